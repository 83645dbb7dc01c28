"""Values measured at points, such as wells."""

import warnings
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .checks import extent, number, whole
from .facies import Names, checked_names
from .from_layers import layer_frame, layer_type, layer_units, notes
from .grid import as_numbers
from .messages import ArgumentError
from .units import DEGREE, checked_units, factor

# A study in degrees seldom spans more than this, and one in metres or feet seldom less.
MOST_DEGREES = 5
# These columns hold ``Points.ends`` in a layer's features, and in our tables.
END_COLUMNS = [f"{axis} step to {end}" for end in ("start", "end") for axis in "zyx"]


@dataclass
class Reading:
    """How a file of wells was read, so that a form can show it and let the user correct it."""

    text: str = ""
    path: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # the column of each argument
    columns: list[str] = field(default_factory=list)  # all that the file offers
    counts_from_zero: bool = False  # whether it has depths, and no collar for them
    is_list_of_tops: bool = False  # whether its intervals end at the next top


@dataclass(init=False, eq=False, repr=False)
class Points:
    """Values at points in world coordinates.

    Parameters
    ----------
    coords : array, (n, 2) or (n, 3)
        Rows of (y, x) or (z, y, x).
    values : array, (n,)
        A point whose value is NaN conditions nothing.
    name : str
    level : float, optional
        The z that 2D points share. They then suit 3D grids too.
    wells : list of str, optional
        The name of each point's well. Without names, points above each other are one well.
    thickness : array, (n,), optional
        Makes each 3D point the middle of a vertical interval.
    facies, units : optional
        As on a Grid.
    ends : array, (n, 2, 3), optional
        For intervals of deviated wells, in place of ``thickness``: the steps (z, y, x) from each
        point to the start and to the end of its interval, which curves through all three.

    Attributes
    ----------
    reading : str
        For points from a file, how it was read: which column gave what, and what was not used.

    Examples
    --------
    >>> Points([(10, 20), (40, 5)], [1, 0])
    <Points 'wells': 2 in 2D>
    """

    coords: np.ndarray
    values: np.ndarray
    name: str
    level: float | None
    wells: np.ndarray | None
    thickness: np.ndarray | None
    facies: Names
    units: str | None
    ends: np.ndarray | None = None
    _numbered = False  # whether a reader chose the codes of its words
    _reading = Reading()

    def __init__(
        self,
        coords: Any,
        values: Any,
        name: str = "wells",
        *,
        level: float | None = None,
        wells: Any = None,
        thickness: Any = None,
        facies: Any = None,
        units: str | None = None,
        ends: Any = None,
    ) -> None:
        self.coords = as_numbers("coords", coords).astype(float)
        self.values = as_numbers("values", values).copy()
        self.name, self.level = str(name), None if level is None else number("level", level)
        if self.coords.shape == (0,):
            self.coords = np.empty((0, 2))
        if self.coords.ndim != 2 or self.coords.shape[1] not in (2, 3):
            raise ArgumentError(
                "coords",
                f"has shape {self.coords.shape}. Give one row for each point, "
                "as (y, x) or (z, y, x).",
            )
        if self.values.shape != (len(self.coords),):
            raise ArgumentError(
                "values",
                f"has shape {self.values.shape}, but there are {len(self.coords)} points. "
                "Give one value for each.",
            )
        if not np.isfinite(self.coords).all():
            raise ArgumentError(
                "coords", "holds NaN or infinity. Remove the points with no position."
            )
        self.facies, self.units = checked_names(facies), checked_units(units)
        self.wells = None if wells is None else np.array([*map(str, wells)], object)
        self.thickness = None if thickness is None else as_numbers("thickness", thickness) * 1.0
        if ends is not None:
            self.ends = as_numbers("ends", ends).astype(float)
            if self.ends.shape != (len(self), 2, 3) or not np.isfinite(self.ends).all():
                raise ArgumentError("ends", "must have two steps (z, y, x) for each point.")
            self.thickness = np.abs(self.ends[:, 0, 0] - self.ends[:, 1, 0])
        for key, each in (("wells", self.wells), ("thickness", self.thickness)):
            if each is not None and each.shape != self.values.shape:
                raise ArgumentError(key, f"must have an entry for each of the {len(self)} points.")
        if self.thickness is not None and not (
            self.coords.shape[1] == 3
            and (np.isfinite(self.thickness) & (self.thickness >= 0)).all()
        ):
            raise ArgumentError("thickness", "needs 3D points, and must be 0 or more for each.")

    @property
    def reading(self) -> str:
        return self._reading.text

    def _end_offsets(self) -> np.ndarray:
        """Give ``ends`` for any 3D points. A vertical interval starts at its top."""
        if self.ends is not None:
            return self.ends
        half = np.zeros(len(self)) if self.thickness is None else self.thickness / 2
        return np.multiply.outer(half, [(1, 0, 0), (-1, 0, 0)])

    def _only(self, rows: Any) -> "Points":
        part = copy(self)
        for key in ("coords", "values", "wells", "thickness", "ends"):
            if (each := getattr(self, key)) is not None:
                setattr(part, key, each[rows])
        return part

    def _scaled(self, factor: float) -> "Points":
        """Give the points in another unit of length."""
        scaled = copy(self)
        for key in ("coords", "level", "thickness", "ends"):
            if (each := getattr(self, key)) is not None:
                setattr(scaled, key, each * factor)
        return scaled

    def _in_3d(self) -> "Points":
        """Give points that share a ``level`` with that as their z."""
        points = copy(self)
        if self.coords.shape[1] == 2 and self.level is not None:
            points.coords, points.level = np.insert(self.coords, 0, self.level, axis=1), None
        return points

    def _well_numbers(self) -> np.ndarray:
        """Give a number from 0 for each point, which those of one well share."""
        plan = self.coords[:, -2:] @ (1j, 1) if self.coords.shape[1] == 3 else np.arange(len(self))
        numbers = np.unique(plan, return_inverse=True)[1]
        if self.wells is not None:
            seen: dict[str, int] = {}
            named = np.fromiter(map(seen.setdefault, self.wells, range(len(self))), int, len(self))
            numbers = np.where(self.wells == "", len(self) + numbers, named)
        return np.unique(numbers, return_inverse=True)[1]

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        wells = "" if self.wells is None else f", wells: {len(set(self.wells))}"
        read = self.reading and f"\n  {self.reading}"
        return f"<Points {self.name!r}: {len(self)} in {self.coords.shape[1]}D{wells}{read}>"


def fits_degrees(y: np.ndarray, x: np.ndarray) -> bool:
    """Tell whether coordinates lie within the range of latitudes and longitudes."""
    return bool(np.abs(y).max() <= 90 and np.abs(x).max() <= 360)


def looks_like_degrees(y: np.ndarray, x: np.ndarray) -> bool:
    """Tell whether coordinates with no unit are a small patch of the globe, well away from 0."""
    if not fits_degrees(y, x) or not ((y % 1).any() and (x % 1).any()):
        return False
    span, away = max(np.ptp(y), np.ptp(x)), max(np.abs(y).min(), np.abs(x).min())
    return bool(0 < span < min(MOST_DEGREES, away / 10))


def layer_points(layer: Any) -> Points:
    """Give the points of a Points layer, with the values of its ``value`` feature."""
    (units, scale), noted, features = layer_units(layer), notes(layer), layer.features
    zero, steps = layer_frame(layer)
    steps = steps * scale
    coords = np.reshape(layer.data, (-1, layer.ndim)) @ steps + zero * scale
    if not len(coords):
        return Points(coords, [], layer.name)
    if "value" not in layer.features:
        raise ValueError(
            f"The points of layer {layer.name!r} have no feature called 'value'. "
            "Add one, or place wells with a simulator's widget."
        )
    try:
        values = np.asarray(layer.features["value"], dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"The 'value' feature of layer {layer.name!r} holds text. Give each point a number."
        ) from None
    thick = "thickness" in features and noted.get("intervals") and layer.ndim == 3
    ends = None
    if thick and set(END_COLUMNS) <= set(features):
        ends = np.nan_to_num(features[END_COLUMNS].to_numpy(float)).reshape(-1, 2, 3)
        # A well that was added or edited on the canvas has only its thickness.
        half = np.nan_to_num(features["thickness"]) / 2
        upright = ~np.isclose(np.abs(ends[:, 0, 0] - ends[:, 1, 0]) / 2, half)
        ends[upright] = np.multiply.outer(half[upright], [(1, 0, 0), (-1, 0, 0)])
        ends = ends @ steps
    points = Points(
        coords,
        values,
        layer.name,
        ends=ends,
        level=noted.get("level"),
        wells=features["well"].astype(object).fillna("") if "well" in features else None,
        thickness=np.nan_to_num(features["thickness"]) * abs(steps[0, 0]) if thick else None,
        facies=noted.get("facies"),
        units=units,
    )
    points._numbered = bool(noted.get("numbered"))
    points._reading = noted.get("reading", points._reading)
    return points


def grid_around(
    points: Any, spacing: Any, margin: int = 5, *, units: str | None = None
) -> dict[str, Any]:
    """Give a simulation grid that holds some points, as arguments for ``simulate``.

    Parameters
    ----------
    points : Points or Points layer
    spacing : float or one for each axis
        Cell size. Cell edges fall on its multiples.
    margin : int
        Cells to spare on every side.
    units : str, optional
        The unit of ``spacing`` and of the result, if it is not that of the points. Points in
        degrees need "degree" for cells of a degree or more.

    Examples
    --------
    >>> grid_around(Points([(120, 30), (480, 260)], [0, 1]), spacing=50, margin=1)
    {'shape': (10, 8), 'origin': (75.0, -25.0), 'spacing': (50.0, 50.0)}
    """
    points = layer_points(points) if layer_type(points) == "Points" else points
    if not isinstance(points, Points) or not len(points):
        raise ValueError("There are no points to fit a grid around. Open or place some wells.")
    step, margin = extent("spacing", spacing, points.coords.shape[1]), whole("margin", margin, 0)
    if units is None:
        _check_for_degrees(points, step)
    scale = factor(points.units, checked_units(units))
    coords = points.coords * scale
    cells = np.floor(coords / step + 1e-6)
    if points.ends is not None:
        along = (points.coords[:, None] + points.ends * (1 - 1e-6)).reshape(-1, 3) * scale
        cells = np.vstack([cells, np.floor(along / step)])
    elif points.thickness is not None:  # an interval that ends on a face needs no cell beyond it
        half = np.outer(np.maximum(points.thickness * scale / 2 - 2e-6 * step[0], 0), (1, 0, 0))
        cells = np.floor(np.vstack([coords - half, coords + half]) / step + 1e-6)
    first, last = cells.min(axis=0) - margin, cells.max(axis=0) + margin
    shape, origin = (last - first + 1).astype(int), (first + 0.5) * step
    return {"shape": tuple(shape.tolist()), "origin": tuple(origin.tolist()), "spacing": step}


def _check_for_degrees(points: Points, step: tuple[float, ...]) -> None:
    """A cell size in metres would put all wells that are given in degrees into one cell."""
    if (size := max(step[-2:])) < 1:
        return
    if points.units == DEGREE:
        raise ValueError(
            f"The wells are in degrees of longitude and latitude, so spacing asks for cells of "
            f"{size:g} degrees. Project the wells first, for instance to UTM; or give a cell size "
            'in degrees, with units="degree" if it is 1 or more.'
        )
    if points.units is None and looks_like_degrees(*points.coords.T[-2:]):
        warnings.warn(
            f"The wells' coordinates look like degrees, and then the cells are {size:g} degrees "
            "wide. If so, project the wells first, for instance to UTM.",
            stacklevel=3,
        )
