"""Hard data, from what the user gave to cells of the simulation grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import Shape, axis_names, by, extent, position, sizes
from ..core.from_layers import layer_type, layer_values
from ..core.grid import Grid, as_numbers, distinct
from ..core.points import Points, layer_points

EDGE = 1e-6  # cells by which rounding may put a point on the boundary outside


@dataclass(frozen=True)
class Domain:
    """The grid that is simulated."""

    shape: Shape
    origin: tuple[float, ...]
    spacing: tuple[float, ...]

    def changed(self, shape: Any, origin: Any, spacing: Any) -> "Domain":
        """This grid with whatever the user gave in place of its own."""
        ndim = len(self.shape)
        return Domain(
            self.shape if shape is None else sizes("shape", shape, ndim),
            self.origin if origin is None else position("origin", origin, ndim),
            self.spacing if spacing is None else extent("spacing", spacing, ndim),
        )


@dataclass(frozen=True)
class HardData:
    """Known values and their cells, as flat indices in rising order."""

    cells: np.ndarray
    values: np.ndarray

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, chosen: np.ndarray) -> "HardData":
        return HardData(self.cells[chosen], self.values[chosen])


NO_DATA = HardData(np.empty(0, np.intp), np.empty(0))


def place_hard(hard: Any, domain: Domain, image: Grid) -> HardData:
    """Check hard data against the grid and the training image, and find their cells."""
    if layer_type(hard):
        hard = layer_points(hard) if layer_type(hard) == "Points" else layer_values(hard)
    if hard is None or (isinstance(hard, Points) and not len(hard)):
        return NO_DATA
    data = _from_points(hard, domain) if isinstance(hard, Points) else _from_array(hard, domain)
    if np.isinf(data.values).any():
        raise ValueError("hard holds infinite values. Use NaN where nothing is known.")
    if image.categorical:
        codes = distinct(image.values)
        unknown = np.setdiff1d(data.values, codes)
        if len(unknown):
            raise ValueError(
                f"hard holds facies {_listed(unknown)}, unknown to the training image, which has "
                f"{_listed(codes)}. Correct the data, or treat the image as continuous."
            )
    return data


def _from_array(hard: Any, domain: Domain) -> HardData:
    values = as_numbers("hard", hard)
    if values.shape != domain.shape:
        raise ValueError(
            f"hard has shape {values.shape}, but the grid is {by(domain.shape)}. Give Points, "
            "or an array of the grid's shape with NaN where nothing is known."
        )
    cells = np.flatnonzero(~np.isnan(values))
    return HardData(cells, values.ravel()[cells].astype(float))


def _from_points(points: Points, domain: Domain) -> HardData:
    ndim, measured = len(domain.shape), ~np.isnan(points.values)
    coords, values = points.coords[measured], points.values[measured].astype(float)
    if ndim == 2 and coords.shape[1] == 3 and len(np.unique(coords[:, 0])) <= 1:
        coords = coords[:, 1:]
    elif ndim == 3 and coords.shape[1] == 2 and points.level is not None:
        coords = np.insert(coords, 0, points.level, axis=1)
    if coords.shape[1] != ndim:
        raise ValueError(
            f"hard has {coords.shape[1]}D points, but the grid is {ndim}D. "
            f"Give their coordinates as ({', '.join(axis_names(ndim))})."
        )
    along = (coords - domain.origin) / domain.spacing + 0.5
    inside = ((along > -EDGE) & (along < np.add(domain.shape, EDGE))).all(axis=1)
    index = np.minimum(along[inside].astype(np.intp), np.subtract(domain.shape, 1))
    flat, values = np.ravel_multi_index(tuple(index.T), domain.shape), values[inside]
    cells, first, group = np.unique(flat, return_index=True, return_inverse=True)
    clashes = np.flatnonzero(values != values[first][group])

    faults = []
    if not inside.all():
        spans = ", ".join(
            f"{axis} {start - step / 2:.10g} to {start + (n - 0.5) * step:.10g}"
            for axis, start, step, n in zip(
                axis_names(ndim), domain.origin, domain.spacing, domain.shape, strict=True
            )
        )
        where = " ".join(f"({_listed(point)})" for point in coords[~inside][:3])
        faults.append(
            f"hard has {np.count_nonzero(~inside)} of its {len(coords)} points outside the grid, "
            f"such as {where}. The grid spans {spans}. Remove them, or fit the grid around them."
        )
    if len(clashes):
        where = "; ".join(
            f"{values[first[group[at]]]:.10g} and {values[at]:.10g} "
            f"at ({_listed(coords[inside][at])})"
            for at in clashes[:3]
        )
        faults.append(
            f"hard has two different values in one cell, in {len(set(group[clashes]))} of its "
            f"cells: {where}. Remove one of each pair, or use smaller cells."
        )
    if faults:
        raise ValueError(" ".join(faults))
    return HardData(cells, values[first])


def _listed(numbers: np.ndarray) -> str:
    return ", ".join(f"{v:.10g}" for v in numbers[:12]) + (", ..." if len(numbers) > 12 else "")
