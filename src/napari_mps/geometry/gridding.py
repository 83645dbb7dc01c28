"""A surface through scattered picks."""

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import KDTree

from ..core.checks import regular_axis, require_memory
from ..core.grid import Grid
from ..core.messages import label
from .regular import RegularGeometry

MOST_FOR_SPLINE = 2000  # The spline's time grows with the cube of the picks: a second for so many.
# These are set by judgement. The surface reaches a tenth of its size beyond sparse picks, so that
# the outermost wells lie inside the model, and has at least so many cells along its longer side.
MARGIN, FEWEST_CELLS = 0.1, 100
# Picks are a raster if they fill this share of a lattice with at least so many rows and columns.
LEAST_FILLED, FEWEST_IN_LATTICE = 0.2, 6
GAP = 5  # Among dense picks, a place is undefined at so many of their spacings from the nearest.


def gridded(places: np.ndarray, z: np.ndarray, step: tuple[float, ...] | None, name: str) -> Grid:
    """Grid picks at rows of (y, x). Those at one place are averaged.

    Picks that fill a lattice stay as they are. Sparse ones get a thin-plate spline, which is the
    surface of least curvature. Dense ones, such as those of seismic, are joined by triangles.
    """
    places, which = np.unique(places, axis=0, return_inverse=True)
    z = np.bincount(which.ravel(), z) / np.bincount(which.ravel())
    spread = np.linalg.svd(places - places.mean(axis=0), compute_uv=False) if len(z) > 2 else [0]
    if spread[-1] <= 1e-9 * spread[0]:
        raise ValueError(
            f"{name!r} has too few picks for a surface. Give three or more that are not in a line."
        )
    if step is None and (lattice := _on_lattice(places, z, name)):
        return lattice
    tree, is_dense = KDTree(places), len(z) > MOST_FOR_SPLINE
    size = np.ptp(places, axis=0)
    apart = float(np.median(tree.query(places, 2)[0][:, 1]))
    mean_apart = float(np.sqrt(size.prod() / len(z)))
    usual = (
        max(apart, mean_apart / 2) if is_dense else min(mean_apart / 4, size.max() / FEWEST_CELLS)
    )
    step, margin = step or (usual, usual), 0 if is_dense else MARGIN * size.max()
    shape = np.ceil((size + 2 * margin) / step) + 1
    require_memory(100 * shape.prod(), f"Gridding {name!r}", f"Raise {label('spacing')}.")
    first = places.min(axis=0) - margin
    cells = RegularGeometry(tuple(map(int, shape)), tuple(first.tolist()), step)
    nodes = cells.centres().reshape(-1, 2)
    if is_dense:
        values = LinearNDInterpolator(places - first, z)(nodes - first)
        values[tree.query(nodes)[0] > GAP * max(apart, mean_apart)] = np.nan
    else:
        values = RBFInterpolator((places - first) / size.max(), z)((nodes - first) / size.max())
    return Grid(values.reshape(cells.shape), name=name, categorical=False, geometry=cells)


def _on_lattice(places: np.ndarray, z: np.ndarray, name: str) -> Grid | None:
    levels, indices = zip(*(np.unique(each, return_inverse=True) for each in places.T), strict=True)
    shape = tuple(map(len, levels))
    if min(shape) < FEWEST_IN_LATTICE or len(z) < LEAST_FILLED * np.prod(shape):
        return None
    try:
        origin, spacing = zip(*(regular_axis("", each) for each in levels), strict=True)
    except ValueError:
        return None
    values = np.full(shape, np.nan)
    values[indices] = z
    return Grid(values, origin, spacing, name, categorical=False)
