"""Compare's verdicts in words."""

import numpy as np
import pytest
from scipy import ndimage

import napari_mps as mps
from napari_mps.measures.loose_pieces import LoosePieces
from napari_mps.samples.rivers import channels, channels_3d


def grades(image, runs, hard=None, **options):
    return {
        key: each.grade for key, each in mps.compare(image, runs, hard, **options).verdicts.items()
    }


@pytest.fixture(scope="module")
def truths():
    return np.array([channels(seed) for seed in range(20, 26)])


def test_the_same_geology_is_good(truths):
    report = mps.compare(channels(), truths)
    assert report.verdicts.keys() == report.numbers.keys()
    assert {(each.grade, each.advice) for each in report.verdicts.values()} == {("good", "")}


def test_bodies_that_only_the_sides_cut_are_whole():
    windows = [channels_3d(seed, (20, 130, 130))[:, 40:90, 40:90] for seed in range(5, 9)]
    report = mps.compare(channels_3d(2, (20, 130, 130)), windows)
    assert report.numbers["broken bodies"] > 4
    assert report.verdicts["broken bodies"].grade == "good"


@pytest.mark.parametrize(
    ("spoil", "key", "said"),
    [
        (lambda v: ndimage.binary_erosion(v, np.ones((1, 5, 1))), "bias", "share of facies 1 is"),
        (lambda v: np.tile(v[..., ::2], 2), "variogram", "shorter along X"),
        (lambda v: v * (np.arange(250) % 40 > 0), "connectivity", "less connected along X"),
        (lambda v: v * (np.arange(250) % 40 > 0), "broken bodies", "in loose pieces"),
        (lambda v: v ^ (np.random.default_rng(1).random(v.shape) < 0.04), "patterns", "rougher"),
        (lambda v: v[[0, 0, 0]], "variability", "differ 0% as much"),
        (lambda v: [channels()] * 2, "copying", "100% of a realization"),
        (lambda v: np.tile(v[:, :62, :62], (4, 4)), "repetition", "times within a realization"),
    ],
)
def test_each_fault_is_named_with_advice(truths, spoil, key, said):
    verdict = mps.compare(channels(), np.array(spoil(truths), int)).verdicts[key]
    assert (verdict.grade, said in verdict.finding, bool(verdict.advice)) == ("poor", True, True)


def test_a_missed_well_is_named(truths):
    places, runs = [(10, 20), (100, 30)], truths[[0, 0]]
    values = runs[0][tuple(np.transpose(places))] ^ [0, 1]
    for names, said in ((["A", "B 2"], "miss B 2 in 1 of 1 cell."), (None, "well at X 30, Y 100")):
        verdict = mps.compare(channels(), runs, mps.Points(places, values, wells=names)).verdicts
        assert (verdict["data misfit"].grade, said in verdict["data misfit"].finding) == (
            "poor",
            True,
        )


def test_a_run_is_judged_by_what_it_was_asked_for():
    model = mps.Quilting(image := channels())
    steered = grades(image, model.simulate(4, seed=1, target={1: 0.33}))
    assert (steered["bias"], steered["connectivity"]) == ("good", "not judged")
    assert grades(image, model.simulate(1, seed=1, rotation=1.0))["variogram"] == "not judged"
    assert grades(image, [image])["variability"] == "not judged"


def test_continuous_values_are_judged_too(bedding):
    runs = mps.Quilting(bedding).simulate(4, seed=1).values
    assert grades(bedding, runs)["bias"] == "good"
    assert grades(bedding, runs + bedding.std())["bias"] == "poor"


def test_loose_pieces_are_the_smallest_enclosed_bodies_beyond_the_images():
    image, cells = np.zeros((2, 12, 12), bool)
    image[3:6, 3:6] = cells[3:6, 3:6] = cells[8, 2:4] = cells[0, :5] = cells[9, 9] = True
    known = np.ones((12, 12), bool)
    assert LoosePieces([image], known).of([cells], known) == [3 / 17]
    holed = known.copy()
    holed[9, 10] = False
    assert LoosePieces([image], known).of([cells], holed) == [2 / 17]
