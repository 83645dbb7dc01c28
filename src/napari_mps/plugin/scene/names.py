"""The names of wells on the canvas, each on a dark plate so that it shows on any facies."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...pictures.logs import MOST_NAMES
from .helpers import Helpers

# These are in pixels. napari draws a plate about a third wider than this, and half as high as wide.
LETTER, MARGIN, NARROWEST = 5.8, 4, 24
PLATE = "#101010"


def write_names(
    viewer: Any, helpers: Helpers, layer: str, places: np.ndarray, names: Sequence[str]
) -> None:
    """Fill the helper ``layer``. Too many names would hide the model, and are left out."""
    if not 0 < len(names) <= MOST_NAMES:
        if layer in helpers.layers:
            helpers.layers[layer].shown = False
        return
    width = max(LETTER * max(map(len, names)) + MARGIN, NARROWEST)
    text = {"string": {"array": [*names]}, "color": "white", "size": 9}
    helpers.put(
        viewer, layer, "points", places, ndim=places.shape[1], symbol="hbar", size=1e-3, shown=True,
        canvas_size_limits=(width, width), face_color=PLATE, border_color=PLATE,
        text=text, blending="translucent_no_depth",
    )  # fmt: skip
