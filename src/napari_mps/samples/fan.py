"""Distributary systems."""

import numpy as np

from .rivers import distance_to, smooth_noise


def fan(seed: int = 4, size: int = 200) -> np.ndarray:
    """Channels (1) that branch and narrow away from a root at cell (0, 0)."""
    rng = np.random.default_rng(seed)
    sand = np.zeros((size, size), bool)

    def grow(start: np.ndarray, sector: tuple[float, float], half_width: float) -> None:
        """Run a channel toward the middle of its sector of the fan, then share that out."""
        radius = np.hypot(*start) + size * rng.uniform(0.14, 0.25)
        angle = np.mean(sector) + rng.uniform(-0.1, 0.1) * np.ptp(sector)
        step = radius * np.array([np.sin(angle), np.cos(angle)]) - start
        along = np.linspace(0, 1, 160)
        wiggle = 0.025 * np.sin(np.pi * along) * smooth_noise(rng, along.shape, 18)
        line = start + np.outer(along, step) + np.outer(wiggle, [step[1], -step[0]])
        distance, nearest = distance_to(line, (size, size), 8)
        sand[distance < half_width * (1 - 0.15 * along[nearest])] = True
        if radius > 0.85 * size:
            return
        divide = sector[0] + rng.uniform(0.4, 0.6) * np.ptp(sector)
        for share in ((sector[0], divide), (divide, sector[1])):
            if radius * np.ptp(share) > 5:
                grow(line[-1], share, max(0.76 * half_width, 1.5))

    grow(np.zeros(2), (0.06, np.pi / 2 - 0.06), 4.8)
    return sand.astype(np.int32)


def delta(seed: int = 2, shape: tuple[int, int] = (170, 300)) -> np.ndarray:
    """Winding channels (1) that spread over 150° from a root in the middle of the first row."""
    rng, sand, along = np.random.default_rng(seed), np.zeros(shape, bool), np.linspace(0, 1, 200)
    pending = [(0j, np.radians(15), np.radians(165), 4.6)]
    while pending:
        start, low, high, half_width = pending.pop()
        radius = abs(start) + shape[0] * rng.uniform(0.15, 0.21)
        step = radius * np.exp(1j * (low + rng.uniform(0.4, 0.6) * (high - low))) - start
        swing = rng.choice([-1, 1]) * rng.uniform(0.07, 0.12) * np.sin(2 * np.pi * along)
        line = shape[1] / 2 + start + step * (along + 1j * swing * np.sin(np.pi * along) ** 0.5)
        sand[distance_to(np.column_stack([line.imag, line.real]), shape, 8)[0] < half_width] = True
        divide = low + rng.uniform(0.4, 0.6) * (high - low)
        for first, last in ((low, divide), (divide, high)):
            if radius < 0.72 * shape[0] and radius * (last - first) > 9:
                pending.append((start + step, first, last, max(0.78 * half_width, 1.6)))
    return sand.astype(np.int32)
