"""Limits on quality that need hundreds of realizations, as tests that CI runs after the quick ones.

Run them with ``python run.py test benchmarks/quality_limits.py``.
"""

import re

import numpy as np
import pytest
import sections
from conftest import channels, data, strebelle  # noqa: F401
from flow_models import needs_mf6, run_mf6
from prediction import fluctuation, halo, predicts, scattered
from test_docs import ROOT, blocks_of, run_blocks
from test_wells import each_method, smooth
from timing import scattered as scattered_cells
from wells import juda_wells
from yardstick import load, score, stranded

import napari_mps as mps

# ruff: noqa: F811  (pytest hands the imported fixtures to the tests by their names)


@each_method
def test_a_well_is_felt_on_both_sides(method, channels):
    sand = channels == 1
    wanted = (sand[:, 6:] & sand[:, :-6]).mean() / sand.mean()
    model, sides = method(channels), []
    for seed, x in enumerate(range(26, 56, 3)):
        runs = model.simulate(120, shape=(60, 80), hard=mps.Points([(x - 10, x)], [1]), seed=seed)
        sides.append(runs.values[:, x - 10, [x - 6, x + 6]].mean(axis=0))
    assert np.mean(sides, axis=0) == pytest.approx([wanted] * 2, abs=0.1)


@each_method
@pytest.mark.parametrize("categorical", [True, False])
def test_prediction_keeps_up_with_kriging_where_that_is_best(method, categorical):
    fields = [smooth((200, 200), (3, 7), seed) for seed in range(1, 6)]
    fields, found = np.digitize(fields, [-0.3, 0.8]) * 1.0 if categorical else fields, []
    for image, truth in zip(fields, np.roll(fields, 1, axis=0), strict=True):
        hard = scattered(truth, 200)
        scores = predicts(image, truth, hard, method(image).simulate(8, hard=hard, seed=1))
        found.append((scores["skill"] - scores["kriging"], scores["spread"]))
    lead, spread = np.mean(found, axis=0)
    assert lead >= -0.02
    assert 0.8 <= spread <= 1.25


@each_method
def test_probabilities_on_strebelle(method, strebelle):
    model = method(strebelle)
    assert halo(lambda _: model, strebelle) <= 0.035
    found = fluctuation(lambda _: model, strebelle)
    assert 0.6 <= found["share"] <= 1.5
    assert found["stripe"] <= 0.04


@pytest.mark.parametrize("name", "ABC")
def test_the_right_image_is_chosen(data, name):
    models = {key: mps.Quilting(load(f"juda/{key}.gslib")) for key in "ABC"}
    assert mps.cross_validate(models, juda_wells(name, 100), n=36, seed=1).best.name == name


def test_data_between_nodes_shape_the_coarsest_grid(channels):
    hard = np.full((120, 120), np.nan)
    hard[21::40, 22::40] = 1
    runs = mps.Filtersim(channels, stages=True).simulate(480, shape=120, hard=hard, seed=1)
    assert runs.maps["grid 3"][:, 20::40, 24::40].mean() > 0.75


@pytest.mark.parametrize(
    ("method", "limits"),
    [
        (mps.Quilting, {"connectivity": 0.03, "fragments": 1.6, "bias": 0.01, "variogram": 0.03}),
        (mps.Filtersim, {"connectivity": 0.06, "fragments": 2.2}),
    ],
)
def test_strebelles_channels_are_whole(method, limits, strebelle):
    found = score(strebelle, method(strebelle).simulate(300, seed=1))
    assert not {
        key: found[key] for key, most in (limits | {"copied": 0.2}).items() if found[key] > most
    }


def test_direct_sampling_keeps_turbidite_channels_together(data):
    image = load("west_coast_africa_3d.gslib")
    assert score(image, mps.DirectSampling(image).simulate(4, seed=1), 3)["fragments"] <= 10


@pytest.mark.parametrize(("name", "fragments"), [*zip(sections.PUBLISHED, (3, 15), strict=True)])
@pytest.mark.usefixtures("data")
def test_cubes_from_their_sections(name, fragments):
    cube, facies = load(name), sections.PUBLISHED[name]
    found = sections.cube_scores(cube, facies) | sections.well_scores(cube, facies)
    limits = {"bias": 0.03, "variogram": 0.07, "roughness": 1.15, "steps": 1.4, "stranded": 0.01}
    assert all(found[key] <= most for key, most in (limits | {"fragments": fragments}).items()), (
        found
    )


@pytest.mark.usefixtures("data")
def test_between_two_faces_of_a_quarry():
    assert np.mean([sections.herten_score(face, slice(40, 120)) for face in (2, 3)]) >= -0.47


def test_filtersim_on_strebelle(strebelle):
    model = mps.Filtersim(strebelle)
    found = score(strebelle, model.simulate(20, seed=1))
    for name, limit in {
        "bias": 0.015,
        "variogram": 0.07,
        "connectivity": 0.15,
        "fragments": 4.5,
    }.items():
        assert found[name] <= limit, name
    hard = scattered_cells(strebelle[::-1, ::-1], 50)
    runs = model.simulate(30, hard=hard, seed=1).values
    assert stranded(runs, hard) <= 0.02
    beside = np.roll(runs.mean(0), 3, axis=1)
    assert beside[hard == 1].mean() > 0.7 > 0.15 > beside[hard == 0].mean()


def test_quilting_on_strebelle(strebelle):
    found = score(strebelle, mps.Quilting(strebelle, 30, 8, 10).simulate(150, seed=1))
    limits = {"bias": 0.007, "variogram": 0.04, "roughness": 1.08, "connectivity": 0.06}
    for name, limit in (limits | {"fragments": 2.1, "copied": 0.2}).items():
        assert found[name] <= limit, name


def test_quilting_on_strebelle_without_steering(strebelle):
    found = score(strebelle, mps.Quilting(strebelle, steering=0).simulate(100, seed=1))
    assert found["bias"] <= 0.02
    assert found["variogram"] <= 0.03


def test_sampling_on_stones(data):
    image = load("stones.sgems")
    found = score(image, mps.DirectSampling(image).simulate(20, seed=1), None)
    assert (found["variogram"] <= 0.08, found["roughness"] <= 1.15, found["copied"] <= 0.25) == (
        True,
    ) * 3


def faults_of(*arguments, **options):
    verdicts = mps.compare(*arguments, **options).verdicts.values()
    return [(each.title, each.grade) for each in verdicts if each.grade != "good"]


def tutorial(name, folder, monkeypatch):
    """Run a page's code, and give its variables."""
    monkeypatch.chdir(folder)
    return run_blocks(blocks_of(ROOT / "docs" / name))


def test_the_first_tutorial_passes_its_verdicts(tmp_path, monkeypatch):
    made = tutorial("tutorial.md", tmp_path, monkeypatch)
    image, logs = made["image"], made["logs"]
    for seed in range(1, 7):
        runs = mps.Quilting(image).simulate(10, hard=logs, seed=seed, **made["grid"])
        assert not faults_of(image, runs, logs)


@needs_mf6
def test_the_field_tutorial_passes_its_verdicts_and_runs(tmp_path, monkeypatch):
    made, faults = tutorial("field.md", tmp_path, monkeypatch), []
    for seed in range(1, 5):
        runs = made["model"].simulate(20, geometry=made["cells"], hard=made["logs"], seed=seed)
        faults += [
            faults_of(made[zone], runs, made["logs"], zone=zone) for zone in ("upper", "lower")
        ]
    assert not any(faults), faults
    run_mf6(copy := tmp_path / "copies" / "realization_0000")
    balance = re.search(r"PERCENT DISCREPANCY = *(\S+)", (copy / "field.lst").read_text())
    assert abs(float(balance[1])) < 0.1
