"""Values measured at points, such as wells."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .checks import extent, number, whole
from .from_layers import layer_type, notes
from .grid import as_numbers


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

    Examples
    --------
    >>> Points([(10, 20), (40, 5)], [1, 0])
    <Points 'wells': 2 in 2D>
    """

    coords: np.ndarray
    values: np.ndarray
    name: str
    level: float | None

    def __init__(
        self, coords: Any, values: Any, name: str = "wells", *, level: float | None = None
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

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Points {self.name!r}: {len(self)} in {self.coords.shape[1]}D>"


def layer_points(layer: Any) -> Points:
    """The points of a Points layer, with the values of its ``value`` feature."""
    coords = np.reshape([layer.data_to_world(point) for point in layer.data], (-1, layer.ndim))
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
    return Points(coords, values, layer.name, level=notes(layer).get("level"))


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
    cells = np.floor(points.coords / step)
    first, last = cells.min(axis=0) - margin, cells.max(axis=0) + margin
    shape, origin = (last - first + 1).astype(int), (first + 0.5) * step
    return {"shape": tuple(shape.tolist()), "origin": tuple(origin.tolist()), "spacing": step}
