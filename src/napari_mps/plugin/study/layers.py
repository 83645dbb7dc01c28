"""A layer of any of napari's kinds as a study holds it: its data, its looks and its metadata."""

import inspect
from collections.abc import Callable
from typing import Any

from napari import layers as napari_layers
from napari.utils.colormaps import (
    CyclicLabelColormap,
    DirectLabelColormap,
)

from ...core.checks import one_of
from ...core.from_layers import FROM_A_FILE, NOTES, notes
from ...core.units import length_unit
from ..scene.stage import Stage
from .values import Decoder, Encoder, Stack, Unstorable

KINDS = ("image", "labels", "points", "shapes", "vectors", "surface", "tracks")
# These repeat the features, or cannot be set on a new layer.
LEFT_OUT = ("data", "metadata", "properties", "property_choices", "colormaps_dict")


def stored_layer(
    stage: Stage, layer: Any, encode: Encoder, warn: Callable[[str], None]
) -> dict[str, Any]:
    """``warn`` is told of any metadata that cannot be stored."""
    data, style, kind = layer.as_layer_data_tuple()
    style = {key: value for key, value in style.items() if key not in LEFT_OUT}
    style |= stage.annotations.solid.own_state(layer) | stage.annotations.section.own_state(layer)
    style["units"] = [length_unit(unit) or str(unit) for unit in layer.units]
    style |= {key: _colormap(style[key]) for key in style if key.endswith("colormap")}
    if getattr(layer, "multiscale", False):
        data = list(data)
    elif notes(layer).get("realizations"):
        data = Stack(data)
    metadata = dict(layer.metadata) | ({FROM_A_FILE: True} if layer.source.path else {})
    if rock := notes(layer).get("rock"):
        metadata[NOTES] = notes(layer) | {"rock": {k: Stack(each) for k, each in rock.items()}}
    pairs = []
    for key, value in metadata.items():
        try:
            pairs.append([encode(key), encode(value)])
        except Unstorable as error:
            warn(f"The metadata {key!r} of layer {layer.name!r} is not saved, since {error}.")
    style = {key: encode(value) for key, value in style.items()}
    return {"kind": kind, "data": encode(data), "style": style, "metadata": {"dict": pairs}}


def _colormap(colormap: Any) -> Any:
    if isinstance(colormap, DirectLabelColormap):
        return {"color_dict": dict(colormap.color_dict)}
    if isinstance(colormap, CyclicLabelColormap):
        return {key: getattr(colormap, key) for key in ("colors", "seed", "background_value")}
    return colormap


def bare_layer(stored: dict[str, Any], decode: Decoder) -> Any:
    """Make a layer that lacks only its metadata, which may refer to other layers."""
    kind = one_of("A layer's kind", stored["kind"], KINDS)
    make = getattr(napari_layers, kind.capitalize())
    known = inspect.signature(make).parameters  # Another version of napari may lack some.
    style = {key: decode(value) for key, value in stored["style"].items() if key in known}
    if kind == "labels":
        is_direct = "color_dict" in style["colormap"]
        colormap = DirectLabelColormap if is_direct else CyclicLabelColormap
        style["colormap"] = colormap(**style["colormap"])
    return make(decode(stored["data"]), **style)
