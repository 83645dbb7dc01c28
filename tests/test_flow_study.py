"""A study that ends in the user's flow model: by recipe, command line and widget."""

import numpy as np
import pytest
from flow_models import loaded, modflow
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.cli import app

SAND = mps.RandomField(0.25, 0.03, (9, 200, 300))
ROCK = {
    "porosity": {0: 0.1, 1: SAND},
    "conductivity": {0: 1, 1: mps.RandomField(30, 9, SAND.ranges)},
}
RECIPE = """format = 3
image = { grid = "image.tif" }
model = { method = "quilting" }
simulate = { n = 2, seed = 1, geometry = { cells = "model" } }
export = { model = "model" }

[rock]
porosity = { 0 = 0.1, 1 = { mean = 0.25, deviation = 0.03, ranges = [9, 200, 300] } }
conductivity = { 0 = 1, 1 = { mean = 30, deviation = 9, ranges = [9, 200, 300] } }
correlation = 0.7
"""
FEET_AN_HOUR = 1 / 0.3048 / 24  # for a metre a day


def command(*words):
    result = CliRunner().invoke(app, [*map(str, words)])
    return result.exit_code, result.output


def written(folder, index=1):
    return loaded(folder / f"realization_{index:04}").npf.k.array


@pytest.fixture
def recipe(tmp_path):
    modflow(tmp_path / "model")
    mps.write_grid(tmp_path / "image.tif", mps.sample("channels_3d").values[:12, :30, :30])
    (tmp_path / "study.toml").write_text(RECIPE)
    return tmp_path / "study.toml"


def test_a_recipe_and_the_commands_give_what_a_script_does(recipe, tmp_path):
    cells = mps.read_geometry(tmp_path / "model")
    runs = mps.Quilting(mps.read_grid(tmp_path / "image.tif")).simulate(2, geometry=cells, seed=1)
    k = mps.assign(runs, **ROCK, correlation=0.7).maps["conductivity"]
    Recipe.load(recipe).save(tmp_path / "saved.toml")
    for each in (recipe, tmp_path / "saved.toml"):
        np.testing.assert_array_equal(mps.run_recipe(each).maps["conductivity"], k)
    assert command("run", recipe, "-o", tmp_path / "a")[0] == 0
    store, model = tmp_path / "runs.zarr", tmp_path / "model"
    simulating = "simulate", "quilting", tmp_path / "image.tif", "-n", 2, "--seed", 1
    assert command(*simulating, "--geometry", model, "-o", store)[0] == 0
    rock = "--porosity 0:0.1,1:[0.25,0.03] --conductivity 0:1,1:[30,9] --ranges 9,200,300"
    flags = *rock.split(), "--correlation", 0.7, "--model", model
    assert command("export", store, "-o", tmp_path / "b", *flags)[0] == 0
    active = cells._in_file_order(cells.active)
    for folder in "ab":
        wanted = cells._in_file_order(k[1]) * FEET_AN_HOUR
        np.testing.assert_allclose(written(tmp_path / folder)[active], wanted[active])
    assert "[rock] and [export] of the recipe is left out" in command("run", recipe, "-o", store)[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("correlation", "corelation", "[rock] has no setting 'corelation'"),
        ("deviation = 9", "spread = 9", "wrong setting"),
        ('model = "model"', 'model = "image.tif"', "no model that can be run"),
        ("export = {", "upscale = {}\nexport = {", "[upscale] needs its coarse cells"),
    ],
)
def test_a_wrong_recipe_is_refused_before_the_run(recipe, tmp_path, monkeypatch, old, new, message):
    recipe.write_text(RECIPE.replace(old, new))
    monkeypatch.delattr(Recipe, "run")
    code, said = command("run", recipe, "-o", tmp_path / "out")
    assert (code, message in said) == (1, True), said


def test_the_command_line_takes_logs_and_a_mean(tmp_path):
    mps.write_grid(tmp_path / "a.nc", mps.Grid(np.ones((4, 4, 4), int), 0.5))
    mps.write_grid(tmp_path / "coarse.nc", mps.Grid(np.ones((1, 1, 2)), (2, 2, 1), (4, 4, 2)))
    (tmp_path / "core.csv").write_text("well,x,y,z,PERM\nA,0.5,0.5,0.5,4.3e9\nA,0.5,0.5,1.5,1\n")
    flags = "--permeability", 1, "--wells", tmp_path / "core.csv", "--logs", "permeability:PERM"
    flags += "--onto", tmp_path / "coarse.nc", "--upscaling", "geometric"
    code, said = command("export", tmp_path / "a.nc", "-o", tmp_path / "b.nc", *flags)
    assert code == 0, said
    k = mps.read_ensemble(tmp_path / "b.nc").maps["permeability_z"]
    np.testing.assert_allclose(k.ravel(), [2, 1], rtol=0.001)


def test_info_opens_a_model_with_no_unit(tmp_path):
    code, said = command("info", modflow(tmp_path, units=None, k=4), "--units", "ft")
    assert code == 0, said
    assert "continuous, on 3 × 6 × 8 corner-point cells, 140 active, turned by 25°, in ft" in said
