import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter
from scipy.stats import ks_2samp
from yardstick import load, score

import napari_mps as mps
from napari_mps.filtersim.matching import TemplateData, add_class_distances, pattern_distance


@pytest.mark.parametrize("grid", [1, 2])
def test_scores_classes_and_prototypes(bedding, grid):
    image = bedding[:60, :70]
    found = mps.Filtersim(image, 7, grids=2, classifier="quintiles").classification(grid)
    windows = sliding_window_view(image, (6 * grid + 1,) * 2)[..., ::grid, ::grid]
    v, u = np.mgrid[-3:4, -3:4] / 3
    filters = [1 - abs(v), 1 - abs(u), v, u, 2 * abs(v) - 1, 2 * abs(u) - 1]
    inside = (slice(3 * grid, -3 * grid),) * 2
    scores = found.scores[:, *inside]
    np.testing.assert_allclose(scores, np.einsum("yxvu,fvu->fyx", windows, filters), atol=1e-3)
    bins = np.array(
        [np.searchsorted(np.quantile(s, [0.2, 0.4, 0.6, 0.8]), s.ravel()) for s in scores]
    )
    classes = found.classes[inside]
    assert np.unique(bins, axis=1).shape[1] == len(found.counts)
    assert np.unique([*bins, classes.ravel()], axis=1).shape[1] == len(found.counts)
    assert (np.diff(found.counts) <= 0).all()
    np.testing.assert_allclose(found.prototypes[0], windows[classes == 1].mean(0), atol=0.2)


def test_a_volume_has_nine_filters_and_tight_classes():
    image = mps.sample("channels_3d").values[:, :40, :40]
    found = mps.Filtersim(image, classes=100).classification()
    assert (len(found.filters), len(found.counts)) == (9, 100)
    scores, classes = found.scores[:, found.classes > 0], found.classes[found.classes > 0]
    within = sum(scores[:, classes == k].var(1).sum() * n for k, n in enumerate(found.counts, 1))
    assert within < 0.3 * scores.var(1).sum() * len(classes)


@given(st.integers(0, 10**6), st.booleans(), st.tuples(*[st.sampled_from([0, 1, 8, 301])] * 3))
def test_the_distance(seed, categorical, counts):
    rng, weights = np.random.default_rng(seed), np.array([0.5, 0.3, 0.2])
    levels, channels = (3, 3) if categorical else (256, 1)
    nodes, values = rng.integers(50, size=sum(counts)), rng.integers(levels, size=sum(counts))
    event, ends = np.column_stack([nodes, nodes, values]), np.cumsum(counts)
    each = np.repeat(weights / np.maximum(counts, 1), counts)
    prototypes = rng.integers(256, size=(50 * channels, 64), dtype=np.uint8)
    found, data = np.zeros(64, np.float32), TemplateData(event, ends, weights)
    scales, is_hard = rng.uniform(0.5, 2, 64).astype(np.float32), np.arange(ends[2]) < ends[0]
    add_class_distances(prototypes, channels, categorical, data, scales, 10**6, found)
    gaps = (
        255 - prototypes[nodes * 3 + values]
        if categorical
        else abs(prototypes[nodes] - values[:, None])
    )
    np.testing.assert_allclose(
        found, each @ (gaps * np.where(is_hard[:, None], 1, scales)), rtol=1e-5
    )
    cells = rng.integers(levels, size=60, dtype=np.uint8)
    gaps = 255 * (cells[5 + nodes] != values) if categorical else abs(cells[5 + nodes] - values)
    found = pattern_distance(cells, categorical, 5, data, 1.5, 10**6, np.inf)
    assert found == pytest.approx(each @ (gaps * np.where(is_hard, 1, 1.5)))


def test_channels_are_not_worn_away_without_steering(strebelle):
    found = score(strebelle, mps.Filtersim(strebelle, steering=0).simulate(20, seed=1))
    assert found["bias"] <= 0.035
    assert found["variogram"] <= 0.08


@given(st.data(), st.sampled_from([2, 3]), st.sampled_from([0, 1, 2, 5]), st.integers(0, 10**6))
def test_any_job_uses_the_images_values_and_honours_its_data(data, ndim, facies, seed):
    rng = np.random.default_rng(seed)
    extent = (*data.draw(st.tuples(*[st.integers(1, 16)] * (ndim - 1))), 30)
    shape = data.draw(st.tuples(*[st.integers(1, 14)] * ndim))
    image = 10.0 * rng.integers(facies, size=extent) - 7 if facies else rng.normal(size=extent)
    image[..., :5] = np.nan
    hard = rng.choice(image.ravel(), shape)
    hard[rng.random(shape) < data.draw(st.sampled_from([0, 0.8, 1]))] = np.nan
    classifier = data.draw(st.sampled_from(["tree", "quintiles"]))
    runs = mps.Filtersim(image, classifier=classifier, stages=True).simulate(
        shape=shape, hard=hard, seed=1
    )
    for field in (runs.values, *runs.maps.values()):
        assert not np.isnan(field).any()
        if facies or np.isnan(hard).all():  # a continuous fill is bent to meet known areas
            assert np.isin(field, image).all()
    assert (runs.values == hard).sum() == (~np.isnan(hard)).sum()


def test_results_depend_on_neither_codes_nor_threads():
    image, names = mps.sample("three_facies").values[:120, :120], np.array([40, -2, 7])
    plain = mps.Filtersim(image).simulate(3, seed=1, workers=1).values
    renamed = mps.Filtersim(names[image]).simulate(2, seed=1, workers=2)
    np.testing.assert_array_equal(names[plain[:2]], renamed)


def test_steering(channels, bedding):
    model = mps.Filtersim(channels)
    for share in (0.2, 0.36):
        assert model.simulate(3, target={1: share}, seed=1).values.mean() == pytest.approx(
            share, abs=0.015
        )
    mean = mps.Filtersim(bedding).simulate(2, target=21.6, seed=1).values.mean()
    assert mean == pytest.approx(21.6, abs=0.2)


def test_a_skewed_variable_keeps_its_histogram(channels):
    noise = gaussian_filter(np.random.default_rng(0).normal(size=channels.shape), 2)
    permeability = np.exp(5 * channels + noise / noise.std())
    model, mean, spread = mps.Filtersim(permeability), permeability.mean(), permeability.std()
    runs = model.simulate(6, seed=1).values
    assert ks_2samp(runs.ravel(), permeability.ravel()).statistic < 0.035
    assert runs.std() == pytest.approx(spread, rel=0.3)
    lower = model.simulate(4, target=mean - 0.1 * spread, seed=1).values
    assert (lower.mean() - mean) / spread == pytest.approx(-0.1, abs=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"template": 14}, "must be odd"),
        ({"template": 41}, "template is larger"),
        ({"template": 5, "inner": 7}, "larger than template"),
        ({"template": 15, "grids": 3}, "only 2"),
        ({"weights": (1, 2)}, "three numbers"),
        ({"classifier": "forest"}, "classifier must be"),
    ],
)
def test_bad_input(settings, message):
    with pytest.raises(ValueError, match=message):
        mps.Filtersim(np.eye(40), **settings)


def test_dunes_and_channels_3d(data):
    image = load("dunes.SGEMS")
    runs = mps.Filtersim(image).simulate(10, seed=1).values
    assert all(abs((runs == k).mean() - (image == k).mean()) < 0.03 for k in range(3))
    image = load("channels_3d.SGEMS")
    found = score(image, mps.Filtersim(image).simulate(2, seed=1))
    assert found["bias"] <= 0.03
    assert found["variogram"] <= 0.1


def test_the_widget(viewer, dock, press):
    viewer.open_sample("napari-mps", "three_facies")
    widget = dock("FILTERSIM")
    widget.stages.value, widget.shown_grid.value, widget.realizations.value = True, 3, 2
    assert "2048 classes" in press(widget, widget.classify)
    assert [name.split()[-1] for name in widget.slots.layers] == ["classes", "scores", "prototypes"]
    model = widget._last_model[2]
    widget.target.value = "1: 25%"
    assert press(widget, widget.run).startswith("Made 2")
    assert widget._last_model[2] is model  # classified once
    assert viewer.layers["three_facies fi… grid 3"].data.shape == (2, 250, 250)
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    np.testing.assert_array_equal(scope["runs"], viewer.layers["three_facies filtersim"].data)
