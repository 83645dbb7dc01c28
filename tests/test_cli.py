import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[1] / "sample_images", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_simulate_compare_and_info(command):
    line = "simulate quilting channels.gslib -n 2 --seed 4 --patch 20,30 --no-cut --hard wells.csv"
    line += " --target 1:0.3 -o runs.gslib"
    assert command(line).exit_code == 0
    model = mps.Quilting(mps.read_grid("channels.gslib"), (20, 30), cut=False)
    wanted = model.simulate(2, hard=mps.sample("wells"), target={1: 0.3}, seed=4)
    np.testing.assert_array_equal(mps.read_ensemble("runs.gslib"), wanted)
    again = command(line)
    assert (again.exit_code, again.stderr) == (
        1,
        "Error: runs.gslib exists. Pass --overwrite to replace it.\n",
    )
    assert command(line + " --overwrite").exit_code == 0
    assert (
        "data misfit     0.000"
        in command("compare channels.gslib runs.gslib --hard wells.csv -o r.csv").stdout
    )
    assert "2 of 250 × 250" in command("info runs.gslib").stdout
    assert "25 in 2D" in command("info wells.csv").stdout


@pytest.mark.parametrize(
    "line",
    [
        "filtersim fan.gslib --grids 1",
        "vecsim fan.gslib --beta 0.4",
        "skesim fan.gslib --lobe {length=80}",
    ],
)
def test_every_method_streams_to_a_store(command, line):
    assert command(f"simulate {line} --seed 1 -o runs.zarr").exit_code == 0
    assert "other inputs" in command(f"simulate {line} --seed 2 -o runs.zarr").stderr
    assert command(f"simulate {line} --seed 2 -o runs.zarr --overwrite").exit_code == 0
    assert mps.read_ensemble("runs.zarr").seed == 2
    assert "--seed" in command(f"simulate {line.split()[0]} --help").stdout


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("info nothing.gslib", 1, "cannot be opened"),
        ("simulate quilting fan.gslib --patch big -o a.npy", 1, "patch must be a whole number"),
        ("simulate quilting fan.gslib -o a.doc", 1, "no ending that we can write"),
        ("simulate quilting fan.gslib", 2, "--out"),
        ("run fan.gslib -o a.npy", 1, "not valid TOML"),
    ],
)
def test_errors(command, line, code, message):
    result = command(line)
    assert (result.exit_code, message in result.stderr) == (code, True)
    assert code == 2 or result.stderr.count("\n") == 1


def test_cross_validating_images_and_recipes(command):
    mps.write_grid("turned.gslib", mps.sample("channels").values.T)
    Path("small.toml").write_text(
        'format = 1\n[image]\ngrid = "channels.gslib"\n[model]\nmethod = "quilting"\npatch = 20\n'
    )
    line = "cross-validate turned.gslib small.toml --hard wells.csv --folds 2 -n 3 -o check.csv"
    models = {
        "turned.gslib quilting": mps.Quilting(mps.read_grid("turned.gslib")),
        "small.toml": mps.Quilting(mps.read_grid("channels.gslib"), 20),
    }
    wanted = mps.cross_validate(models, mps.sample("wells"), 2, 3, seed=1)
    assert command(line).stdout == f"{wanted}\n"
    assert len(Path("check.csv").read_text().splitlines()) == 51
    assert (
        "only 25 wells" in command("cross-validate small.toml --hard wells.csv --folds 26").stderr
    )
    assert "--hard" in command("cross-validate channels.gslib").stderr
