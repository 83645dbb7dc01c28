import fans
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from napari.components import ViewerModel
from scipy import ndimage, stats
from skesim import curvature_errors, drilled_sister, known_tree, networks, straight_channel_error
from yardstick import load, stranded

import napari_mps as mps
from napari_mps.geometry.regular import RegularGeometry
from napari_mps.skesim.curves import fitted_swing
from napari_mps.skesim.placing import place


@pytest.fixture(scope="module")
def skeleton():
    return mps.extract_skeleton(mps.sample("fan"))


def test_a_drawn_tree_is_recovered():
    truth, image = known_tree()
    image[150, 40:42], image[153:156, 30] = 0, 1  # an island and a spur
    found = mps.extract_skeleton(image)
    np.testing.assert_allclose(np.sort(found.angles), np.sort(truth.angles), atol=np.radians(5))
    np.testing.assert_allclose(np.sort(found.lengths), np.sort(truth.lengths), rtol=0.1)


@given(
    st.integers(0, 10**6),
    st.floats(-3.1, 3.1),
    st.sampled_from([0.3, 1]),
    st.sampled_from([1, 2.5]),
)
def test_growth(skeleton, seed, azimuth, scale, dy):
    lobe = mps.Lobe(azimuth=azimuth)
    model = mps.Skesim(skeleton, lobe=lobe, scale=scale, properties=False)
    runs = model.simulate(shape=(6, 60, 110), spacing=(2, dy, 1), origin=(0, 500, -40), seed=seed)
    (made,) = runs.skeletons
    assert np.bincount(made.edges.ravel()).max() <= 3
    lines = shapely.linestrings(made.nodes[made.edges])
    for a, b in shapely.STRtree(lines).query(lines, "intersects").T:
        assert set(made.edges[a]) & set(made.edges[b])
    corners = place(
        runs.lobes[0][0], RegularGeometry(runs.shape[1:], runs.origin, runs.spacing)
    ).usual.outline()
    assert (
        shapely.Polygon(np.column_stack([corners.imag, corners.real]))
        .buffer(np.hypot(dy, 1))
        .covers(lines)
        .all()
    )
    assert ndimage.label(runs.values[0] == 2)[1] == 1
    assert (
        np.diff(runs.values[0] > 0, axis=0, prepend=False).sum(0) <= 1
    ).all()  # hangs from the top


@pytest.mark.parametrize("kind", fans.KINDS)
def test_whole_networks_fill_their_lobes_and_resemble_the_image(kind):
    found = networks(*fans.draw(kind, 1), 25)
    assert found["apex off"] <= 15
    assert 0.03 <= found["volume varies"] <= 0.4
    assert found["least reach"] >= 0.7
    assert found["most unfilled"] <= 0.15
    assert 0.75 <= found["length"] <= 1.25
    assert 0.8 <= found["angle"] <= 1.2
    assert found["angle KS"] < 0.25


@pytest.mark.parametrize("kind", ["curved", "sinuous", "tributary"])
def test_channels_have_the_images_curvature(kind):
    found = curvature_errors(fans.draw(kind, 2)[0])
    assert found["KS"] <= 0.22
    assert 0.6 <= found["median"] <= 1.5
    assert found["95%"] <= 1.7


@pytest.mark.parametrize(("bend", "waves"), [(0.1, 0.5), (0.06, 1.0), (0.04, 2.5)])
def test_a_drawn_sine_is_recovered(bend, waves):
    along = np.linspace(0, 1, 101)
    cells = np.round(100 * np.exp(0.4j) * (along + 1j * bend * np.sin(2 * np.pi * waves * along)))
    found = fitted_swing(cells, 0, 100 * np.exp(0.4j))
    assert found[0] * found[1] == pytest.approx(bend * waves, rel=0.25)
    assert found[1] == pytest.approx(waves, abs=0.5)


def test_channels_wind_like_the_images():
    straight, sinuous = (
        mps.Skesim(fans.draw(k, 1)[0]).simulate(seed=1) for k in ("narrow", "sinuous")
    )
    assert (
        np.abs(straight.skeletons[0].bends).mean()
        < 0.04
        < np.abs(sinuous.skeletons[0].bends).mean()
    )


def test_a_range_varies_and_a_number_stays(skeleton):
    lobe = mps.Lobe((100, 140), 70, position=((40, 60), 0), azimuth=0)
    drawn = [
        one
        for (one,) in mps.Skesim(skeleton, lobe=lobe)
        .simulate(9, shape=(4, 100, 150), origin=0)
        .lobes
    ]
    assert {(one.width, one.azimuth, one.position[2]) for one in drawn} == {(70, 0, 0)}
    assert len({one.length for one in drawn if 100 <= one.length <= 140}) == 9
    assert len({one.position[1] for one in drawn if 40 <= one.position[1] <= 60}) == 9
    with pytest.raises(ValueError, match="lowest, highest"):
        mps.Lobe(length=(3, 2))


@pytest.mark.parametrize("lobes", [1, 3])
@pytest.mark.parametrize("seed", [0, 10, 20])
def test_wells_are_met_by_whole_bodies(lobes, seed):
    model = mps.Skesim(mps.sample("delta"), lobe=lobes)
    hard = drilled_sister(model, seed)
    runs = model.simulate(3, hard=hard, seed=seed + 1)
    assert (runs.values == hard).sum() == 3 * np.isfinite(hard).sum()
    assert stranded(runs.values, hard) <= 0.02
    assert [ndimage.label(top == 2)[1] for top in runs.values[:, -1]] == [1] * 3
    np.testing.assert_array_equal(runs.porosity > 0, runs.values > 0)


def test_wells_set_an_open_top(skeleton):
    wells = mps.Points([(z, 90, 90) for z in range(12)], [0] * 3 + [1] * 4 + [2] * 2 + [0] * 3)
    runs = mps.Skesim(skeleton).simulate(2, shape=(12, 200, 200), origin=0, hard=wells, seed=1)
    assert (runs.values[:, :, 90, 90] == wells.values).all()
    assert not runs.values[:, 9:].any()


@pytest.mark.parametrize(
    ("column", "at"),
    [([1, 1, 0, 0, 1, 1], (50, 50)), ([0, 0, 2, 1, 1, 1], (50, 50)), ([1] * 6, (0, 199))],
)
def test_wells_that_no_lobe_can_meet_are_named(skeleton, column, at):
    wells = mps.Points([(z, *at) for z in range(6)], column)
    model = mps.Skesim(skeleton, lobe=mps.Lobe(150, 80, position=(0, 0), azimuth=0.8))
    with pytest.raises(ValueError, match=rf"no lobe can meet, at \(y, x\) \({at[0]}, {at[1]}\)"):
        model.simulate(shape=(6, 200, 200), origin=0, hard=wells)


def test_a_cap_that_bites_warns(skeleton, monkeypatch):
    monkeypatch.setattr("napari_mps.skesim.growth.MOST_EDGES", 12)
    with pytest.warns(UserWarning, match="channels end early"):
        mps.Skesim(skeleton).simulate(seed=1)


def test_a_straight_channel_is_half_an_ellipse():
    assert abs(straight_channel_error()) < 0.05


def test_properties_fall_from_the_axis_and_lobes_stack(skeleton):
    runs = mps.Skesim(skeleton, lobe=3).simulate(2, shape=(24, 100, 150), seed=1)
    assert len(set(runs.skeletons[1].tops)) == 3
    channel = runs.values[0] == 2
    depth = ndimage.distance_transform_edt(channel[-1])[channel[-1]]
    for cells, (axis, margin, lobe) in [
        (runs.porosity[0], (0.3, 0.18, 0.12)),
        (runs.permeability[0], (2000, 200, 20)),
    ]:
        assert 0.999 * margin <= cells[channel].min() < cells[channel].max() <= axis
        assert stats.spearmanr(depth, cells[-1][channel[-1]]).statistic > 0.4
        np.testing.assert_allclose(cells[runs.values[0] == 1], lobe, rtol=1e-6)
        assert not cells[runs.values[0] == 0].any()
    assert runs.parameters["channel_width"][0] > runs.parameters["channel_width"][1]


def test_a_skeleton_survives_its_layer_and_loose_drawings_are_joined(skeleton):
    viewer = ViewerModel()
    back = mps.extract_skeleton(mps.show(viewer, skeleton)[0])
    np.testing.assert_allclose(back.nodes[back.edges], skeleton.nodes[skeleton.edges], atol=1e-3)
    lines = [
        [(0, 0), (0, 100)],
        [(40, 140), (1, 101)],
        [(0, 99), (-40, 140)],
        [(0.5, 50), (40, 80)],
    ]
    drawn = mps.extract_skeleton(viewer.add_shapes(np.array(lines), shape_type="line"))
    assert (len(drawn.edges), len(drawn.angles)) == (5, 4)
    assert drawn.nodes[0].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"image": np.eye(40)}, "no bifurcation"),
        ({"image": np.zeros((40, 40))}, "empty"),
        ({"root": (290, 5)}, "far from any channel"),
        ({"lobe": mps.Lobe(position=(900, 0))}, "outside the grid"),
        ({"lobe": mps.Lobe(5000, 900, 5)}, "outside the grid"),
        ({"lobe": mps.Lobe(depth=99)}, "outside the grid"),
    ],
)
def test_bad_input(settings, message):
    with pytest.raises(ValueError, match=message):
        mps.Skesim(**{"image": known_tree()[1]} | settings).simulate()


def test_the_flume(data):
    runs = mps.Skesim(load("flume_fan.gslib"), properties=False).simulate(5, seed=1)
    assert min(len(one.edges) for one in runs.skeletons) > 10


def test_the_widget(viewer, dock, press, qtbot):
    viewer.open_sample("napari-mps", "fan")
    widget = dock("SKE-SIM")
    assert press(widget, widget.extract).startswith("Found")
    lines = widget.skeleton.value
    assert {"length", "angle"} <= set(lines.features)
    lines.selected_data = {len(lines.data) - 1}
    lines.remove_selected()
    widget.realizations.value, widget.grid_size.value = 2, "8, 90, 150"
    for field, text in zip(widget.lobe_sizes.values(), ("120", "70", "5..6"), strict=True):
        field.value = text
    assert "first lobe 120 × 70 × 5." in press(widget, widget.run)
    volume, shapes = (
        viewer.layers["fan skeleton skesim"],
        viewer.layers["fan skeleton… skeletons"],
    )
    cells = np.rint([volume.world_to_data(line[0]) for line in shapes.data]).astype(int)
    assert (volume.data[tuple(cells.T)] == 2).all()
    qtbot.waitUntil(lambda: len(widget.plot.figure.axes) == 2)
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    np.testing.assert_array_equal(scope["runs"], volume.data)


def test_the_widget_follows_the_layers(viewer, dock, press, qtbot):
    widget = dock("SKE-SIM")
    widget.realizations.value = 1
    for name in ("fan", "wells"):
        viewer.open_sample("napari-mps", name)
    press(widget, widget.extract)
    viewer.screenshot(flash=False)
    (widget.image.value,) = viewer.open_sample("napari-mps", "fan")
    assert widget.skeleton.value is None
    viewer.layers.remove("fan skeleton")
    assert press(widget, widget.run).startswith("Made")
    assert viewer.screenshot(flash=False).any()  # drawing outlives a removed Shapes layer
