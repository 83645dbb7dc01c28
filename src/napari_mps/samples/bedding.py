"""A continuous texture."""

import numpy as np

from .rivers import smooth_noise


def cross_bedding(seed: int = 1, size: int = 200) -> np.ndarray:
    """Porosity in percent in a section through trough cross-beds, with the top at y = 0.

    Each trough scours the older ones and fills with laminae that follow its base and fine upward.
    """
    rng = np.random.default_rng(seed)
    y, x = np.indices((size, size), float)
    y += 0.5 * smooth_noise(rng, (size, size), 7)
    porosity = np.full((size, size), 18.0)
    for index, base in enumerate(np.linspace(size + 25, -5, size * size // 190)):
        centre = ((0.382 * index + rng.uniform(0, 0.25)) % 1 * 1.3 - 0.15) * size
        half_width, depth = rng.uniform(26, 42), rng.uniform(14, 21)
        across = (x - centre) / half_width
        above = base - depth * across**2 - y
        inside = (above > 0) & (np.abs(across) < 1.25) & (y > base - 2 * depth)
        laminae = np.sin(2 * np.pi * (above + rng.uniform(-3, 3) * across) / rng.uniform(4, 6))
        fill = rng.normal(24, 1.5) - 0.3 * above + 2 * laminae - 10 * np.exp(-((above / 1.5) ** 2))
        porosity = np.where(inside, fill, porosity)
    return np.round(porosity + 0.5 * smooth_noise(rng, (size, size), 0.8), 1)
