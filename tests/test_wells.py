"""What wells tell Quilting and FILTERSIM. The long runs are in benchmarks/wells.py."""

import warnings
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prediction import drilled, scattered
from scipy import ndimage
from yardstick import load, score, stranded

import napari_mps as mps
from napari_mps.constraints.influence import influence_of
from napari_mps.core.box import box_around
from napari_mps.core.correlation import correlogram_of, tapered_covariance
from napari_mps.core.progress import no_tick
from napari_mps.filtersim import library
from napari_mps.running.wells import kriging
from napari_mps.running.wells.graph_cut import paste_by_graph_cut
from napari_mps.running.wells.levelling import Leveller
from napari_mps.running.wells.mincut import cheapest_side

each_method = pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim])
seeds = st.integers(0, 10**6)


def smooth(shape, sigma, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), sigma)
    return field / field.std()


@given(seeds)
def test_the_cut_is_the_cheapest(seed):
    nodes = np.pad(np.arange(12).reshape(2, 2, 3), 1, constant_values=-1)
    beside = [np.roll(nodes, way, axis)[nodes >= 0] for axis in range(3) for way in (1, -1)]
    neighbours = np.column_stack(beside).astype(np.int32)
    gains = np.random.default_rng(seed).integers(-9, 10, 12)

    def worth(taken):
        seams = taken[..., None] & ~taken[..., neighbours] & (neighbours >= 0)
        return taken @ gains - 2 * seams.sum(axis=(-1, -2))

    every = np.array(list(product([False, True], repeat=12)))
    assert (
        worth(cheapest_side(neighbours, gains.copy(), 2, np.ones(len(gains), bool)))
        == worth(every).max()
    )


@given(seeds, st.booleans())
def test_a_graft_takes_its_cell_and_loses_no_datum(seed, whole):
    rng = np.random.default_rng(seed)
    image = rng.integers(3, size=(5, 9, 9)).astype(np.float32)
    source = rng.integers(image.size, size=(4, 7, 8)).astype(np.int32)
    cells = np.setdiff1d(rng.integers(source.size, size=30), [(2 * 7 + 3) * 8 + 4])
    values = image.flat[source.flat[cells]]
    wells = influence_of(cells, values, source.shape, correlogram_of(image, True), no_tick)
    before = source.copy()
    paste_by_graph_cut(
        image, wells, source, box_around((2, 3, 4), (1, 2, 2), source.shape), 0, 4.0, whole
    )
    np.testing.assert_array_equal(image.flat[source.flat[cells]], values)
    patch = np.arange(image.size).reshape(image.shape)[:3, :5, :5]
    assert source[2, 3, 4] == patch[1, 2, 2]
    changed = source != before
    assert changed.sum() == (changed[1:4, 1:6, 2:7] & (source[1:4, 1:6, 2:7] == patch)).sum()


def test_each_cell_feels_the_datum_that_it_is_most_correlated_with():
    image = smooth((1, 60, 60), (0, 2, 5))
    correlogram, centred = correlogram_of(image, False), image[0] - image.mean()
    middle = np.array(correlogram.shape) // 2
    wanted = (centred[1:, 2:] * centred[:-1, :-2]).mean() / centred.var()
    assert correlogram[*middle + np.array([0, 1, 2])] == pytest.approx(wanted, abs=1e-3)
    cells = np.array([3, 250, 255, 590])
    wells = influence_of(cells, np.zeros(4), (1, 20, 30), correlogram, no_tick)
    spikes = (np.arange(600) == cells[:, None]).reshape(4, 20, 30) * 1.0
    felt = np.array([ndimage.convolve(one, correlogram[0], mode="constant") for one in spikes])
    np.testing.assert_allclose(wells.correlation[0], felt.max(axis=0))
    np.testing.assert_array_equal(wells.nearest[0], felt.argmax(axis=0))
    np.testing.assert_allclose(1 / wells.weights, (felt**2).sum(axis=0).flat[cells], rtol=1e-5)


@pytest.mark.parametrize("most_entries", [0, 10**7])
def test_kriging_is_the_direct_solution(monkeypatch, most_entries):
    monkeypatch.setattr(kriging, "MOST_ENTRIES", most_entries)
    covariance, truth = tapered_covariance(smooth((20, 20, 20), 1.5)), smooth((8, 12, 14), 1.5, 1)
    cells = np.flatnonzero(~np.isnan(drilled(truth, 4)))
    places = np.argwhere(np.ones(truth.shape))
    to_all = covariance[*np.moveaxis(places[:, None] - places[cells] + 19, -1, 0)]
    matrix = to_all[cells] + kriging.NUGGET * np.eye(len(cells))
    wanted = to_all @ np.linalg.solve(matrix, truth.flat[cells])
    found = kriging.Kriging(covariance, cells, truth.shape, no_tick)(truth.flat[cells], no_tick)
    np.testing.assert_allclose(found.ravel(), wanted, atol=0.05)


def test_levelling_removes_a_seam_and_leaves_a_plain_copy():
    image = smooth((1, 80, 80), 5)
    cells, leveller = np.arange(image.size).reshape(image.shape), Leveller(image, (1, 30, 40))
    plain = cells[:, :30, :40]
    assert np.abs(leveller.change(image.take(plain), plain)).max() < 1e-4
    steps = []
    for y in range(0, 50, 7):
        sewn = np.concatenate([cells[:, 49 - y : 79 - y, :20], cells[:, y : y + 30, 50:70]], axis=2)
        field = image.take(sewn)
        steps.append(np.diff([field, field + leveller.change(field, sewn)])[:, 0, :, 19])
    before, after = np.abs(steps).mean(axis=(0, 2))
    assert after < 0.25 * before


@each_method
@pytest.mark.usefixtures("unstamped")
def test_vertical_wells_are_exact_and_part_of_a_body(method):
    image = mps.sample("channels_3d").values
    hard = drilled(image[:, 20:60, 50:90][::-1] * 1.0, 10)
    runs = method(image).simulate(2, shape=hard.shape, hard=hard, seed=1).values
    assert (runs == hard).sum() == 2 * np.isfinite(hard).sum()
    assert stranded(runs, hard) <= 0.01


@each_method
@pytest.mark.usefixtures("unstamped")
def test_a_facies_from_the_images_corner_beside_nan(method, channels):
    image = channels[:60, :60].astype(float)
    image[:2, :2], image[2:20, :20] = 7, np.nan
    wells = mps.Points([(15, 15), (0, 29), (15, 16)], [7, 7, 0])
    runs = method(image).simulate(3, shape=30, hard=wells, seed=1).values
    assert (runs[:, [15, 0, 15], [15, 29, 16]] == wells.values).all()
    assert not np.isnan(runs).any()


@each_method
def test_bent_values_stay_in_range_and_keep_their_zeros(method):
    image = np.maximum(np.exp(2 * smooth((120, 120), 3)) - 1, 0)
    mask = np.tri(120, k=60, dtype=bool)
    hard = np.where(mask, scattered(image[::-1], 150), np.nan)
    runs = method(image).simulate(4, hard=hard, mask=mask, seed=1).values
    assert (np.isnan(runs) == ~mask).all()
    assert (runs == hard).sum() == 4 * np.isfinite(hard).sum()
    assert 0 <= runs[:, mask].min() < runs[:, mask].max() <= image.max()
    assert (runs[:, mask] == 0).mean() == pytest.approx((image == 0).mean(), abs=0.1)


@each_method
def test_wells_have_a_say_in_the_proportions(method, channels):
    model = method(channels)
    shares = [
        model.simulate(6, hard=scattered(change(channels, iterations=2) * 1.0, 300), seed=1)
        for change in (ndimage.binary_erosion, ndimage.binary_dilation)
    ]
    assert shares[0].values.mean() + 0.015 < channels.mean() < shares[1].values.mean() - 0.015


@pytest.mark.usefixtures("unstamped")
def test_the_papers_splitting_is_exact_along_its_raster_path(channels):
    hard = scattered(channels[::-1][:90, :90], 120)
    model = mps.Quilting(channels, 30, 8, conditioning="split", jitter=0, source_map=True)
    runs = model.simulate(2, shape=90, hard=hard, seed=1)
    assert (runs.values == hard).sum() == 240
    assert (runs.maps["source"] >= 0).all()
    # The raster path feels nothing of a well until a patch holds it.
    free, far = (
        model.simulate(shape=90, hard=wells, seed=1).values
        for wells in (None, mps.Points([(80, 80)], [1]))
    )
    np.testing.assert_array_equal(free[:, :40], far[:, :40])


def test_soft_data_with_a_well_raise_no_warning(channels):
    soft = [(np.linspace(0, 1, 60) * np.ones((60, 1)), 4)]
    for conditioning in ("mend", "split"):
        model = mps.Quilting(channels, conditioning=conditioning)
        # Freed memory that holds signalling NaN shows up in any array that is left unset.
        np.full(4 * channels.size, 0x7FF0000000000001).view(float)
        with warnings.catch_warnings(action="error"):
            runs = model.simulate(3, shape=60, soft=soft, hard=mps.Points([(9, 9)], [1]), seed=1)
        assert runs.values[:, 9, 9].all()


@each_method
def test_a_missed_target_is_reported_with_both_numbers(method, channels):
    hard = np.where(np.indices((60, 60)).sum(axis=0) % 2, np.nan, 0)
    with pytest.warns(UserWarning, match=r"asks for 0\.9 of facies 1, but .* have 0\.\d+") as told:
        runs = method(channels).simulate(2, shape=60, hard=hard, target={1: 0.9}, seed=1)
    assert f"{runs.values.mean():.3f}" in str(told[0].message)
    with warnings.catch_warnings(action="error"):
        method(channels).simulate(6, target={1: 0.3}, seed=1)


def test_filtersim_classifies_a_lattice_of_a_large_images_patterns(monkeypatch, channels):
    monkeypatch.setattr(library, "MOST_PATTERNS", 12_000)
    model = mps.Filtersim(channels)
    found = model.classification()
    assert 5000 < found.counts.sum() <= 12_000
    assert (found.classes[7:-7, 7:-7] > 0).all()
    assert score(channels, model.simulate(5, seed=1))["variogram"] < 0.08


def test_steering_on_published_images(data, strebelle):
    share = mps.Quilting(strebelle).simulate(10, target={1: 0.42}, seed=1).values.mean()
    assert share == pytest.approx(0.42, abs=0.015)
    river = load("bangladesh.sgems")
    assert 0.9 <= score(river, mps.Filtersim(river).simulate(3, seed=1))["roughness"] <= 1.12
