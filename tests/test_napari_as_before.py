"""What napari opens and saves without the plugin, it opens and saves with it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio

import napari_mps as mps

SAMPLES = Path(__file__).parents[1] / "sample_images"
# This runs in a process of its own, in which nothing imports napari_mps but napari itself.
SCRIPT = """
import hashlib, json, sys
from pathlib import Path
import numpy as np, tifffile, zarr
from napari.components import ViewerModel
from npe2 import PluginManager

manager = PluginManager.instance()
manager.discover()
if sys.argv[1] == "off":
    manager.disable("napari-mps")
else:  # of two writers, the one that was found first is used, and that depends on the machine
    own = manager.get_manifest("napari")
    manager.unregister("napari")
    manager.register(own)
    assert next(manager.iter_compatible_writers(["image"])).plugin_name == "napari-mps"
viewer, cells = ViewerModel(), np.arange(240, dtype=np.uint8)
layers = {
    "points.csv": viewer.add_points([(1, 2), (3, 4)]),
    "valued.csv": viewer.add_points([(1, 2)], features={"value": [1], "x": [2], "y": [3]}),
    "shapes.csv": viewer.add_shapes([[(0, 0), (0, 5), (5, 5)]], shape_type="polygon"),
    "rgb.tif": viewer.add_image(cells.reshape(8, 10, 3), rgb=True),
    "four.tif": viewer.add_image(cells.reshape(2, 4, 5, 6)),
    "grey.png": viewer.add_image(cells.reshape(24, 10)),
    "labels.tif": viewer.add_labels(cells.reshape(24, 10)),
    "bare": viewer.add_image(cells.reshape(24, 10)),
}
for name, layer in layers.items():
    layer.save(name)
viewer.layers.save("all")
dialog = next(manager.iter_compatible_writers(["image"]))
viewer.layers.selection.active = layers["bare"]
viewer.layers.save("chosen.png", selected=True, _writer=dialog)
zarr.save_array("plain.zarr", cells.reshape(24, 10))
Path("stack").mkdir()
for k in range(2):
    tifffile.imwrite(f"stack/{k}.tif", cells.reshape(24, 10))
found = {
    str(file): hashlib.sha256(file.read_bytes()).hexdigest()
    for file in Path().rglob("*") if file.is_file()
}
for name in [*list(layers)[:-1], "plain.zarr", "stack"]:
    (layer,) = ViewerModel().open(name, plugin=None)
    opened = type(layer).__name__, layer.source.reader_plugin, np.asarray(layer.data).tolist()
    found[f"opened {name}"] = opened
print(json.dumps(found))
"""


def test_with_the_plugin_on_and_off(tmp_path):
    runs = {}
    for state in ("on", "off"):
        (tmp_path / state).mkdir()
        settings = os.environ | {"NAPARI_CONFIG": str(tmp_path / "settings.yaml")}
        command = [sys.executable, "-c", SCRIPT, state]
        runs[state] = subprocess.Popen(
            command, cwd=tmp_path / state, env=settings, stdout=subprocess.PIPE
        )
    on, off = (json.loads(run.communicate()[0]) for run in runs.values())
    assert on == off
    assert {"bare.tif", "opened stack", "chosen.png"} < on.keys()


def test_our_files_come_to_us_without_being_asked(viewer, tmp_path):
    grid = mps.Grid(np.eye(4, dtype=np.uint8), (6233125, 563550), 50)
    mps.write_grid(tmp_path / "ours.tif", grid)
    mps.write_grid(tmp_path / "geo.tif", grid, crs="EPSG:25832")
    mps.Quilting(grid).simulate(store=tmp_path / "a.zarr")
    for name in ("ours.tif", "geo.tif", "a.zarr"):
        (layer,) = viewer.open(tmp_path / name, plugin=None)
        assert tuple(layer.translate[-2:]) == grid.origin
    (wells,) = viewer.open(SAMPLES / "boreholes.csv", plugin=None)
    assert "value" in wells.features
    layout = {"width": 9, "height": 9, "count": 3, "dtype": "uint8", "crs": "EPSG:25832"}
    with rasterio.open(
        tmp_path / "photo.tif", "w", transform=rasterio.Affine.scale(5), **layout
    ) as file:
        file.write(np.arange(243, dtype=np.uint8).reshape(3, 9, 9))
    assert viewer.open(tmp_path / "photo.tif", plugin=None)[0].source.reader_plugin == "napari"


@pytest.mark.parametrize("name", ["a", "a.tif"])
def test_our_layers_keep_their_place_when_saved(viewer, tmp_path, name):
    (layer,) = mps.show(viewer, mps.Grid(np.eye(4), (20, 30), 5, facies={"sand": 1}))
    layer.save(str(tmp_path / name), plugin="napari-mps")
    back = mps.read_grid(tmp_path / "a.tif")
    assert (back.origin, back.facies) == ((20, 30), {"sand": 1})
