"""What the canvas shows, by its pixels."""

import numpy as np
import pytest
from matplotlib.image import imread
from qtpy.QtCore import Qt

import napari_mps as mps
from napari_mps.core.ensemble import stack_like
from napari_mps.core.palette import PALETTE

SHALE, SAND, THIRD = PALETTE[:3]
UTM = (6_233_025, 563_025)


def volume(**place):
    """Sand in the upper north-east eighth."""
    cells = np.zeros((10, 20, 20), np.uint8)
    cells[5:, 10:, 10:] = 1
    return mps.Grid(cells, name="volume", facies={"shale": 0, "sand": 1}, **place)


def stack(*codes, **place):
    cells = np.array([np.full((20, 20), code) for code in codes], float)
    return stack_like(mps.Grid(cells[0], name="runs", **place), cells)


def test_north_and_z_are_up(viewer, canvas):
    (layer,) = mps.show(viewer, volume())
    for view, axis in (("map", 0), ("xz", 1), ("yz", 2)):
        mps.show(viewer, layer, view=view)
        viewer.dims.set_point(axis, 9 if axis == 0 else 15)
        (row, column), (other_row, other_column) = (
            canvas.where(c).mean(axis=0) for c in (SAND, SHALE)
        )
        assert (row < other_row, column > other_column) == (True, True), view


def test_in_3d_each_facies_has_its_own_colour(viewer, canvas):
    def counts():
        red, _, blue = canvas.pixels()[60:-70].T
        return np.count_nonzero(red > blue + 40), np.count_nonzero(blue > red + 12)

    (layer,) = mps.show(viewer, volume(origin=(-1000, *UTM), spacing=(50, 50, 50)))
    viewer.dims.ndisplay = 3
    sand, shale = counts()
    assert sand > 3000
    assert shale < sand / 100
    seen = {}
    for inside in ("block", "cut", "fence"):
        mps.show(viewer, layer, inside=inside)
        seen[inside] = counts()
    assert seen["block"][1] > 2 * seen["block"][0] > 3000
    assert sum(seen["fence"]) < sum(seen["block"])
    assert seen["cut"] != seen["block"]
    mps.show(viewer, layer, inside="block", hide=["sand"])
    assert counts()[0] == 0
    mps.show(viewer, layer, view="map", hide=[])
    assert [each.name for each in viewer.layers] == ["volume"]
    assert len(canvas.where(SHALE)) > 10_000


def test_one_model_at_a_time(viewer, canvas):
    image = viewer.add_labels(np.full((20, 20), 3))
    (older,) = mps.show(viewer, stack(1, 1, 1, 1))
    viewer.dims.set_point(0, 3)
    masked = stack(2, 2)
    masked.values[:, :10] = np.nan
    (newer,) = mps.show(viewer, masked)
    assert (canvas.colour_at(4, 10), canvas.colour_at(15, 10)) == ("#000000", THIRD)
    viewer.dims.set_point(0, 3)
    assert (viewer.dims.nsteps[0], canvas.colour_at(15, 10)) == (2, THIRD)
    older.visible = True
    assert (newer.visible, image.visible, viewer.dims.nsteps[0]) == (False, False, 4)
    viewer.layers.remove(older)
    assert canvas.colour_at(15, 10) == THIRD


def test_wells_and_models_in_utm_are_found(viewer, canvas):
    mps.show(viewer, mps.Grid(np.zeros((20, 20), int)))
    mps.show(viewer, mps.Points(np.add(UTM, [(0, 0), (500, 900), (900, 100)]), [1, 1, 1]))
    assert len(canvas.where(SAND)) > 50
    mps.show(viewer, stack(2, origin=UTM, spacing=50))
    viewer.scene.camera.zoom /= 1000
    viewer.reset_view()
    assert len(canvas.where(THIRD)) > 100_000
    bar, label = (viewer.canvas.overlays[key] for key in ("scale_bar", "mps_scale"))
    assert label.text == f"{bar.length:g} (unit not stated)"


def test_boreholes_are_named_columns_where_they_are_honoured(viewer, canvas):
    on_faces = mps.Points([(z, 4.5, 9.5) for z in (3.5, 4.5, 5.5)], [2, 2, 1], wells=["B 7"] * 3)
    mps.show(viewer, on_faces)
    (layer,) = mps.show(viewer, volume(), view="xz")
    assert viewer.dims.point[1] == 5
    assert [canvas.colour_at(z, 10) for z in (3, 4, 5, 6)] == [SHALE, THIRD, THIRD, SAND]
    assert list(viewer.layers["well names"].text.values) == ["B 7"]
    viewer.dims.set_point(1, 4)
    assert not len(canvas.where(THIRD))
    mps.show(viewer, layer, view="3d")
    assert len(canvas.where(THIRD)) > 20


def test_exaggeration_changes_no_data(viewer, canvas, tmp_path):
    grid, wells = volume(origin=(-1000, *UTM), spacing=(2, 50, 50)), mps.sample("boreholes")
    (points,), (layer,) = mps.show(viewer, wells), mps.show(viewer, grid, view="xz")
    flat = np.ptp(canvas.where(SHALE)[:, 0])
    mps.show(viewer, layer, exaggeration=20)
    assert np.ptp(canvas.where(SHALE)[:, 0]) == pytest.approx(20 * flat, rel=0.2)
    layer.save(str(tmp_path / "a.gslib"))
    points.save(str(tmp_path / "a.csv"), plugin="napari-mps")
    back = mps.read_grid(tmp_path / "a.gslib")
    assert (back.origin, back.spacing) == (grid.origin, grid.spacing)
    np.testing.assert_allclose(mps.read_points(tmp_path / "a.csv").coords, wells.coords, rtol=1e-12)
    mps.show(viewer, layer, view="map")
    viewer.dims.set_current_step(0, 3)
    assert "map at Z = -994" in viewer.canvas.overlays["mps_caption"].text


def test_the_view_widget(viewer, canvas, dock, press, qtbot, tmp_path, monkeypatch):
    image = mps.Grid(mps.sample("channels").values[:60, :60], name="image")
    runs = mps.Quilting(image).simulate(5, seed=1)
    (layer,), widget = mps.show(viewer, runs), dock("View")
    table = widget.legend.widget.native
    assert table.item(1, 3).text() == f"{runs[0].values.mean():.1%}"
    table.item(1, 2).setText("sand")
    assert mps.Grid.from_layer(layer, 0).facies == {"sand": 1}
    mps.show(viewer, layer, colours={"sand": "red"})
    alone = len(canvas.where("red"))
    widget.beside.value = True
    assert list(viewer.layers["titles"].text.values) == ["training image", "realization 0"]
    assert alone > len(canvas.where("red")) > alone / 4
    widget.show_gallery.value = True
    press(widget)
    items = widget.gallery.items
    qtbot.wait(50)
    qtbot.mouseClick(
        items.viewport(),
        Qt.MouseButton.LeftButton,
        pos=items.visualItemRect(items.item(3)).center(),
    )
    assert (items.count(), viewer.dims.point[0]) == (5, 3)
    monkeypatch.setattr(
        "napari_mps.plugin.widgets.view.ask_path", lambda *_, **__: tmp_path / "a.png"
    )
    press(widget, widget.picture)
    assert (imread(tmp_path / "a.png") == (1, 0, 0)).all(axis=2).sum() > alone / 4
    table.item(1, 0).setCheckState(Qt.CheckState.Unchecked)
    assert not len(canvas.where("red"))
    (values,) = mps.show(viewer, np.eye(9) / 2)
    assert values.colorbar.visible
