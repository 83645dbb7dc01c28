"""No fault loses or mixes what is in a store."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import dask.array
import numpy as np
import pytest
import rasterio
import zarr
from distributed import Client
from released.freeze import jobs
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app

OLD = Path(__file__).parent / "released" / "0.1.0"
SMALL = {"shape": 30, "seed": 1}


@pytest.fixture
def model(channels):
    return mps.Quilting(channels[:80, :80], 16, source_map=True)


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.zarr"


def cut(file):
    file.write_bytes(file.read_bytes()[:-9])


def flip(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 4
    file.write_bytes(content)


@pytest.mark.filterwarnings("ignore:.*lacks data of realization 1")
@pytest.mark.parametrize("harm", [Path.unlink, cut, flip])
@pytest.mark.parametrize("array", ["values", "source"])
def test_damage_is_named_and_remade(model, store, harm, array):
    wanted = model.simulate(3, **SMALL)
    model.simulate(3, store=store, **SMALL)
    harm(store / array / "c/1/0/0")
    runs = mps.read_ensemble(store)
    np.testing.assert_array_equal(runs[2], wanted[2])
    with pytest.raises(ValueError, match=f"realization 1 is damaged: {array}/c/1/0/0"):
        np.asarray(runs.maps.get(array, runs))
    said = CliRunner().invoke(app, ["info", str(store)])
    assert (said.exit_code, "realization 1 is damaged" in said.stderr) == (1, True)
    with pytest.warns(UserWarning, match="damaged in realization 1, which will be made again"):
        runs = model.simulate(3, store=store, **SMALL)
    np.testing.assert_array_equal(runs, wanted)
    np.testing.assert_array_equal(runs.maps["source"], wanted.maps["source"])


def test_a_broken_mark_loses_nothing(model, store):
    wanted = np.array(model.simulate(3, store=store, **SMALL))
    cut(store / "finished/c/1")
    np.testing.assert_array_equal(mps.read_ensemble(store), wanted)
    with pytest.warns(UserWarning, match="realization 1"):
        np.testing.assert_array_equal(model.simulate(3, store=store, **SMALL), wanted)


@pytest.mark.filterwarnings("error::UserWarning")
def test_zeros_are_stored_and_zarr_finds_nothing_strange(store):
    mps.Quilting(np.zeros((20, 20), int)).simulate(2, store=store)
    assert not np.any(mps.read_ensemble(store))
    assert sorted(zarr.open_group(store).keys()) == ["finished", "values"]


def test_format_1_reads_a_missing_chunk_as_zeros_and_names_the_doubt(store):
    shutil.copytree(OLD / "quilting.zarr", store)
    (store / "values/c/1/0/0").unlink()
    with pytest.warns(UserWarning, match="zeros in realization 1.*delete finished/c/1"):
        assert not np.any(mps.read_ensemble(store)[1])
    (store / "finished/c/1").unlink()
    model, options = jobs()["quilting"]
    with pytest.warns(UserWarning, match="begun by"):
        assert np.any(model.simulate(2, store=store, **options)[1])
    (store / "values/c/1/0/0").unlink()  # this version wrote it, so now there is no doubt
    with pytest.warns(UserWarning, match="lacks data of realization 1"):
        mps.read_ensemble(store)


def test_data_are_flushed_before_they_are_marked(model, store, monkeypatch):
    marked = {}

    def fsync(handle):
        marked[os.fstat(handle).st_ino] = (store / "finished/c/0").exists()

    monkeypatch.setattr(os, "fsync", fsync)
    model.simulate(store=store, **SMALL)
    for name in ("values/c/0/0/0", "values/c/0/0", "values/c", "source/c/0/0/0"):
        assert marked[(store / name).stat().st_ino] is False


def test_one_run_at_a_time(model, store):
    code = "import napari_mps as mps; mps.Quilting([[0, 1]]).simulate(store=sys.argv[1])"
    refusals = []

    def intrude(progress):
        if progress.stage == "Simulating" and not refusals:
            command = [sys.executable, "-c", f"import sys; {code}", store]
            refusals.append(subprocess.run(command, capture_output=True, text=True).stderr)
            with pytest.raises(ValueError, match="another run"):
                model.simulate(2, store=store, **SMALL)

    model.simulate(2, store=store, progress=mps.Progress(intrude), **SMALL)
    assert "is being written by another run" in refusals[0]
    assert len(model.simulate(3, store=store, **SMALL)) == 3


def test_a_run_that_loses_the_race_for_a_new_folder_is_refused(model, store):
    def overtake(progress):
        if not store.exists():
            model.simulate(store=store, shape=30, seed=2, hard=well)

    well = mps.Points([(3, 3)], [1])
    with pytest.raises(ValueError, match=r"other inputs \(seed\)"):
        model.simulate(store=store, progress=mps.Progress(overtake), hard=well, **SMALL)
    assert mps.read_ensemble(store).seed == 2


def test_masks_dask_arrays_a_crs_and_the_home_folder(channels, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    model = mps.Quilting(mps.Grid(channels[:60, :60], crs=rasterio.CRS.from_epsg(25832)), 16)
    trend = np.indices((30, 30), float)[0]
    for soft in (dask.array.from_array(trend), trend):
        model.simulate(store="~/runs.zarr", soft=[(soft, 3)], **SMALL)
    assert rasterio.CRS.from_wkt(mps.read_ensemble("~/runs.zarr").crs).to_epsg() == 25832
    with pytest.raises(ValueError, match="other inputs"):
        model.simulate(
            store=tmp_path / "runs.zarr", soft=[(np.ma.masked_less(trend, 9), 3)], **SMALL
        )


def test_a_worker_of_another_version_is_refused(model, monkeypatch):
    monkeypatch.setattr(mps, "__version__", "9.9")  # as the workers, which are threads, see it
    with (
        Client(processes=False, n_workers=1, dashboard_address=None) as client,
        pytest.raises(ValueError, match=r"has napari-mps 9\.9, but this is"),
    ):
        model.simulate(client=client, **SMALL)


@pytest.fixture
def overwrite(channels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mps.write_grid("image.npy", channels[:60, :60])

    def overwrite(options, out="runs.zarr", interrupt=None):
        def flush(*paths):
            if any(path.parts[-2:] == ("c", str(interrupt)) for path in paths):
                raise KeyboardInterrupt

        monkeypatch.setattr("napari_mps.running.store.chunks.flush", flush)
        line = f"simulate quilting image.npy --workers 1 -o {out} --overwrite {options}"
        return CliRunner().invoke(app, line.split(), catch_exceptions=False)

    assert overwrite("-n 1 --seed 1").exit_code == 0
    return overwrite


def held(path="runs.zarr"):
    runs = mps.read_ensemble(path)
    return len(runs), runs.seed


def test_overwrite_leaves_a_store_of_a_similar_name_alone(overwrite):
    shutil.copytree("runs.zarr", "runs.new.zarr")
    os.chmod("runs.zarr", 0o750)
    assert overwrite("-n 2 --seed 1").exit_code == 0
    assert (held(), held("runs.new.zarr")) == ((2, 1), (1, 1))
    assert sorted(os.listdir()) == ["image.npy", "runs.new.zarr", "runs.zarr"]
    assert os.stat("runs.zarr").st_mode & 0o777 == 0o750


@pytest.mark.parametrize(("n", "seed"), [(9, 2), (2, 2), (9, 3)])
def test_overwrite_after_an_interruption(overwrite, n, seed):
    assert overwrite("-n 9 --seed 2", interrupt=5).exit_code == 130
    assert held() == (1, 1)
    resumed = 0 if (n, seed) == (9, 2) else None  # then realization 0 is not written again
    assert f"Wrote {n} " in overwrite(f"-n {n} --seed {seed}", interrupt=resumed).stdout
    assert held() == (n, seed)
    assert sorted(os.listdir()) == ["image.npy", "runs.zarr"]


def test_overwrite_through_a_link(overwrite):
    Path("link.zarr").symlink_to("runs.zarr")
    assert overwrite("-n 2 --seed 2", "link.zarr").exit_code == 0
    assert (Path("link.zarr").is_symlink(), held()) == (True, (2, 2))
