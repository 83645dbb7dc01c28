"""Values measured at points, such as wells."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import extent, number, whole
from .facies import Names, checked_names
from .from_layers import layer_frame, layer_type, layer_units, notes
from .grid import as_numbers
from .units import checked_units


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
    _numbered = False  # whether a reader chose the codes of its words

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
    ) -> None:
        self.coords = as_numbers("coords", coords).astype(float)
        self.values = as_numbers("values", values).copy()
        self.name, self.level = str(name), None if level is None else number("level", level)
        if self.coords.shape == (0,):
            self.coords = np.empty((0, 2))
        if self.coords.ndim != 2 or self.coords.shape[1] not in (2, 3):
            raise ValueError(
                f"coords has shape {self.coords.shape}. Give one row for each point, "
                "as (y, x) or (z, y, x)."
            )
        if self.values.shape != (len(self.coords),):
            raise ValueError(
                f"values has shape {self.values.shape}, but there are {len(self.coords)} points. "
                "Give one value for each."
            )
        if not np.isfinite(self.coords).all():
            raise ValueError("coords holds NaN or infinity. Remove the points with no position.")
        self.facies, self.units = checked_names(facies), checked_units(units)
        self.wells = None if wells is None else np.array([*map(str, wells)], object)
        self.thickness = None if thickness is None else as_numbers("thickness", thickness) * 1.0
        for key, each in (("wells", self.wells), ("thickness", self.thickness)):
            if each is not None and each.shape != self.values.shape:
                raise ValueError(f"{key} must have an entry for each of the {len(self)} points.")
        if self.thickness is not None and not (
            self.coords.shape[1] == 3
            and (np.isfinite(self.thickness) & (self.thickness >= 0)).all()
        ):
            raise ValueError("thickness needs 3D points, and must be 0 or more for each.")

    def _well_numbers(self) -> np.ndarray:
        """A number from 0 for each point, which those of one well share."""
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
        return f"<Points {self.name!r}: {len(self)} in {self.coords.shape[1]}D{wells}>"


def layer_points(layer: Any) -> Points:
    """The points of a Points layer, with the values of its ``value`` feature."""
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
    points = Points(
        coords,
        values,
        layer.name,
        level=noted.get("level"),
        wells=features["well"].astype(object).fillna("") if "well" in features else None,
        thickness=np.nan_to_num(features["thickness"]) * abs(steps[0, 0]) if thick else None,
        facies=noted.get("facies"),
        units=units,
    )
    points._numbered = bool(noted.get("numbered"))
    return points


def grid_around(points: Any, spacing: Any, margin: int = 5) -> dict[str, Any]:
    """A simulation grid that holds some points, as arguments for ``simulate``.

    Parameters
    ----------
    points : Points or Points layer
    spacing : float or one for each axis
        Cell size. Cell edges fall on its multiples.
    margin : int
        Cells to spare on every side.

    Examples
    --------
    >>> grid_around(Points([(120, 30), (480, 260)], [0, 1]), spacing=50, margin=1)
    {'shape': (10, 8), 'origin': (75.0, -25.0), 'spacing': (50.0, 50.0)}
    """
    points = layer_points(points) if layer_type(points) == "Points" else points
    if not isinstance(points, Points) or not len(points):
        raise ValueError("There are no points to fit a grid around. Open or place some wells.")
    step, margin = extent("spacing", spacing, points.coords.shape[1]), whole("margin", margin, 0)
    cells = np.floor(points.coords / step + 1e-6)
    if points.thickness is not None:  # an interval that ends on a face needs no cell beyond it
        half = np.outer(np.maximum(points.thickness / 2 - 2e-6 * step[0], 0), (1, 0, 0))
        cells = np.floor(np.vstack([points.coords - half, points.coords + half]) / step + 1e-6)
    first, last = cells.min(axis=0) - margin, cells.max(axis=0) + margin
    shape, origin = (last - first + 1).astype(int), (first + 0.5) * step
    return {"shape": tuple(shape.tolist()), "origin": tuple(origin.tolist()), "spacing": step}
