"""One colour for each facies, by its name, in every layer of a viewer.

Codes cannot serve for that: an image may have sand as 1 where a table of wells has it as 0.
"""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgba

from ...core.facies import Names, find_name, first_names, folded
from ...core.from_layers import layer_type, notes
from ...core.grid import looks_categorical
from ...core.palette import facies_colours
from ...core.points import Points
from . import legend
from .kinds import is_helper, is_wells
from .styles import value_colours

SPARE = list(facies_colours(range(64)).values())


def names_of(layer: Any) -> Names:
    return (layer is not None and notes(layer).get("facies")) or {}


def has_facies(layer: Any) -> bool:
    """Tell whether a layer is a grid of facies in our colours."""
    return layer_type(layer) == "Labels" and "dtype" in notes(layer) and not is_helper(layer)


def _hex(layer: Any, code: int) -> str:
    return to_hex(legend.colour_of(layer, code))  # type: ignore[arg-type]


def colours_by_name(layers: list[Any]) -> dict[str, str]:
    """Give the colour of each folded name. The first layer that has a name decides."""
    found: dict[str, str] = {}
    for layer in filter(has_facies, layers):
        for name, code in names_of(layer).items():
            found.setdefault(folded(name), _hex(layer, code))
    return found


def _free(wanted: str, taken: Any) -> str:
    return next((colour for colour in (wanted, *SPARE) if colour not in taken), wanted)


def match_others(viewer: Any, layer: Any) -> None:
    """Give a grid the colours that its facies have in the other grids."""
    if not has_facies(layer):
        return
    known, names = (
        colours_by_name([each for each in viewer.layers if each is not layer]),
        names_of(layer),
    )
    fixed = {code: known[folded(name)] for name, code in names.items() if folded(name) in known}
    own = {code: _hex(layer, code) for code in layer.colormap.color_dict if code is not None}
    for code, colour in fixed.items():
        if own.get(code) != colour:
            # Whichever code has that colour takes this one's, so that no two look alike.
            for other in [k for k in own if own[k] == colour and k not in fixed]:
                own[other] = own.get(code) or _free(colour, own.values())
                legend.recolour(layer, other, own[other])
            own[code] = colour
            legend.recolour(layer, code, colour)


def well_colours(viewer: Any, points: Points, values: np.ndarray, model: Any) -> np.ndarray:
    """Give the RGBA colours of values in the codes of some wells, as they stand on a model."""
    if not points.facies or (layer_type(model) == "Labels" and not names_of(model)):
        if layer_type(model) == "Labels":  # it must have a colour for each of them
            known = values[~np.isnan(values)]
            codes = [
                code for code in getattr(model.colormap, "color_dict", known) if code is not None
            ]
            model = model if looks_categorical(known) and np.isin(known, codes).all() else None
        return value_colours(values, model)
    by_name = colours_by_name([model, *viewer.layers])
    for names in [*map(names_of, filter(is_wells, viewer.layers)), points.facies]:
        usual = facies_colours(names.values())
        for name, code in names.items():
            if folded(name) not in by_name:
                by_name[folded(name)] = _free(usual[code], by_name.values())
    colours = value_colours(values, model if layer_type(model) == "Labels" else None)
    # Of several names for one code, the one that the model has decides.
    shared = {
        name: code for name, code in points.facies.items() if find_name(name, names_of(model))
    }
    for code, name in (first_names(points.facies) | first_names(shared)).items():
        colours[values == code] = to_rgba(by_name[folded(name)])
    return colours


class Recolouring:
    """The colours that the user has chosen, which later layers inherit."""

    def __init__(self) -> None:
        self._chosen: dict[tuple[int, str], str] = {}  # by code and first colour

    def recolour(self, viewer: Any, model: Any, code: int, colour: str) -> None:
        """Change a facies in every layer: by its name, or else by its code and present colour."""
        old = _hex(model, code)
        wanted = {folded(name) for name, own in names_of(model).items() if own == code}
        legend.recolour(model, code, colour)
        for layer in filter(has_facies, viewer.layers):
            names = names_of(layer)
            if wanted and names:
                codes = {own for name, own in names.items() if folded(name) in wanted}
            else:
                codes = {code} if _hex(layer, code) == old else set()
            for each in codes:
                legend.recolour(layer, each, colour)
        first = (key for key, now in self._chosen.items() if (key[0], now) == (code, old))
        self._chosen[next(first, (code, old))] = to_hex(colour)

    def inherit(self, viewer: Any, layer: Any) -> None:
        if has_facies(layer) and not names_of(layer):
            for (code, first), colour in self._chosen.items():
                if _hex(layer, code) == first:
                    legend.recolour(layer, code, colour)
        match_others(viewer, layer)
