"""Rotation, scale and probability, for each method that takes them."""

import numpy as np
import pytest
from sampling import banks, direction
from scipy import ndimage

import napari_mps as mps

every_method = pytest.mark.parametrize("method", [mps.DirectSampling, mps.Quilting, mps.Filtersim])
STRIPES = np.indices((30, 30))[0] // 3 % 2
RAMP = np.indices((30, 30))[1] / 20


@every_method
def test_constants(method, strebelle):
    model = method(strebelle)
    runs = model.simulate(8, rotation=np.radians(40), seed=1)
    assert 35 <= direction(runs) - direction([strebelle]) <= 45
    assert (runs.dtype, runs.parameters["rotation"]) == (strebelle.dtype, np.radians(40))
    assert 0.35 <= banks(model.simulate(3, scale=2, seed=1)) / banks(strebelle) <= 0.65


def test_angles_are_those_of_the_world():
    runs = mps.Quilting(np.tile(STRIPES, (3, 3))).simulate(
        spacing=(1, 2), rotation=np.arctan(0.5), seed=1
    )
    assert direction(runs) == pytest.approx(45, abs=3)


def test_a_turned_source_map_points_into_the_image(bedding):
    options = {"shape": 60, "rotation": np.pi / 2, "soft": [(np.eye(60), bedding)], "seed": 1}
    runs = mps.Quilting(bedding, source_map=True).simulate(**options)
    np.testing.assert_array_equal(bedding.take(runs.maps["source"]), runs)


def test_maps_and_tolerance(channels):
    model, (y, x) = mps.DirectSampling(channels), np.indices((200, 200))
    runs = model.simulate(16, shape=200, rotation=np.arctan2(y, x), seed=1).values
    assert direction(runs[:, :50, 120:]) < 22 < 68 < direction(runs[:, 120:, :50]) % 180
    sizes = [np.bincount(ndimage.label(field)[0].ravel())[1:] for field in runs]
    assert np.mean([n[n > 1000].sum() / n.sum() for n in sizes]) > 0.7
    runs = model.simulate(4, shape=200, scale=1 + x // 100, seed=1).values
    assert 0.35 <= banks(runs[..., 120:]) / banks(runs[..., :80]) <= 0.7
    stiff, loose = (
        mps.DirectSampling(STRIPES).simulate(2, shape=90, rotation_tolerance=by, seed=1)
        for by in (0, 1)
    )
    assert np.mean(np.diff(loose) != 0) > np.mean(np.diff(stiff) != 0)


def test_directions_are_axes():
    points = mps.Points([(10, 0), (10, 40)], np.radians([80, -80]))
    turn = np.degrees(mps.rotation_map(points, shape=(21, 41)).values)
    assert np.abs(turn).min() > 79
    line = np.array([(0, 0), (20, 10)])
    for given in ([line], [line[::-1]], np.where(np.eye(30), np.arctan(2), np.nan)):
        np.testing.assert_allclose(mps.rotation_map(given, STRIPES), np.arctan(2))
    np.testing.assert_allclose(mps.rotation_map([line], STRIPES.T), np.arctan(2) - np.pi / 2)


def test_a_direction_field_turns_the_patterns():
    field = mps.direction_field(mps.sample("fan"))
    runs = mps.DirectSampling(STRIPES).simulate(shape=field.shape, rotation=field, seed=1)
    assert direction(runs) == pytest.approx(np.degrees(np.nanmean(field)), abs=12)


@every_method
def test_a_rising_chance(method, strebelle):
    chance = np.linspace(0.1, 0.45, 250)
    runs = method(strebelle).simulate(20, probability={1: np.outer(chance, np.ones(250))}, seed=1)
    assert np.abs((runs.values.mean(axis=(0, 2)) - chance).reshape(5, -1).mean(axis=1)).max() < 0.03


@every_method
def test_uncertain_wells(method, channels):
    places = np.indices((3, 4)).reshape(2, -1).T * 40 + 20
    chances = np.resize([0.9, 0.05], 12)
    runs = method(channels).simulate(
        10, shape=(120, 160), probability={1: mps.Points(places, chances)}, seed=1
    )
    found = runs.values[:, *places.T]
    assert found[:, ::2].mean() > 0.65
    assert found[:, 1::2].mean() < 0.2


@every_method
def test_the_curve_of_the_wells(method):
    image, hard = mps.sample("channels_3d").values[:20, :50, :50], np.full((16, 40, 40), np.nan)
    sandy = np.repeat([2, 11], 8)  # of 16 wells: far below the image's share, then far above
    order = np.random.default_rng(0).permutation(16).reshape(4, 4)
    hard[:, ::13, ::13] = order < sandy[:, None, None]
    curve = mps.proportion_curve(hard, image, shape=hard.shape)
    np.testing.assert_allclose(curve[0] + curve[1], 1)
    np.testing.assert_allclose(curve[1][[0, -1]], np.nanmean(hard, axis=(1, 2))[[0, -1]], atol=0.01)
    runs = method(image).simulate(8, shape=hard.shape, hard=hard, probability="wells", seed=1)
    assert (
        np.abs((runs.values.mean(axis=(0, 2, 3)) - curve[1]).reshape(2, 8).mean(axis=1)).max()
        < 0.08
    )


def test_kasted_soft_wells(data, channels):
    wells = mps.read_points(data / "kasted_soft_wells.dat", value="P SAND")
    grid = mps.grid_around(wells, 50)
    mean = (
        mps.DirectSampling(channels)
        .simulate(8, probability={1: wells}, seed=1, **grid)
        .values.mean(0)
    )
    found = mean[*np.rint((wells.coords - grid["origin"]) / 50).astype(int).T]
    assert found[wells.values > 0.8].mean() > found[wells.values < 0.2].mean() + 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": {1: RAMP}}, "is 1.05 at y 0, x 21"),
        ({"probability": {1: RAMP / 2, 0: 1 - RAMP / 3}}, "sum to 1.02 at y 0, x 2"),
        ({"probability": {1: mps.Points([(3, 4)], [90])}}, r"is 90 at \(3, 4\)"),
        (
            {"probability": {1: mps.Points([(3, 40)], [1])}},
            "probability of 1 has 1 of its 1 points",
        ),
        ({"probability": {2: 0.5}}, "names facies 2"),
        ({"probability": {1: [0.1, 0.2]}}, "curve of 2 numbers"),
        ({"probability": RAMP}, "must be like"),
        ({"probability": "wells"}, "needs wells"),
        ({"rotation": 40}, "radians"),
        ({"rotation": RAMP}, "use DirectSampling"),
        ({"rotation": RAMP * np.nan}, "NaN all over"),
        ({"scale": 0}, "scale must be from 0.05 to 20"),
        ({"scale": RAMP}, "is 0 at y 0, x 0"),
        ({"scale": (1, 2, 3)}, "3 entries"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        mps.Quilting(STRIPES).simulate(**options)


@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim, mps.DirectSampling])
def test_a_scale_that_loses_a_facies_of_the_wells_is_refused(method, channels):
    image = channels.copy()
    image[101, 101] = 2
    with pytest.raises(ValueError, match="scale leaves no cell of facies 2"):
        method(image).simulate(shape=30, scale=0.25, hard=mps.Points([(5, 5)], [2]))
