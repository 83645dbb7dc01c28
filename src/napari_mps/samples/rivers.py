"""Channel belts in plan and in three dimensions."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], scale: float) -> np.ndarray:
    """Gaussian noise of unit variance that is correlated over ``scale`` cells."""
    noise = ndimage.gaussian_filter(rng.normal(size=shape), scale, mode="wrap")
    return (noise - noise.mean()) / noise.std()


def distance_to(line: np.ndarray, shape: tuple[int, int], reach: float) -> tuple[np.ndarray, ...]:
    """Each cell's distance to a finely sampled line (infinite beyond reach), and the sample."""
    marked = np.zeros(shape, bool)
    marked[*np.clip(np.rint(line).astype(int), 0, np.subtract(shape, 1)).T] = True
    near = ndimage.maximum_filter(marked, 2 * int(reach + 1) + 1)
    distance, nearest = np.full(shape, np.inf), np.full(shape, len(line))
    distance[near], nearest[near] = KDTree(line).query(
        np.argwhere(near), distance_upper_bound=reach
    )
    return distance, np.minimum(nearest, len(line) - 1)


def _meander(
    rng: np.random.Generator, y: float, length: int, wavelength: float, swing: float
) -> np.ndarray:
    """A centre line along x whose heading swings like a disturbed sine, every half cell."""
    steps = 4 * (length + 60)
    pace = np.exp(0.3 * smooth_noise(rng, (steps,), wavelength / 2)) * np.pi / wavelength
    heading = np.sin(np.cumsum(pace) + rng.uniform(0, 2 * np.pi))
    heading *= swing * (1 + 0.3 * smooth_noise(rng, (steps,), wavelength / 2))
    heading += 0.12 * smooth_noise(rng, (steps,), wavelength / 2)
    line = np.cumsum([np.sin(heading), np.cos(heading)], axis=1).T / 2 - (0, 30)
    line = line[line[:, 1] < length + 30]
    line[:, 0] += y - line[:, 0].mean()
    return line


def _belt(
    rng: np.random.Generator, size: int, count: int, wavelength: float, swing: float
) -> list[np.ndarray]:
    rows = (np.arange(count) + rng.uniform(0.25, 0.75, count)) * size / count
    return [_meander(rng, y, size, wavelength * rng.uniform(0.8, 1.25), swing) for y in rows]


def channels(seed: int = 3, size: int = 250) -> np.ndarray:
    """Sinuous sand channels (1) that meet and part in floodplain mud (0)."""
    rng = np.random.default_rng(seed)
    sand = np.zeros((size, size), bool)
    for line in _belt(rng, size, size // 27, 105, 0.72):
        half_width = 3.6 + 0.4 * smooth_noise(rng, (len(line),), 30)
        distance, nearest = distance_to(line, (size, size), 8)
        sand |= distance < half_width[nearest]
    return sand.astype(np.int32)


def three_facies(seed: int = 5, size: int = 250) -> np.ndarray:
    """Meandering channels (1) with levees and crevasse splays (2) in floodplain mud (0)."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((size, size))
    ragged = smooth_noise(rng, (size, size), 2.5)
    sand, overbank = np.zeros((2, size, size), bool)
    for line in _belt(rng, size, size // 40, 85, 0.95):
        distance, nearest = distance_to(line, (size, size), 14)
        sand |= distance < 3.3
        levee = 6 + 1.2 * smooth_noise(rng, (len(line),), 20)
        overbank |= distance < levee[nearest] + 0.5 * ragged
        # Floods break out on the outer banks of the sharpest bends.
        bend = np.gradient(np.gradient(line, axis=0), axis=0)
        sharpness = np.hypot(*bend.T)
        for apex in np.flatnonzero(sharpness == ndimage.maximum_filter1d(sharpness, 61)):
            if rng.random() < 0.45:
                radius = rng.uniform(6, 10)
                centre = line[apex] - bend[apex] / sharpness[apex] * (radius + 2)
                overbank |= np.hypot(y - centre[0], x - centre[1]) < radius + 1.3 * ragged
    return np.where(sand, 1, 2 * overbank).astype(np.int32)


def channels_3d(seed: int = 2, shape: tuple[int, int, int] = (30, 80, 100)) -> np.ndarray:
    """Stacked channel sands (1) with flat tops and rounded bases; z points up."""
    rng = np.random.default_rng(seed)
    nz, ny, nx = shape
    z = np.arange(nz)[:, None, None]
    sand = np.zeros(shape, bool)
    for index, top in enumerate(np.linspace(1, nz + 3, nz * ny // 100)):
        line = _meander(rng, (0.382 * index + rng.uniform(0, 0.2)) % 1 * ny, nx, 65, 0.75)
        half_width, depth = rng.uniform(4, 6), rng.uniform(3.5, 5.5)
        across = distance_to(line, (ny, nx), half_width)[0] / half_width
        sand |= (z <= top) & (across**2 + ((top - z) / depth) ** 2 < 1)
    return sand.astype(np.int32)
