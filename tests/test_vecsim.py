import fans
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from vecsim import fan as published_fan
from vecsim import measures, straight, variants
from yardstick import bodies, load, stranded

import napari_mps as mps
from napari_mps.vecsim.interval import wrap
from napari_mps.vecsim.raster.cells import pattern_base
from napari_mps.vecsim.raster.search import UpstreamEvent, choose


@pytest.fixture(scope="module")
def fan():
    return mps.sample("fan").values


@pytest.mark.parametrize("element", ["cross", "square"])
@pytest.mark.parametrize("degrees", [10, 30, 45, 70])
def test_straight_channels(degrees, element):
    image = straight(degrees)
    for interval in (None, (0, np.pi / 2)) if element == "cross" else (None,):
        field = mps.direction_field(image, interval, element=element)
        assert np.degrees(np.nanmean(field)) == pytest.approx(degrees, abs=5)
        np.testing.assert_array_equal(~np.isnan(field), image)


@pytest.mark.parametrize("interval", [(2.4, -2.4), (2.4, 3.9), (-3.9, -2.4)])
def test_an_interval_may_span_pi(interval):
    angles = mps.direction_field(straight(10), interval).values[straight(10)]
    assert np.abs(angles).max() <= np.pi
    assert np.degrees(wrap(angles - np.pi).mean()) == pytest.approx(10, abs=5)


def test_contours_are_successive_erosions_and_both_rules_stop_them(fan):
    contours, body = mps.direction_field(fan, remaining=0).contours, fan > 0
    for level in range(1, contours.max() + 1):
        eroded = ndimage.binary_erosion(body, border_value=1)
        np.testing.assert_array_equal(contours == level, body & ~eroded)
        body = eroded
    assert not body.any()
    assert mps.direction_field(fan, remaining=0.6).contours.max() == 1
    assert mps.direction_field(fan, remaining=0, max_bodies=1).contours.max() < contours.max()


def scan(turns, size, beta, event, place):
    """The distance to every pattern."""
    windows = np.lib.stride_tricks.sliding_window_view(
        np.pad(turns, size // 2, "edge"), (size, size)
    )
    patterns = windows.reshape(*turns.shape, -1)[..., : len(event)]
    gaps = np.where(np.isnan(patterns) != np.isnan(event), 1.5, np.nan_to_num(patterns - event))
    y, x = np.indices(turns.shape)
    return beta * (gaps**2).sum(-1) + (1 - beta) * ((y - place[0]) ** 2 + (x - place[1]) ** 2) / 9


def picks(turns, size, beta, tolerance, event, place, count):
    base = pattern_base(turns, np.ones(turns.shape, bool), size, beta, 3.0, 1.5**2, tolerance)
    words = np.zeros((2, len(base.words)), np.uint64)
    for cell, turn in enumerate(event):
        words[:, cell // 64] |= np.array([turn == turn, 1], np.uint64) << np.uint64(cell % 64)
    around = UpstreamEvent(event, words.view(np.int64), np.empty((0, 4)))
    return [choose(base, around, 0, *place, -1, (0, 0), salt) for salt in range(count)]


@given(
    st.integers(0, 10**6),
    st.sampled_from([3, 7, 13]),
    st.sampled_from([0.0, 0.1, 0.5, 1.0]),
    st.sampled_from([0.0, 0.01, 0.3]),
)
def test_the_search_is_exact(seed, size, beta, share):
    rng = np.random.default_rng(seed)
    turns, event = (
        np.where(rng.random(n) < 0.5, rng.normal(size=n), np.nan) for n in ((17, 23), size**2 // 2)
    )
    place = int(rng.integers(17)), int(rng.integers(23))
    distances = scan(turns, size, beta, event, place)
    tolerance = float(np.quantile(distances, share)) if share else 0.0
    for pick in picks(turns, size, beta, tolerance, event, place, 5):
        assert distances[pick] <= max(tolerance, distances.min()) + 1e-9


def test_the_pick_within_the_tolerance_is_uniform():
    rng = np.random.default_rng(0)
    turns, event = rng.normal(size=(20, 20)), rng.normal(size=4)
    distances = scan(turns, 3, 0.9, event, (9, 9))
    tolerance = float(np.sort(distances.ravel())[7:9].mean())
    found, counts = np.unique(
        picks(turns, 3, 0.9, tolerance, event, (9, 9), 4000), axis=0, return_counts=True
    )
    np.testing.assert_array_equal(found, np.argwhere(distances <= tolerance))
    assert np.abs(counts - 500).max() < 80


@pytest.mark.parametrize(
    "settings", [{"beta": 0}, {"beta": 1e-6}, {"beta": 0, "connected": False}], ids=str
)
def test_beta_near_0_copies_and_results_hold_directions(settings):
    fan = mps.sample("delta").values
    model = mps.Vecsim(np.where(fan, 3, 8), channel=3, **settings)
    runs = model.simulate(2, seed=1)
    np.testing.assert_array_equal(runs.values[1], np.where(fan, 3, 8))
    np.testing.assert_allclose(runs.directions[0], model.field, atol=1e-4)
    np.testing.assert_array_equal(runs.mean, fan)


LIMITS = {"share": (0.88, 1.12), "poorest": (0.7, 9), "reached": (0.92, 1), "edge": (0.9, 1.1)}
LIMITS |= {"tips": (0.8, 1.25), "overlap": (0, 0.5)}


@pytest.mark.parametrize("kind", fans.KINDS)
def test_every_kind_of_fan_comes_out_whole_and_new(kind):
    (image, root), hard = fans.draw(kind, 1), fans.wells(fans.draw(kind, 2)[0])
    model = mps.Vecsim(image)
    assert np.hypot(*np.subtract(model.field.root, root)) <= 10
    for data, slack in ((None, 0), (hard, 0.05)):
        runs = model.simulate(24, hard=data, seed=1).values
        found = fans.shapes(image, runs)
        for name, (low, high) in LIMITS.items():
            assert low - slack <= found[name] <= high + slack, name
        assert len({fans.ends(one == 1).sum() for one in runs}) > 2  # no bent copies
        assert [bodies(one) for one in runs] == [1] * 24  # so every channel well is connected
    assert (runs == hard).sum() == 24 * 20
    double = np.kron(image, np.ones((2, 2)))
    assert fans.shapes(double, model.simulate(3, shape=double.shape, seed=1))["reached"] >= 0.92


def test_a_system_may_flow_toward_its_root():
    image, root = fans.draw("tributary", 1)
    runs = mps.Vecsim(image, interval=np.radians([35, 145])).simulate(3, seed=1)
    assert np.hypot(*np.subtract(runs.parameters["root"], root)) <= 10
    assert fans.shapes(image, runs)["reached"] >= 0.92
    assert np.nanmean(np.sin(runs.directions)) > 0.7


def test_estimates_reach_far_and_say_when_they_are_unsure():
    assert np.ptp(mps.direction_field(fans.draw("wide", 4)[0]).interval) > np.radians(150)
    with pytest.warns(UserWarning, match="root is unsure"):
        mps.direction_field(straight(30))
    star = straight(0) | straight(60) | straight(120)
    with pytest.warns(UserWarning, match="interval is unsure"):
        mps.direction_field(star, root=(60, 60))


def test_wells_that_no_network_can_meet_hold_their_value_with_a_warning(fan):
    with pytest.warns(UserWarning, match="out of reach"):
        runs = mps.Vecsim(fan, root=(0, 0)).simulate(hard=mps.Points([(0, 0)], [0]), seed=1)
    assert runs.values[0, 0, 0] == 0


def test_the_raster_path_is_reachable(fan):
    runs = mps.Vecsim(fan, path="raster", attempts=2).simulate(2, seed=1)
    assert runs.parameters["path"] == "raster"
    assert fans.shapes(fan, runs)["joined"] >= 0.98


def test_another_size_with_hard_data(fan):
    hard = np.full((150, 260), np.nan)
    hard[[40, 90, 120], [120, 60, 150]], hard[[20, 70], [30, 90]] = 1, 0
    model = mps.Vecsim(fan[::-1])
    runs = model.simulate(6, shape=hard.shape, hard=hard, seed=1).values
    assert (runs == hard).sum() == 30
    assert stranded(runs, hard) < 0.1
    assert [bodies(one) for one in runs] == [1] * 6
    np.testing.assert_array_equal(model.simulate(1, shape=hard.shape, hard=hard, seed=1), runs[:1])


@pytest.mark.parametrize(
    ("image", "settings", "message"),
    [
        (np.zeros((20, 20)), {}, "no channel"),
        (np.eye(20), {"channel": 5}, "no channel of value 5"),
        (np.arange(400).reshape(20, 20) % 3, {}, "3 facies"),
        (np.ones((5, 9, 9)), {}, "3D"),
        (np.eye(20), {"interval": (0, np.pi)}, "less than pi"),
        (np.eye(20), {"root": (0, 19)}, "far from any channel"),
        (np.eye(20), {"beta": 2}, "beta must be"),
    ],
)
def test_bad_input(image, settings, message):
    with pytest.raises(ValueError, match=message):
        mps.Vecsim(image, **settings)


def test_the_published_fan(data):
    for label, image in variants(published_fan()):
        overlap, joined, share, taper = measures(image, mps.Vecsim(image).simulate(10, seed=1))
        assert overlap <= 0.5, label
        assert joined >= 0.97, label
        assert abs(share - 1) <= 0.12, label
        assert taper > 1, label


def test_the_flume(data):
    image = load("flume_fan.gslib")
    runs = mps.Vecsim(image).simulate(seed=1)
    assert runs.parameters["root"][1] <= 2
    np.testing.assert_array_equal(np.isnan(runs.values[0]), np.isnan(image))


def test_the_widget(viewer, dock, press, click):
    viewer.open_sample("napari-mps", "fan")
    widget = dock("VECSIM")
    widget.pick.native.click()
    click((1, 1))
    assert "from the root (1, 1)" in press(widget, widget.flow)
    arrows = len(viewer.layers["fan flow"].data)
    widget.density.value = 8
    assert len(viewer.layers["fan flow"].data) < arrows / 2
    viewer.layers["cone"].data = [np.array([(50, 0), (0, 0), (0, 50)])]
    widget.cone.value, widget.realizations.value = viewer.layers["cone"], 2
    assert "directions 0° to 90° from the root (0, 0)" in press(widget, widget.run)
    assert {"fan vecsim direction", "fan vecsim mean"} <= {layer.name for layer in viewer.layers}
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    np.testing.assert_array_equal(scope["runs"], viewer.layers["fan vecsim"].data)
