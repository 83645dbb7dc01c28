"""The widgets together: nothing happens behind the user's back, and the tutorial is true."""

import threading
from pathlib import Path

import dask.array
import numpy as np
import pytest
import tifffile
from npe2 import PluginManager, PluginManifest
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QDockWidget

import napari_mps as mps

SAMPLES = Path(__file__).parents[1] / "sample_images"
STRIPES = (np.indices((30, 30))[0] // 3 % 2).astype(np.uint8)


def test_a_new_layer_is_not_the_training_image(viewer, dock, press):
    (image,), quilting = mps.show(viewer, mps.Grid(STRIPES, name="stripes")), dock("Quilting")
    other = viewer.add_labels(STRIPES.T, name="mask")
    assert quilting.image.value is dock("FILTERSIM").image.value is image
    quilting.realizations.value, quilting.seed.value = 60, "1"
    press(quilting, quilting.run)
    quilting.image.value = other
    compare = dock("Compare")
    assert "with 'stripes'" in press(compare, compare.run)
    assert compare.report.numbers["variogram"] < 0.1
    assert [layer.name for layer in viewer.layers if layer.visible] == ["stripes quilting"]
    viewer.layers.remove(image)
    compare.runs.changed.emit(compare.runs.value)
    assert "with 'stripes'" in press(compare, compare.run)


def test_warp_lets_go(viewer, canvas, dock, press):
    viewer.open_sample("napari-mps", "channels")
    quilting, warp = dock("Quilting"), dock("Warp")
    warp.target.value = "1: 20%"
    canvas.click(100, 115)
    press(warp)
    assert warp.center.numbers() == (100, 115)
    assert warp.factor.value == pytest.approx(warp.preview.result.parameters["factor"], abs=0.01)
    press(warp, warp.apply)
    assert quilting.image.value.name == "channels warped"
    canvas.click(50, 50)
    assert (warp.task, warp.preview) == (None, None)
    warp.pick.arm(True)
    dock("Compare")
    assert not warp.pick.native.isChecked()


def test_a_corrected_cone_and_a_dragged_junction(viewer, dock, press):
    viewer.open_sample("napari-mps", "fan")
    vecsim = dock("VECSIM")
    press(vecsim, vecsim.flow)
    viewer.layers["cone"].data = [np.array([(10, 100), (0, 0), (100, 10)])]
    assert "directions 6° to 84°" in press(vecsim, vecsim.flow)
    skesim = dock("SKE-SIM")
    press(skesim, skesim.extract)
    layer = skesim.skeleton.value
    before, lines = mps.extract_skeleton(layer), [line.copy() for line in layer.data]
    lines[0][1] += (15, -12)
    layer.data = lines
    after = mps.extract_skeleton(layer)
    assert (len(after.nodes), len(after.edges)) == (len(before.nodes), len(before.edges))
    assert sum((line == lines[0][1]).all(axis=1).any() for line in layer.data) == 3


def test_a_lazy_layer_is_read_by_the_worker(viewer, dock, press):
    read = []

    def block(cells, block_id=None):
        read.append(block_id)
        return cells

    cells = np.indices((12, 12, 12))[0] // 2 % 2 * 1.0
    lazy = dask.array.from_array(cells, chunks=(1, 12, 12)).map_blocks(block, meta=cells[:0])
    viewer.add_image(lazy, contrast_limits=(0, 1), cache=False)
    widgets = [dock(name) for name in ("Warp", "Compare", "View", "Quilting")]
    assert len(set(read)) <= 2
    reader = threading.Event()
    widgets[-1]._start = lambda work, *_, **__: reader.set()
    widgets[-1].run.native.click()
    assert (reader.is_set(), len(set(read)) <= 2) == (True, True)
    del widgets[-1].__dict__["_start"]
    assert press(widgets[-1], widgets[-1].run).startswith("Made")


def test_whatever_we_claim_opens(viewer, tmp_path, write):
    tifffile.imwrite(tmp_path / "a.tif", STRIPES)
    paths = [tmp_path / "a.tif", write("index,axis-0,axis-1\n0,1,2\n", name="b.csv")]
    paths += [write("0,1,1\n0,2,1\n", name="c.csv"), write("1 0 1\n0 0 1\n", name="d.txt")]
    kinds = [type(viewer.open(path, plugin="napari-mps")[0]).__name__ for path in paths]
    assert kinds == ["Image", "Points", "Labels", "Labels"]


def test_saving_goes_by_the_ending_and_says_what_is_wrong(viewer, tmp_path):
    mps.show(viewer, mps.Quilting(STRIPES).simulate(2))
    preselected = next(PluginManager.instance().iter_compatible_writers(["labels"]))
    viewer.layers.save(str(tmp_path / "runs.gslib"), selected=True, _writer=preselected)
    assert len(mps.read_ensemble(tmp_path / "runs.gslib")) == 2
    with pytest.raises(OSError, match="ESRI ASCII holds one map"):
        viewer.layers.save(str(tmp_path / "runs.asc"), selected=True)


def test_widgets_share_a_dock_and_fit_the_screen(viewer, canvas, dock, qtbot):
    viewer.open_sample("napari-mps", "channels_3d")
    entries = PluginManifest.from_distribution("napari-mps").contributions.widgets
    docks = [dock(entry.display_name).native.parent() for entry in entries]
    qtbot.wait(200)
    assert isinstance(docks[0], QDockWidget)
    assert len(docks[0].parent().tabifiedDockWidgets(docks[0])) == len(docks) - 1
    assert docks[0].parent().height() <= 768


def test_the_grid_is_stated_drawn_and_named_in_messages(viewer, canvas, dock, press):
    viewer.open_sample("napari-mps", "channels_3d")
    (wells,), widget = viewer.open_sample("napari-mps", "boreholes"), dock("Quilting")
    assert press(widget, widget.run).startswith("Hard data have")
    for box, text in zip(widget.grid_spacing.boxes, ("50", "50", "2"), strict=True):
        box.value = text
    press(widget, widget.fit)
    assert widget.grid.summary.value.startswith("47 × 40 × 15 = 28,200 cells, 1 MB")
    assert len(canvas.where("#56b4e9")) > 1000
    widget.grid_size.boxes[0].value = "20"
    assert 'set "Data outside"' in press(widget, widget.run)
    widget.grid_size.boxes[0].value = "0"
    assert press(widget, widget.run).startswith("Output size must")
    widget.grid.source.value = viewer.layers["channels_3d"]
    assert widget.grid_size.numbers() == (30, 80, 100)
    assert wells.visible


def test_a_placed_well_has_a_log(viewer, canvas, dock, press):
    layers = mps.Grid(np.indices((8, 12, 12))[0] // 2 % 2, facies={"shale": 0, "sand": 1})
    mps.show(viewer, layers)
    widget = dock("Quilting")
    widget.grid_origin.value, widget.grid_spacing.value = "-7, 9000, 500", "1, 10, 10"
    press(widget, widget.wells.place)
    canvas.click(9030, 560)
    table = widget.wells.log.table.native
    assert [table.item(0, at).text() for at in range(3)] == ["0.5", "-7.5", "shale"]
    table.item(0, 1).setText("-3.5")
    for at, text in enumerate(("-3.5", "-5.5", "Sand")):
        table.item(1, at).setText(text)
    table.item(1, 0).setText("-2.5")
    assert "log of W1 overlap" in press(widget, widget.run)
    table.item(1, 0).setText("-3.5")
    table.item(1, 2).setText("7")
    assert "facies 7, but the image has 0 (shale), 1 (sand)" in widget.message.value
    table.item(1, 2).setText("1")
    assert not widget.message.value
    widget.target.value = "Sand: 50%"
    assert "The wells filled 6 cells" in press(widget, widget.run)
    assert (widget.runs.values[:, 2:, 3, 6] == [1, 1, 0, 0, 0, 0]).all()
    assert widget.runs.parameters["target"] == {1: 0.5}


def test_one_study_after_another(viewer, dock, press, tmp_path):
    (image,), widget = mps.show(viewer, STRIPES), dock("Quilting")
    (old,), (new,) = (mps.show(viewer, mps.Points([(k, 2)], [1])) for k in (3, 4))
    widget.wells.layer.value = new
    assert "was not used, and is hidden" in press(widget, widget.run)
    assert (old.visible, new.visible, dock("Compare").hard.value) == (False, True, new)
    mps.show(viewer, widget.stage.model, names={1: "sand"})
    press(widget, widget.run)
    assert widget.runs.facies == {"sand": 1}
    tifffile.imwrite(tmp_path / "a.tif", STRIPES)
    assert viewer.open(tmp_path / "a.tif", plugin="napari") == [widget.stage.model]
    assert widget.image.value is image
    widget.image.value = widget.stage.model
    assert not widget.message.value


def test_filling_gaps_is_a_button(viewer, dock, press):
    holed = STRIPES * 1.0
    holed[10:16, 12:20] = np.nan
    mps.show(viewer, mps.Grid(holed, name="a long name for a small image"))
    widget = dock("Quilting")
    press(widget, widget.fill)
    assert (widget.runs.values == STRIPES).all()
    assert viewer.layers[-1].name == "a long name f… quilting"


def test_the_tutorial(viewer, canvas, dock, qtbot, press, tmp_path):
    def click(widget, button):
        shown = button.native.visibleRegion
        qtbot.waitUntil(lambda: shown().contains(button.native.rect().center()), timeout=20_000)
        qtbot.mouseClick(button.native, Qt.MouseButton.LeftButton)
        return press(widget)

    viewer.open_sample("napari-mps", "channels_3d")
    viewer.open(SAMPLES / "boreholes.csv", plugin="napari-mps")
    quilting = dock("Quilting")
    for box in quilting.grid_spacing.boxes[:2]:
        qtbot.keyClicks(box.native, "25")
    click(quilting, quilting.fit)
    quilting.realizations.value = 2
    assert "The wells filled 480 cells" in click(quilting, quilting.run)
    view = dock("View")
    for name in ("xz", "3d"):
        click(view, view.views[name])
        assert len(canvas.where("#f0c040", 40)) > 3000
    compare = dock("Compare")
    click(compare, compare.run)
    assert compare.report.numbers["data misfit"] == 0
    assert "honours 16 wells in every cell" in compare.numbers.native.toPlainText()
    assert "probability of sand" in viewer.layers
    quilting.native.parent().raise_()
    click(quilting, quilting.export)
    files = viewer.window.dock_widgets["Import and export (napari-mps)"]
    files.writing.format.value = "eclipse"
    qtbot.keyClicks(files.destination.line_edit.native, str(tmp_path / "flow"))
    for row, cells in enumerate([("0.08", "1"), ("0.25", "500")]):
        for column, text in zip((0, 2), cells, strict=True):
            files.writing.rock.widget.native.item(row, column).setText(text)
    assert click(files, files.export).startswith("Saved")
    assert len(list((tmp_path / "flow").glob("*.DATA"))) == 2
