"""The colours of a picture's cells and wells, and what its legend says of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, is_color_like, to_rgba

from ..core.facies import code_of, find_name, first_names, name_of
from ..core.from_layers import layer_type, notes
from ..core.grid import Grid, distinct, looks_categorical
from ..core.messages import ArgumentError
from ..core.palette import CONTINUOUS, facies_colours
from ..core.points import Points

UNLOGGED = 0.7, 0.7, 0.7, 1.0  # the colour of a well where it has no value to show
MOST_CODES = 60  # A grid with more facies than this is coloured like measurements.


class Colouring:
    """A grid has the colours of its ``layer``, if it has one, apart from those that are ``chosen``.

    ``facies`` has the colour of each code, and ``scale`` those of continuous values.
    ``in_wells`` gains the facies that only the wells have.
    """

    def __init__(self, grid: Grid, layer: Any, chosen: Mapping[Any, str]) -> None:
        self.grid, self.scale = grid, None
        self.facies: dict[float, Any] = {}
        self.in_wells: dict[str, Any] = {}
        codes = distinct(grid.values).tolist() if grid.categorical else []
        if not 0 < len(codes) <= MOST_CODES:
            self.scale = _scale_of(grid, layer)
            return
        self.facies = {code: to_rgba(each) for code, each in facies_colours(codes).items()}
        if layer_type(layer) == "Labels":
            self.facies = {code: tuple(np.ravel(layer.colormap.map(int(code)))) for code in codes}
        self._hidden = notes(layer).get("hidden", {}) if layer_type(layer) else {}
        for facies, colour in chosen.items():
            if not is_color_like(colour):
                raise ArgumentError("colours", f'has {colour!r}. Give one like "#f0c040" or "red".')
            if (code := code_of(facies, grid.facies, "colours")) in self.facies:
                self.facies[code] = to_rgba(colour)

    def name(self, code: float) -> str:
        return name_of(code, self.grid.facies) or f"facies {code:g}"

    def of_cells(self, values: np.ndarray) -> np.ndarray:
        """Give the RGBA of some values. NaN and hidden facies are clear."""
        if self.scale:
            return np.asarray(self.scale.to_rgba(np.ma.masked_invalid(values.ravel()))).reshape(
                *values.shape, 4
            )
        colours = np.zeros((*values.shape, 4), np.float32)
        for code, colour in self.facies.items():
            colours[values == code] = colour
        return colours

    def of_wells(self, points: Points) -> np.ndarray:
        """Facies get the model's colours by their names, or else by their codes."""
        values, own = points.values.astype(float), first_names(points.facies)
        colours = np.tile(UNLOGGED, (len(values), 1))
        has_facies = bool(own) or looks_categorical(values)
        if self.scale and not (has_facies and _is_unlike(values, self.scale, own)):
            colours[~np.isnan(values)] = self.of_cells(values[~np.isnan(values)])
        elif has_facies:
            for code in distinct(values).tolist():
                colours[values == code] = self._of_facies(code, own.get(code, ""))
        return colours

    def _of_facies(self, code: float, name: str) -> Any:
        same: Any = code
        if name and self.grid.facies:
            same = self.grid.facies.get(find_name(name, self.grid.facies) or "")
        if same in self.facies and (self.facies[same][3] or same in self._hidden):
            colour = to_rgba(self._hidden.get(same, self.facies[same]))
            if not self.facies[same][3]:
                self.in_wells[self.name(same)] = colour
            return colour
        taken = [np.round(each, 2).tolist() for each in (self.facies | self.in_wells).values()]  # type: ignore[operator]
        offered = map(
            to_rgba, [*facies_colours([code]).values(), *facies_colours(range(64)).values()]
        )
        free = next((each for each in offered if np.round(each, 2).tolist() not in taken), UNLOGGED)
        return self.in_wells.setdefault(name or f"facies {code:g}", free)


def _is_unlike(values: np.ndarray, scale: ScalarMappable, names: Any) -> bool:
    """Tell whether whole numbers in wells are facies, and not measurements of what a map shows."""
    low, high = scale.get_clim()
    return (
        bool(names) or (low, high) == (0, 1) or np.nanmin(values) < low or np.nanmax(values) > high
    )


def _scale_of(grid: Grid, layer: Any) -> ScalarMappable:
    if layer_type(layer) == "Image":
        colours = layer.colormap.map(np.linspace(0, 1, 256) ** layer.gamma)
        return ScalarMappable(Normalize(*layer.contrast_limits), ListedColormap(colours))
    known = grid.values[np.isfinite(grid.values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    return ScalarMappable(Normalize(low, high if high > low else low + 1), colormaps[CONTINUOUS])
