"""Make the pictures of the README and the docs, from real windows. Needs a 1366 × 768 display.

Name some, as in ``python make_pictures.py vecsim``, to make only those.
"""

import re
import sys
import time
from contextlib import chdir
from pathlib import Path

import napari
import numpy as np
from PIL import Image
from qtpy.QtWidgets import QApplication
from scipy.ndimage import binary_erosion

import napari_mps as mps

FOLDER = Path(__file__).parents[1] / "docs" / "images"


def settle(widget, seconds=0.8):
    until = time.time() + seconds
    while widget.task or time.time() < until:
        QApplication.processEvents()
        time.sleep(0.01)


def press(widget, button):
    button.native.click()
    settle(widget)


def simulate(viewer, widget):
    widget.seed.value = "1"
    press(widget, widget.run)


def quilting(viewer, widget):
    mps.show(viewer, mps.sample("wells"))
    simulate(viewer, widget)


def warp(viewer, widget):
    widget.center.put(
        np.argwhere(binary_erosion(viewer.layers[0].data == 1, iterations=2))[900].tolist()
    )
    settle(widget)


def filtersim(viewer, widget):
    widget.shown_grid.value = 2
    press(widget, widget.classify)
    simulate(viewer, widget)


def sampling(viewer, widget):
    press(widget, widget.directions.draw)
    valleys = (
        [(125, 0), (160, 110), (245, 190)],
        [(120, 0), (125, 245)],
        [(115, 0), (80, 110), (5, 170)],
    )
    viewer.layers.selection.active.add_paths([np.array(line) for line in valleys])
    simulate(viewer, widget)


def sections(viewer, widget):
    cube = viewer.layers.pop().data
    planes = {"xz": cube[:, 20], "yz": cube[:, :, 50], "xy": cube[12]}
    for plane, name in zip(planes, ("south face", "west face", "map"), strict=True):
        (layer,) = mps.show(viewer, mps.Grid(planes[plane], name=name))
        widget.plane_of(layer).value = (plane,)
    widget.realizations.value = 2
    simulate(viewer, widget)
    mps.show(viewer, widget.stage.model, view="3d", inside="block")


def objects(viewer, widget):
    viewer.layers.clear()
    widget.fields["share"].value, widget.fields["levee_code"].value = "0.12", "2"
    widget.new.value = mps.Lobes
    widget.older.native.click()
    widget.bodies.value = [1]
    press(widget, widget.make)
    mps.show(viewer, widget.stage.model, view="3d", inside="bodies")


def vecsim(viewer, widget):
    press(widget, widget.flow)
    simulate(viewer, widget)
    mps.show(viewer, viewer.layers["delta vecsim"], beside=True)


def skesim(viewer, widget):
    simulate(viewer, widget)
    mps.show(viewer, widget.stage.model, view="3d", exaggeration="auto")


def compare(viewer, widget):
    (wells,) = mps.show(viewer, mps.sample("wells"))
    mps.show(viewer, mps.Quilting(viewer.layers[0]).simulate(40, hard=wells, seed=1))
    press(widget, widget.run)


def view(viewer, widget):
    logs = mps.sample("boreholes")
    grid = mps.grid_around(logs, (1, 25, 25), margin=0)
    mps.show(viewer, logs)
    runs = mps.Quilting(viewer.layers[0]).simulate(12, hard=logs, seed=1, **grid)
    mps.show(viewer, runs, view="3d", exaggeration=20, inside="wells")
    widget.show_gallery.value = True


def reservoir(viewer, widget):
    mps.show(viewer, mps.sample("boreholes"))
    widget.grid_spacing.value, widget.realizations.value = "1, 25, 25", 4
    press(widget, widget.fit)
    simulate(viewer, widget)
    mps.show(viewer, widget.stage.model, view="3d", exaggeration=20, inside="cut", legend=True)


def horizons(viewer, widget):
    field = FOLDER.parents[1] / "sample_images" / "field"
    widget.open_files([field / f"{name}.irap" for name in ("top", "middle", "base")])
    settle(widget)
    beside = {name: field / f"{name}.csv" for name in ("collars", "surveys")}
    zones, logs = (mps.read_points(field / "logs.csv", v, **beside) for v in ("Zone", "Facies"))
    zones.name = "zone log"
    widget.zone_log.value, widget.spacing.value = mps.show(viewer, zones)[0], "25"
    widget.surfaces.settle_open(-1)
    for fields, name in zip(widget.surfaces.zones, ("upper", "lower"), strict=True):
        fields.name.value, fields.layers.value = name, 15
    press(widget, widget.build)
    widget.zone_log.value.visible = False
    model = mps.Quilting(viewer.layers[0])
    zoned = mps.Zoned({"upper": model, "lower": (model, {"rotation": 2.0})})
    mps.show(viewer, logs)
    runs = zoned.simulate(3, geometry=widget.geometry, hard=logs, seed=1)
    mps.show(viewer, runs, view="xz", exaggeration=20, legend=True)
    place = widget.geometry.locate(runs.hard.coords[runs.hard.wells == "W3"])
    viewer.dims.set_current_step(2, int(np.median(place[:, 1])))


def report(viewer, widget):
    """This also makes the field tutorial's section, by running that page."""
    page = (FOLDER.parent / "field.md").read_text("utf-8")
    code, scope = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[:4]), {}
    with chdir(FOLDER.parents[1]):
        exec(code, scope)
    runs, logs = scope["runs"], scope["logs"]
    figure = mps.picture(runs, wells=logs, through=["W1", "W3", "W5", "W7"])
    figure.savefig(FOLDER / "section.png", dpi=110, bbox_inches="tight")
    mps.show(viewer, logs)
    mps.show(viewer, runs, view="3d", exaggeration=10, inside="block", legend=True)
    widget.shows.value, widget.through.value = "through", "W1, W3, W5, W7"


def flow(viewer, widget):
    image, logs = mps.sample("channels_3d"), mps.sample("boreholes")
    grid = mps.grid_around(logs, (1, 25, 25), margin=2)
    mps.show(viewer, mps.Quilting(image).simulate(3, hard=logs, seed=1, **grid))
    widget.open_model(FOLDER.parents[1] / "sample_images" / "aquifer")
    settle(widget)
    for table, row, texts in (
        (widget.rock, 0, ("0.1", "", "0.05")),
        (widget.rock, 1, ("0.25", "0.03", "20", "12")),
        (widget.ranges, 1, ("500", "200", "3")),
    ):
        for column, text in enumerate(texts):
            table.widget.native.item(row, column).setText(text)
    press(widget, widget.preview)


def main():
    for scene, name, sample in [
        (quilting, "Quilting", "channels"),
        (warp, "Warp", "three_facies"),
        (filtersim, "FILTERSIM", "channels"),
        (sampling, "Direct sampling", "channels"),
        (reservoir, "Quilting", "channels_3d"),
        (sections, "From sections", "channels_3d"),
        (objects, "Objects", "channels"),
        (vecsim, "VECSIM", "delta"),
        (skesim, "SKE-SIM", "delta"),
        (compare, "Compare", "channels"),
        (horizons, "Horizons", "channels_3d"),
        (flow, "Flow model", "channels_3d"),
        (report, "Report", "channels_3d"),
        (view, "View", "channels_3d"),
    ]:
        if sys.argv[1:] and scene.__name__ not in sys.argv[1:]:
            continue
        viewer = napari.Viewer()
        viewer.open_sample("napari-mps", sample)
        widget = viewer.window.add_plugin_dock_widget("napari-mps", name)[1]
        viewer.window.set_geometry(0, 0, 1366, 768)
        scene(viewer, widget)
        viewer.reset_view()
        for _ in range(3):  # plots are drawn after a pause, and the form is laid out after that
            settle(widget)
        picture = Image.fromarray(viewer.screenshot(canvas_only=False, flash=False))
        picture.convert("RGB").quantize(255, dither=Image.Dither.NONE).save(
            FOLDER / f"{scene.__name__}.png"
        )
        viewer.close()


if __name__ == "__main__":
    main()
