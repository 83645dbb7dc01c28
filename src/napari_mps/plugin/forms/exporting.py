"""The form for saving a layer: as a file, or with rock properties as a folder of flow models."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from magicgui.widgets import FileEdit, LineEdit, PushButton

from ...core.ensemble import Ensemble, as_result
from ...core.files import as_path
from ...core.from_layers import layer_type, notes
from ...core.progress import Progress
from ...formats.export import FOLDERS, FORMATS, write_grid
from ...rock.assigning import assign
from ...rock.properties import property_of
from ..contributions import save_layer
from ..scene.kinds import GRID_LAYERS, axes_of
from .console import Code, call, layer_code
from .fields import Numbers, choice, form, layer_choice
from .panel import Panel
from .tables import RockTable, codes_of
from .tasks import told_to

KINDS = [
    ("by the file's ending", None),
    ("Eclipse or OPM Flow (folder)", "eclipse"),
    ("MODFLOW 6 (folder)", "modflow6"),
    ("GeoTIFF", "geotiff"),
    ("NetCDF", "netcdf"),
    ("GSLIB", "gslib"),
    ("VTK image", "vti"),
    ("VTK cells, for a layered grid", "vtu"),
    ("GRDECL, for viewers", "grdecl"),
    ("ESRI ASCII", "esri"),
    ("XYZ table", "xyz"),
]
SECOND = [("permeability, mD", "permeability"), ("conductivity, m/day", "conductivity")]
PLAIN_TIFF = " With no CRS it is a plain TIFF. For a GIS, give one or choose GeoTIFF."
ENDINGS = {kind: ending for ending, kind in reversed(FORMATS.items())} | {"geotiff": ".tif"}


class ExportForm:
    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.layer = layer_choice(
            panel.viewer, (*GRID_LAYERS, "Points", "Shapes"), "layer", "Layer", "The one to save."
        )
        self.format = choice("format", "Format", KINDS, "Wells and skeletons are saved as .csv.")
        self.destination = FileEdit(
            name="destination", label="Save as", mode="w", tooltip="A file, or a new folder."
        )
        self.crs = LineEdit(
            name="crs", label="CRS", tooltip="So that a GIS opens it in place. Nothing is moved."
        )
        self.thickness = Numbers(
            "thickness", "Thickness", "Of the layer that a map becomes, in the map's units.", "1 m"
        )
        self.second = choice("second", "K is", SECOND, "The second property of the table.")
        self.rock = RockTable()
        self.export = PushButton(
            name="export", text="Save", tooltip="Write the layer under Export."
        )
        fields = self.layer, self.format, self.destination, self.crs, self.thickness, self.second
        self.widgets = [
            form(*fields, name="target"),
            self.rock.widget,
        ]
        self._confirmed: Path | None = None
        self._is_layer = False  # whether a map is to become a layer, which has a thickness
        self.export.changed.connect(panel._guarded(self._export))
        self.layer.changed.connect(lambda: self.crs.native.clear())  # it was the last model's
        for field in (self.layer, self.format):
            field.changed.connect(panel._guarded(self.adapt))

    def adapt(self) -> None:
        layer, flows = self.layer.value, self.format.value in FOLDERS
        gridded = layer_type(layer) in GRID_LAYERS
        own = notes(layer).get("crs") if gridded else None
        self.crs.native.setPlaceholderText("the layer's own" if own else "as in EPSG:25832")
        self.crs.enabled = self.format.enabled = gridded
        self.second.visible = self.rock.widget.visible = gridded and flows
        self._is_layer = (
            gridded and axes_of(layer) == 2 and (flows or self.format.value == "grdecl")
        )
        self.thickness.visible = self._is_layer
        if gridded and flows:
            result = as_result(layer)
            self.rock.put(codes_of(result), result.facies)

    def _export(self) -> None:
        panel, layer, path = self.panel, self.layer.value, Path(self.destination.value)
        if layer is None or not path.name:
            raise ValueError("Choose a layer, and a file to save it as.")
        gridded = layer_type(layer) in GRID_LAYERS
        kind = self.format.value if gridded else None
        if not path.suffix and kind not in FOLDERS:
            path = path.with_suffix(ENDINGS.get(str(kind), ".gslib") if gridded else ".csv")
        path = as_path(path).absolute()
        if path.exists() and path != self._confirmed:
            self._confirmed = path
            raise ValueError(f"{path.name} exists. Press Save again to replace it.")
        self._confirmed, named = None, layer_code(layer)
        if not gridded:
            named = (
                Code(call("mps.extract_skeleton", named))
                if layer_type(layer) == "Shapes"
                else named
            )
            panel._remember(call("mps.write_points", str(path), named))
            panel._start(
                lambda _: save_layer(str(path), layer), lambda _: panel._say(f"Saved {path}.")
            )
            return
        rock = self.rock.properties(self.second.value) if kind in FOLDERS else {}
        options = {"format": kind, "crs": self.crs.value.strip() or None}
        options["thickness"] = self.thickness.numbers() if self._is_layer else None
        result = with_maps(layer)
        if kind in FOLDERS and not rock and not any(map(property_of, getattr(result, "maps", {}))):
            raise ValueError("Fill in the porosity and K of each facies in the table.")
        plain = kind is None and path.suffix.lower() in (".tif", ".tiff")
        unplaced = PLAIN_TIFF if plain and not (options["crs"] or result.crs) else ""
        named = Code(call("mps.assign", named, **rock)) if rock else named
        panel._remember(call("mps.write_grid", str(path), named, **options))

        def work(progress: Progress) -> None:
            with told_to(progress):
                filled = assign(result, **rock, progress=progress) if rock else result
                write_grid(path, filled, **options, progress=progress)

        panel._start(work, lambda _: panel._say(f"Saved {path}.{unplaced}"))


def with_maps(layer: Any) -> Any:
    """A layer's content, with the properties that its run has, as that of SKE-SIM does."""
    result, maps = as_result(layer), notes(layer).get("rock", {})
    if isinstance(result, Ensemble):
        return replace(result, maps={k: v for k, v in maps.items() if v.shape == result.shape})
    return result
