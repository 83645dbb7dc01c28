import numpy as np

import napari_mps as mps


def test_paint_preview_apply_chain_and_undo(viewer, dock, press, click, channels):
    (original,) = mps.show(viewer, mps.Grid(channels, origin=100, spacing=2, name="ti"))
    widget = dock("Paint")
    click((161, 180.2))
    for threshold in (0.1, 0.9, 0.5, 0.2):  # faster than the previews: the last one wins
        widget.threshold.value = threshold
    press(widget)
    first = mps.paint(channels, mps.dissimilarity(channels, (31, 40)), 0.2, 2)
    np.testing.assert_array_equal(viewer.layers["ti preview"].data, first)
    assert {"pattern", "ti dissimilarity", "ti painted correction"} <= {
        x.name for x in viewer.layers
    }
    scope = {"viewer": viewer}
    exec(widget.console_call.value.rsplit("\n", 1)[0], scope)
    np.testing.assert_array_equal(scope["edited"], first)

    press(widget, widget.apply)
    assert [layer.name for layer in viewer.layers] == ["ti", "ti painted"]
    widget.target.value = "3: 10%"
    press(widget, widget.apply)  # before its preview is ready
    assert (widget.image.value.data == 3).mean() == 0.1
    press(widget, widget.undo)
    np.testing.assert_array_equal(widget.image.value.data, first)
    press(widget, widget.undo)
    assert list(viewer.layers) == [original]
    np.testing.assert_array_equal(original.data, channels)


def test_warp_in_a_slice_of_a_volume(viewer, dock, press, click, qtbot):
    (layer,) = viewer.open_sample("napari-mps", "channels_3d")
    widget = dock("Warp")
    cell = tuple(np.argwhere(layer.data[10:])[900] + (10, 0, 0))
    click(cell)
    assert press(widget).startswith("Warped by 0.6")
    wanted = mps.warp(layer, mps.dissimilarity(layer, cell), 0.6)
    np.testing.assert_array_equal(widget.slots.layers["preview"].data, wanted)
    assert set(widget.slots.layers["pattern"].data[:, 0, 0]) == set(range(cell[0] - 2, cell[0] + 3))
    assert {"magnification", "grid"} <= set(widget.slots.layers)
    qtbot.waitUntil(lambda: len(widget.plot.figure.axes) == 2)

    widget.outer.value = 0.55
    widget.factor.value = 4
    assert "largest factor that works" in press(widget)
    assert not widget.apply.enabled
    viewer.layers.clear()
    assert press(widget) == "Open a training image."


def test_apply_takes_in_brush_strokes_and_closing_cleans_up(viewer, dock, press, click):
    (layer,) = viewer.open_sample("napari-mps", "channels")
    widget = dock("Paint")
    widget.threshold.value = 0
    click((30, 30))
    press(widget)
    layer.paint((100, 100), 5)
    press(widget, widget.apply)
    assert viewer.layers["channels painted"].data[100, 100] == 5
    click((40, 40))
    press(widget)
    viewer.window.remove_dock_widget(widget.native)
    assert [layer.name for layer in viewer.layers] == ["channels", "channels painted"]
