import os
import signal
import subprocess
import sys
import time

import dask
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster

import napari_mps as mps


def jobs():
    channels, fan = mps.sample("channels").values[:90, :90], mps.sample("fan")
    wells = mps.Points([(20, 20)], [1])
    return [
        (mps.Quilting(channels, source_map=True), {"hard": wells, "target": {1: 0.3}}),
        (mps.Filtersim(channels, stages=True), {"hard": wells}),
        (mps.Vecsim(fan), {"shape": 100}),
        (mps.Skesim(fan), {"shape": (5, 60, 90)}),
    ]


def assert_same(a, b):
    assert (type(a), a.origin, a.spacing, a.seed) == (type(b), b.origin, b.spacing, b.seed)
    np.testing.assert_array_equal(a, b, strict=True)
    for name, stack in a.maps.items():
        np.testing.assert_array_equal(stack, b.maps[name])
    assert {k: list(v) for k, v in a.records.items()} == {k: list(v) for k, v in b.records.items()}


def test_stores_hold_every_result_and_open_lazily(tmp_path, viewer):
    for index, (model, options) in enumerate(jobs()):
        path = tmp_path / f"{index}.zarr"
        model.simulate(2, store=path, **options)
        longer = model.simulate(3, store=path, **options)  # takes the store's seed
        assert_same(mps.read_ensemble(path), model.simulate(3, seed=longer.seed, **options))
        layer = viewer.open(path, plugin="napari-mps")[-1]
        assert not isinstance(layer.data, np.ndarray)
        viewer.dims.set_point(0, 2)
        np.testing.assert_array_equal(mps.Grid.from_layer(layer, 2), longer[2])
        viewer.layers.clear()


def test_other_inputs_and_other_folders_are_refused(tmp_path, channels):
    path = tmp_path / "runs.zarr"
    mps.Quilting(channels, 20).simulate(shape=30, seed=1, store=path)
    for image, patch, options in [
        (channels[::-1], 20, {}),
        (channels, 21, {}),
        (channels, 20, {"seed": 2}),
        (channels, 20, {"hard": mps.Points([(1, 1)], [1])}),
    ]:
        with pytest.raises(ValueError, match="other inputs"):
            mps.Quilting(image, patch).simulate(shape=30, store=path, **options)
    with pytest.raises(ValueError, match="no store of ours"):
        mps.Quilting(channels).simulate(store=tmp_path)


def test_a_killed_run_resumes(tmp_path, channels):
    path = tmp_path / "runs.zarr"
    code = "import napari_mps as mps; model = mps.Quilting(mps.sample('channels'))"
    code += f"; model.simulate(60, seed=1, store={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while not (path / "finished" / "c" / "3").exists() and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    zarr.open_array(path / "values")[59] = 7  # written, but never marked finished
    assert 1 <= len(partial := mps.read_ensemble(path)) < 60
    assert np.max(partial) == 1
    written = (path / "values" / "c" / "3" / "0" / "0").stat().st_mtime_ns
    runs = mps.Quilting(channels).simulate(60, seed=1, store=path)
    assert (path / "values" / "c" / "3" / "0" / "0").stat().st_mtime_ns == written
    np.testing.assert_array_equal(runs, mps.Quilting(channels).simulate(60, seed=1))


def test_a_cluster_gives_the_same_even_if_a_worker_dies():
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    brief = dask.config.set({"distributed.comm.timeouts.connect": "5s"})  # to a dead worker
    with brief, LocalCluster(**local) as cluster, Client(cluster) as client:
        victims = [*client.run(os.getpid).values()][:1]

        def kill_one(progress):
            if progress.stage == "Simulating" and progress.fraction > 0.2 and victims:
                os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

        for model, options in jobs():
            runs = model.simulate(
                12, seed=1, client=client, progress=mps.Progress(kill_one), **options
            )
            assert not victims
            assert_same(runs, model.simulate(12, seed=1, **options))


def test_a_missing_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(ValueError, match=r'pip install "napari-mps\[zarr\]"'):
        mps.Quilting(np.eye(9)).simulate(store=tmp_path / "a.zarr")
