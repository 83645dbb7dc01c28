"""The dissimilarity map (section 2)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Size, by, one_of, require_fit, require_memory, sizes
from ..core.grid import as_grid
from ..core.kernels import kernel, triple
from ..core.messages import ArgumentError
from ..core.progress import Progress, begin
from ..core.threads import spread_rows
from .results import Dissimilarity

METRICS = ("mismatch", "mae", "rmse")  # in the order of the power that they take


def dissimilarity(
    image: Any,
    center: Sequence[int],
    size: Size = 5,
    *,
    metric: str | None = None,
    categorical: bool | None = None,
    progress: Progress | None = None,
) -> Dissimilarity:
    """Map how unlike one pattern of an image each place is (equations 1 and 2).

    Parameters
    ----------
    image : array, Grid or layer
    center : (y, x) or (z, y, x)
        Index of the pattern's central cell (x0).
    size : int or one for each axis
        Size of the pattern in cells.
    metric : {"mismatch", "rmse", "mae"}, optional
        The share of cells that differ for facies, and the RMSE otherwise, by default.
    categorical : bool, optional
        Overrides the kind of the image.
    progress : Progress, optional

    Returns
    -------
    Grid
        0 where the pattern recurs, 1 where it is least alike, NaN where the image is NaN.
        Pairs of cells with a NaN are left out, and the image's edge cells continue outward.

    References
    ----------
    Straubhaar, Renard, Mariethoz, Chugunova and Biver (2018), Fast and interactive editing
    tools for spatial models, Mathematical Geosciences.

    Examples
    --------
    >>> dissimilarity([[0, 0, 1, 1]], center=(0, 0), size=(1, 3)).values.round(2)
    array([[0.  , 0.33, 0.67, 1.  ]])
    """
    grid = as_grid(image, categorical)
    if not np.iterable(center):
        raise ArgumentError("center", "must be a cell's index, as (y, x) or (z, y, x).")
    centre, extent = sizes("center", center, grid.ndim, 0), sizes("size", size, grid.ndim)
    require_fit("size", extent, grid.shape)
    if any(at >= n for at, n in zip(centre, grid.shape, strict=True)):
        raise ValueError(f"center {centre} is outside the image of {by(grid.shape)} cells.")
    if np.isnan(grid.values[centre]):
        raise ValueError(f"center {centre} is a NaN cell. Pick one that holds data.")
    metric = one_of("metric", metric or ("mismatch" if grid.categorical else "rmse"), METRICS)
    require_memory(40 * grid.values.size, "The dissimilarity map", "Crop the image.")

    shape, box = triple(grid.shape), triple(extent)
    margins = [(n // 2, (n - 1) // 2) for n in box]
    padded = np.pad(grid.values.reshape(shape).astype(float), margins, "edge")
    pattern = padded[tuple(slice(at, at + n) for at, n in zip(triple(centre, 0), box, strict=True))]
    distance = np.empty(shape)
    arguments = padded, pattern.copy(), METRICS.index(metric), distance
    spread_rows(_distances, arguments, shape, begin(progress, "Comparing"), pattern.size / 50)
    distance = distance.reshape(grid.shape)
    distance[np.isnan(grid.values)] = np.nan
    distance /= np.nanmax(distance) or 1
    parameters = {"center": centre, "size": extent, "metric": metric}
    return Dissimilarity._of(
        grid, distance, "dissimilarity", parameters=parameters, categorical=False
    )


@kernel
def _distances(
    padded: np.ndarray, pattern: np.ndarray, power: int, out: np.ndarray, first: int, stop: int
) -> None:
    _, ny, nx = out.shape
    pairs = np.empty(nx)
    for line in range(first, stop):
        z, y = line // ny, line % ny
        total = out[z, y]
        for x in range(nx):
            total[x] = pairs[x] = 0.0
        for k in range(pattern.shape[0]):
            for j in range(pattern.shape[1]):
                for i in range(pattern.shape[2]):
                    row, value = padded[z + k, y + j, i:], pattern[k, j, i]
                    for x in range(nx):
                        gap = abs(row[x] - value)
                        term = 1.0 if power == 0 else gap if power == 1 else gap * gap
                        total[x] += term if gap > 0 else 0.0  # false for NaN too
                        pairs[x] += 1.0 if gap >= 0 else 0.0
        for x in range(nx):
            total[x] = np.sqrt(total[x] / pairs[x]) if power == 2 else total[x] / pairs[x]
