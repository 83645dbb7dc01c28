"""The SKE-SIM widget."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from magicgui.widgets import PushButton

from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES
from ...core.grid import Grid
from ...geometry.regular import RegularGeometry
from ...skesim import warm
from ...skesim.extraction import extract_skeleton
from ...skesim.lobe import Lobe
from ...skesim.model import LAYERS, NAMES, Lobes, Skesim
from ...skesim.plots import plot_statistics
from ...skesim.skeleton import Skeleton
from ..forms.channel_panel import ChannelPanel
from ..forms.console import call
from ..forms.fields import Numbers, count, decimal, layer_choice, row, switch
from ..forms.plot import Plot
from ..scene.results import layer_data
from ..scene.showing import add_layer

if TYPE_CHECKING:
    import napari

RANGE = "One number, or a range to draw from, as in 120..180."
SIZES = {"length": "From its apex.", "width": "At its widest.", "depth": "At its thickest."}


class SkesimWidget(ChannelPanel):
    """3D channel systems inside turbidite lobes."""

    _model = Skesim
    _warmers = (warm.kernels,)

    def __init__(self, viewer: "napari.viewer.Viewer") -> None:
        super().__init__(viewer)
        self.skeleton = layer_choice(
            self.viewer, ("Shapes",), "skeleton", "Skeleton",
            "Lines to learn from in place of the image. Correct them at will.", "none",
        )  # fmt: skip
        self.extract = PushButton(
            name="extract", text="Extract", tooltip="Thin the image to lines."
        )
        self.draw = PushButton(
            name="draw", text="Draw", tooltip="Draw lines yourself, trunk first."
        )
        self.lobe_sizes = {
            key: Numbers(f"lobe_{key}", f"Lobe {key}", f"{about} {RANGE}", "as the system", True)
            for key, about in SIZES.items()
        }
        self.apex = [
            Numbers(
                f"apex_{axis.lower()}",
                f"Apex {axis}",
                f"Where the lobe starts. {RANGE}",
                empty,
                True,
            )
            for axis, empty in zip("XYZ", ("at the root", "at the root", "the top"), strict=True)
        ]
        self.azimuth = Numbers(
            "azimuth",
            "Azimuth, °",
            "Along the lobe, from +x toward +y.",
            "along the system",
            ranges=True,
        )
        self.stack = count(
            "stack", "Lobes", 1, "How many to stack. They are then fitted to the grid."
        )
        self.prune = decimal(
            "prune", "Prune", 1.2, 20, "Spurs are under this many widths long.", 0.1
        )
        self._typed = [
            Numbers("generations", "Generations", "Rounds of branching."),
            Numbers("scale", "Scale", "Multiplies the image's lengths and widths.", "1"),
            Numbers("channel_width", "Channel width", "At the apex and at the far end.", "learned"),
            Numbers("channel_depth", "Channel depth", "As a share of the lobe's.", "0.5"),
            Numbers(
                "porosity", "Porosity", "Channel axis, channel margin, lobe.", "0.3, 0.18, 0.12"
            ),
            Numbers("permeability", "Permeability", "Axis, margin, lobe.", "2000, 200, 20"),
        ]
        self.properties = switch("properties", "Add porosity and permeability", True, "As layers.")
        self.plot = Plot(self.viewer, 140)
        self.extract.changed.connect(self._guarded(self._extract))
        self.draw.changed.connect(self._guarded(self._draw))
        self._assemble_simulator(
            [
                *self._channel_fields,
                self.skeleton,
                row("make", " ", self.extract, self.draw),
                *self.lobe_sizes.values(),
                self.stack,
            ],
            [*self.apex, self.azimuth, self.prune, *self._typed, self.properties],
            [self.plot],
        )
        self._listen(self.viewer.events.theme, self.plot.redraw)

    def _usual_grid(self, image: RegularGeometry) -> RegularGeometry:
        shape, origin, spacing = vars(image._last_axes(2)).values()
        return RegularGeometry((LAYERS, *shape), (0.0, *origin), (1.0, *spacing))

    def _on_kind(self) -> None:
        super()._on_kind()
        if self.grid.usual is None:  # a drawn skeleton needs no image
            self.grid.suit(RegularGeometry((LAYERS, 200, 200), (0.0,) * 3, (1.0,) * 3), None)

    def _adapt_wells(self, grid: Grid | None) -> None:
        self.wells.adapt(Grid([list(NAMES.values())], facies=NAMES), swatches=False)

    def _describe_grid(self) -> None:
        self.grid.describe(self.realizations.value, 9 if self.properties.value else 1)

    def _on_image(self) -> None:
        super()._on_image()
        self.skeleton.value = None  # or the run would ignore the image that was just chosen

    def _on_busy(self, busy: bool) -> None:
        super()._on_busy(busy)
        self.extract.enabled = not busy

    def _extraction(self) -> dict[str, Any]:
        return {
            "root": self.root.numbers(),
            "channel": self.channel.numbers(),
            "prune": self.prune.value,
        }

    def _input(self) -> tuple[Any, Any]:
        if (layer := self.skeleton.value) is None:
            return super()._input()
        skeleton = extract_skeleton(layer)
        return (lambda: skeleton), self._code(layer)

    def _images_used(self, is_zoned: bool) -> list[Any]:
        return super()._images_used(is_zoned) if self.skeleton.value is None else []

    def _settings(self) -> dict[str, Any]:
        settings = {field.name: field.numbers() for field in self._typed}
        settings |= {"lobe": self._lobe(), "properties": self.properties.value}
        settings |= self._extraction() if self.skeleton.value is None else {}
        return {name: value for name, value in settings.items() if value is not None}

    def _lobe(self) -> Any:
        fields = [*self.lobe_sizes.values(), *self.apex, self.azimuth]
        length, width, depth, x, y, z, degrees = typed = [field.numbers() for field in fields]
        if all(each is None for each in typed):
            return self.stack.value
        if self.stack.value > 1:
            raise ValueError(
                "Stacked lobes are fitted to the grid. Clear the lobe's sizes, Apex and Azimuth."
            )
        for field, numbers in zip(fields, typed, strict=True):
            if isinstance(numbers, tuple):
                raise ValueError(f"{field.label} takes one number, or a range as in 120..180.")
        apex = [each for each in (z, y, x) if each is not None]
        if apex and None in (y, x):
            raise ValueError("Give both Apex X and Apex Y, or leave the apex empty.")
        azimuth = None if degrees is None else np.radians(degrees).tolist()
        lobe = Lobe(length, width, depth, apex or None, azimuth)
        return {name: value for name, value in asdict(lobe).items() if value is not None}

    def _fill(self, settings: dict[str, Any]) -> None:
        settings = dict(settings)
        lobe = settings.pop("lobe", 1)
        if isinstance(lobe, dict):
            own = {field.name: lobe.get(key) for key, field in self.lobe_sizes.items()}
            own |= zip(("apex_x", "apex_y", "apex_z"), lobe.get("position", ())[::-1], strict=False)
            own |= {"azimuth": np.degrees(lobe["azimuth"]).tolist()} if "azimuth" in lobe else {}
            settings |= {k: list(v) if isinstance(v, tuple) else v for k, v in own.items()}
        else:
            settings["stack" if isinstance(lobe, int) else "lobe"] = lobe
        super()._fill(settings)

    def _extract(self) -> None:
        read, options = self._grid_later(), self._extraction()
        found = call("mps.extract_skeleton", self._code(self.image.value), **options)
        self._remember(f"mps.show(viewer, {found})")

        def done(skeleton: Skeleton) -> None:
            self.stage.show(self.image.value)
            self.skeleton.value = add_layer(self.viewer, layer_data(skeleton)[0])
            self.plot.draw(lambda figure: plot_statistics(figure, skeleton))
            self._say(f"Found {len(skeleton.edges)} edges. Correct them in the layer if need be.")

        self._start(lambda progress: extract_skeleton(read(), **options), done)

    def _draw(self) -> None:
        self.skeleton.value = layer = self.viewer.add_shapes(
            name="skeleton", ndim=2, edge_color="#d55e00", metadata={NOTES: {"skeleton": True}}
        )
        layer.mode = "add_line"
        self._hint("Drag a line for each channel, the trunk first. Close ends are joined.", layer)

    def _summary(self, runs: Ensemble) -> str:
        lobe = runs.records["lobe"][0][0]
        size = " × ".join(f"{lobe[key]:.4g}" for key in ("length", "width", "depth"))
        return f"first lobe {size}, seed {runs.seed}"

    def _on_result(self, runs: Lobes) -> None:
        assert self._last_model is not None
        model: Any = self._last_model[2]
        if self.skeleton.value is not None:
            self.skeleton.value.visible = False
        self.plot.draw(lambda figure: plot_statistics(figure, model.skeleton, runs[:30].skeletons))
        top = runs.records["lobe"][0][-1]["position"][0] * self.stage.exaggeration
        self.viewer.dims.set_point(self.viewer.dims.ndim - 3, top)
