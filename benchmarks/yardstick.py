"""An independent measure of how well realizations reproduce a training image.

It shares no code with the product, so the two can check each other. It needs numpy and scipy.

    from yardstick import load, score
    ti = load("strebelle.sgems")
    print(score(ti, realizations))        # realizations: (n, *grid)
"""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

DATA = Path(os.environ.get("NAPARI_MPS_DATA", "."))


def load(name: str | Path) -> np.ndarray:
    """Read the first variable of a grid in DATA as (z, y, x), or (y, x) when nz is 1."""
    lines = (DATA / name).read_text().splitlines()
    if lines[1].strip() == "grid":
        size, header = [int(n) for n in lines[2].split()], 5
    else:
        size, header = [int(n) for n in lines[0].split()[:3]], 1
    variables = int(lines[header].split()[0])
    values = np.array(" ".join(lines[header + 1 + variables :]).split(), float)
    return values.reshape(*size[::-1], variables)[..., 0].squeeze()


def _lagged(image: np.ndarray, lags: int):
    for axis in range(image.ndim):
        moved = np.moveaxis(image, axis, 0)
        for lag in range(1, lags + 1):
            yield moved[:-lag], moved[lag:]


def variogram(image: np.ndarray, lags: int) -> np.ndarray:
    """Semivariance at lags 1..lags along each axis in turn."""
    return np.array([0.5 * np.mean((a - b) ** 2) for a, b in _lagged(image.astype(float), lags)])


def connectivity(mask: np.ndarray, lags: int) -> np.ndarray:
    """Chance that two cells of the mask, a lag apart, are one face-connected body."""
    pairs = _lagged(ndimage.label(mask)[0], lags)
    return np.array(
        [((a == b) & (a > 0)).sum() / max(((a > 0) & (b > 0)).sum(), 1) for a, b in pairs]
    )


def bodies(mask: np.ndarray) -> int:
    """Number of bodies, counting cells that touch at a corner as joined."""
    return ndimage.label(mask, np.ones((3,) * mask.ndim))[1]


def copied(ti: np.ndarray, realization: np.ndarray) -> float:
    """Highest correlation with any shift of the training image: 1 is a plain copy."""
    a, b = (image - image.mean() for image in (ti.astype(float), realization.astype(float)))
    return float(signal.correlate(a, b).max() / np.sqrt((a**2).sum() * (b**2).sum()))


def stranded(realizations: np.ndarray, hard: np.ndarray) -> float:
    """Share of categorical data (the cells of hard that are not NaN) that no face neighbour
    agrees with. Data stamped over a finished realization score high; real conditioning near 0."""
    faces = ndimage.generate_binary_structure(hard.ndim, 1)
    faces[(1,) * hard.ndim] = False
    alone = [
        ~ndimage.binary_dilation(field == code, faces)[hard == code]
        for field in np.asarray(realizations)
        for code in np.unique(hard[~np.isnan(hard)])
    ]
    return float(np.concatenate(alone).mean())


def score(ti: np.ndarray, realizations: np.ndarray, facies: float | None = 1) -> dict[str, float]:
    """Errors of an ensemble, all better when lower. Pass facies=None for a continuous image.

    bias          |ensemble mean - image mean|: a proportion, or in standard deviations
    variogram     mean absolute error of the ensemble's mean variogram, over the variance
    roughness     lag-1 semivariance over the image's: seams and speckle push it above 1
    copied        mean of copied()
    connectivity  mean absolute error of the ensemble's mean connectivity function
    fragments     bodies per cell over the image's: broken channels push it above 1
    """
    fields = np.asarray(realizations, float)
    if facies is not None:
        ti, fields = (ti == facies).astype(float), (fields == facies).astype(float)
    lags = min(50, min(*ti.shape, *fields.shape[1:]) // 2)
    wanted, got = variogram(ti, lags), np.mean([variogram(f, lags) for f in fields], axis=0)
    result = {
        "bias": abs(fields.mean() - ti.mean()) / (ti.std() if facies is None else 1),
        "variogram": np.abs(got - wanted).mean() / ti.var(),
        "roughness": got[::lags].sum() / wanted[::lags].sum(),
        "copied": np.mean([copied(ti, f) for f in fields]),
    }
    if facies is not None:
        linked = np.mean([connectivity(f > 0, lags) for f in fields], axis=0)
        result["connectivity"] = np.abs(linked - connectivity(ti > 0, lags)).mean()
        density = np.mean([bodies(f > 0) / f.size for f in fields])
        result["fragments"] = density / (bodies(ti > 0) / ti.size)
    return {name: round(float(value), 4) for name, value in result.items()}
