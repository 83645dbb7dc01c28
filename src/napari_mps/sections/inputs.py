"""The images as a user gives them, turned into upright 2D grids that share their facies codes."""

from typing import Any

import numpy as np

from ..core.checks import by
from ..core.facies import Names, recoded
from ..core.from_layers import NOTES, is_from_a_file, layer_type, notes
from ..core.grid import Grid, as_grid, dtype_for, kind_of
from ..core.messages import ArgumentError, label
from ..sampling.zones import in_shared_codes, several

SIDE = 8  # A pattern has so many nodes along each of its two axes, as in Kopf et al.
SAME_COLOUR = 30  # By judgement, colours this close in RGB are one, as after saving as JPEG.


def gathered(given: dict[str, Any], categorical: bool | None) -> dict[str, list[Grid]]:
    """Give private copies of each plane's images. All have the same kind, codes and names."""
    colours: dict[int, Any] = {}
    planes = {
        name: [_section(name, each, colours) for each in _listed(name, images)]
        for name, images in given.items()
        if images is not None
    }
    kinds = {grid.categorical: name for name, grids in planes.items() for grid in grids}
    if categorical is None and len(kinds) > 1:
        raise ValueError(
            f"An image under {label(kinds[True])} holds facies, but one under "
            f"{label(kinds[False])} holds continuous values. Give images of one kind, or set "
            f"{label('categorical')}."
        )
    every, names = [grid for grids in planes.values() for grid in grids], Names()
    for grid in every:
        grid.categorical = grid.categorical if categorical is None else bool(categorical)
        if grid.categorical:
            values, names = in_shared_codes(grid, names)
            grid.values = values.astype(dtype_for(grid.dtype, values))
    for grid in every:
        grid.facies = dict(names)
    return planes


def _listed(name: str, given: Any) -> list[Any]:
    if isinstance(given, list | tuple) and not given:
        raise ArgumentError(name, "is an empty list. Give an image, or leave it out.")
    return [*(several(given) or {0: given}).values()]


def _section(name: str, image: Any, colours: dict[int, Any]) -> Grid:
    """Give one image with its lowest row first. ``colours`` are those of the earlier drawings."""
    try:
        grid = as_grid(image)
    except ValueError as error:
        raise ValueError(f"Under {label(name)}: {error}") from None
    kept = [axis for axis, size in enumerate(grid.shape) if size > 1 or grid.ndim == 2]
    if len(kept) != 2:
        raise ArgumentError(
            name,
            f"has an image of {by(grid.shape)} cells, but a section is 2D. Give a list of them.",
        )
    if min(shape := [grid.shape[axis] for axis in kept]) < SIDE:
        raise ArgumentError(
            name, f"has an image of {by(shape)} cells, but each side needs at least {SIDE}."
        )
    values = grid.values.reshape(shape)[:: -1 if _is_picture(image) else 1]
    drawn = notes(image).get("drawn") if layer_type(image) else getattr(image, "_colours", None)
    if drawn and not grid.facies:
        values = recoded(values, _by_colour(drawn, colours)).astype(grid.dtype)
    spacing = [grid.spacing[axis] for axis in kept]
    return Grid(values.copy(), 0, spacing, grid.name, units=grid.units, **kind_of(grid))


def _is_picture(image: Any) -> bool:
    """Tell whether an image's first row is the top of a picture."""
    if not layer_type(image):
        return getattr(image, "_is_picture", False)
    return bool(notes(image).get("picture") if NOTES in image.metadata else is_from_a_file(image))


def _by_colour(drawn: dict[int, Any], earlier: dict[int, Any]) -> dict[float, float]:
    """Give each code of a drawing that of its colour in the earlier ones, and add new colours."""
    codes: dict[float, float] = {}
    for code, colour in drawn.items():
        gaps = {
            own: np.linalg.norm(np.subtract(colour, other))
            for own, other in earlier.items()
            if own not in codes.values()
        }
        if not gaps or gaps[nearest := min(gaps, key=gaps.__getitem__)] > SAME_COLOUR:
            earlier[nearest := len(earlier)] = colour
        codes[code] = nearest
    return codes
