"""Properties that vary within facies: their statistics, their logs and their seeds."""

import numpy as np
import pytest
from flow_models import modflow
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_mps as mps
from napari_mps.core.ensemble import stack_like
from napari_mps.rock import assigning

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SAND = mps.RandomField(0.25, 0.03, (3, 90, 90))
PERMEABLE = mps.RandomField(500, 300, (3, 90, 90))


def blank(count, shape=(20, 80, 80), spacing=(1, 10, 10), **place):
    grid = mps.Grid(np.zeros(shape), **place or {"spacing": spacing})
    return stack_like(grid, np.zeros((count, *shape)))


def correlation(fields, lag):
    """Give that of cells so many steps apart along the last axes."""
    near = tuple(slice(max(-n, 0), -n if n > 0 else None) for n in lag)
    far = tuple(slice(max(n, 0), n if n < 0 else None) for n in lag)
    return np.corrcoef(fields[(..., *near)].ravel(), fields[(..., *far)].ravel())[0, 1]


def test_fields_have_their_means_deviations_and_correlation():
    maps = mps.assign(blank(4), SAND, PERMEABLE, correlation=0.8, seed=1).maps
    porosity, k = maps["porosity"], maps["permeability"]
    assert (porosity.mean(), porosity.std()) == pytest.approx((0.25, 0.03), abs=0.002)
    assert (k.mean(), k.std()) == pytest.approx((500, 300), rel=0.05)
    assert np.corrcoef(porosity.ravel(), np.log(k).ravel())[0, 1] == pytest.approx(0.8, abs=0.02)
    for lag in ((1, 0, 0), (0, 3, 0), (0, 0, 3)):
        for each in (porosity, np.log(k)):
            assert correlation(each, lag) == pytest.approx(0.05 ** (1 / 3), abs=0.02)


@pytest.mark.parametrize(
    ("covariance", "halfway"), [("exponential", 0.224), ("gaussian", 0.473), ("spherical", 0.425)]
)
def test_the_correlation_falls_to_a_twentieth_at_the_range(covariance, halfway):
    field = mps.RandomField(0.25, 0.03, (8, 20), covariance=covariance)
    fields = mps.assign(blank(40, (150, 150), 1), field, seed=2).maps["porosity"]
    found = [correlation(fields, lag) for lag in ((4, 0), (0, 10), (8, 0), (0, 20))]
    assert found == pytest.approx([halfway, halfway, 0.05, 0.05], abs=0.02)


def test_opposite_edges_do_not_correlate():
    field = mps.RandomField(0.25, 0.03, 12)
    fields = mps.assign(blank(600, (100, 16), 1), field, seed=3).maps["porosity"]
    assert correlation(fields, (0, 15)) == pytest.approx(0.05 ** (15 / 12), abs=0.03)


def test_a_rotation_is_a_direction_on_the_map():
    top = mps.Grid(np.zeros((60, 60)), spacing=20, categorical=False)
    cells = mps.geometry_between([top, -4], layers=[4], spacing=10, rotation=np.pi / 4)
    field = mps.RandomField(0.25, 0.03, (1, 30, 200), rotation=np.pi / 2)
    runs = blank(3, cells.shape, geometry=cells)
    fields = mps.assign(runs, field, seed=1).maps["porosity"]
    north, west = correlation(fields, (2, 2)), correlation(fields, (2, -2))
    assert (north, west) == pytest.approx(0.05 ** (800**0.5 / np.array([200, 30])), abs=0.03)


def test_ranges_are_lengths_on_rows_of_unequal_width(tmp_path):
    cells = mps.read_geometry(modflow(tmp_path))
    runs = blank(1500, cells.shape, geometry=cells)
    fields = mps.assign(runs, mps.RandomField(0.25, 0.03, (5, 400, 400)), seed=1).maps["porosity"]
    x = np.cumsum(widths := np.array([150, 100, 50, 50, 100, 100, 100, 150])) - widths / 2
    found = np.corrcoef(fields[:, :, :3].reshape(-1, 8).T).diagonal(1)
    np.testing.assert_allclose(found, 0.05 ** (np.diff(x) / 400), atol=0.1)
    assert found[2] > found[0] + 0.2


@settings(max_examples=15, deadline=None)
@given(st.floats(0.01, 0.99), st.floats(0.05, 0.95))
def test_porosity_is_a_fraction(mean, share):
    field = mps.RandomField(mean, share * np.sqrt(mean * (1 - mean)), 1)
    porosity = mps.assign(blank(1, (200, 200), 1), field, seed=1).maps["porosity"]
    assert 0 < porosity.min() < porosity.max() < 1
    assert porosity.mean() == pytest.approx(mean, abs=0.01)


def test_logs_condition_a_field_as_kriging_does():
    places, values = np.array([(10.0, 10), (12, 14), (25, 5)]), np.array([900, 200, 700])
    field, (mean, deviation) = mps.RandomField(500, 300, 15), (6.0609, 0.5545)
    logs = {"permeability": mps.Points(places, values)}
    k = mps.assign(blank(1500, (30, 20), 1), permeability=field, logs=logs, seed=1)
    k = k.maps["permeability"]
    assert (k[:, *places.astype(int).T] == values).all()
    cells = np.argwhere(np.ones((30, 20)))
    among, around = (0.05 ** (np.hypot(*(a[:, None] - places).T) / 15) for a in (places, cells))
    weights, scores = (
        np.linalg.solve(among, around),
        (np.log(k).reshape(1500, -1) - mean) / deviation,
    )
    wanted = (np.log(values) - mean) / deviation @ weights
    np.testing.assert_allclose(scores.mean(axis=0), wanted, atol=0.12)
    np.testing.assert_allclose(scores.var(axis=0), 1 - (weights * around).sum(axis=0), atol=0.16)


def test_a_porosity_log_informs_the_permeability_and_only_its_own_facies():
    facies = np.broadcast_to(np.arange(20) >= 10, (200, 20, 20))
    runs = stack_like(mps.Grid(facies[0] * 1), facies * 1)
    fields = [mps.RandomField(*each, 30) for each in ((0.1, 0.02), (0.25, 0.03), (500, 300))]
    logs = {"porosity": mps.Points([(10, 10)], [0.31])}
    maps = mps.assign(
        runs, dict(enumerate(fields[:2])), {0: 1, 1: fields[2]}, correlation=0.8, logs=logs, seed=1
    ).maps
    assert maps["porosity"][:, 10, [9, 11]].mean(axis=0) == pytest.approx([0.1, 0.304], abs=0.005)
    assert np.median(maps["permeability"][:, 10, 10]) == pytest.approx(1000, rel=0.12)
    assert (maps["permeability"][..., :10] == 1).all()


def test_a_realization_depends_only_on_the_seed_and_its_number(monkeypatch):
    def made(count, seed=5):
        return mps.assign(blank(count, (4, 20, 20)), SAND, PERMEABLE, correlation=0.5, seed=seed)

    few, many = made(2).maps, made(5).maps
    monkeypatch.setattr(assigning, "MOST_HELD", 0)
    lazy = made(5).maps
    assert not isinstance(lazy["porosity"], np.ndarray)
    for name in few:
        np.testing.assert_array_equal(few[name], many[name][:2])
        np.testing.assert_array_equal([lazy[name][4], lazy[name][1]], many[name][[4, 1]])
        assert not np.isin(few[name][0], [few[name][1], made(1, 6).maps[name][0]]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"porosity": mps.RandomField(25, 3, 90)}, "porosity must be"),
        ({"porosity": mps.RandomField(0.25, 0.5, 90)}, "cannot have the mean"),
        ({"porosity": mps.RandomField(0.25, 0.03, (9, 9))}, "the grid is 3D"),
        ({"porosity": SAND, "correlation": 0.8}, "needs porosity, and one of"),
        ({"porosity": SAND, "permeability": 5, "correlation": 0.8}, "both properties"),
        ({"porosity": SAND, "logs": {"porosity": mps.Points([(1, 9, 9)], [25])}}, "a fraction"),
        ({"porosity": SAND, "logs": {"porosity": mps.Points([(1, 9e5, 9)], [0.2])}}, "outside"),
        ({"porosity": SAND, "logs": {"phi": mps.Points([(1, 9, 9)], [0.2])}}, "logs must be like"),
    ],
)
def test_bad_rock_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        mps.assign(blank(1, (4, 20, 20)), **options)
