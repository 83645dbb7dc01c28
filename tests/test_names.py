"""The names of wells and facies come back from every file of ours as they went in."""

import csv
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.cli import app
from napari_mps.core.facies import checked_names

AWKWARD = ["0", "1", "1.0", "a", "A", "NA", "nan", "-", "grid", "points", "nodes", "edges", "Total"]
AWKWARD += ["a\rb", "a\nb", " a", "a  b", "a.", "=1+1", "'=x", "' =x", '"', "a,b;c", "#", "\\u{41}"]
letters = st.characters(exclude_categories=["Cs"], exclude_characters="\0")
name = st.sampled_from(AWKWARD) | st.text(letters, min_size=1, max_size=6)
STRIPES = np.indices((12, 12))[0] // 2 % 2
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def is_valid(pair):
    try:
        return len(checked_names(dict(zip(pair, (0, 1), strict=True)))) == 2
    except ValueError:
        return False


facies = st.tuples(name, name).filter(is_valid).map(lambda pair: {pair[0]: 0, pair[1]: 1})


def assert_alike(back, logs):
    for key in ("coords", "values", "wells", "thickness", "facies"):
        np.testing.assert_equal(getattr(back, key), getattr(logs, key))


@settings(max_examples=200)
@given(facies, st.lists(name, min_size=3, max_size=3), st.booleans())
@example({"1": 0, "0": 1}, ["a", "A", "NA"], True)
def test_tables_of_wells(tmp_path_factory, names, wells, intervals):
    path, coords = tmp_path_factory.mktemp("t") / "a.csv", [(1, 1, 1), (3, 5, 1), (5, 1, 7)]
    logs = mps.Points(
        coords, [0, 1, 0], wells=wells, facies=names, thickness=[1] * 3 if intervals else None
    )
    mps.write_points(path, logs)
    assert_alike(mps.read_points(path), logs)
    assert_alike(mps.read_points(path, facies=names), logs)
    with path.open(newline="", encoding="utf-8") as stream:
        assert not [cell for row in csv.reader(stream) for cell in row if cell[:1] in ("=", "@")]


@pytest.mark.parametrize("kind", ["tiff", "geotiff", "netcdf", "vti", "xyz"])
@settings(max_examples=30)
@given(facies)
@example({"1": 0, "0": 1})
@example({"NA": 0, "a\rb": 1})
def test_grids(tmp_path_factory, kind, names):
    ending = {"netcdf": "nc", "vti": "vti", "xyz": "csv"}.get(kind, "tif")
    path = tmp_path_factory.mktemp("g") / f"a.{ending}"
    mps.write_grid(path, mps.Grid(STRIPES, name=next(iter(names)), facies=names), format=kind)
    back = mps.read_grid(path)
    assert (back.facies, back.values.tolist()) == (names, STRIPES.tolist())


@settings(max_examples=30)
@given(facies, st.lists(name, min_size=2, max_size=2))
@example({"1": 0, "0": 1}, ["a", "A"])
@example({"grid": 0, "points": 1}, ["Total", "Mean"])
@example({"nodes": 0, "NA": 1}, ["a\rb", "NA"])
def test_recipes_and_stores(tmp_path_factory, names, wells):
    folder, (first, second) = tmp_path_factory.mktemp("r"), names
    image = mps.Grid(STRIPES, name=first, facies=names)
    hard = mps.Points([(1, 1), (7, 7)], [0, 1], first, wells=wells, facies={second: 0, first: 1})
    options = {"hard": hard, "probability": {first: 0.5}, "target": {second: 0.5}, "seed": 1}
    Recipe(image, {"method": "quilting"}, options).save(folder / "a.toml")
    back = Recipe.load(folder / "a.toml")
    assert (back.image.facies, back.image.name) == (names, first)
    assert_alike(back.simulate["hard"], hard)
    assert (back.simulate["probability"], back.simulate["target"]) == ({0: 0.5}, {1: 0.5})
    mps.Quilting(image).simulate(store=folder / "a.zarr")
    assert mps.read_ensemble(folder / "a.zarr").facies == names


@pytest.mark.parametrize("word", ["grid", "points", "nodes", "nan"])
def test_a_typed_name_is_never_a_keyword(tmp_path, monkeypatch, word):
    monkeypatch.chdir(tmp_path)
    mps.write_grid("a.npy", STRIPES)
    line = f"simulate quilting a.npy --image-facies {word}:1,7:0 --target {word}:0.5 -o a.nc"
    with warnings.catch_warnings(action="ignore"):  # so small an image may miss its target
        assert CliRunner().invoke(app, line.split(), catch_exceptions=False).exit_code == 0
    runs = mps.read_ensemble(Path("a.nc"))
    assert (runs.facies, runs.parameters["target"]) == ({word: 1, "7": 0}, {"1": 0.5})
