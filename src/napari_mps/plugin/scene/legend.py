"""The names, colours and shares of a layer's facies."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import is_color_like, to_hex, to_rgba
from napari.utils.colormaps import DirectLabelColormap

from ...core.facies import checked_names, code_of, name_of
from ...core.from_layers import layer_type, notes
from .kinds import is_lazy, own_notes, shown_cells, source_of

MOST_ENTRIES = 60
SAMPLE = 2**20  # cells of a lazy grid that are read for its shares


class Entry(NamedTuple):
    code: int
    name: str
    colour: str
    share: float
    shown: bool


def hidden_in(layer: Any) -> dict[int, str]:
    """The codes that the user has hidden, with their colours."""
    return dict(notes(layer).get("hidden", {}))


def colour_of(layer: Any, code: int) -> tuple[float, ...]:
    """As RGBA, also while it is hidden."""
    hidden = hidden_in(layer)
    return to_rgba(hidden[code]) if code in hidden else tuple(np.ravel(layer.colormap.map(code)))


def corner_of(cells: Any) -> np.ndarray:
    """A part of a lazy array that is quick to read."""
    side = round(SAMPLE ** (1 / cells.ndim))
    chunk = getattr(cells, "chunksize", [side] * cells.ndim)
    return np.asarray(cells[tuple(slice(min(side, n)) for n in chunk)])


def entries(viewer: Any, layer: Any) -> list[Entry]:
    """For the grid on show. A layer that holds no facies has none."""
    if layer_type(layer) != "Labels":
        return []
    cells, names = shown_cells(viewer, layer), notes(layer).get("facies") or {}
    cells = corner_of(cells) if is_lazy(layer) and not isinstance(cells, np.ndarray) else cells
    found = dict(
        zip(*(part.tolist() for part in np.unique(cells, return_counts=True)), strict=True)
    )
    found.pop(notes(layer).get("nodata"), None)
    total, hidden = max(sum(found.values()), 1), hidden_in(layer)
    return [
        Entry(
            code,
            name_of(code, names),
            to_hex(colour_of(layer, code)[:3]),  # type: ignore[arg-type]
            found.get(code, 0) / total,
            code not in hidden and colour_of(layer, code)[3] > 0,
        )
        for code in sorted({*map(int, found), *names.values()})[:MOST_ENTRIES]
    ]


def code_in(layer: Any, facies: Any, argument: str) -> int:
    if layer_type(layer) != "Labels":
        raise ValueError(f"{argument} is for facies, but layer {layer.name!r} holds none.")
    return int(code_of(facies, notes(layer).get("facies") or {}, argument))


def rename(layer: Any, code: int, name: str) -> None:
    """An empty name takes it away. Results and exports made from the layer get the name."""
    names = {k: v for k, v in (notes(layer).get("facies") or {}).items() if v != code}
    if name in names:
        raise ValueError(f"{name!r} is the name of facies {names[name]}. Choose another.")
    own_notes(layer)["facies"] = checked_names(names | ({name: code} if name else {}))
    image = source_of(layer)
    theirs = {} if image is None else notes(image).get("facies") or {}
    if (
        notes(layer).get("method") in ("quilting", "filtersim", "sampling")
        and image is not None
        and name not in theirs
    ):
        rename(image, code, name)  # so that its later runs have it


def _paint(layer: Any, code: int, colour: Any) -> None:
    if isinstance(layer.colormap, DirectLabelColormap):
        colours = dict(layer.colormap.color_dict)
    else:
        colours = {each: colour_of(layer, each) for each in range(256)} | {None: (0, 0, 0, 0)}
    layer.colormap = DirectLabelColormap(color_dict=colours | {code: colour})


def recolour(layer: Any, code: int, colour: str) -> None:
    if not is_color_like(colour):
        raise ValueError(f'{colour!r} is no colour. Give one like "#f0c040" or "orange".')
    if code in hidden_in(layer):
        own_notes(layer)["hidden"] = hidden_in(layer) | {code: to_hex(colour)}
    else:
        _paint(layer, code, to_rgba(colour))


def reveal(layer: Any, code: int, shown: bool) -> None:
    hidden, colour = hidden_in(layer), colour_of(layer, code)
    hidden.pop(code, None)
    own = to_hex(colour[:3] if colour[3] else "grey")  # type: ignore[arg-type]
    own_notes(layer)["hidden"] = hidden if shown else hidden | {code: own}
    _paint(layer, code, to_rgba(own) if shown else (0, 0, 0, 0))
