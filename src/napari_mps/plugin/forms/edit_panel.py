"""What the Paint and Warp widgets share: the pattern, the live preview, Apply and Undo."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from magicgui.widgets import PushButton, Widget
from matplotlib.figure import Figure

from ...core.checks import sizes
from ...core.derived import Derived
from ...core.from_layers import NOTES
from ...core.grid import Grid, same_grid
from ...core.messages import for_a_form
from ...core.progress import Progress
from ...editing.plots import plot_change, plot_errors
from ...editing.results import Warped
from ...editing.similarity import dissimilarity
from ..scene.kinds import is_lazy, is_model
from ..scene.results import layer_data
from ..scene.showing import add_edited, history_of
from ..scene.styles import LayerData, placement, short
from ..scene.updating import Slots
from .console import Code, call, layer_code
from .fields import Numbers, Target, choice, row
from .panel import Panel
from .picking import Picker
from .plot import Plot

TO_PICK = " to pick a pattern."
PATIENCE = 0.3  # seconds for which a preview may finish before a newer one replaces it


@dataclass
class Preview:
    image: Grid
    pattern: dict[str, Any]
    near: Grid | None
    settings: dict[str, Any]
    result: Derived
    layers: dict[str, LayerData]


class EditPanel(Panel):
    """A subclass names its function in ``_edit`` and gives its arguments in ``_settings``."""

    _edit: ClassVar[Callable[..., Derived]]
    _reports_progress: ClassVar[bool] = False
    _is_clicked_on = True

    def __init__(self, viewer: Any) -> None:
        super().__init__(viewer)
        self.preview: Preview | None = None
        self.slots = Slots(self.viewer)
        self._history: list[tuple[Any, Any]] = []  # each applied layer, and the one it came from
        self._started, self._stale, self._applying = 0.0, False, False
        self._shape: tuple[int, ...] = ()
        self.center = Numbers(
            "center", "Pattern", "The index of the pattern's central cell.", "y, x"
        )
        self._was_picking = False  # when the user turned to another widget
        self.pick = Picker(
            self.viewer,
            lambda: self.image.value,
            self._picked,
            self._say,
            "While this is pressed in, click on the image to pick the pattern.",
        )
        self.pattern_size = Numbers(
            "pattern_size", "Pattern size", "Cells: one number, or one for each axis.", "5"
        )
        self.metric = choice(
            "metric",
            "Distance",
            [("automatic", None), ("mismatch share", "mismatch"), ("RMSE", "rmse"), ("MAE", "mae")],
            "Automatic is the mismatch share for facies, and the RMSE otherwise.",
        )
        self.target = Target("Solve for the slider's position.", "none, or as in 1: 35%")
        self.plot = Plot(self.viewer, 150)
        self.apply = PushButton(
            name="apply", text="Apply", tooltip="Keep the preview as a new layer."
        )
        self.undo = PushButton(name="undo", text="Undo", tooltip="Take the last applied edit back.")
        self.apply.changed.connect(self._guarded(self._apply))
        self.undo.changed.connect(self._guarded(self._undo))

    def _assemble_editor(self, fields: Sequence[Widget], rare: Sequence[Widget]) -> None:
        main = [
            row("pattern", "Pattern", self.center, self.pick),
            self.pattern_size,
            *fields,
            self.target,
        ]
        self.pick.arm(True)
        self._assemble(main, [self.metric, *rare], [self.apply, self.undo], [self.plot])
        for field in (self.center, self.pattern_size, self.metric, self.target, *fields, *rare):
            field.changed.connect(self._refresh)
        self._listen(self.viewer.events.theme, self.plot.redraw)
        self.pick.native.toggled.connect(self._on_picking)

    def _on_picking(self) -> None:
        if self.message.value.endswith(TO_PICK):
            self._say_how_to_pick()

    def _say_how_to_pick(self) -> None:
        self._say(
            ("Click on the image" if self.pick.native.isChecked() else "Press Pick") + TO_PICK
        )

    def _on_front(self) -> None:
        if self._was_picking:
            self.pick.arm(True)
        self._was_picking = False
        if self.slots.layers.get("preview") in self.viewer.layers:
            self.stage.show(self.slots.layers["preview"])
        elif self._is_image_hidden:
            self.stage.show(self.image.value)

    @property
    def _is_image_hidden(self) -> bool:
        """Whether the canvas shows neither the chosen image nor anything that was made from it."""
        own = [self.image.value, *self.slots.layers.values()]
        return own[0] is not None and not any(each.visible and is_model(each) for each in own)

    def _picked(self, cell: tuple[int, ...]) -> None:
        if self._is_image_hidden:
            name = self.image.value.name
            self._say(f"The training image is {name!r}, which is hidden. Choose above.", bad=True)
        else:
            self.center.put(cell)

    def _on_leaving(self, other: Panel) -> None:
        """A preview left on show would pass for an edit."""
        self._was_picking = self.pick.native.isChecked()
        self.pick.arm(False)
        if not other._only_looks and self.stage.model in self.slots.layers.values():
            self.stage.show(self.image.value)

    def _kept(self) -> dict[str, Any]:
        return {"applied": self._history}

    def _take_back(self, kept: dict[str, Any]) -> None:
        self._history = [pair for pair in kept["applied"] if pair[0] is not None]

    def _solved(self, result: Derived) -> None:
        """Move the slider to where a target has put it."""
        raise NotImplementedError

    def _settings(self, image: Grid) -> dict[str, Any]:
        """The function's arguments after the image and the dissimilarity."""
        raise NotImplementedError

    def _summary(self, result: Derived) -> str:
        raise NotImplementedError

    def _on_kind(self) -> None:
        """A new image: what was shown belongs to the old one."""
        self._drop_preview()
        self.slots.remove()
        layer = self.image.value
        shape = () if layer is None else tuple(layer.level_shapes[0])
        if shape != self._shape:
            with self.center.changed.blocked():
                self.center.value = ""
        self._shape = shape
        self.center.hint("z, y, x" if len(shape) == 3 else "y, x")
        if shape:
            self._say_how_to_pick()
        else:
            self._say("Open a training image.")

    def _drop_preview(self) -> None:
        if self.task:
            self.task.abandon()
        self.task, self.preview, self._stale, self._applying = None, None, False, False
        self.bar.visible = False
        self.slots.remove("preview")
        self.plot.draw(None)
        self._on_busy(False)

    def _refresh(self) -> None:
        """Preview the form as it is now. The latest change always wins."""
        if self._is_restoring:
            return
        self.plot.postpone()
        if self.task and time.perf_counter() - self._started < PATIENCE:
            self._stale = True
            return
        try:
            with for_a_form(self._field_labels):
                self._start_preview()
        except ValueError as error:
            self._drop_preview()
            self._say(str(error), bad=True)

    def _start_preview(self) -> None:
        self._stale, self._started = False, time.perf_counter()
        read, last, edit, kind = self._grid_later(), self.preview, type(self)._edit, self.kind.value
        settings = self._settings(self._glance()[0] or read()) | {"categorical": kind}
        size, own = self.pattern_size.numbers(), "magnification" in settings
        pattern = {"center": self.center.numbers(), "size": 5 if size is None else size}
        pattern |= {"metric": self.metric.value, "categorical": kind}
        if pattern["center"] is None and not own:
            self._on_kind()
            return
        reports = self._reports_progress

        def work(progress: Progress) -> Preview | ValueError:
            try:
                near, layers, image = None, {}, read()
                if (
                    last
                    and last.pattern == pattern
                    and last.near is not None
                    and same_grid(last.image, image)
                ):
                    near = last.near
                elif not own:
                    near = dissimilarity(image, **pattern, progress=progress)
                    layers = {
                        "dissimilarity": layer_data(near)[0],
                        "pattern": _outline(image, pattern),
                    }
                follow = {"progress": progress} if reports else {}
                result = edit(image, None if own else near, **settings, **follow)
            except ValueError as error:
                return error
            *aids, (cells, options, style) = layer_data(result)
            options["metadata"][NOTES]["aid"] = True
            layers = {
                "preview": (cells, options | {"name": short(f"{image.name} preview")}, style)
            } | layers
            layers |= {aid[1]["name"].split()[-1]: aid for aid in aids}
            return Preview(image, pattern, near, settings, result, layers)

        def done(preview: Preview | ValueError) -> None:
            stale, applying = self._stale, self._applying
            if isinstance(preview, ValueError):
                self._drop_preview()
                self._say(str(preview), bad=True)
            else:
                self._show(preview)
                self._remember_edit(pattern if not own else None, settings)
            if stale:
                self._applying = applying
                self._refresh()
            elif applying and self.preview:
                self._apply()

        self._start(work, done)

    def _show(self, preview: Preview) -> None:
        self.preview = preview
        for role, data in preview.layers.items():
            self.slots.put(role, data, visible=role in ("preview", "pattern"))
        if self.target.value.strip():
            self._solved(preview.result)
        self._say(self._summary(preview.result))

        def paint(figure: Figure) -> None:
            result = preview.result
            axes = figure.subplots(1, 1 + isinstance(result, Warped), squeeze=False)[0]
            plot_change(axes[0], {"before": preview.image, "after": result})
            if isinstance(result, Warped):
                plot_errors(axes[1], result.errors)

        self.plot.draw(paint)

    def _remember_edit(self, pattern: dict[str, Any] | None, settings: dict[str, Any]) -> None:
        lines, image = [f"image = {self._code(self.image.value)}"], Code("image")
        function = f"mps.{type(self)._edit.__name__}"
        if pattern:
            lines.append(f"near = {call('mps.dissimilarity', image, **pattern)}")
            lines.append(f"edited = {call(function, image, Code('near'), **settings)}")
        else:
            named = settings | {"magnification": layer_code(settings["magnification"])}
            lines.append(f"edited = {call(function, image, **named)}")
        self._remember(*lines, "mps.show(viewer, edited)")

    def _apply(self) -> None:
        if self.preview is None and self.task is None:  # A study holds only the preview's layers.
            self._refresh()
        self._applying = self.task is not None  # then the preview under way is the one meant
        if self._applying or self.preview is None:
            return
        source, made = self.image.value, self.preview
        # It may have changed since, as with napari's brush.
        if not is_lazy(source) and not same_grid(self._grid_later()(), made.image):
            self._refresh()
            self._applying = self.task is not None
            return
        base, edits = history_of(source, made.image)
        pattern = {} if made.near is None else made.pattern
        edit = {"method": made.result.method} | pattern | made.settings
        self.slots.remove()
        self.pick.arm(False)
        applied = add_edited(self.viewer, made.result, base, [*edits, edit], source)
        self._history.append((applied, source))
        self._on_busy(False)
        self._say(f"Made the layer {self._history[-1][0].name!r}. Further edits start from it.")

    def _undo(self) -> None:
        applied, source = self._history.pop()
        if applied in self.viewer.layers:
            self.viewer.layers.remove(applied)
        if source in self.viewer.layers:
            self.image.value = source
            self.stage.show(source)
        self._on_busy(self.task is not None)
        self._say("Took the last edit back.")

    def _cancel(self) -> None:
        self._drop_preview()
        self._say("Cancelled. The preview is gone, and the image is as it was.")

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.apply.enabled = busy or "preview" in self.slots.layers
        self.undo.enabled = bool(self._history)

    def _close(self) -> None:
        super()._close()
        self.pick.release()
        if self._viewer_is_open():
            self.slots.remove()  # a preview left behind would pass for an edit


def _outline(image: Grid, pattern: dict[str, Any]) -> LayerData:
    """A square around the pattern, in each slice that it crosses."""
    size = np.array(sizes("size", pattern["size"], image.ndim))
    low = np.subtract(pattern["center"], size // 2)
    corners = np.array([(0, 0), (0, 1), (1, 1), (1, 0), (0, 0)]) * size[-2:] + low[-2:] - 0.5
    sides = np.stack([corners[:-1], np.diff(corners, axis=0)], axis=1)
    if image.ndim == 3:
        slices = range(max(low[0], 0), min(low[0] + size[0], image.shape[0]))
        sides = np.concatenate([np.insert(sides, 0, (z, 0), axis=2) for z in slices])
    style: dict[str, Any] = {"vector_style": "line", "edge_color": "red", "opacity": 1.0}
    style["edge_width"] = max(image.shape[-2:]) / 250
    return sides, {"name": "pattern", **style, **placement(image)}, "vectors"
