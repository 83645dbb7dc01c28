"""What all simulator widgets share, tried on the Quilting widget in a real viewer."""

import numpy as np
import pytest
from npe2 import PluginManifest
from qtpy.QtCore import QThreadPool
from qtpy.QtWidgets import QScrollArea

import napari_mps as mps
from napari_mps.plugin.demo import open_demo
from napari_mps.plugin.forms.panel import WIDTH


@pytest.fixture
def widget(viewer, dock):
    viewer.open_sample("napari-mps", "channels")
    return dock("Quilting")


def test_clicked_wells_are_coloured_and_honoured(viewer, widget, press):
    widget.wells.place.native.click()
    wells = viewer.layers["wells"]
    assert wells.mode == "add"
    for facies, point in [(1, (20, 30)), (0, (60, 70)), (1, (90, 12))]:
        widget.wells.facies.value = facies
        wells.add(point)
    colours = viewer.layers["channels"].colormap.map(np.array([1, 0, 1]))
    np.testing.assert_allclose(wells.face_color, colours, atol=0.01)
    widget.grid_size.value = "100, 120"
    assert press(widget, widget.run).startswith("Made 10 realizations")
    runs = viewer.layers["channels quilting"].data
    assert runs.shape == (10, 100, 120)
    assert (runs[:, [20, 60, 90], [30, 70, 12]] == [1, 0, 1]).all()
    assert viewer.layers[-1] is wells

    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    np.testing.assert_array_equal(scope["runs"], runs)


def test_a_realization_can_be_the_next_image(viewer, widget, press):
    widget.realizations.value = 3
    widget.source_map.value = True
    press(widget, widget.run)
    widget.image.value = first = viewer.layers["channels quilting"]
    viewer.dims.set_point(0, 2)
    press(widget, widget.run)
    np.testing.assert_array_equal(widget.runs, first.data[2].flat[widget.runs.maps["source"]])
    assert "from_layer(viewer.layers['channels quilting'], 2)" in widget.console_call.value


def test_errors_are_sentences(viewer, dock, press):
    widget = dock("Quilting")
    assert press(widget, widget.run).startswith("There is no training image")
    viewer.add_image(np.zeros((40, 40, 3)), rgb=True)
    assert "RGB" in press(widget, widget.run)
    viewer.add_image(np.eye(40))
    widget.patch.value = "big"
    assert "Patch must hold numbers" in press(widget, widget.run)
    widget.patch.value = "50"
    assert "Patch is larger than the image" in press(widget, widget.run)
    assert widget.run.enabled
    assert len(viewer.layers) == 2


@pytest.mark.parametrize("event", ["cancel", "close widget", "close viewer", "delete layers"])
def test_interrupting_a_run_is_harmless(viewer, widget, press, qtbot, event):
    widget.realizations.value = 3000
    widget.run.native.click()
    qtbot.waitUntil(lambda: len(viewer.layers) == 2, timeout=120_000)
    layer, task = viewer.layers[1], widget.task
    first = len(layer.data)
    qtbot.waitUntil(lambda: len(layer.data) > first, timeout=20_000)
    if event == "close widget":
        viewer.window.remove_dock_widget(widget.native)
    elif event == "close viewer":
        viewer.close()
    else:
        if event == "delete layers":
            viewer.layers.clear()
            qtbot.wait(300)
            assert not viewer.layers
        said = press(widget, widget.cancel)
        if event == "cancel":
            kept = f"Kept {len(layer.data)} of 3000 realizations, in 'channels quilting'."
        else:
            kept = "Its layer was deleted, so nothing was kept."
        assert said == f"Cancelled. {kept}"
    qtbot.waitUntil(lambda: QThreadPool.globalInstance().activeThreadCount() == 0, timeout=20_000)
    assert task.cancelled
    qtbot.wait(150)
    model = mps.Quilting(mps.sample("channels"))
    np.testing.assert_array_equal(layer.data[:1], model.simulate(seed=widget.runs.seed))


def test_the_demo_is_ready_to_run(qtbot, press, monkeypatch):
    monkeypatch.setattr(
        "napari_mps.plugin.forms.compiler._started", {}
    )  # this one compiles for real
    viewer = open_demo()
    widget = viewer.window.dock_widgets["Quilting (napari-mps)"]
    press(widget, widget.run)
    wells = mps.sample("wells")
    assert (widget.runs.values[:, *wells.coords.astype(int).T] == wells.values).all()
    viewer.close()


@pytest.mark.parametrize("theme", ["dark", "light"])
def test_every_form_fits_a_small_screen(viewer, dock, qtbot, theme):
    before, viewer.theme = viewer.theme, theme
    viewer.window.resize(1366, 768)
    viewer.open_sample("napari-mps", "three_facies")
    for entry in PluginManifest.from_distribution("napari-mps").contributions.widgets:
        widget = dock(entry.display_name)
        widget.more.unfold()
        qtbot.wait(30)
        bar = widget.native.findChild(QScrollArea).verticalScrollBar().sizeHint().width()
        assert widget.page.native.minimumSizeHint().width() + bar <= WIDTH, entry.display_name
        viewer.window.remove_dock_widget(widget.native)
    viewer.theme = before


def test_wells_for_a_map_are_dropped_for_a_volume(viewer, widget):
    viewer.open_sample("napari-mps", "wells")
    assert widget.wells.layer.value is not None
    (widget.image.value,) = viewer.open_sample("napari-mps", "channels_3d")
    assert widget.wells.layer.value is None
