"""Several training images, side by side as one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.facies import Names, folded, matched, name_of
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_grid, place_of
from ..running.domain import Domain

GAP = 16  # cells to either side of each image


def several(image: Any) -> dict[float, Any] | None:
    """The images by their zone, if there is more than a single one."""
    if isinstance(image, Mapping):
        return dict(image)
    if isinstance(image, list | tuple) and all(
        layer_type(each) or getattr(each, "ndim", 0) >= 2 for each in image
    ):
        return dict(enumerate(image))
    return None


def _in_shared_codes(grid: Grid, names: Names) -> tuple[np.ndarray, Names]:
    """Its values in the codes that earlier images have for its names; and the names of all."""
    earlier = set(map(folded, names))
    known = {name: code for name, code in grid.facies.items() if folded(name) in earlier}
    new = {name: code for name, code in grid.facies.items() if name not in known}
    for name, code in new.items():
        if code in names.values():
            raise ValueError(
                f"Code {code} is {name_of(code, names)} in one image and {name} in another. "
                "Give each facies a code of its own."
            )
    return matched(grid.values, known, names), names | new


class Mosaic:
    def __init__(self, images: dict[float, Any], categorical: bool | None) -> None:
        if not images or not all(isinstance(zone, int | float | np.number) for zone in images):
            raise ValueError("Give a list of images, or {zone: image} with numbers as zones.")
        grids = [as_grid(each, categorical) for each in images.values()]
        first, names = grids[0], dict[str, int]()
        if len({(grid.ndim, grid.categorical) for grid in grids}) > 1:
            raise ValueError("The images must all be 2D or all 3D, and of one kind.")
        for grid in grids:
            grid.values, names = _in_shared_codes(grid, names)
        self.zones, self.domain = [*images], Domain(first.shape, first.origin, first.spacing)
        self.dtype = np.result_type(*(grid.dtype for grid in grids))
        size = np.max([grid.shape for grid in grids], axis=0)
        self._pads = [[*((0, n) for n in (size - grid.shape)[:-1]), (GAP, GAP)] for grid in grids]
        self.shapes, parts = [grid.shape for grid in grids], [grid.values for grid in grids]
        self.image = Grid(
            self.joined(parts), name=first.name, categorical=first.categorical, facies=names,
            **place_of(first),
        )  # fmt: skip
        self.context = self.joined(parts, mode="symmetric")
        self.numbers = self.joined([np.full(shape, k) for k, shape in enumerate(self.shapes)])

    def joined(self, parts: list[np.ndarray], **padding: Any) -> np.ndarray:
        padding = padding or {"constant_values": np.nan}
        each = zip(parts, self._pads, strict=True)
        return np.concatenate([np.pad(a.astype(float), pad, **padding) for a, pad in each], axis=-1)

    def numbers_on(self, zones: np.ndarray, wanted: np.ndarray, domain: Domain) -> np.ndarray:
        """The number of each cell's image."""
        found = np.full(zones.size, -1)
        for index, zone in enumerate(self.zones):
            found[zones.ravel() == zone] = index
        if len(wrong := np.flatnonzero((found < 0) & wanted.ravel())):
            raise ValueError(
                f"zones holds {zones.flat[wrong[0]]:g} at {domain.place(wrong[0])}, but the "
                f"images are for zones {', '.join(f'{zone:g}' for zone in self.zones)}."
            )
        return found
