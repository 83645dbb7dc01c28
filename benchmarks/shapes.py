"""Synthetic images that are hard to keep whole: meanders, isolated bodies and lines."""

import numpy as np
from scipy import ndimage

from napari_mps.samples.rivers import distance_to, smooth_noise


def meanders(seed=0, size=300, count=6, width=3.0, wavelength=90.0, swing=1.7):
    """Thin channels that wind across the image, by the sine-generated curve with noise.

    The wavelength is measured along the channel, and the swing is its largest heading in radians.
    """
    rng, sand = np.random.default_rng(seed), np.zeros((size, size), bool)
    steps = 12 * size
    for row in (np.arange(count) + rng.uniform(0.3, 0.7, count)) * size / count:
        pace = np.exp(0.3 * smooth_noise(rng, (steps,), wavelength / 2)) * np.pi / wavelength
        heading = np.sin(np.cumsum(pace) + rng.uniform(0, 2 * np.pi))
        heading *= swing * (1 + 0.15 * smooth_noise(rng, (steps,), wavelength / 2))
        line = np.cumsum([np.sin(heading), np.cos(heading)], axis=1).T / 2 - (0, 40)
        line = line[line[:, 1] < size + 40]
        line[:, 0] += row - np.polyval(np.polyfit(line[:, 1], line[:, 0], 1), line[:, 1])
        sand |= distance_to(line, (size, size), width)[0] < width / 2
    return sand * 1


MEANDERS = {
    "meanders": {},
    "tight meanders": {"seed": 1, "size": 250, "count": 8, "width": 2.5, "wavelength": 55},
    "wide meanders": {"seed": 2, "size": 500, "count": 6, "width": 6, "wavelength": 180},
    "gentle meanders": {"seed": 3, "size": 200, "count": 7, "wavelength": 70, "swing": 1.1},
}


def ellipses(seed=0, size=200, count=45, axes=(4.0, 9.0), angle=0.5):
    """Ellipses of one size and direction, which may touch."""
    y, x = np.indices((size, size))
    found = np.zeros((size, size), bool)
    for a, b in np.random.default_rng(seed).uniform(-5, size + 5, (count, 2)):
        along = (x - b) * np.cos(angle) + (y - a) * np.sin(angle)
        across = (y - a) * np.cos(angle) - (x - b) * np.sin(angle)
        found |= (across / axes[0]) ** 2 + (along / axes[1]) ** 2 < 1
    return found * 1


def veins(seed=0, size=200):
    """A continuous image: thin bright lines in a smooth background."""
    rng = np.random.default_rng(seed)
    lines = np.exp(-((smooth_noise(rng, (size, size), 12) / 0.06) ** 2))
    return 4 * lines + 2 * ndimage.gaussian_filter(smooth_noise(rng, (size, size), 2), 1)
