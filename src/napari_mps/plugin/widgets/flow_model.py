"""The Flow model widget."""

import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import FileEdit, PushButton

from ...core.checks import as_listed, counted, seed_or_new
from ...core.ensemble import Ensemble, as_ensemble, as_result
from ...core.files import as_path
from ...core.from_layers import NOTES, full_name, notes
from ...core.progress import Progress
from ...formats.export import write_grid
from ...formats.flow.into_model import can_be_run, lies_on, warn_of_uncovered
from ...formats.flow.mf6_in import DAYS
from ...formats.flow.opening import model_at, name_after, read_geometry
from ...geometry.base import Geometry
from ...pictures.rasters import drawable
from ...rock.assigning import assign
from ...rock.properties import flow_property, rock_of
from ...rock.upscaling import METHODS, upscale
from ..forms.compiler import WARMERS
from ..forms.console import Code, call, layer_code
from ..forms.exporting import SECOND, with_maps
from ..forms.fields import Numbers, ask_path, choice, form, heading, layer_choice, note, row
from ..forms.panel import Panel
from ..forms.tables import RangesTable, RockTable, codes_of
from ..forms.tasks import told_to
from ..forms.upscaled_picture import UpscaledPicture
from ..scene.kinds import GRID_LAYERS, axes_of, is_wells, own_notes
from ..scene.results import layer_data
from ..scene.rock_layers import rock_data
from ..scene.styles import grid_data
from ..scene.updating import Slots

if TYPE_CHECKING:
    import napari

FILES = ["Flow models (*.nam *.DATA *.EGRID *.GRDECL *.grdecl *.roff)", "All files (*)"]
LENGTHS = [("as the model says", None), ("metres", "m"), ("feet", "ft"), ("centimetres", "cm")]
TIMES = [("as the model says", None), *((each, each) for each in DAYS)]


def _can_be_filled(layer: Any) -> bool:
    return not (notes(layer).get("aid") or notes(layer).get("surface") or getattr(layer, "rgb", 0))


class FlowModelWidget(Panel):
    """Give realizations their rock, and write them into copies of your own flow model."""

    _has_image = False
    _not_in_study = ("y_up", "shown", "picture")
    _warmers = WARMERS["rock"]

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.geometry: Geometry | None = None
        self._path: Path | None = None
        self._can_be_run = False
        self._picked: Any = None
        self._confirmed: Path | None = None  # the folder that the user was told exists
        self._grid, self._results = Slots(self.viewer), Slots(self.viewer)
        self._drawn_seed = seed_or_new(None)  # for a layer with none, so that Write repeats Preview
        self.open = PushButton(
            name="open", text="Open model", tooltip="mfsim.nam, a deck, or a corner-point grid."
        )
        self.about = note("about")
        self.units = choice("units", "Length unit", LENGTHS, "Of a model that states none.")
        self.time_units = choice("time_units", "Time unit", TIMES, "Of a model that states none.")
        self.runs = layer_choice(
            self.viewer, GRID_LAYERS, "runs", "Realizations", "The geology.", only=_can_be_filled
        )
        self.second = choice("second", "K is", SECOND, "The second property of the table.")
        self.rock = RockTable()
        self.ranges = RangesTable(self.rock)
        self.correlation = Numbers(
            "correlation", "Correlation", "Of porosity and log K, where both have ranges.", "none"
        )
        self.porosity_log, self.k_log = (
            layer_choice(self.viewer, ("Points",), name, label, tooltip, "none", is_wells)
            for name, label, tooltip in (
                ("porosity_log", "Porosity log", "Measurements, as fractions."),
                ("k_log", "K log", "Measurements, in the unit of K."),
            )
        )
        self.method = choice(
            "method", "Upscaling", METHODS, "Of K: by a steady flow along each axis, or a mean."
        )
        self.seed = Numbers("seed", "Seed", "Of the properties.", "that of the realizations")
        self.shown = choice("shown", "Show", lambda _: self._layers(), "What the canvas has.")
        self.picture = UpscaledPicture(self)
        self.destination = FileEdit(
            name="destination", label="Write to", mode="w", tooltip="A new folder for the copies."
        )
        self.destination.choose_btn.text = "Choose"
        self.preview = PushButton(name="preview", text="Preview", tooltip="Assign and upscale.")
        self.write = PushButton(
            name="write", text="Write copies", tooltip="One for each realization. Yours is kept."
        )
        self.open.changed.connect(self._guarded(self._ask))
        self.units.changed.connect(self._guarded(self._reopen))
        self.runs.changed.connect(self._guarded(self._follow_runs))
        self.runs.native.activated.connect(self._pick)
        self.preview.changed.connect(self._guarded(self._preview))
        self.write.changed.connect(self._guarded(self._write))
        self.shown.native.activated.connect(lambda _: self.stage.show(self.shown.value))
        self._showing = form(self.shown, name="showing", visible=False)
        parts = [row("opening", " ", self.open), self.about, form(self.units, name="unit")]
        parts += [heading("Rock"), form(self.runs, self.second, name="source")]
        parts += [self.rock.widget, self.ranges.widget]
        parts += [form(self.correlation, self.destination, name="target")]
        parts += [self._showing, self.picture.widget]
        rare = [self.porosity_log, self.k_log, self.method, self.time_units, self.seed]
        self._assemble([], rare, [self.preview, self.write], parts)
        for layer in self.viewer.layers:
            self._offer(layer)
        self._follow_runs()

    def _offer(self, layer: Any) -> None:
        """Take the newest realizations, unless the user has chosen others."""
        is_kept = self._picked is not None and self._picked is self.runs.value
        if notes(layer).get("realizations") and layer in self.runs.choices and not is_kept:
            self.runs.value = layer

    def _marked(self) -> Any:
        return self.runs.value

    def _kept(self) -> dict[str, Any]:
        model = self._path, self.geometry, self._can_be_run, self.about.value
        return {"model": model, "picked": self._picked, "seed": self._drawn_seed}

    def _take_back(self, kept: dict[str, Any]) -> None:
        self._path, self.geometry, self._can_be_run, self.about.value = kept["model"]
        self._picked, self._drawn_seed = kept["picked"], kept["seed"]
        if self.runs.value is None:
            self.rock.put([], {})
            self.ranges.follow({}, 3)
        with suppress(ValueError):  # Preview says what is wrong with the layer.
            self._follow_runs()
        self.shown.reset_choices()
        self._showing.visible = bool(self._results.layers)
        self.picture.clear()

    def _pick(self, _: int) -> None:
        self._picked = self.runs.value

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.open.enabled = self.preview.enabled = self.write.enabled = not busy

    def _layers(self) -> list[tuple[str, Any]]:
        layers = [*self._results.layers.values(), *self._grid.layers.values()]
        return [(layer.name, layer) for layer in layers if layer in self.viewer.layers]

    def _follow_runs(self) -> None:
        if (layer := self.runs.value) is not None:
            result = as_result(layer)
            self.rock.put(codes_of(result), result.facies)
            self.ranges.follow(result.facies, axes_of(layer))

    def _ask(self) -> None:
        if path := ask_path(self.native, "Open a flow model", FILES, False):
            self.open_model(path)

    def _reopen(self) -> None:
        if self._path:
            self.open_model(self._path)

    def open_model(self, path: Path) -> None:
        """Read a model's grid, and add it as a layer that a method can fill."""
        self._path, self.geometry, self.about.value = model_at(path), None, ""
        file, name, units = self._path, name_after(self._path), self.units.value
        self._remember(f"cells = {self._cells_code()}", "mps.show(viewer, cells)")
        self.picture.clear()

        def work(progress: Progress) -> Any:
            with told_to(progress):
                geometry = read_geometry(file, units=units)
            return geometry, layer_data(geometry)[0], can_be_run(file)

        def done(found: Any) -> None:
            self.geometry, (cells, options, kind), self._can_be_run = found
            self._grid.replace([(cells, options | {"name": f"{name} grid"}, kind)])
            size = found[0].shape[::-1] if found[0]._has_rows else found[0].shape[::-2]
            active = f"{found[0].active.sum():,} active"
            self.about.value = f"{name}: {as_listed(size)} cells, {active}, in {found[0].units}."
            if not any(self.rock.properties("K")):
                self.second.value = SECOND[file.suffix.lower() in ("", ".nam")][1]
            self._say("To simulate on it, choose its layer under Layered grid in a method's form.")

        self._start(work, done)

    def _cells_code(self) -> str:
        return call("mps.read_geometry", str(self._path), units=self.units.value)

    def _steps(self, *last_lines: str) -> Any:
        """Read the form. Give the work that makes the fine and the coarse realizations."""
        layer, cells, method = self.runs.value, self.geometry, self.method.value
        if layer is None:
            raise ValueError("There are no realizations. Run a method, or open some.")
        runs, options = as_ensemble(with_maps(layer)), self.ranges.properties(self.second.value)
        if not options and not rock_of(runs):
            raise ValueError("Fill in the porosity and K of each facies in the table.")
        logs = {"porosity": self.porosity_log.value, self.second.value: self.k_log.value}
        logs = {name: each for name, each in logs.items() if each is not None}
        named = layer_code(layer)
        if options:
            seed = self.seed.numbers()
            options["seed"] = self._drawn_seed if seed is None and runs.seed is None else seed
            options["correlation"] = self.correlation.numbers()
            codes = {name: layer_code(each) for name, each in logs.items()} or None
            named = Code(call("mps.assign", named, **options, logs=codes))
            options["logs"] = {name: self._content(each) for name, each in logs.items()}
        lines = ["from napari_mps import RandomField", f"rock = {named}"]
        is_direct = bool(cells and lies_on(runs, cells))
        if cells and not is_direct:
            onto = Code(self._cells_code())
            lines.append(f"rock = {call('mps.upscale', Code('rock'), onto, method=method)}")
        self._remember(*lines, *last_lines)

        def work(progress: Progress) -> tuple[Ensemble, Ensemble | None]:
            fine = assign(runs, **options, progress=progress) if options else runs
            if is_direct:
                return fine, fine
            return fine, upscale(fine, cells, method=method, progress=progress) if cells else None

        return work

    def _preview(self) -> None:
        steps, source = self._steps(), weakref.ref(self.runs.value)

        def work(progress: Progress) -> Any:
            with told_to(progress):
                fine, coarse = steps(progress)
                layers = rock_data(fine, "fine", flow := flow_property(fine))
                if coarse is not None and coarse is not fine:
                    facies = grid_data(drawable(coarse))
                    facies[1]["metadata"][NOTES]["aid"] = True
                    layers += [*rock_data(coarse, "upscaled", flow), facies]
                    warn_of_uncovered(coarse.geometry, [int((~np.isnan(coarse.values[0])).sum())])
            return fine, coarse, layers

        self._start(work, lambda found: self._show(source, *found))

    def _show(
        self, source: Any, fine: Ensemble, coarse: Ensemble | None, layers: list[Any]
    ) -> None:
        with self.stage.changing():
            self._results.replace([(a, b | {"visible": False}, c) for a, b, c in layers])
        self.shown.reset_choices()
        own = [*self._results.layers.values()]
        for layer in own:
            own_notes(layer)["derived_from"] = source
        is_upscaled = coarse is not None and coarse is not fine
        self.shown.value, self._showing.visible = own[-2 if is_upscaled else -1], True
        self.stage.show(self.shown.value)
        made = f"Gave rock to {counted(len(fine), 'realization')}"
        self.picture.clear()
        if coarse is None:
            self._say(f"{made}. Open a model to upscale onto.")
        else:
            self._say(f"{made}, and upscaled." if is_upscaled else f"{made}, on the model's cells.")
            self.picture.put(fine, coarse)

    def _write(self) -> None:
        folder = Path(self.destination.value)
        if self.geometry is None or self._path is None or not folder.name:
            raise ValueError("Open a model, and name a new folder under Write to.")
        folder = as_path(folder).absolute()
        if folder.exists() and folder != self._confirmed:
            self._confirmed = folder
            raise ValueError(f"{folder.name} exists. Press Write copies again to replace it.")
        options: dict[str, Any] = {"format": "eclipse"}  # A bare grid gets a simple deck of ours.
        if self._can_be_run:
            options = {"model": str(self._path), "time_units": self.time_units.value}
        steps = self._steps(call("mps.write_grid", str(folder), Code("rock"), **options))
        self._confirmed, what = None, "copy" if "model" in options else "simple deck"

        def work(progress: Progress) -> None:
            with told_to(progress):
                write_grid(folder, steps(progress)[1], **options, progress=progress)

        said = f"Wrote a {what} for each realization of {full_name(self.runs.value)!r} to {folder}."
        self._start(work, lambda _: self._say(said))
