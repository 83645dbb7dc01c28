"""The window says what is so: of stale results, of bad inputs, and of what it has kept."""

import threading

import numpy as np
import pytest
from fields import sample_logs, sample_surfaces

import napari_mps as mps
from napari_mps.core.palette import PALETTE
from napari_mps.plugin.forms import compiler
from napari_mps.plugin.scene.stage import stage_of

SHALE, SAND = PALETTE[:2]
BEDS = np.indices((8, 16, 16))[0] // 2 % 2
NAMES = {"shale": 0, "sand": 1}


def logs():
    coords = [(2, 3, 4), (5, 12, 9)]
    return mps.Points(coords, [1, 0], "logs", wells=["A", "B"], thickness=[1, 1], facies=NAMES)


def warning(viewer, qtbot):
    qtbot.wait(30)
    overlay = viewer.canvas.overlays.get("mps_warning")
    return " ".join(overlay.text.split()) if overlay and overlay.visible else ""


@pytest.fixture
def widget(viewer, dock, press):
    mps.show(viewer, mps.Grid(BEDS, name="beds with a long name", facies=NAMES))
    mps.show(viewer, logs())
    widget = dock("Quilting")
    widget.realizations.value, widget.seed.value = 2, "1"
    press(widget, widget.run)
    return widget


def test_a_result_is_marked_when_its_wells_or_image_change(viewer, widget, dock, press, qtbot):
    image, result = widget.image.value, widget._result
    assert (warning(viewer, qtbot), widget.out_of_date.native.isHidden()) == ("", True)
    mps.show(viewer, result, exaggeration=7)
    widget.wells.place.native.click()
    assert (warning(viewer, qtbot), widget.message.value[:19]) == ("", "Click on the canvas")
    viewer.layers["logs"].add((3, 8, 8))
    said = "Out of date: 'logs' has changed since the run (W1 is new)."
    assert (warning(viewer, qtbot), widget.out_of_date.value) == (said, f"{said} Run again.")
    viewer.layers["logs"].mode = "pan_zoom"
    assert (widget.message.value, widget.wells.place.native.isChecked()) == ("", False)

    compare = dock("Compare")
    assert "Poor: wells" in press(compare, compare.run)
    assert "Realizations miss W1 in" in compare.numbers.native.toPlainText()
    assert "#d1402a" in compare.numbers.native.toHtml()
    mps.show(viewer, viewer.layers["probability of sand"])
    assert warning(viewer, qtbot) == said
    press(widget, widget.run)
    assert (warning(viewer, qtbot), widget.out_of_date.native.isHidden()) == ("", True)
    image.paint((0, 5, 5), 1)
    assert warning(viewer, qtbot) == f"Out of date: {image.name!r} has changed since the run."
    image.undo()
    mps.show(viewer, widget._result)
    assert warning(viewer, qtbot) == ""
    other = logs()
    other.name, other.values = "others", 1 - other.values
    mps.show(viewer, other)
    assert warning(viewer, qtbot) == "The run did not use the wells 'others'."


def test_a_scripts_result_is_marked_too_and_a_study_keeps_the_mark(viewer, qtbot, tmp_path):
    image = mps.Grid(BEDS, facies=NAMES)
    mps.show(viewer, image)
    (layer,) = mps.show(viewer, logs())
    runs = mps.show(viewer, mps.Quilting(image).simulate(1, hard=logs()))[0]
    layer.features = layer.features.assign(value=[1.0, 1.0])
    assert "(B was edited)" in warning(viewer, qtbot)
    mps.write_report(tmp_path / "a.html", runs)
    assert "Out of date" in (tmp_path / "a.html").read_text("utf-8")
    mps.save_study(viewer, tmp_path / "a.mps")
    mps.open_study(viewer, tmp_path / "a.mps")
    assert "(B was edited)" in warning(viewer, qtbot)
    viewer.layers["logs"].features = layer.features.assign(value=[1.0, 0.0])
    assert warning(viewer, qtbot) == ""


def test_inputs_are_checked_before_compiling_and_in_x_y_z(viewer, dock, press, monkeypatch):
    compiled = threading.Event()
    monkeypatch.setattr(compiler, "_started", {})
    monkeypatch.setattr(compiler, "_run", lambda warmer: compiled.wait(60))
    mps.show(viewer, mps.Grid(BEDS[:, :12], facies=NAMES))
    mps.show(viewer, mps.Points([(3, 500, 70)], [1], wells=["far"]))
    widget = dock("Quilting")
    try:
        said = press(widget, widget.run)
        widget.patch.value, widget.wells.layer.value = "20", None
        too_large = press(widget, widget.run)
        assert compiler.is_compiling(widget._warmers)
    finally:
        compiled.set()
    assert "far (X 70, Y 500, Z 3). The grid spans X -0.5 to 15.5, Y -0.5 to 11.5, Z -0.5" in said
    assert "(z, y, x)" not in said
    assert "along Z: 20 cells against 8" in too_large


def test_an_odd_training_image_gets_a_remark(viewer, widget, dock, press):
    image, compare = widget.image.value, dock("Compare")
    press(compare, compare.run)
    odd = {
        widget._result: "holds realizations",
        viewer.layers["probability of sand"]: "probability,",
    }
    for layer, said in odd.items():
        widget.image.value = layer
        assert (said in widget.about_image.value, widget.about_image.native.isHidden()) == (
            True,
            False,
        )
    widget.image.value = image
    assert widget.about_image.native.isHidden()


def test_helpers_go_with_their_model_and_captions_have_whole_names(viewer, widget, press, qtbot):
    first, widget.source_map.value = widget._result, True
    press(widget, widget.run)
    names = [each.name for each in viewer.layers]
    assert [name for name in names if name.startswith("well cells")] == ["well cells"]
    assert "…" in widget._result.name
    assert "beds with a long name quilting [1]" in viewer.canvas.overlays["mps_caption"].text
    viewer.layers.remove(widget._result)
    qtbot.wait(30)
    left = [each for each in viewer.layers if not each.metadata["napari_mps"].get("helper")]
    assert {*left} == {widget.image.value, viewer.layers["logs"], first}


def test_save_says_where(viewer, widget, dock, press, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = dock("Import and export")
    files.layer.value, files.destination.line_edit.value = widget._result, "model.gslib"
    assert press(files, files.export) == f"Saved {tmp_path / 'model.gslib'}."


def test_a_hint_to_pick_ends_with_picking(viewer, dock):
    mps.show(viewer, BEDS[:, 0])
    warp = dock("Warp")
    assert warp.message.value == "Click on the image to pick a pattern."
    warp.pick.native.click()
    assert warp.message.value == "Press Pick to pick a pattern."
    assert not {"Inner", "Outer"} & {warp.inner.label, warp.outer.label}


@pytest.mark.parametrize("axes", [2, 3])
def test_well_names_stand_on_dark_plates(viewer, canvas, axes):
    mps.show(viewer, mps.Grid(np.ones((3, 60, 60)[-axes:], int), facies=NAMES))
    coords = np.array([(1, 20, 20), (1, 40, 40)])[:, -axes:]
    mps.show(viewer, mps.Points(coords, [1, 1], wells=["BH-01", "BH-02"], facies=NAMES))
    pixels = canvas.pixels()
    row, column = canvas.place(*viewer.layers["well names"].data[0, -2:])
    plate = pixels[row - 5 : row + 6, column - 20 : column + 21]
    assert (np.median(plate.max(axis=2)) < 90, plate.min(axis=2).max() > 200) == (True, True)


def test_the_scale_bar_has_the_real_unit(viewer, dock, qtbot):
    mps.show(viewer, mps.sample("boreholes"))
    assert viewer.canvas.overlays["mps_scale"].text.endswith(" m")
    (layer,) = mps.show(viewer, mps.Grid(BEDS, spacing=25))
    unit = dock("View").unit
    unit.value = "ft"
    unit.native.activated.emit(0)
    assert viewer.canvas.overlays["mps_scale"].text.endswith(" ft")
    assert mps.picture(layer).axes[0].get_xlabel() == "X (ft)"


def test_in_3d_a_top_has_the_legends_colour_in_a_box_with_axes(viewer, canvas):
    cells = np.ones((2, 60, 60), int)
    cells[:, 30:] = 2
    mps.show(viewer, mps.Grid(cells, (0, 1005, 2005), (1, 10, 10), units="m"), view="3d")
    assert min(len(canvas.where(colour, 3)) for colour in PALETTE[1:3]) > 10_000
    assert {"X (m)", "2200", "1200"} <= {*viewer.layers["box coordinates"].text.values}


def test_a_fence_passes_through_the_wells(viewer):
    wells = mps.Points([(2, 1, 2), (2, 13, 5), (2, 7, 14)], [1, 1, 1])
    mps.show(viewer, wells)
    mps.show(viewer, mps.Grid(BEDS), view="3d", inside="wells")
    columns = viewer.layers["3D view"].data.any(axis=0)
    assert (columns[[1, 13, 7], [2, 5, 14]].all(), columns.mean() < 0.2) == (True, True)


def test_a_layered_model_is_in_true_geometry_in_3d(viewer, canvas):
    cells = mps.geometry_between(sample_surfaces(), [3, 2], 100, names=["upper", "lower"])
    mps.show(viewer, sample_logs("Facies"))
    model = mps.Grid(np.where(cells.active, 1, np.nan), geometry=cells, facies=NAMES)
    (layer,) = mps.show(viewer, model, view="3d", exaggeration=10)
    drawn = viewer.layers["3D view"]
    corners = (drawn.vertices + drawn.translate) / (10, 1, 1)
    np.testing.assert_allclose(
        [corners.min(axis=0), corners.max(axis=0)], cells._extent(), atol=0.1
    )
    assert len(canvas.where(SAND, 3)) > 20_000
    assert (
        cells.locate(viewer.layers["well names"].data * (0, 1, 1) + (-825, 0, 0))[:, 1] >= 0
    ).any()
    mps.show(viewer, layer, flattened=True)
    assert viewer.layers["3D view"].data.shape == cells.shape
    assert stage_of(viewer).view == "3d"


def test_open_forms_find_the_wells_of_a_study_that_starts_with_surfaces(viewer, dock, press):
    widget, compare = dock("Quilting"), dock("Compare")
    mps.show(viewer, sample_logs("Zone"))
    (wells,) = mps.show(viewer, logs())
    mps.show(viewer, sample_surfaces()[0])
    (image,) = mps.show(viewer, mps.Grid(BEDS, facies=NAMES))
    assert (widget.image.value, widget.wells.layer.value) == (image, wells)
    widget.realizations.value = 2
    press(widget, widget.run)
    assert compare.hard.value is wells
    compare.hard.value = None
    assert "Its wells were not checked" in press(compare, compare.run)


def test_the_plugins_menu_brings_a_tab_to_the_front(viewer, dock, qtbot):
    def choose(name):
        (ours,) = [e.menu() for e in viewer.window.plugins_menu.actions() if "Multiple" in e.text()]
        ours.aboutToShow.emit()
        action = next(each for each in ours.actions() if each.text().startswith(name))
        action.trigger()
        viewer.window.main_menu.triggered.emit(action)  # as Qt does after a click
        qtbot.wait(50)
        return type(stage_of(viewer).in_front).__name__, len(viewer.window.dock_widgets)

    dock("Compare")
    chosen = [choose(name) for name in ("View", "Compare", "View")]
    assert chosen == [("ViewWidget", 2), ("CompareWidget", 2), ("ViewWidget", 2)]
