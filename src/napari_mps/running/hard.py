"""Hard data, from what the user gave to cells of the simulation grid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.checks import axis_names, by, one_of
from ..core.facies import labels_of, matched
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_numbers, distinct, own_grid
from ..core.points import Points, layer_points
from ..core.progress import Progress, warn
from ..core.units import factor
from .domain import Domain, own_place
from .upscaling import EDGE, Pieces, cell_of, pieces_of, settled

CONFLICTS, OUTSIDE = ("error", "majority", "nearest", "drop"), ("error", "drop")


@dataclass(frozen=True)
class HardData:
    """Known values and their cells, as flat indices in rising order."""

    cells: np.ndarray
    values: np.ndarray
    wells: np.ndarray | None = None  # the name of the well that filled each

    def __len__(self) -> int:
        return len(self.cells)

    def only(self, chosen: np.ndarray) -> "HardData":
        wells = None if self.wells is None else self.wells[chosen]
        return HardData(self.cells[chosen], self.values[chosen], wells)

    def as_points(self, domain: Domain, image: Grid) -> Points:
        about: dict[str, Any] = {"wells": self.wells, "facies": image.facies, "units": image.units}
        return Points(domain.centres(self.cells), self.values, **about)


NO_DATA = HardData(np.empty(0, np.intp), np.empty(0))


def is_points(hard: Any) -> bool:
    return isinstance(hard, Points) or layer_type(hard) == "Points"


def place_hard(
    hard: Any,
    domain: Domain,
    image: Grid,
    conflicts: str = "error",
    outside: str = "error",
    progress: Progress | None = None,
) -> HardData:
    """Check hard data against the grid and the training image, and find their cells."""
    conflicts = one_of("conflicts", conflicts, CONFLICTS)
    outside = one_of("outside", outside, OUTSIDE)
    hard = layer_points(hard) if layer_type(hard) == "Points" else own_grid(hard) or hard
    if hard is None or (isinstance(hard, Points) and not len(hard)):
        return NO_DATA
    values = hard.values if isinstance(hard, Points | Grid) else as_numbers("hard", hard)
    if np.isinf(values).any():
        raise ValueError("hard holds infinite values. Use NaN where nothing is known.")
    names = getattr(hard, "facies", {})
    if isinstance(hard, Points):
        if hard._numbered and not image.facies:
            codes = ", ".join(f"{name} as {code}" for name, code in names.items())
            message = f"The image's facies have no names, so the wells' words count {codes}."
            warn(f"{message} Give facies= if that is wrong.", progress, stacklevel=3)
        data = _from_points(hard, domain, image, conflicts, outside)
    elif place := own_place("hard", hard, domain, image.units):
        data, lost = _from_grid(values, place, domain, image.categorical)
        if lost and outside == "error":  # a map is often larger than the part that is modelled
            message = f"hard has {lost:,} known cells beyond the grid. They are left out."
            warn(message, progress, stacklevel=3)
    else:
        data = _from_array(values, domain)
    data = replace(data, values=matched(data.values, names, image.facies))
    if image.categorical:
        known = distinct(image.values)
        if len(unknown := np.setdiff1d(data.values, known)):
            raise ValueError(
                f"hard holds facies {labels_of(unknown, names)}, unknown to the training image, "
                f"which has {labels_of(known, image.facies)}. Correct the data, or treat the image "
                "as continuous."
            )
    return data


def within_mask(hard: HardData, active: np.ndarray, outside: str) -> HardData:
    kept = active.flat[hard.cells]
    if outside == "error" and not kept.all():
        raise ValueError(
            f"hard has {np.count_nonzero(~kept)} data in cells that mask leaves out. Widen it, or "
            'give outside="drop" to leave them out.'
        )
    return hard.only(kept)


def _from_array(values: np.ndarray, domain: Domain) -> HardData:
    if values.shape != domain.shape:
        raise ValueError(
            f"hard has shape {values.shape}, but the grid is {by(domain.shape)}. Give Points, "
            "or an array of the grid's shape with NaN where nothing is known."
        )
    cells = np.flatnonzero(~np.isnan(values))
    return HardData(cells, values.ravel()[cells].astype(float))


def _from_grid(
    values: np.ndarray, place: Domain, domain: Domain, facies: bool
) -> tuple[HardData, int]:
    """Each known cell counts at its centre. Also gives how many are outside."""
    if values.ndim != len(domain.shape):
        raise ValueError("hard is a 2D grid, but the grid is 3D. Give a volume, or Points.")
    known = _from_array(values, place)
    along = (place.centres(known.cells) - domain.origin) / domain.spacing + 0.5
    inside = _inside(along, domain)
    cells, apart = _cells(along[inside], domain)
    first, found = settled(cells, known.values[inside], np.ones(len(cells)), apart, facies)
    return HardData(cells[first], found), int(np.count_nonzero(~inside))


def _inside(along: np.ndarray, domain: Domain) -> np.ndarray:
    return np.asarray(((along > -EDGE) & (along < np.add(domain.shape, EDGE))).all(axis=1))


def _cells(along: np.ndarray, domain: Domain) -> tuple[np.ndarray, np.ndarray]:
    """The flat cells of some places, and how far each is from the centre of its own."""
    index = cell_of(along, domain.shape)
    apart = np.linalg.norm(along - index - 0.5, axis=1)
    return np.ravel_multi_index(tuple(index.T), domain.shape), apart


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
        raise ValueError(
            f"hard has {coords.shape[1]}D points, but the grid is {ndim}D. "
            f"Give their coordinates as ({', '.join(axis_names(ndim))})."
        )
    return coords


def _from_points(
    points: Points, domain: Domain, image: Grid, conflicts: str, outside: str
) -> HardData:
    coords, scale = _coords(points, len(domain.shape)), factor(points.units, image.units)
    along = (coords * scale - domain.origin) / domain.spacing + 0.5
    facies = image.categorical
    pieces = pieces_of(points, along, domain.shape, np.divide(domain.spacing, scale), facies)
    pieces = pieces.only(~np.isnan(points.values[pieces.rows]))
    inside, faults = _inside(pieces.along, domain), []
    if not inside.all() and (outside == "error" or not inside.any()):
        lost = np.unique(pieces.rows[~inside])
        where = " ".join(_place(points, coords, row) for row in lost[:3])
        drop = ', or give outside="drop" to leave out what is outside' if inside.any() else ""
        faults.append(
            f"hard has {len(lost)} of its {len(np.unique(pieces.rows))} points outside the grid, "
            f"such as {where}. The grid spans {domain.spans()}. Fit the grid around them{drop}."
        )
    pieces = pieces.only(inside)
    values, (cells, apart) = points.values[pieces.rows].astype(float), _cells(pieces.along, domain)
    # Each well by itself first, to see whether different wells disagree.
    pairs = np.unique(cells, return_inverse=True)[1] * (pieces.wells.max(initial=0) + 1)
    own, said = settled(pairs + pieces.wells, values, pieces.lengths, apart, facies)
    clashes = np.flatnonzero((np.diff(cells[own]) == 0) & (np.diff(said) != 0))
    if len(clashes) and conflicts == "error":
        faults.append(_disagreement(points, coords, pieces.only(own), cells[own], said, clashes))
    if faults:
        raise ValueError(
            f"{' '.join(faults)} Places are ({', '.join(axis_names(coords.shape[1]))})."
        )
    if conflicts == "nearest":
        sideways = (pieces.along[own] - cell_of(pieces.along[own], domain.shape) - 0.5)[:, -2:]
        order = np.lexsort((np.hypot(*(sideways * domain.spacing[-2:]).T), cells[own]))
        best = order[np.flatnonzero(np.diff(cells[own][order], prepend=-1))]
        chosen, found = own[best], said[best]
    else:
        chosen, found = settled(cells, values, pieces.lengths, apart, facies)
    wells = None if points.wells is None else points.wells[pieces.rows[chosen]]
    data = HardData(cells[chosen], found, wells)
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
    return (
        f"hard has two different values in one cell, in {len(np.unique(cells[clashes]))} of its "
        f'cells: {where}. Use smaller cells, or give conflicts="majority" to pool such wells.'
    )


def _place(points: Points, coords: np.ndarray, row: int) -> str:
    name = "" if points.wells is None else f"{points.wells[row]} "
    return f"{name}({', '.join(f'{v:.10g}' for v in coords[row])})".lstrip()
