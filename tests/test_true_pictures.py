"""What the window shows is so: colours, which way is up, and what a button has done."""

from pathlib import Path

import imageio.v3
import numpy as np
from matplotlib.colors import to_hex
from napari.components import ViewerModel

import napari_mps as mps
from napari_mps.plugin.scene.updating import GrowingLayers

SAMPLES = Path(__file__).parents[1] / "sample_images"
SHALE, SAND = "#4a5a70", "#f0c040"
BEDS = np.indices((8, 12, 12))[0] // 2 % 2
NAMES = {"shale": 0, "sand": 1}


def colour(layer, code):
    return to_hex(np.ravel(layer.colormap.map(code)))


def test_wells_keep_their_colours_on_a_probability_map(viewer, canvas):
    image = mps.Grid(BEDS, spacing=(1, 10, 10), facies=NAMES)
    logs = mps.Points(
        [(3.5, 20, 20), (3.5, 90, 80)], [0, 1], thickness=[8, 8], facies={"Sand": 0, "Shale": 1}
    )
    runs = mps.Quilting(image).simulate(2, hard=logs, seed=1)
    mps.show(viewer, logs)
    mps.show(viewer, runs)
    mps.show(viewer, mps.compare(image, runs, logs))
    for name in ("probability of sand", "grid quilting"):
        mps.show(viewer, viewer.layers[name])
        assert [canvas.colour_at(20, 20), canvas.colour_at(90, 80)] == [SAND, SHALE], name


def test_a_facies_has_one_colour_whatever_its_code():
    viewer = ViewerModel()
    points = mps.Points(
        [(1, 1), (2, 2), (3, 3)], [0, 1, 2], facies={"coal": 0, "sand": 2, "Shale": 1}
    )
    (wells,) = mps.show(viewer, points)
    (first,) = mps.show(viewer, mps.Grid(BEDS[:, 0], facies=NAMES))
    (second,) = mps.show(viewer, mps.Grid(BEDS[:, 0], facies={"Sand": 0, "gravel": 1}))
    assert colour(second, 0) == colour(first, 1) == SAND != colour(second, 1)
    mps.show(viewer, first, colours={"sand": "red"})
    coal, shale, sand = map(to_hex, wells.face_color)
    assert (shale, sand, colour(second, 0), colour(first, 0)) == (SHALE, "#ff0000", sand, SHALE)
    assert coal not in (shale, sand)


def test_a_picture_stays_upright_and_so_does_a_map(viewer, dock, press, tmp_path):
    def up():
        return viewer.scene.camera.orientation2d[0] == "up"

    imageio.v3.imwrite(tmp_path / "a.png", (BEDS[:, 0].repeat(3, 0) * 255).astype(np.uint8))
    viewer.open(tmp_path / "a.png")
    mps.show(viewer, mps.Points([(3, 3)], [0]))
    assert not up()
    viewer.layers.clear()
    (grid,) = viewer.open_sample("napari-mps", "channels")
    assert up()
    (picture,) = viewer.open(tmp_path / "a.png")
    assert not up()
    widget = dock("Quilting")
    widget.image.value, widget.realizations.value = picture, 1
    assert press(widget, widget.run).startswith("Made")
    assert not up()
    widget.grid_origin.value = "6233000, 563000"
    press(widget, widget.run)
    assert up()
    widget.grid_origin.value = ""
    for shown, wanted in [
        (picture, False),
        (grid, True),
        (mps.read_grid(tmp_path / "a.png"), False),
    ]:
        mps.show(viewer, shown)
        assert up() == wanted


def test_a_recipe_is_that_of_the_run(viewer, dock, press, tmp_path):
    mps.show(viewer, mps.Grid(BEDS[:, 0].repeat(3, 0), facies=NAMES))
    (wells,), widget = mps.show(viewer, mps.Points([(1, 1)], [0])), dock("Quilting")
    press(widget, widget.run)
    wells.add((8, 8))
    widget.patch.value = "5"
    widget.recipes.save(tmp_path / "a.toml")
    assert press(widget).startswith(f"Saved the last run (seed {widget.runs.seed})")
    again = mps.run_recipe(tmp_path / "a.toml")
    np.testing.assert_array_equal(again, widget.runs)
    assert len(again.hard) == 1


def test_cross_validation_leaves_the_maps(viewer, dock, press):
    viewer.open_sample("napari-mps", "channels")
    viewer.open_sample("napari-mps", "wells")
    widget, compare = dock("Quilting"), dock("Compare")
    widget.realizations.value = compare.cross.folds.value = compare.cross.each.value = 2
    press(widget, widget.run)
    press(compare, compare.run)
    before = set(viewer.layers)
    assert press(compare, compare.cross.run).startswith("Score")
    assert before < set(viewer.layers)


def test_paint_works_on_the_image_that_is_seen(viewer, canvas, dock, press):
    (old,), quilting = viewer.open_sample("napari-mps", "channels"), dock("Quilting")
    (new,) = viewer.open_sample("napari-mps", "fan")
    paint = dock("Paint")
    assert (paint.image.value, new.visible) == (new, True)
    quilting.realizations.value = 1
    press(quilting, quilting.run)
    canvas.click(50, 50)
    assert (paint.preview, "which is hidden" in paint.message.value) == (None, True)
    assert (dock("Warp").image.value, old.visible) == (old, True)


def test_a_new_study_after_all_layers_are_deleted(viewer, canvas, dock, press):
    viewer.open_sample("napari-mps", "channels_3d")
    viewer.open(SAMPLES / "boreholes.csv", plugin="napari-mps")
    widget = dock("Quilting")
    press(widget, widget.fit)
    assert "model grid" in viewer.layers
    viewer.layers.select_all()
    viewer.layers.remove_selected()
    viewer.open_sample("napari-mps", "channels")
    assert len(canvas.where(SAND)) > 10_000
    assert [layer.name for layer in viewer.layers] == ["channels"]


def test_a_run_whose_layer_is_deleted_brings_it_back(viewer, dock, press, monkeypatch):
    mps.show(viewer, BEDS[:, 0].repeat(3, 0))
    widget, update = dock("Quilting"), GrowingLayers.update
    monkeypatch.setattr(GrowingLayers, "update", lambda *a: (update(*a), viewer.layers.clear()))
    assert press(widget, widget.run).startswith("Made 10")
    np.testing.assert_array_equal(viewer.layers[0].data, widget.runs)
