"""Hard data, from what the user gave to cells of the simulation grid."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.checks import axis_names, by, one_of
from ..core.facies import labels_of, matched
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_numbers, distinct, own_grid
from ..core.messages import ArgumentError, label, place_in_words, point_in_words, worded
from ..core.points import Points, layer_points
from ..core.progress import Progress, warn
from ..core.units import factor
from ..geometry.base import Geometry, cell_of, describe_extent, inside
from ..geometry.resampling import own_geometry
from ..geometry.upscaling import Pieces, pieces_of, settled
from .base import Constraint, Option, Placement
from .mask import Mask

HARD = Option(
    "hard",
    "wells",
    "Points, Points layer or array, optional",
    "Data to honour: points in world coordinates, or an array of the grid's shape with NaN where "
    "nothing is known. A partly known image has its gaps filled. Logs are upscaled: to the "
    "majority by length for facies, and to the mean for values.",
    "Hard data",
)
CONFLICTS = Option(
    "conflicts",
    "choice",
    '{"error", "majority", "nearest", "drop"}',
    "For a cell in which different wells disagree: refuse, pool them (the mean for values), take "
    "the one nearest to its centre, or leave the cell unknown.",
    "Wells that disagree",
    "When different wells share a cell.",
    (
        ("stop", "error"),
        ("take the majority", "majority"),
        ("take the nearest", "nearest"),
        ("leave the cell open", "drop"),
    ),
)
OUTSIDE = Option(
    "outside",
    "choice",
    '{"error", "drop"}',
    "For data outside the grid or the mask: refuse, or leave them out. Samples above or below a "
    "grid between horizons are always skipped, and counted.",
    "Data outside",
    "Of the grid, or of the mask.",
    (("stop", "error"), ("leave them out", "drop")),
)
CHECK_WELLS = "Check that wells and surfaces share one coordinate system, with z pointing up"


@dataclass(frozen=True)
class HardData(Constraint):
    """Known values and their cells, as flat indices in rising order."""

    cells: np.ndarray
    values: np.ndarray
    wells: np.ndarray | None = None  # the name of the well that filled each
    rules: dict[str, str] = field(default_factory=dict)  # by which points were put into cells
    skipped: int = 0  # how many samples lie above or below a grid between horizons

    options = HARD, CONFLICTS, OUTSIDE
    imposed_last = True

    @classmethod
    def place(cls, run: Placement, hard: Any, conflicts: str, outside: str) -> "HardData":
        data = place_hard(hard, run.geometry, run.image, conflicts, outside, run.progress)
        if mask := run.get(Mask):
            data = _within_mask(data, mask.active, outside)
        if len(data) and is_points(hard):
            return replace(data, rules={"conflicts": conflicts, "outside": outside})
        return data

    def digest(self) -> Any:
        return self.cells, self.values

    def parameters(self) -> dict[str, Any]:
        skipped = {"skipped": self.skipped} if self.skipped else {}
        return {"filled": len(self), **self.rules, **skipped} if self.rules else {}

    def imposed_values(self) -> Any:
        return self.values

    def impose(self, cells: np.ndarray) -> None:
        cells.flat[self.cells] = self.values

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, chosen: np.ndarray) -> "HardData":
        wells = None if self.wells is None else self.wells[chosen]
        return HardData(self.cells[chosen], self.values[chosen], wells, skipped=self.skipped)

    def at_nodes(
        self, shape: tuple[int, ...], stride: np.ndarray, lengths: Any = 1
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Move the data to the nodes of a grid that has every so many cells, one datum to a node.

        Each node keeps its nearest, measured in ``lengths`` along the axes. The result has the
        nodes as rows of (z, y, x) in order, their values, and the steps from them to their data.
        """
        places = np.transpose(np.unravel_index(self.cells, shape))
        nodes = (places + stride // 2) // stride
        aside = places - nodes * stride
        order = np.argsort(np.square(aside / lengths).sum(axis=1), kind="stable")
        flat = np.ravel_multi_index(tuple(nodes[order].T), np.add(shape, 1))
        kept = order[np.unique(flat, return_index=True)[1]]
        return nodes[kept], self.values[kept], aside[kept]

    def well_names(self, geometry: Geometry) -> list[str]:
        """Give the name of each datum's well, or for a well that has none its place on the map."""
        given = [""] * len(self) if self.wells is None else self.wells
        columns, which = np.unique(self.cells % math.prod(geometry.shape[-2:]), return_inverse=True)
        places = [f"the well at {place_in_words(at[-2:])}" for at in geometry.centres(columns)]
        return [name or places[at] for name, at in zip(given, which, strict=True)]

    def as_points(self, geometry: Geometry, image: Grid) -> Points:
        about: dict[str, Any] = {"wells": self.wells, "facies": image.facies, "units": image.units}
        return Points(geometry.centres(self.cells), self.values, **about)


NO_DATA = HardData(np.empty(0, np.intp), np.empty(0))


def is_points(hard: Any) -> bool:
    return isinstance(hard, Points) or layer_type(hard) == "Points"


def place_hard(
    hard: Any,
    geometry: Geometry,
    image: Grid,
    conflicts: str = "error",
    outside: str = "error",
    progress: Progress | None = None,
) -> HardData:
    """Check hard data against the grid and the training image, and find their cells."""
    conflicts = one_of("conflicts", conflicts, [value for _, value in CONFLICTS.choices])
    outside = one_of("outside", outside, [value for _, value in OUTSIDE.choices])
    hard = layer_points(hard) if layer_type(hard) == "Points" else own_grid(hard) or hard
    if hard is None or (isinstance(hard, Points) and not len(hard)):
        return NO_DATA
    values = hard.values if isinstance(hard, Points | Grid) else as_numbers("hard", hard)
    if np.isinf(values).any():
        raise ArgumentError("hard", "holds infinite values. Use NaN where nothing is known.")
    names = getattr(hard, "facies", {})
    if isinstance(hard, Points):
        if hard._numbered and not image.facies:
            codes = ", ".join(f"{name} as {code}" for name, code in names.items())
            message = f"The image's facies have no names, so the wells' words count {codes}."
            remedy = worded("Give facies=", "Correct the table of facies under Import and export")
            warn(f"{message} {remedy} if that is wrong.", progress, stacklevel=3)
        data = _from_points(hard, geometry, image, conflicts, outside)
    elif place := own_geometry("hard", hard, geometry, image.units):
        data, lost = _from_grid(values, place, geometry, image.categorical)
        if lost and outside == "error":  # a map is often larger than the part that is modelled
            message = (
                f"{label('hard')} has {lost:,} known cells beyond the grid. They are left out."
            )
            warn(message, progress, stacklevel=3)
    else:
        data = _from_array(values, geometry)
    if geometry.names:
        data = data.only(geometry._is_active(_indices(data.cells, geometry)))
    data = replace(data, values=matched(data.values, names, image.facies))
    if image.categorical:
        known = distinct(image.values)
        if len(unknown := np.setdiff1d(data.values, known)):
            raise ArgumentError(
                "hard",
                f"holds facies {labels_of(unknown, names)}, unknown to the training image, "
                f"which has {labels_of(known, image.facies)}. Correct the data, or treat the image "
                "as continuous.",
            )
    return data


def _indices(cells: np.ndarray, geometry: Geometry) -> np.ndarray:
    return np.transpose(np.unravel_index(cells, geometry.shape))


def _within_mask(hard: HardData, active: np.ndarray, outside: str) -> HardData:
    kept = active.flat[hard.cells]
    if outside == "error" and not kept.all():
        raise ArgumentError(
            "hard",
            f"has {np.count_nonzero(~kept)} data in cells that {label('mask')} leaves out. "
            f"Widen it, or {_give_drop()} to leave them out.",
        )
    return hard.only(kept)


def _give_drop() -> str:
    return worded('give outside="drop"', f'set "{OUTSIDE.label}", under More settings,')


def _from_array(values: np.ndarray, geometry: Geometry) -> HardData:
    if values.shape != geometry.shape:
        raise ArgumentError(
            "hard",
            f"has shape {values.shape}, but the grid is {by(geometry.shape)}. Give Points, "
            "or an array of the grid's shape with NaN where nothing is known.",
        )
    cells = np.flatnonzero(~np.isnan(values))
    return HardData(cells, values.ravel()[cells].astype(float))


def _from_grid(
    values: np.ndarray, place: Geometry, geometry: Geometry, facies: bool
) -> tuple[HardData, int]:
    """Count each known cell of a map at its centre. Also give how many lie outside the grid."""
    if values.ndim != len(geometry.shape):
        raise ArgumentError("hard", "is a 2D grid, but the grid is 3D. Give a volume, or Points.")
    known = _from_array(values, place)
    along = geometry._to_grid(place.centres(known.cells))
    kept = inside(along, geometry.shape)
    cells, apart = _cells(along[kept], geometry)
    first, found = settled(cells, known.values[kept], np.ones(len(cells)), apart, facies)
    return HardData(cells[first], found), int(np.count_nonzero(~kept))


def _cells(along: np.ndarray, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """Give the flat cell of each row of grid coordinates, and its distance from the centre."""
    index = cell_of(along, geometry.shape)
    apart = np.linalg.norm(along - index - 0.5, axis=1)
    return np.ravel_multi_index(tuple(index.T), geometry.shape), apart


def _coords(points: Points, ndim: int) -> np.ndarray:
    coords = points.coords
    if (
        ndim == 2
        and coords.shape[1] == 3
        and len(distinct(coords[~np.isnan(points.values), 0])) < 2
    ):
        coords = coords[:, 1:]
    elif ndim == 3 and coords.shape[1] == 2 and points.level is not None:
        coords = np.insert(coords, 0, points.level, axis=1)
    if coords.shape[1] != ndim:
        raise ArgumentError(
            "hard",
            f"has {coords.shape[1]}D points, but the grid is {ndim}D. "
            + worded(
                f"Give their coordinates as ({', '.join(axis_names(ndim))}).",
                f"Choose wells with {'X, Y and Z' if ndim == 3 else 'no Z'}, or another image.",
            ),
        )
    return coords


def _from_points(
    points: Points, geometry: Geometry, image: Grid, conflicts: str, outside: str
) -> HardData:
    coords, scale = _coords(points, len(geometry.shape)), factor(points.units, image.units)
    facies = image.categorical
    pieces = pieces_of(points._scaled(scale), coords * scale, geometry, facies)
    pieces = pieces.only(~np.isnan(points.values[pieces.rows]))
    kept, faults, skipped = inside(pieces.along, geometry.shape), [], 0
    astray = ~kept
    if geometry.names:  # wells reach a model between horizons from above, and often from aside
        indices = cell_of(pieces.along, geometry.shape)
        over = inside(pieces.along[:, 1:], geometry.shape[1:]) & geometry._has_column(indices)
        kept &= geometry._is_active(indices)
        astray = ~np.isin(pieces.wells, pieces.wells[over]) if kept.any() else ~kept
        skipped = len(np.setdiff1d(pieces.rows[~astray], pieces.rows[kept]))
    if astray.any() and (outside == "error" or not kept.any()):
        lost = np.unique(pieces.rows[astray])
        where = " ".join(_place(points, coords, row) for row in lost[:3])
        drop = f", or {_give_drop()} to leave out what is outside" if kept.any() else ""
        if scale != 1 and not geometry.names:
            drop += (
                f". The wells are in {points.units}, and the grid in the image's {image.units}, "
            )
            drop += "which grid_around takes as units"
        faults.append(
            f"has {len(lost)} of its {len(np.unique(pieces.rows))} points outside the grid, "
            f"such as {where}. The grid spans {describe_extent(geometry)}. "
            f"{CHECK_WELLS if geometry.names else 'Fit the grid around them'}{drop}."
        )
    pieces = pieces.only(kept)
    values, (cells, apart) = (
        points.values[pieces.rows].astype(float),
        _cells(pieces.along, geometry),
    )
    # Each well by itself first, to see whether different wells disagree.
    pairs = np.unique(cells, return_inverse=True)[1] * (pieces.wells.max(initial=0) + 1)
    own, said = settled(pairs + pieces.wells, values, pieces.lengths, apart, facies)
    clashes = np.flatnonzero((np.diff(cells[own]) == 0) & (np.diff(said) != 0))
    if len(clashes) and conflicts == "error":
        faults.append(_disagreement(points, coords, pieces.only(own), cells[own], said, clashes))
    if faults:
        listed, axes = f" {label('hard')} ".join(faults), ", ".join(axis_names(coords.shape[1]))
        raise ArgumentError("hard", listed + worded(f" Places are ({axes}).", ""))
    if conflicts == "nearest":
        sideways = (pieces.along[own] - cell_of(pieces.along[own], geometry.shape) - 0.5)[:, -2:]
        order = np.lexsort((np.hypot(*(sideways * geometry._upright().spacing[-2:]).T), cells[own]))
        best = order[np.flatnonzero(np.diff(cells[own][order], prepend=-1))]
        chosen, found = own[best], said[best]
    else:
        chosen, found = settled(cells, values, pieces.lengths, apart, facies)
    wells = None if points.wells is None else points.wells[pieces.rows[chosen]]
    data = HardData(cells[chosen], found, wells, skipped=skipped)
    return data.only(~np.isin(data.cells, cells[own][clashes])) if conflicts == "drop" else data


def _disagreement(
    points: Points,
    coords: np.ndarray,
    pieces: Pieces,
    cells: np.ndarray,
    values: np.ndarray,
    clashes: np.ndarray,
) -> str:
    where = "; ".join(
        " and ".join(
            f"{values[each]:.10g} at {_place(points, coords, pieces.rows[each])}"
            for each in (at, at + 1)
        )
        for at in clashes[:2]
    )
    pool = worded(
        'give conflicts="majority"',
        f'set "{CONFLICTS.label}", under More settings, to the majority',
    )
    return (
        f"has two different values in one cell, in {len(np.unique(cells[clashes]))} of its "
        f"cells: {where}. Use smaller cells, or {pool} to pool such wells."
    )


def _place(points: Points, coords: np.ndarray, row: int) -> str:
    name = "" if points.wells is None else f"{points.wells[row]} "
    return f"{name}{point_in_words(coords[row])}".lstrip()
