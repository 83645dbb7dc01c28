"""All that the stage draws with a model: its 3D view, wells, guides and captions."""

from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from ...core.from_layers import layer_type, layer_units, notes
from ...core.grid import Grid
from ...core.points import layer_points
from . import captions, columns, guides, legend
from .camera import VIEWS, view_of
from .helpers import Helpers
from .kinds import Box, around, axes_of, box_of, canvas_unit, is_ours, shown_realization
from .solid import Solid
from .styles import value_colours

TITLES = {"xz": "section, looking north", "yz": "section, looking west"}


class Dressing:
    def __init__(self) -> None:
        self.helpers = Helpers()
        self.solid = Solid(self.helpers)
        self.inside = "bodies"
        self.beside: Grid | bool = False  # True stands for each model's own image
        self.has_legend = False
        self.outline: Box | None = None
        self.edition = 0  # counts changes to the cells and colours of the model and the wells
        self.logs: columns.Logs | None = None
        self._recoloured: dict[tuple[int, str], str] = {}  # by code and first colour
        self._barred: Any = None
        self._unit: str | None = None  # of the scale bar, if there is one

    def recolour(self, viewer: Any, model: Any, code: int, colour: str) -> None:
        """In every layer that has this facies in the same colour, and in those to come."""
        old = to_hex(legend.colour_of(model, code))  # type: ignore[arg-type]
        for layer in viewer.layers:
            alike = layer_type(layer) == "Labels" and "dtype" in notes(layer)
            if layer is model or (alike and to_hex(legend.colour_of(layer, code)) == old):  # type: ignore[arg-type]
                legend.recolour(layer, code, colour)
        first = (key for key, now in self._recoloured.items() if (key[0], now) == (code, old))
        self._recoloured[next(first, (code, old))] = to_hex(colour)
        self.edition += 1

    def inherit(self, layer: Any) -> None:
        if "dtype" not in notes(layer):
            return
        for (code, first), colour in self._recoloured.items():
            if to_hex(legend.colour_of(layer, code)) == first:  # type: ignore[arg-type]
                legend.recolour(layer, code, colour)

    def outline_box(self, exaggeration: float) -> Box | None:
        if self.outline is None:
            return None
        scale = np.array([exaggeration, 1, 1])[-len(self.outline.low) :]
        return Box(*(part * scale for part in self.outline))

    def image_for(self, model: Any) -> Grid | None:
        """The one to draw beside a model."""
        own = notes(model).get("image") if self.beside is True else self.beside
        return own if isinstance(own, Grid) and own.ndim == axes_of(model) else None

    def dress(self, stage: Any, box: Box | None, axes: int, model: Any) -> list[Box]:
        """Give the places of what was drawn beyond ``box``, for the camera."""
        viewer, helpers, beyond = stage.viewer, self.helpers, []
        view = view_of(viewer, axes)
        own = None if model is None else box_of(viewer, model)
        own = own and own.last(axes)
        if own and view == "3d" and not getattr(model, "rgb", False):
            self.solid.draw(viewer, model, own, self.inside, self.edition)
        else:
            self.solid.release(viewer)
        if own and (image := self.image_for(model)):
            index, bodies = shown_realization(viewer, model), self.inside == "bodies"
            title = model.name if index is None else f"realization {index}"
            guides.draw_beside(viewer, helpers, image, model, own, title, bodies, self.edition)
            beyond.append(guides.beside_box(viewer, image, own))
        else:
            helpers.drop(viewer, guides.BESIDE, guides.TITLES)
        outline = self.outline_box(stage.exaggeration)
        if (
            outline
            and box
            and outline.meets(box)
            and not (own and len(own.low) == len(outline.low) and np.allclose(own, outline, 1e-9))
        ):
            guides.draw_outline(viewer, helpers, outline)
        else:
            helpers.drop(viewer, guides.OUTLINE)
        self._dress_wells(stage, box and box.last(axes), own, view)
        self._write(stage, model, axes, view)
        return beyond

    def _dress_wells(self, stage: Any, box: Box | None, own: Box | None, view: str) -> None:
        viewer, helpers, model = stage.viewer, self.helpers, stage.on_show
        places = ((layer, box_of(viewer, layer)) for layer in stage.wells)
        wells = [layer for layer, place in places if place and box and place.meets(box)]
        own = own if own and len(own.low) == 3 else None
        state = (
            [*map(id, wells)],
            id(model),
            self.edition,
            stage.exaggeration,
            own and np.array(own).tolist(),
        )
        if not helpers.is_current(viewer, "logs", state):
            parts = []
            for layer in wells:
                try:
                    if layer.ndim == 3:
                        # The columns stand for its points.
                        layer.opacity, layer.blending = 0, "translucent_no_depth"
                        parts.append(columns.logs_of(viewer, layer, model, own, stage.exaggeration))
                    elif layer_type(model) == "Labels" and "dtype" in notes(model):
                        values = columns.in_codes_of(layer_points(layer), model)
                        if np.isin(
                            values[~np.isnan(values)], list(model.colormap.color_dict)[1:]
                        ).all():
                            layer.face_color = value_colours(values, model)
                except ValueError:
                    layer.opacity = 1  # a run will say what is wrong with it
            self.logs = columns.joined(parts) if parts else None
        if self.logs is None or box is None or len(box.low) < 3:
            helpers.drop(viewer, columns.COLUMNS, columns.NAMES)
            return
        cut = None if view == "3d" else viewer.dims.point[VIEWS.index(view) - 3]
        if not helpers.is_current(
            viewer, columns.NAMES, (state, view, cut, np.array(box).tolist())
        ):
            span = own or around([box])._replace(
                step=np.array([each.step for each in viewer.dims.range[-3:]])
            )
            columns.draw_columns(viewer, helpers, self.logs, model, span)

    def _write(self, stage: Any, model: Any, axes: int, view: str) -> None:
        viewer, title, parts = stage.viewer, [], []
        if model is not None:
            index = shown_realization(viewer, model)
            title = [model.name, *([] if index is None else [f"realization {index}"])]
        if axes == 3 and (model is not None or self.logs):
            if view != "3d":
                axis = VIEWS.index(view)
                at = viewer.dims.point[axis - 3] / (stage.exaggeration if axis == 0 else 1)
                parts.append(f"{TITLES.get(view, 'map')} at {'zyx'[axis]} = {round(at, 6):.10g}")
            if stage.exaggeration != 1 and view != "map":
                parts.append(f"vertical × {stage.exaggeration:g}")
        captions.write_caption(
            viewer, "\n".join(", ".join(line) for line in (title, parts) if line)
        )
        listed = model if self.has_legend and layer_type(model) == "Labels" else None
        bodies = view == "3d" and self.inside == "bodies"
        if not self.helpers.is_current(viewer, "legend", (id(listed), self.edition, bodies)):
            entries = [entry for entry in legend.entries(viewer, listed) if entry.shown]
            captions.write_legend(viewer, [e for e in entries if e.code or not bodies] or entries)
        barred = (
            model if layer_type(model) == "Image" and is_ours(model) and not model.rgb else None
        )
        if barred is not self._barred:
            for layer in (self._barred, barred):
                if layer is not None:
                    layer.colorbar.visible = layer is barred
            self._barred = barred

        if model is not None:
            bare = set(model.scale[-2:]) == {1} and not notes(model).get("crs")
            self._unit = (
                canvas_unit(viewer) or layer_units(model)[0] or ("cells" if bare else "units")
            )
        else:
            self._unit = "units" if stage.wells or self.outline else None

    def scale(self, viewer: Any) -> None:
        captions.write_scale(viewer, self._unit)
