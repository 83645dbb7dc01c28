import numpy as np
import pytest
from judging import seam, soft_correlation
from scipy.ndimage import gaussian_filter
from yardstick import load, score

import napari_mps as mps

METHODS = [mps.Quilting, mps.Filtersim]


def test_quilting_reaches_targets(bedding):
    runs = (
        mps.Quilting(mps.sample("three_facies"))
        .simulate(6, target={1: 0.13, 2: 0.16}, seed=1)
        .values
    )
    assert [(runs == 1).mean(), (runs == 2).mean()] == pytest.approx([0.13, 0.16], abs=0.02)
    assert mps.Quilting(bedding).simulate(3, target=21.6, seed=1).values.mean() == pytest.approx(
        21.6, abs=0.15
    )


def test_soft_data_by_smoothing_give_a_trend(channels):
    trend = np.linspace(0, 1, 120)[:, None] * np.ones(120)
    sand = mps.Quilting(channels, 20).simulate(4, shape=120, soft=[(trend, 6, 2)], seed=1).values
    assert sand[:, 80:].mean() > 2 * sand[:, :40].mean()


@pytest.mark.parametrize("method", METHODS)
def test_a_mask_leaves_nan(method, channels):
    mask = np.hypot(*(np.indices((300, 300)) - 70)) < 60
    runs = (
        method(channels)
        .simulate(4, shape=300, mask=mask, hard=mps.Points([(70, 70)], [1]), seed=1)
        .values
    )
    assert (np.isnan(runs) == ~mask).all()
    assert runs[:, 70, 70].all()
    assert np.nanmean(runs) == pytest.approx(channels.mean(), abs=0.04)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["channels", "cross_bedding"])
def test_gaps_are_filled_without_a_seam(method, name):
    image = mps.sample(name).values.astype(float)
    image[60:130, 50:150] = np.nan
    runs = method(image).simulate(8, hard=image, seed=1).values
    assert (runs == image).sum() == 8 * np.isfinite(image).sum()
    assert np.mean([seam(image, filled) for filled in runs]) < (2 if name == "channels" else 1.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": {1: 0.7, 0: 0.7}}, "add up to 1.4"),
        ({"soft": np.eye(40)}, "soft must be a list"),
        ({"soft": [(np.eye(9), np.eye(40))]}, "map on the grid has shape"),
        ({"mask": np.zeros((40, 40))}, "no cell to simulate"),
        ({"mask": np.eye(40), "hard": mps.Points([(0, 5)], [1])}, "mask leaves out"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        mps.Quilting(np.eye(40)).simulate(**options)


def test_published_images(data, strebelle):
    lena = load("lena_grey.gslib")
    found = score(lena, mps.Quilting(lena, 50, 15).simulate(20, seed=1), None)
    for name, limit in {"bias": 0.03, "variogram": 0.04, "copied": 0.3}.items():
        assert found[name] <= limit, name
    share = mps.Quilting(strebelle, 30, 8).simulate(20, target={1: 0.33}, seed=1).values.mean()
    assert share == pytest.approx(0.33, abs=0.015)
    assert soft_correlation(strebelle) >= 0.7


def test_the_widget_steers_and_suggests(viewer, dock, press, channels):
    mps.show(viewer, gaussian_filter(channels[:90, :90].T * 1.0, 4))
    mps.show(viewer, mps.Grid(channels[:90, :90], name="ti"))
    widget = dock("Quilting")
    assert press(widget, widget.suggest).startswith("Filled in")
    assert widget.patch.numbers() == mps.suggest_settings(viewer.layers["ti"]).settings["patch"]
    widget.trends.soft.on_grid.value, widget.target.value, widget.realizations.value = (
        viewer.layers[0],
        "1: 30%",
        2,
    )
    assert press(widget, widget.run).startswith("Made")
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    np.testing.assert_array_equal(scope["runs"], widget.runs)
