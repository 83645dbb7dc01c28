"""All that the stage draws with a model: its 3D view, wells, guides and captions."""

from functools import partial
from typing import Any

import numpy as np

from ...core.facies import folded
from ...core.from_layers import full_name, layer_type, layer_units, notes
from ...core.grid import Grid, looks_categorical
from ...core.points import Points, layer_points
from ...core.units import factor
from ...geometry.imported import ColumnMap
from ...pictures.logs import in_steps
from . import captions, columns, guides, legend
from .camera import VIEWS, view_of
from .colours import Recolouring, colours_by_name, has_facies, well_colours
from .helpers import Helpers
from .kinds import Box, around, axes_of, box_of, canvas_unit, is_ours, shown_realization
from .solid import Solid
from .true_section import TrueSection, Wells, canvas_scale, layered, true_box, true_extent

NO_UNIT = "(unit not stated)"
TITLES = {"xz": "section, looking north", "yz": "section, looking west"}


class Annotations:
    def __init__(self) -> None:
        self.helpers = Helpers()
        self.solid = Solid(self.helpers)
        self.section = TrueSection(self.helpers)
        self.inside = "bodies"
        self.flattened = False  # whether a layered model is drawn with level layers
        self._in_section: Wells = []
        self.beside: Grid | bool = False  # True stands for each model's own image
        self.has_legend = False
        self.outline: Box | None = None
        self.edition = 0  # counts changes to the cells and colours of the model and the wells
        self.logs: columns.Logs | None = None
        self._colours = Recolouring()
        self._wells_drawn: tuple[list[Any], Any] = [], None  # and all that their look depends on
        self._barred: Any = None
        self._unit: str | None = None  # of the scale bar, if there is one

    def recolour(self, viewer: Any, model: Any, code: int, colour: str) -> None:
        """In every layer that has this facies, and in those to come."""
        self._colours.recolour(viewer, model, code, colour)
        self.edition += 1

    def rename(self, viewer: Any, model: Any, code: int, name: str) -> None:
        """A name that another layer has already brings its colour with it."""
        known = colours_by_name([each for each in viewer.layers if each is not model])
        legend.rename(model, code, name)
        if colour := known.get(folded(name)):
            self.recolour(viewer, model, code, colour)

    def inherit(self, viewer: Any, layer: Any) -> None:
        self._colours.inherit(viewer, layer)

    def outline_box(self, exaggeration: float) -> Box | None:
        if self.outline is None:
            return None
        scale = np.array([exaggeration, 1, 1])[-len(self.outline.low) :]
        return Box(*(part * scale for part in self.outline))

    def image_for(self, model: Any) -> Grid | None:
        """The one to draw beside a model."""
        own = notes(model).get("image") if self.beside is True else self.beside
        return own if isinstance(own, Grid) and own.ndim == axes_of(model) else None

    def true_box(self, stage: Any, box: Box, model: Any) -> Box | None:
        """Give the box of a section or a 3D view at true elevation, if one is on show."""
        view = view_of(stage.viewer, len(box.low))
        if view == "map" or self.flattened or not layered(model):
            return None
        around_it = true_extent if view == "3d" else true_box
        return around_it(stage.viewer, model, box, stage.exaggeration)

    def draw(self, stage: Any, box: Box | None, axes: int, model: Any) -> list[Box]:
        """Give the places of what was drawn beyond ``box``, for the camera."""
        viewer, helpers, beyond = stage.viewer, self.helpers, []
        view = view_of(viewer, axes)
        own = None if model is None else box_of(viewer, model)
        own = own and own.last(axes)
        true = own and self.true_box(stage, own, model)
        self._find_logs(stage, box and box.last(axes), own, view)
        if own and view == "3d" and not getattr(model, "rgb", False):
            self._draw_solid(stage, model, own, true)
        else:
            self.solid.release(viewer)
            helpers.drop(viewer, guides.BOX, guides.AXES)
        if own and (image := self.image_for(model)):
            index, bodies = shown_realization(viewer, model), self.inside == "bodies"
            title = full_name(model) if index is None else f"realization {index}"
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
        self._draw_wells(stage, box and box.last(axes), own, view, true)
        if view == "3d":
            helpers.bring_to_top(viewer, columns.COLUMNS, guides.AXES, columns.NAMES)
            beyond += [guides.with_axes(true or own)] if own else []
        if true and view != "3d":
            edition = self.edition, id(self._in_section)
            axis, stretch = VIEWS.index(view), stage.exaggeration
            self.section.draw(viewer, model, true, axis, stretch, self._in_section, edition)
        else:
            self.section.release(viewer)
        self._write(stage, model, axes, view)
        return beyond

    def _draw_solid(self, stage: Any, model: Any, own: Box, true: Box | None) -> None:
        viewer, heads = stage.viewer, self.logs.heads() if self.logs else np.empty((0, 3))
        scale = canvas_scale(viewer, model, stage.exaggeration)
        self.solid.draw(viewer, model, own, self.inside, self.edition, heads, true and scale)
        if layered(model) and not true:  # A flattened model has no coordinates.
            self.helpers.drop(viewer, guides.BOX, guides.AXES)
        else:
            guides.draw_axes(viewer, self.helpers, true or own, scale, layer_units(model)[0] or "")

    def _find_logs(self, stage: Any, box: Box | None, own: Box | None, view: str) -> None:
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
        is_layered = bool(own and layered(model))
        state += (view == "map",) if is_layered else ()  # type: ignore[assignment]
        self._wells_drawn = wells, state
        if not helpers.is_current(viewer, "logs", state):
            parts, self._in_section = [], []
            # A map that explains facies, such as their probability, has no colours for them.
            explains = model is None or (notes(model).get("aid") and not has_facies(model))
            for layer in wells:
                try:
                    points = layer_points(layer)
                    coloured_as = model
                    if explains and (points.facies or looks_categorical(points.values)):
                        coloured_as = stage.last_facies
                    elif model is not None and not is_ours(model) and layer_type(model) != "Labels":
                        coloured_as = None
                    colour = partial(well_colours, viewer, points, model=coloured_as)
                    if layer.ndim == 3:
                        # The columns stand for its points.
                        layer.opacity, layer.blending = 0, "translucent_no_depth"
                        parts.append(self._logs(stage, layer, points, own, colour))
                    if len(points) and (points.facies or has_facies(coloured_as)):
                        layer.face_color = colour(points.values)
                except ValueError:
                    layer.opacity = 1  # a run will say what is wrong with it
            found = [part for part in parts if part is not None]
            self.logs = columns.joined(found) if found else None

    def _draw_wells(
        self, stage: Any, box: Box | None, own: Box | None, view: str, true: Box | None
    ) -> None:
        viewer, helpers, (wells, state) = stage.viewer, self.helpers, self._wells_drawn
        if box and len(box.low) == 2:
            helpers.drop(viewer, columns.COLUMNS, columns.DOTS)
            if not helpers.is_current(viewer, columns.NAMES, state):
                columns.name_points(viewer, helpers, [each for each in wells if each.ndim == 2])
            return
        if self.logs is None or box is None or (true and view != "3d"):
            helpers.drop(viewer, columns.COLUMNS, columns.DOTS, columns.NAMES)
            return
        cut = None if view == "3d" else viewer.dims.point[VIEWS.index(view) - 3]
        if not helpers.is_current(
            viewer, columns.NAMES, (state, view, cut, np.array(true or box).tolist())
        ):
            own = own if own and len(own.low) == 3 else None
            span = (
                true
                or own
                or around([box])._replace(
                    step=np.array([each.step for each in viewer.dims.range[-3:]])
                )
            )
            logs = self.logs
            if true:
                scale = canvas_scale(viewer, stage.on_show, stage.exaggeration)
                logs = columns.joined([columns.in_place(*each, scale) for each in self._in_section])
            columns.draw_columns(viewer, helpers, logs, span)

    def _logs(
        self, stage: Any, layer: Any, points: Points, own: Box | None, colour: columns.Colouring
    ) -> columns.Logs | None:
        viewer, model, stretch = stage.viewer, stage.on_show, stage.exaggeration
        if not (own and layered(model)):
            steps = in_steps(points)
            return columns.logs_of(viewer, layer, steps, model, own, stretch, colour)
        points = points._scaled(factor(points.units, layer_units(model)[0]))
        self._in_section.append((in_steps(points), colour))
        return columns.on_layers(viewer, points, model, stretch, colour, stage.view == "map")

    def _write(self, stage: Any, model: Any, axes: int, view: str) -> None:
        viewer, title, parts, remarks = stage.viewer, [], [], []
        if model is not None:
            index = shown_realization(viewer, model)
            title = [full_name(model), *([] if index is None else [f"realization {index}"])]
        if axes == 3 and (model is not None or self.logs):
            if layered(model):
                parts.append(self._place_in_layers(viewer, model, view))
                is_true = view == "3d" and not self.flattened
                if isinstance(notes(model)["geometry"]._in_plan(), ColumnMap) and not is_true:
                    remarks.append("columns drawn at their mean size")
            elif view != "3d":
                axis = VIEWS.index(view)
                at = viewer.dims.point[axis - 3] / (stage.exaggeration if axis == 0 else 1)
                parts.append(f"{TITLES.get(view, 'map')} at {'ZYX'[axis]} = {round(at, 6):.10g}")
            if stage.exaggeration != 1 and view != "map":
                parts.append(f"vertical × {stage.exaggeration:g}")
        captions.write_caption(
            viewer, "\n".join(", ".join(line) for line in (title, parts, remarks) if line)
        )
        captions.write_warning(viewer, stage.freshness.warnings(stage, model))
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
                canvas_unit(viewer) or layer_units(model)[0] or ("cells" if bare else NO_UNIT)
            )
        elif stage.wells or self.outline:
            stated = (layer_units(each)[0] for each in stage.wells)
            self._unit = canvas_unit(viewer) or next(filter(None, stated), NO_UNIT)
        else:
            self._unit = None

    def _place_in_layers(self, viewer: Any, model: Any, view: str) -> str:
        """Say where the slice lies in a model between horizons. Layers count from the top."""
        geometry, box = notes(model)["geometry"], box_of(viewer, model)
        if view == "3d" or box is None:
            return "flattened by layer" if self.flattened else "true geometry"
        axis = VIEWS.index(view)
        count, at = geometry.shape[axis], viewer.dims.point[axis - 3]
        index = int(np.clip(round((at - box.low[axis - 3]) / box.step[axis - 3]), 0, count - 1))
        if view == "map":
            zone = geometry.names[geometry._zone_of_layers()[index]]
            return f"layer {count - index} of {count} from the top, in {zone}"
        bearing = round((0 if axis == 1 else 270) - np.degrees(geometry.rotation)) % 360
        kind = "flattened by layer" if self.flattened else "true elevation"
        return (
            f"{'row' if axis == 1 else 'column'} {index + 1}, looking toward {bearing:03}°, {kind}"
        )

    def scale(self, viewer: Any) -> None:
        captions.write_scale(viewer, self._unit)
