import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from napari.components import ViewerModel
from scipy import ndimage, stats
from skesim import known_tree, straight_channel_error
from yardstick import load

import napari_mps as mps
from napari_mps.running.hard import Domain
from napari_mps.skesim.lobe import place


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
    corners = place(lobe, Domain(runs.shape[1:], runs.origin, runs.spacing)).outline()
    assert (
        shapely.Polygon(np.column_stack([corners.imag, corners.real]))
        .buffer(1e-6)
        .covers(lines)
        .all()
    )
    assert ndimage.label(runs.values[0] == 2)[1] == 1
    assert (
        np.diff(runs.values[0] > 0, axis=0, prepend=False).sum(0) <= 1
    ).all()  # hangs from the top


def test_the_first_branches_follow_the_training_distributions(skeleton):
    model = mps.Skesim(skeleton, generations=1, properties=False)
    made = model.simulate(300, shape=(1, 30, 30), spacing=(1, 40, 40), seed=1).skeletons
    for measure in ("angles", "lengths"):
        drawn = np.concatenate([getattr(one, measure) for one in made])
        assert stats.ks_2samp(drawn, getattr(skeleton, measure)).statistic < 0.13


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
    widget.realizations.value, widget.grid_size.value, widget.lobe_size.value = (
        2,
        "8, 90, 150",
        "120, 70, 6",
    )
    assert "lobe 120 × 70 × 6" in press(widget, widget.run)
    volume, shapes = (
        viewer.layers["fan skeleton skesim"],
        viewer.layers["fan skeleton skesim skeletons"],
    )
    cells = np.rint([volume.world_to_data(line.mean(0)) for line in shapes.data]).astype(int)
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
    viewer.open_sample("napari-mps", "fan")
    assert widget.skeleton.value is None
    viewer.layers.remove("fan skeleton")
    assert press(widget, widget.run).startswith("Made")
    assert viewer.screenshot(flash=False).any()  # drawing outlives a removed Shapes layer
