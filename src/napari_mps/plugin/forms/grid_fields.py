"""The model grid on a form: boxes for X, Y and Z, and what they add up to."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from magicgui.widgets import Container, Label, PushButton
from qtpy.QtCore import Qt

from ...core.checks import as_listed
from ...core.free_memory import free_memory
from ...core.from_layers import layer_geometry, layer_units, notes
from ...core.points import grid_around
from ...core.units import DEGREE, factor
from ...geometry.base import Geometry
from ...geometry.regular import RegularGeometry
from ...pictures.page import round_length
from ..scene.kinds import GRID_LAYERS
from .fields import Numbers, layer_choice, note, row

MARGIN = 5  # cells around the wells, in plan


class AxisBoxes(Container):
    """A box for each of X, Y and Z. ``value`` is their text in array order, as "z, y, x"."""

    def __init__(self, name: str, label: str, tooltip: str) -> None:
        self.boxes = [
            Numbers(f"{name}_{axis}", f"{label} {axis.upper()}", f"Along {axis.upper()}. {tooltip}")
            for axis in "xyz"
        ]
        super().__init__(
            widgets=self.boxes, name=name, label=label, layout="horizontal", labels=False
        )
        self.margins = (0, 0, 0, 0)
        self.native.layout().setSpacing(3)
        for box in self.boxes:
            box.native.setMinimumWidth(40)
        self._usual: tuple[float, ...] = (1, 1)

    def suit(self, usual: tuple[float, ...]) -> None:
        """``usual``, in array order, holds for the boxes that are left empty."""
        self._usual = usual
        self.boxes[2].visible = len(usual) == 3
        for box, value in zip(self.boxes, usual[::-1], strict=False):
            box.hint(f"{value:.10g}")

    def numbers(self) -> Any:
        """None, or a number for each axis in array order."""
        typed = [box.numbers() for box in self.boxes[: len(self._usual)]][::-1]
        if any(isinstance(each, tuple) for each in typed):
            raise ValueError(
                f"{self.label} takes one number in each box, with a point for decimals."
            )
        if all(each is None for each in typed):
            return None
        return tuple(
            usual if own is None else own for own, usual in zip(typed, self._usual, strict=True)
        )

    def put(self, numbers: Any) -> None:
        each = [numbers] * 3 if np.ndim(numbers) == 0 else [*numbers[::-1], None]
        for box, value in zip(self.boxes, each, strict=False):
            box.value = "" if value is None else repr(value + 0).removesuffix(".0")
            box.native.setCursorPosition(0)

    @property
    def value(self) -> str:
        return ", ".join(map(str, self.numbers() or ()))

    @value.setter
    def value(self, text: str) -> None:
        line = Numbers(self.name, self.label, "")
        line.value = text
        self.put(line.numbers())


def _has_own_cells(layer: Any) -> bool:
    """Tell whether a layer is turned or layered, and no surface."""
    noted = notes(layer)
    return "geometry" in noted and not noted.get("surface")


class GridFields:
    def __init__(self, viewer: Any, changed: Callable[[], None]) -> None:
        self.origin = AxisBoxes("grid_origin", "Origin", "The centre of the first cell.")
        self.spacing = AxisBoxes("grid_spacing", "Cell size", "Patterns are copied cell for cell.")
        self.size = AxisBoxes("grid_size", "Output size", "The number of cells.")
        self._letters = [Label(name=f"letter_{axis}", value=axis) for axis in "XYZ"]
        for letter in self._letters:
            letter.native.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.fit = PushButton(name="fit", text="Fit to wells", tooltip="With the cell size above.")
        self.source = layer_choice(
            viewer, GRID_LAYERS, "grid_from", "", "Take the grid of a layer.", "From layer"
        )
        self.layered = layer_choice(
            viewer, GRID_LAYERS, "geometry", "Layered grid", "From Horizons or Flow model.",
            "none: a box", only=_has_own_cells,
        )  # fmt: skip
        self.summary = note("grid_summary")
        self.usual: RegularGeometry | None = None
        self.units: str | None = None  # of the training image, and so of these fields
        self._of_a_box = [
            row("letters", "Model grid", *self._letters),
            *(self.origin, self.spacing, self.size),
            row("fitting", " ", self.fit, self.source),
        ]
        self.widgets = [self.layered, *self._of_a_box]
        for field in (self.origin, self.spacing, self.size):
            field.changed.connect(lambda: changed())

    @property
    def chosen(self) -> Geometry | None:
        """This is the turned or layered grid that takes the place of the box, if there is one."""
        return None if self.layered.value is None else notes(self.layered.value)["geometry"]

    @property
    def axes(self) -> int | None:
        grid = self.chosen or self.usual
        return len(grid.shape) if grid else None

    def adapt(self) -> None:
        """Show either the boxes or nothing but the layered grid, whose field needs one to offer."""
        self.layered.visible = len(self.layered.choices) > 1
        for field in self._of_a_box:
            field.visible = self.chosen is None

    def arguments(self) -> dict[str, Any]:
        """Give those of ``simulate``."""
        if self.chosen:
            return {"geometry": self.layered.value}
        boxes = {"shape": self.size, "origin": self.origin, "spacing": self.spacing}
        return {name: field.numbers() for name, field in boxes.items()}

    def suit(self, usual: RegularGeometry | None, units: str | None) -> None:
        self.usual, self.units = usual, None if units == DEGREE else units
        if usual:
            self._letters[2].visible = len(usual.shape) == 3
            for field, own in self._paired(usual):
                field.suit(own)

    def _paired(self, geometry: RegularGeometry) -> list[tuple[AxisBoxes, tuple[float, ...]]]:
        return [
            (self.size, geometry.shape),
            (self.origin, geometry.origin),
            (self.spacing, geometry.spacing),
        ]

    def put(self, geometry: RegularGeometry) -> None:
        if self.usual and len(geometry.shape) > len(self.usual.shape):
            raise ValueError("That is 3D, but the training image is 2D. Choose a 3D image first.")
        for field, own in self._paired(geometry):
            field.put(own)

    def typed(self) -> RegularGeometry | None:
        """None while the grid is the usual one."""
        given = self.size.numbers(), self.origin.numbers(), self.spacing.numbers()
        return self.usual._changed(*given) if self.usual and any(given) else None

    def take_from_layer(self) -> None:
        layer = self.source.value
        if layer in self.layered.choices and layer is not None:
            self.source.value, self.layered.value = None, layer
        elif layer is not None:
            self.source.value, lead = None, int(bool(notes(layer).get("realizations")))
            scale = factor(layer_units(layer)[0], self.units)
            parts = layer.level_shapes[0], *(scale * each for each in layer_geometry(layer))
            self.put(RegularGeometry(*(tuple(part[lead:].tolist()) for part in parts)))

    def fit_to(self, wells: Any) -> str:
        """Give a sentence on any cell size that was chosen."""
        if self.usual is None:
            raise ValueError("Choose a training image first.")
        axes, said = len(self.usual.shape), ""
        spacing = np.array(self.spacing.numbers() or self.usual.spacing, float)
        if wells is not None and len(wells) and wells.coords.shape[1] == axes:
            cells = (
                np.ptp(wells.coords, axis=0)[-2:] * factor(wells.units, self.units) / spacing[-2:]
            )
            if (ratio := cells.max() / max(self.usual.shape[-2:])) > 4 and not any(
                box.value.strip() for box in self.spacing.boxes[:2]
            ):
                spacing[-2:] *= round_length(ratio)
                said = f" The cell size is set to {spacing[-1]:g}, to suit the image."
        elif wells is not None and len(wells):
            raise ValueError(
                f"The wells are {wells.coords.shape[1]}D, but the training image is {axes}D."
            )
        tight, wide = (
            grid_around(wells, spacing, margin, units=self.units) for margin in (0, MARGIN)
        )
        self.put(
            RegularGeometry(
                *((*tight[key][:-2], *wide[key][-2:]) for key in ("shape", "origin", "spacing"))
            )
        )
        return said

    def describe(self, realizations: int, bytes_each: int) -> None:
        try:
            geometry = self.chosen or self.typed() or self.usual
        except ValueError as error:
            self.summary.value = str(error)
            return
        if geometry is None:
            self.summary.value = ""
            return
        cells = math.prod(geometry.shape)
        needed = cells * realizations * bytes_each
        memory = f"{needed / 1e9:,.1f} GB" if needed >= 1e9 else f"{max(needed / 1e6, 1):.0f} MB"
        lacking = " That is more than is free." if needed > 1e8 and needed > free_memory() else ""
        self.summary.value = (
            f"{as_listed(geometry.shape[::-1])} = {cells:,} cells, {memory} in all.{lacking}"
        )
