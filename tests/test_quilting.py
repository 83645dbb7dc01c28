import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from timing import scattered
from yardstick import load, score, stranded

import napari_mps as mps
from napari_mps.constraints.hard import HardData
from napari_mps.constraints.known_areas import known_areas


@given(st.data(), st.sampled_from([2, 3]), st.sampled_from([0, 1, 2, 6]), st.integers(0, 10**6))
def test_any_job_copies_the_image_and_honours_its_data(data, ndim, facies, seed):
    rng = np.random.default_rng(seed)
    extent, shape = (data.draw(st.tuples(*[st.integers(1, 14)] * ndim)) for _ in range(2))
    patch = [data.draw(st.integers(1, n)) for n in extent]
    overlap = [data.draw(st.integers(0, p - 1)) for p in patch]
    image = 10.0 * rng.integers(facies, size=extent) - 7 if facies else rng.normal(size=extent)
    hard = rng.choice(image.ravel(), shape)
    hard[rng.random(shape) < data.draw(st.sampled_from([0, 0.8, 1]))] = np.nan
    before = image.copy(), hard.copy()
    cut, conditioning = data.draw(st.booleans()), data.draw(st.sampled_from(["mend", "split"]))
    model = mps.Quilting(image, patch, overlap, cut=cut, conditioning=conditioning, source_map=True)
    runs = model.simulate(2, shape=shape, hard=hard, seed=seed)
    known, source = ~np.isnan(hard), runs.maps["source"]
    assert (runs.values[:, known] == hard[known]).all()
    assert (runs.values == image.flat[source])[source >= 0].all()
    assert known.any() or (source >= 0).all()
    if facies and known_areas(HardData(np.flatnonzero(known), hard[known]), shape) is None:
        assert (source >= 0).all()  # facies are never stamped in at wells
    np.testing.assert_equal((image, hard), before)


@pytest.mark.parametrize("name", ["channels", "cross_bedding"])
def test_a_realization_depends_only_on_its_seed_and_number(name):
    model = mps.Quilting(mps.sample(name))
    many = model.simulate(5, shape=80, seed=3, workers=3).values
    np.testing.assert_array_equal(model.simulate(2, shape=80, seed=3, workers=1), many[:2])
    assert (many[0] != many[1]).any()
    assert (model.simulate(1, shape=80, seed=4).values[0] != many[0]).any()


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16, np.float32])
def test_dtype_comes_back(channels, dtype):
    runs = mps.Quilting(channels.astype(dtype)).simulate(shape=50, seed=1)
    assert runs.dtype == dtype
    assert set(np.unique(runs)) == {0, 1}


def test_facies_numbers_do_not_matter():
    image, names = mps.sample("three_facies").values, np.array([40, -2, 7])
    plain, renamed = (mps.Quilting(i, 30).simulate(seed=1).values for i in (image, names[image]))
    np.testing.assert_array_equal(names[plain], renamed)


@pytest.mark.parametrize("weight", [None, 0.5])
@pytest.mark.parametrize("name", ["channels", "cross_bedding"])
def test_nan_is_never_copied(name, weight):
    image = mps.sample(name).values.astype(float)
    image[::31] = image[60:120, 50:90] = np.nan  # patches above 30 rows must be split
    hard = scattered(image[:90, :90], 30)
    runs = mps.Quilting(image, 30, weight=weight).simulate(4, shape=90, hard=hard, seed=1)
    assert not np.isnan(runs).any()
    assert mps.Quilting(image).simulate(shape=20).parameters["patch"][0] <= 30


def test_values_that_the_image_lacks_are_exact(bedding):
    image = (bedding * 5).astype(np.uint8)
    wells = mps.Points([(10, 10), (40, 50), (41, 50)], [100.25, 300, -4])
    runs = mps.Quilting(image).simulate(2, shape=70, hard=wells, seed=1)
    assert (runs.values[:, [10, 40, 41], [10, 50, 50]] == wells.values).all()


def test_continuous_data_leave_no_spikes(bedding):
    hard = scattered(bedding[::-1, ::-1], 300)
    runs = mps.Quilting(bedding).simulate(3, hard=hard, seed=1).values
    steps = np.abs(np.diff(runs, axis=2))
    assert steps[:, ~np.isnan(hard[:, 1:])].mean() < 1.6 * steps.mean()


@pytest.mark.parametrize("shape", [(100, 100), (36, 36, 36)])
def test_the_cut_hides_seams(shape):
    rng = np.random.default_rng(0)
    images = [gaussian_filter(rng.normal(size=shape), 3) for _ in range(4)]

    def roughness(image, cut):
        runs = mps.Quilting(image, 18, 6, cut=cut).simulate(3, seed=1)
        return score(image, runs, None)["roughness"]

    assert np.mean([roughness(image, False) - roughness(image, True) for image in images]) > 0.1


def test_jitter_spreads_the_seams(channels):
    def busiest_column(jitter):
        model = mps.Quilting(channels, 30, 8, cut=False, jitter=jitter, source_map=True)
        source = model.simulate(40, shape=(30, 250), seed=1).maps["source"]
        return (np.diff(source, axis=2) != 1).mean(axis=(0, 1)).max()

    assert busiest_column(0) > 0.9
    assert busiest_column(0.1) < 0.35


def test_the_weight_trades_overlap_for_data(channels):
    hard = scattered(channels[::-1], 50)

    def honoured(weight):
        runs = mps.Quilting(channels, 30, weight=weight).simulate(5, hard=hard, seed=1).values
        return (runs == hard).sum() / 250

    assert honoured(0) < 0.8
    assert honoured(0.9) > 0.98


def test_the_first_patch_heeds_its_data_at_any_weight(channels):
    hard = scattered(channels[100:130, 60:90], 30)
    runs = mps.Quilting(channels, 30, jitter=0, weight=0.2).simulate(
        10, shape=30, hard=hard, seed=1
    )
    assert (runs.values == hard).sum() > 0.9 * 300


def test_an_error_is_that_of_the_wells_and_not_of_known_areas(bedding):
    hard = scattered(bedding[:-101:-1, :100], 40)
    wells, hard[:, :30] = ~np.isnan(hard[:, 32:]), bedding[:100, :30]
    runs = mps.Quilting(bedding[:120, :120], 20, error=1.0).simulate(
        20, shape=100, hard=hard, seed=5
    )
    misses = (runs.values - hard)[:, :, 32:][:, wells]
    assert np.sqrt(np.mean(misses**2)) == pytest.approx(1.0, rel=0.15)


@pytest.mark.parametrize("error", [0.7, 2.0])
def test_the_weight_is_calibrated_to_the_error(bedding, error):
    hard = scattered(bedding[:-101:-1, :100], 40)
    model = mps.Quilting(bedding[:120, :120], 20, error=error)
    runs = model.simulate(20, shape=100, hard=hard, seed=5)
    assert np.sqrt(np.nanmean((runs.values - hard) ** 2)) == pytest.approx(error, rel=0.12)
    assert 0 < runs.parameters["weight"] < 1


def test_an_error_out_of_reach_is_reported(bedding):
    with pytest.warns(UserWarning, match="No weight gives an error of 50"):
        mps.Quilting(bedding[:60, :60], error=50).simulate(hard=scattered(bedding[:60, :60], 200))


EYE = np.eye(40)


@pytest.mark.parametrize(
    ("image", "settings", "message"),
    [
        (EYE, {"patch": (10, 41)}, "patch is larger than the image along x"),
        (EYE, {"patch": 10, "overlap": 10}, "overlap must be smaller than patch"),
        (EYE, {"patch": (5, 5, 5)}, "patch has 3 numbers"),
        (EYE, {"patch": 7.5}, "patch must be a whole number"),
        (EYE, {"candidates": 0}, "candidates must be"),
        (EYE, {"weight": 1.5}, "weight must be from 0 to 1"),
        (EYE, {"weight": 0.5, "error": 0.1}, "both given"),
        (np.zeros((40, 40, 3), np.uint8), {}, "RGB"),
        (np.zeros((4, 4, 4, 4)), {}, "4D"),
        (EYE * np.nan, {}, "all NaN"),
        (EYE + np.inf, {}, "infinite"),
        (np.where(EYE, np.nan, 1), {"patch": 30}, "holds NaN"),
        ("image.gslib", {}, "read_grid"),
    ],
)
def test_bad_models(image, settings, message):
    with pytest.raises(ValueError, match=message):
        mps.Quilting(image, **settings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hard": mps.Points([(1, 1)], [7])}, "facies 7"),
        ({"hard": mps.Points([(1, 1), (1.2, 1)], [0, 1])}, "two different values in one cell"),
        ({"hard": mps.Points([(1, 40)], [1])}, "outside the grid"),
        ({"hard": mps.Points([(1, 1, 1), (2, 1, 1)], [1, 1])}, "3D points"),
        ({"hard": np.zeros((3, 3))}, "hard has shape"),
        ({"n": 0}, "n must be"),
        ({"seed": -1}, "seed must be"),
        ({"shape": (10**6, 10**6)}, "GB of memory"),
    ],
)
def test_bad_jobs(options, message):
    with pytest.raises(ValueError, match=message):
        mps.Quilting(EYE).simulate(**options)


@pytest.mark.parametrize("count", [50, 1000])
@pytest.mark.usefixtures("unstamped")
def test_strebelle_with_data(strebelle, count):
    hard = scattered(strebelle[::-1, ::-1], count)
    runs = mps.Quilting(strebelle, 30, 8).simulate(5, hard=hard, seed=1).values
    assert (runs == hard).sum() == 5 * count
    assert stranded(runs, hard) <= 0.01


def test_channels_3d(data):
    image = load("channels_3d.SGEMS")
    found = score(image, mps.Quilting(image, 20, 5, 5).simulate(10, seed=1))
    for name, limit in {"bias": 0.02, "variogram": 0.04, "roughness": 1.1}.items():
        assert found[name] <= limit, name
