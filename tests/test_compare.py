import csv
from itertools import combinations

import gstools
import numpy as np
import pytest
import yardstick
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps


@given(st.lists(st.integers(4, 6), min_size=2, max_size=3), st.integers(0, 10**6))
def test_variograms_against_all_pairs_and_gstools(shape, seed):
    rng = np.random.default_rng(seed)
    image = np.where(rng.random(shape) < 0.1, np.nan, rng.normal(size=shape) + 1000)
    curves = mps.compare(image, [image], lags=2).curves
    cells = np.argwhere(~np.isnan(image))
    a, b = np.array(list(combinations(cells, 2))).transpose(1, 2, 0)
    halves, rings = (
        (image[tuple(a)] - image[tuple(b)]) ** 2 / 2,
        np.rint(np.linalg.norm(a - b, axis=0)),
    )
    np.testing.assert_allclose(
        curves["variogram, all directions"].image, [halves[rings == h].mean() for h in (1, 2)]
    )
    for axis, name in enumerate("zyx"[-len(shape) :]):
        theirs = gstools.vario_estimate_axis(image, axis)[1:3]
        np.testing.assert_allclose(curves[f"variogram, {name}"].mean, theirs, rtol=1e-6)


def test_numbers_agree_with_the_yardstick(channels):
    runs = mps.Quilting(channels, 20).simulate(6, seed=1)
    ours, theirs = mps.compare(channels, runs).numbers, yardstick.score(channels, runs)
    for name, other in [
        ("bias",) * 2,
        ("variogram",) * 2,
        ("connectivity",) * 2,
        ("copying", "copied"),
    ]:
        assert ours[name] == pytest.approx(theirs[other], abs=1e-3)


def test_copies_and_noise_are_told_apart(channels):
    copies = mps.compare(channels, [channels[20:120, 50:200]] * 3).numbers
    noise = mps.compare(
        channels, np.random.default_rng(0).random((9, 99, 99)) < channels.mean()
    ).numbers
    assert copies["copying"] > 0.95 > 0.1 > noise["copying"]
    assert noise["variability"] > 0.95 > 1e-9 > copies["variability"]
    assert noise["patterns"] > 0.4 > 0.02 > copies["patterns"]
    assert noise["broken bodies"] > 100


def test_maps_and_data_skip_nan():
    runs = np.array([[[0, 1], [2, np.nan]], [[0, 2], [np.nan, np.nan]]])
    report = mps.compare([[0, 1], [2, 0]], runs, mps.Points([(0, 1)], [1]))
    for name, wanted in {
        "mean": [0, 1.5, 2],
        "standard deviation": [0, 0.5, 0],
        "probability of 2": [0, 0.5, 1],
        "entropy": [0, 1, 0],
    }.items():
        np.testing.assert_allclose(report.maps[name].values.ravel(), [*wanted, np.nan])
    assert report.numbers["data misfit"] == 0.5


def test_the_widget_and_export(viewer, dock, press, qtbot, tmp_path, monkeypatch):
    (image,) = viewer.open_sample("napari-mps", "three_facies")
    widget = dock("Compare")
    assert "holds no realizations" in press(widget, widget.run)
    mps.show(viewer, runs := mps.Quilting(image).simulate(4, shape=90, seed=1))
    assert press(widget, widget.run).startswith("Compared 4")
    np.testing.assert_allclose(viewer.layers["probability of 2"].data, (runs.values == 2).mean(0))
    qtbot.waitUntil(lambda: len(widget.plot.figure.axes) == 11)
    qtbot.waitUntil(lambda: widget.page.native.height() > widget.plot.native.height() >= 6 * 140)
    for name in ("a.csv", "a.png"):
        monkeypatch.setattr(
            "napari_mps.plugin.widgets.compare.ask_path", lambda *_, n=name, **k: tmp_path / n
        )
        press(widget, widget.export)
    first = next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert float(first["ensemble"]) == widget.report.numbers["bias"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_realizations_of_another_image_are_refused(channels, bedding):
    with pytest.raises(ValueError, match="realizations hold facies"):
        mps.compare(bedding, [channels])
    with pytest.raises(ValueError, match="facies that the image lacks"):
        mps.compare(channels, [bedding])
