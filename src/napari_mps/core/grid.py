"""A grid of values with its place in the world."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..geometry.base import Geometry
from ..geometry.bilinear import interpolated
from ..geometry.regular import RegularGeometry
from .checks import Shape, by, extent, position
from .crs import unit_of_crs
from .facies import Names, checked_names
from .from_layers import (
    full_name,
    layer_geometry,
    layer_type,
    layer_units,
    layer_values,
    noted_geometry,
    notes,
)
from .labelled import is_labelled, to_xarray, unpacked
from .messages import ArgumentError
from .units import checked_units

MOST_FACIES = 20  # more distinct whole numbers than this are taken for measurements


class Gridded:
    """What grids and ensembles share: ``values`` that numpy can take."""

    values: np.ndarray
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    _geometry: Geometry | None = None  # unless it is an upright box

    @property
    def geometry(self) -> Any:
        """This is the Geometry, which says where the cells are."""
        shape = self.shape[-len(self.origin) :]
        return self._geometry or RegularGeometry(shape, tuple(self.origin), tuple(self.spacing))

    def _place_in_words(self) -> str:
        if (cells := self._geometry) is None:
            return f"origin {self.origin}, spacing {self.spacing}"
        return cells._in_words()

    @property
    def shape(self) -> Shape:
        return self.values.shape

    @property
    def ndim(self) -> int:
        return self.values.ndim

    @property
    def dtype(self) -> np.dtype:
        return self.values.dtype

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_xarray(self) -> Any:
        """Copy to a DataArray, with the cells' centres and any further maps as coordinates."""
        return to_xarray(self)


@dataclass(init=False, eq=False, repr=False)
class Grid(Gridded):
    """Values on a 2D or 3D grid.

    Parameters
    ----------
    values : array, (y, x) or (z, y, x)
        NaN means no data.
    origin : float or one for each axis
        World position of the centre of the first cell.
    spacing : float or one for each axis
        Cell size.
    name : str
    categorical : bool, optional
        Whether the values are facies codes. By default they are if they are
        at most 20 different whole numbers.
    crs : str, optional
        The coordinate reference system, as WKT or like "EPSG:25832".
    facies : {name: code}, optional
        The names of the facies. They travel with every result, and wells are matched by them.
    units : str, optional
        Of origin and spacing, such as "m", "ft" or "degree"; by default that of the CRS. Other
        inputs that have units are converted.
    geometry : Geometry, optional
        Where the cells are, in place of origin and spacing. If it is turned or layered, those two
        then describe the upright box that shows it flattened, and only ``geometry`` is true.

    Examples
    --------
    >>> Grid(np.eye(3), spacing=50, name="sand")
    <Grid 'sand': 3 × 3, categorical, origin (0.0, 0.0), spacing (50.0, 50.0)>
    """

    values: np.ndarray
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    name: str
    categorical: bool
    crs: str | None
    facies: Names
    units: str | None
    _title = ""
    _is_surface = False  # whether it was read as a map of elevations or depths
    _is_picture = False  # whether its first row is the top of a picture that has no place
    _colours: dict[int, list[float]] | None = None  # the RGB of each code, if it was a drawing
    # If it only pools the cells of some sections, this is how they are correlated in 3D.
    _correlogram: np.ndarray | None = None

    def __init__(
        self,
        values: Any,
        origin: Any = 0.0,
        spacing: Any = 1.0,
        name: str = "grid",
        *,
        categorical: bool | None = None,
        crs: str | None = None,
        facies: Any = None,
        units: str | None = None,
        geometry: Geometry | None = None,
    ) -> None:
        self.values = as_numbers("The image", values)
        if self.ndim not in (2, 3):
            raise ValueError(
                f"The image is {self.ndim}D, but a grid is 2D (y, x) or 3D (z, y, x). "
                "Take a slice of it that has two or three axes."
            )
        if not self.values.size:
            raise ValueError(f"The image is empty: its shape is {by(self.shape)}.")
        if geometry is not None:
            if not isinstance(geometry, Geometry) or geometry.shape != self.shape:
                raise ArgumentError(
                    "geometry", f"must be a Geometry of {by(self.shape)} cells, like the values."
                )
            origin, spacing = geometry._upright().origin, geometry._upright().spacing
            crs, units = crs or geometry.crs, units or geometry.units
            if not isinstance(geometry, RegularGeometry):
                self._geometry = geometry
        self.origin = position("origin", origin, self.ndim)
        self.spacing = extent("spacing", spacing, self.ndim)
        self.name, self.crs = str(name), crs
        self.facies, self.units = checked_names(facies), checked_units(units) or unit_of_crs(crs)
        self.categorical = (
            looks_categorical(self.values) if categorical is None else bool(categorical)
        )

    @staticmethod
    def from_layer(layer: Any, realization: int | None = None) -> "Grid":
        """Give the grid in an Image or Labels layer, or one realization in a layer of them."""
        stacked = bool(notes(layer).get("realizations"))
        if stacked and realization is None:
            raise ValueError(
                f"Layer {layer.name!r} holds several realizations. "
                "Pick one, as in Grid.from_layer(layer, 0)."
            )
        values = layer_values(layer, realization if stacked else None)
        origin, spacing = (each[int(stacked) :] for each in layer_geometry(layer))
        categorical = layer_type(layer) == "Labels" or notes(layer).get("categorical")
        return Grid(
            values,
            origin,
            spacing,
            full_name(layer),
            categorical=categorical,
            crs=notes(layer).get("crs"),
            facies=notes(layer).get("facies"),
            units=layer_units(layer)[0],
            geometry=noted_geometry(layer),
        )

    def at(self, coords: Any) -> np.ndarray:
        """Interpolate a map bilinearly at rows of (y, x). Beyond its outer centres it is NaN.

        Examples
        --------
        >>> Grid([[0, 10], [20, 30]], spacing=100).at([(50, 25), (0, 101)]).tolist()
        [12.5, nan]
        """
        coords = np.array(coords, float, ndmin=2)
        if self.ndim != 2 or coords.shape[1:] != (2,):
            raise ValueError("at takes rows of (y, x) on a 2D map. In 3D, use geometry.locate.")
        return interpolated(self.values, self.geometry._to_grid(coords) - 0.5)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index]

    def __repr__(self) -> str:
        kind = "categorical" if self.categorical else "continuous"
        return (
            f"<{self._title or type(self).__name__} {self.name!r}: {by(self.shape)}, {kind}, "
            f"{self._place_in_words()}>"
        )


def place_of(result: Any) -> dict[str, Any]:
    """Give where a grid or an ensemble lies, as arguments for another."""
    return box_place_of(result) | ({"geometry": result._geometry} if result._geometry else {})


def box_place_of(result: Any) -> dict[str, Any]:
    """Give likewise the upright box of a result, for a grid that has another shape."""
    return {key: getattr(result, key) for key in ("origin", "spacing", "crs", "units")}


def kind_of(result: Any) -> dict[str, Any]:
    """Give what the values of a grid or an ensemble stand for, as arguments for another."""
    return {"categorical": result.categorical, "facies": dict(result.facies)}


def own_grid(thing: Any) -> Grid | None:
    """Give a grid, a layer or a DataArray as a Grid; None for anything else."""
    if layer_type(thing):
        return Grid.from_layer(thing)
    if is_labelled(thing):
        values, about = unpacked(thing, stacked=False)
        return Grid(values, **about)
    return thing if isinstance(thing, Grid) else None


def as_numbers(name: str, thing: Any) -> np.ndarray:
    """Give an array of real numbers, with NaN for any masked cells."""
    if np.ma.is_masked(thing):
        return np.ma.filled(thing.astype(float), np.nan)
    values = np.asarray(thing)
    if values.dtype.kind not in "biuf":
        found = f"an array of {values.dtype}" if values.ndim else f"a {type(thing).__name__}"
        hint = " Open files with read_grid." if values.ndim == 0 else ""
        raise ArgumentError(name, f"must be an array of real numbers, not {found}.{hint}")
    return values


def as_map(name: str, thing: Any, shape: Shape) -> np.ndarray:
    """Give an array, grid or layer of a known shape as floats."""
    values = as_numbers(name, own_grid(thing) or thing).astype(float)
    if values.shape != shape:
        raise ArgumentError(name, f"has shape {values.shape}, but must be {by(shape)} cells.")
    if np.isinf(values).any():
        raise ArgumentError(name, "holds infinite values. Use NaN where nothing is known.")
    return values


def distinct(values: np.ndarray) -> np.ndarray:
    """Give the different values of an array in order, without NaN."""
    found = np.unique(values)
    return found[~np.isnan(found)]


def numbered(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the codes of facies in order, the number of each cell's code, and the cells of each.

    NaN gets the number 0, and is not counted.
    """
    codes = distinct(values)
    numbers, counts = np.zeros(values.shape, np.min_scalar_type(len(codes))), []
    if len(codes) > MOST_FACIES:
        known = ~np.isnan(values)
        numbers[known] = np.searchsorted(codes, values[known])
        return codes, numbers, np.bincount(numbers[known])
    for code in codes:  # for a few codes, this is several times quicker
        counts.append(np.count_nonzero(values == code))
        numbers += values > code
    return codes, numbers, np.array(counts)


def sill(values: np.ndarray, categorical: bool) -> float:
    """Give how two cells drawn at random differ: the chance of a mismatch, or the mean square."""
    if categorical:
        return float(1 - np.sum((np.unique(values, return_counts=True)[1] / len(values)) ** 2))
    return float(2 * values.var(dtype=float))


def same_grid(a: Any, b: Any) -> bool:
    """Tell whether two grids are alike in everything."""
    if not (isinstance(a, Grid) and isinstance(b, Grid)):
        return False
    alike = all(
        getattr(a, key) == getattr(b, key)
        for key in ("origin", "spacing", "name", "categorical", "dtype", "crs", "facies", "units")
    )
    return alike and a.geometry == b.geometry and np.array_equal(a.values, b.values, equal_nan=True)


def dtype_for(dtype: np.dtype, data: np.ndarray) -> np.dtype:
    """Give an image's dtype, or float64 if that could not hold some further values."""
    with np.errstate(invalid="ignore", over="ignore"):
        stored = data.astype(dtype)
    fits = not np.isinf(stored).any() if dtype.kind == "f" else np.array_equal(stored, data)
    return dtype if fits else np.dtype(float)


def looks_categorical(values: np.ndarray) -> bool:
    """Tell whether the values are a few whole numbers."""
    # A thin sample settles most continuous images without a sort of all their cells.
    for cells in (values.flat[:: values.size // 1000 + 1], values):
        found = distinct(cells)
        if len(found) > MOST_FACIES or not all(float(v).is_integer() for v in found):
            return False
    return len(found) > 0


def as_grid(image: Any, categorical: bool | None = None) -> Grid:
    """Give a private copy of an array, a grid or a layer, fit to be a training image."""
    grid = own_grid(image)
    if grid is None:
        if isinstance(image, Gridded):
            raise ValueError("The image is an ensemble of realizations. Pick one, as in runs[0].")
        grid = Grid(image, name="image")
        if grid.ndim == 3 and grid.shape[2] in (3, 4) and min(grid.shape[:2]) >= 16:
            raise ValueError(
                f"The image is {by(grid.shape)}, like an RGB picture. Convert it to grey levels "
                "or facies codes. If it is a (z, y, x) volume, pass it as Grid(image)."
            )
    if np.isnan(grid.values).all():
        raise ValueError("The image is all NaN. Choose one that holds data.")
    if np.isinf(grid.values).any():
        raise ValueError("The image holds infinite values. Replace them with NaN for no data.")
    kind = grid.categorical if categorical is None else categorical
    values = np.array(grid.values, order="C")
    names = grid.facies if kind else None
    return Grid(values, name=grid.name, categorical=kind, facies=names, **place_of(grid))
