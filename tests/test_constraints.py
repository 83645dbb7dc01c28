"""The geometry, the declaration of constraints, and the servosystem."""

import inspect
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer import Typer
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.cli.simulating import simulate_command
from napari_mps.constraints.base import Constraint, Option, Placement
from napari_mps.constraints.declared import options_of
from napari_mps.constraints.goal import goal_of
from napari_mps.constraints.influence import influence_of
from napari_mps.constraints.probability import Probability
from napari_mps.constraints.servosystem import (
    COUNTED,
    SURPLUS,
    Gains,
    advance,
    count,
    new_servosystem,
)
from napari_mps.constraints.target import Target
from napari_mps.core.progress import no_tick
from napari_mps.quilting.image import CodedImage

seeds = st.integers(0, 10**6)


@given(seeds, st.sampled_from([2, 3]))
def test_a_geometry_finds_its_own_cells(seed, ndim):
    rng = np.random.default_rng(seed)
    shape, spacing = tuple(rng.integers(1, 6, ndim)), rng.uniform(0.1, 50, ndim)
    grid = mps.Grid(np.zeros(shape), rng.uniform(-1e6, 1e6, ndim), spacing)
    cells, indices = grid.geometry, np.argwhere(np.ones(shape))
    centres = cells.centres().reshape(-1, ndim)
    np.testing.assert_allclose(centres, grid.origin + indices * spacing)
    nudged = centres + rng.uniform(-0.49, 0.49, centres.shape) * spacing
    np.testing.assert_array_equal(cells.locate(nudged), indices)
    assert (cells.locate([centres[0] - spacing, centres[-1] * np.nan]) == -1).all()
    assert cells.volumes().sum() == pytest.approx(np.prod(shape * spacing))


def test_realizations_have_the_geometry_of_their_run():
    runs = mps.Quilting(np.eye(9)).simulate(2, shape=(3, 4), origin=10, spacing=(2, 5))
    assert runs.geometry == runs[0].geometry
    assert runs.geometry.centres()[2, 3].tolist() == [14, 25]


@dataclass(frozen=True)
class Topsoil(Constraint):
    """It stands for a file in constraints/: the first rows get one facies."""

    rows: int
    options = (Option("topsoil", "number", "int, optional", "Rows of facies 1.", "Topsoil"),)

    @classmethod
    def place(cls, run, rows):
        return None if rows is None else cls(rows)

    def digest(self):
        return self.rows

    def impose(self, cells):
        cells[: self.rows] = 1


@pytest.fixture
def taken():
    with patch.object(mps.Quilting, "_takes", (*mps.Quilting._takes, "topsoil")):
        yield


@pytest.mark.usefixtures("taken")
def test_one_class_makes_an_argument_a_digest_a_recipe_key_and_a_flag(tmp_path):
    image, store = mps.Grid(np.eye(12, dtype=np.uint8)), tmp_path / "a.zarr"
    runs = mps.Quilting(image).simulate(topsoil=3, seed=1, store=store)
    assert np.asarray(runs)[:, :3].all()
    assert not mps.Quilting(image).simulate(topsoil=3, hard=mps.Points([(1, 1)], [0]))[0][1, 1]
    with pytest.raises(ValueError, match="other inputs"):
        mps.Quilting(image).simulate(topsoil=4, seed=1, store=store)
    with pytest.raises(ValueError, match="Filtersim cannot use topsoil"):
        mps.Filtersim(image).simulate(topsoil=3)
    Recipe(image, {"method": "quilting"}, {"topsoil": 3, "seed": 1}).save(tmp_path / "a.toml")
    np.testing.assert_array_equal(mps.run_recipe(tmp_path / "a.toml"), runs)
    mps.write_grid(tmp_path / "a.gslib", image)
    (app := Typer()).command()(simulate_command("quilting"))
    words = [tmp_path / "a.gslib", "--topsoil", 3, "--seed", 1, "-o", tmp_path / "b.zarr"]
    assert CliRunner().invoke(app, [*map(str, words)]).exit_code == 0
    np.testing.assert_array_equal(mps.read_ensemble(tmp_path / "b.zarr"), runs)


@pytest.mark.usefixtures("taken")
def test_and_a_field(viewer, dock, press):
    mps.show(viewer, mps.Grid(np.eye(12, dtype=np.uint8)))
    widget = dock("Quilting")
    widget.topsoil.value = "3"
    assert press(widget, widget.run).startswith("Made")
    assert widget.runs.values[:, :3].all()
    assert widget.more.native.isAncestorOf(widget.topsoil.native)


def test_simulate_shows_every_option_and_takes_no_other():
    shown, text = inspect.signature(mps.Quilting.simulate).parameters, mps.Quilting.simulate.__doc__
    for name in options_of(mps.DirectSampling._takes):
        assert name in shown
        assert f"\n{name} : " in text
    with pytest.raises(TypeError, match="hart"):
        mps.Quilting(np.eye(9)).simulate(hart=None)


@given(seeds, st.sampled_from(["image", "target", "probability", "wells"]))
def test_the_surplus_is_what_was_made_less_what_is_expected(seed, toward):
    rng = np.random.default_rng(seed)
    image = mps.Grid(np.repeat([0, 1, 2], [50, 30, 20]).reshape(10, 10))
    coded, expected = CodedImage(image), np.tile([[0.5], [0.3], [0.2]], 100)
    given = {"target": {0: 0.2, 1: 0.2}, "probability": {0: rng.integers(2, size=(10, 10)) * 0.8}}
    asked = wells = None
    if toward == "target":
        asked, expected = Placement(image.geometry, image, given).get(Target), [[0.2], [0.2], [0.6]]
    elif toward == "probability":
        asked = Placement(image.geometry, image, {toward: given[toward]}).get(Probability)
        first = given[toward][0].ravel()
        expected = [first, 0.6 * (1 - first), 0.4 * (1 - first)]
    elif toward == "wells":
        wells = influence_of(np.array([44]), np.array([2]), coded.shape, coded.correlogram, no_tick)
        expected += wells.correlation.ravel() * ([[0], [0], [1]] - expected)
    servo = new_servosystem(goal_of(image, coded, asked, wells, np.array([2])), Gains(1).times(1))
    made, cells = rng.integers(3, size=100, dtype=np.int16), rng.permutation(100)
    count(servo, made[cells], cells, 1.0)
    count(servo, made[cells[60:]], cells[60:], -1.0)
    surplus = (np.eye(3)[:, made] - expected)[:, cells[:60]].sum(axis=1)
    np.testing.assert_allclose(servo.totals[SURPLUS].sum(axis=1), surplus, atol=1e-4)
    np.testing.assert_allclose(servo.totals[COUNTED].sum(axis=1), 60)


def test_a_lasting_error_is_remembered_up_to_a_limit():
    image = mps.Grid(np.eye(2))
    gains = Gains(2, memory=0.5, most_memory=0.3, least_cells=10).times(1)
    servo = new_servosystem(goal_of(image, CodedImage(image)), gains)
    count(servo, np.zeros(10, np.int16), np.arange(10), 1.0)  # a surplus of 5 in 10 + 10 cells
    found = [advance(servo, 1.0)[0, 0] for _ in range(4)]
    assert found == pytest.approx([2 * (0.25 + kept) for kept in (0.125, 0.25, 0.3, 0.3)])


@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim, mps.DirectSampling])
def test_a_mean_beyond_the_images_values_is_refused(method, bedding):
    with pytest.raises(ValueError, match="a mean that the image can give"):
        method(bedding).simulate(target=1000)
