"""Results do not change or vanish without a word, and neither do the user's own files."""

import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app

STRIPES = np.indices((24, 24))[0] // 3 % 2
WELLS = mps.Points([(1, 1), (4, 20), (13, 7), (22, 15)], [0, 1, 0, 1])
ROCK = mps.assign(mps.Grid(np.ones((2, 3, 4))), 0.2, 100)


def test_a_store_does_not_resume_with_other_names_or_units(tmp_path):
    def run(n, **about):
        return mps.Quilting(mps.Grid(STRIPES, **about)).simulate(n, store=tmp_path / "a.zarr")

    run(1)
    named = {"facies": {"shale": 0, "sand": 1}, "units": "ft"}
    run(2, **named)
    runs = mps.read_ensemble(tmp_path / "a.zarr")
    assert (runs.facies, runs.units, len(runs)) == (named["facies"], "ft", 2)
    with pytest.raises(ValueError, match=r"other inputs \(names of facies\)"):
        run(3, facies={"shale": 1, "sand": 0})
    with pytest.raises(ValueError, match=r"other inputs \(units\)"):
        run(3, units="m")


def test_a_missed_probability_is_reported(channels):
    model = mps.Quilting(channels)
    with pytest.warns(UserWarning, match="asks for 0.95 of facies 1, but") as said:
        runs = model.simulate(3, probability={1: 0.95}, seed=1)
    assert f"have {runs.values.mean():.2f}" in str(said[0].message)
    # Its mean is the image's own share, but it changes too fast for any patch.
    halves = channels.mean() + np.where(np.indices(channels.shape)[1] % 2, 0.15, -0.15)
    with pytest.warns(UserWarning, match="in 50% of the grid"):
        model.simulate(3, probability={1: halves}, seed=1)
    with warnings.catch_warnings(action="error", category=UserWarning):
        model.simulate(3, probability={1: 0.35}, seed=1)


@pytest.mark.parametrize("mine", ["notes.txt", "values/notes.txt", "figures/"])
def test_overwrite_spares_a_users_file_in_a_store(tmp_path, monkeypatch, mine):
    monkeypatch.chdir(tmp_path)
    mps.write_grid("a.npy", STRIPES)
    line = ["simulate", "quilting", "a.npy", "-o", "a.zarr", "--overwrite"]
    assert CliRunner().invoke(app, line).exit_code == 0
    path = Path("a.zarr", mine)
    path.mkdir() if mine.endswith("/") else path.write_text("mine")
    assert "not ours to delete" in CliRunner().invoke(app, line).stderr
    assert path.exists()


@pytest.mark.parametrize("kind", ["eclipse", "modflow6"])
def test_an_export_spares_empty_folders_and_links(tmp_path, kind):
    out = tmp_path / "out"
    mps.write_grid(out, ROCK, format=kind)
    for make, remove in [
        (Path.mkdir, Path.rmdir),
        (lambda path: path.symlink_to(tmp_path), Path.unlink),
        (lambda path: path.symlink_to("nowhere"), Path.unlink),
    ]:
        make(out / "mine")
        with pytest.raises(ValueError, match="such as mine"):
            mps.write_grid(out, ROCK, format=kind)
        remove(out / "mine")
    mps.write_grid(out, ROCK, format=kind)


def test_an_export_fills_the_working_folder_and_does_not_replace_it(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for kind in ("eclipse", "modflow6"):
        mps.write_grid(".", ROCK, format=kind)
    assert sorted(os.listdir()) == ["napari-mps.json", "realization_0000"]
    assert os.listdir(tmp_path) == ["work"]
    monkeypatch.chdir("realization_0000")
    with pytest.raises(ValueError, match="holds the working folder"):
        mps.write_grid("..", ROCK, format="eclipse")


def test_a_huge_grid_is_refused_at_once():
    for job in (
        lambda: mps.cross_validate(mps.Quilting(STRIPES), WELLS, 2, 2, shape=10**6),
        lambda: mps.rotation_map([[(0, 0), (5, 5)]], shape=10**6),
        lambda: mps.proportion_curve(WELLS, STRIPES, shape=10**8),
    ):
        with pytest.raises(ValueError, match="GB of memory"):
            job()


@pytest.mark.parametrize("seed", [2**63 - 1, 2**70])
def test_a_huge_seed(seed):
    assert mps.cross_validate(mps.Quilting(STRIPES), WELLS, 2, 2, seed).seed == seed


def test_zones_take_a_soft_map_for_each_image():
    images = [STRIPES, STRIPES.T[:20]]
    zones, wanted = np.indices((16, 16))[1] // 8, np.indices((16, 16))[0] // 3 % 2 * 1.0
    wanted[zones == 1] = np.nan
    model, options = mps.DirectSampling(images), {"shape": 16, "zones": zones, "seed": 1}
    runs = model.simulate(4, soft=[(wanted, [each * 1.0 for each in images], 50)], **options)
    assert (runs.values[:, :, :6] == wanted[:, :6]).mean() > 0.95
    with pytest.raises(ValueError, match="image of zone 1 has shape .24, 24., but must be 20 × 24"):
        model.simulate(soft=[(wanted, STRIPES * 1.0)], **options)
