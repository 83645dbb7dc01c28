"""Full and read-only disks, tight memory, narrow encodings and a changed napari."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from npe2 import PluginManifest

import napari_mps as mps
from napari_mps.batch.picture import save_demo_picture
from napari_mps.batch.recipe import Recipe
from napari_mps.core import free_memory

resource = pytest.importorskip("resource")
NOISE = np.random.default_rng(0).random((3, 60, 60))
RUNS = mps.Ensemble(
    values=NOISE, origin=(0, 0), spacing=(1, 1), name="a", categorical=False, crs="EPSG:25832"
)
WELLS = mps.Points(NOISE[0].reshape(-1, 2), NOISE[1].ravel()[:1800])
WRITERS = {
    **{
        f"a.{kind}": partial(mps.write_grid, grid=RUNS, format=kind)
        for kind in ("gslib", "tiff", "geotiff", "npy", "vti", "grdecl", "netcdf", "xyz")
    },
    **dict.fromkeys(["wells.csv", "wells.gslib"], partial(mps.write_points, points=WELLS)),
    **dict.fromkeys(["r.csv", "r.png"], lambda path: mps.compare(NOISE[0], RUNS).save(path)),
    "study.toml": Recipe(NOISE[0].tolist(), {"method": "quilting"}).save,
    "demo.png": lambda path: save_demo_picture(path, mps.Progress()),
}


@contextmanager
def limited(kind, most):
    before = resource.getrlimit(kind)
    resource.setrlimit(kind, (most, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(kind, before)


@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_leaves_the_old_file_and_a_new_one_its_permissions(name, tmp_path):
    path, write = tmp_path / name, WRITERS[name]
    path.write_text("old")
    path.chmod(0o640)
    write(path)
    assert path.stat().st_mode & 0o777 == 0o640
    size = path.stat().st_size
    path.write_text("old")
    for room in (size // 2, size - 2):
        with pytest.raises(ValueError, match="cannot be written"):  # noqa: SIM117
            with limited(resource.RLIMIT_FSIZE, room):
                write(path)
        assert (os.listdir(tmp_path), path.read_text()) == ([name], "old")


@pytest.mark.parametrize("kind", ["eclipse", "modflow6"])
def test_a_full_disk_leaves_no_folder(kind, tmp_path):
    rock = mps.assign(RUNS, porosity=NOISE, permeability=NOISE)
    with pytest.raises(ValueError, match="cannot be written"), limited(resource.RLIMIT_FSIZE, 9000):
        mps.write_grid(tmp_path / "out", rock, format=kind)
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("room", [100, 4000])
def test_a_store_resumes_after_a_full_disk(room, tmp_path):
    run = partial(mps.Quilting(NOISE[0]).simulate, 2, seed=1)
    wanted = run()
    with pytest.raises(ValueError, match="cannot be written"), limited(resource.RLIMIT_FSIZE, room):
        run(store=tmp_path / "runs.zarr")
    np.testing.assert_array_equal(run(store=tmp_path / "runs.zarr"), wanted)


def test_kernels_run_with_nowhere_to_cache_them(tmp_path):
    """Files stand where the cache's folders would be, which stops root too."""
    ignore = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(Path(mps.__file__).parent, tmp_path / "napari_mps", ignore=ignore)
    for module in package.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    wall = str(package / "__pycache__")
    env = os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], wall)
    code = "from napari_mps.core.kernels import uniform; uniform(1, 2); import napari_mps.cli as c"
    command = [sys.executable, "-c", f"{code}; print(c.__file__); c.app()", "--help"]
    said = subprocess.check_output(command, cwd=tmp_path, env=env, text=True)
    assert str(package) in said
    assert "simulate" in said


def test_info_on_a_plain_terminal():
    file = Path(__file__).parents[1] / "sample_images" / "channels.gslib"
    command = [sys.executable, "-m", "napari_mps", "info", file]
    said = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "koi8-r"})
    assert b"250 x 250" in said


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_the_memory_check_heeds_ulimit():
    model = mps.Quilting(np.eye(9))
    taken = free_memory.psutil.Process().memory_info().vms
    with limited(resource.RLIMIT_AS, taken + 10**9), pytest.raises(ValueError, match="1.0 GB is"):
        model.simulate(200, shape=1000)


@pytest.mark.parametrize(
    ("membership", "folder", "files"),
    [
        ("0::/job/step", "job", ("memory.max", "memory.current", "")),
        ("0::/", "", ("memory.max", "memory.current", "")),
        (
            "4:memory:/docker/1",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
        ),
    ],
)
def test_the_memory_check_heeds_cgroups(membership, folder, files, tmp_path, monkeypatch):
    monkeypatch.setattr(free_memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(free_memory, "MEMBERSHIP", tmp_path / "own")
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "memory").mkdir()
    (limit, use, prefix), group = files, tmp_path / folder
    (tmp_path / "own").write_text(f"7:cpu:/x\n{membership}\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (group / limit).write_text("500000000\n")
    (group / use).write_text("400000000\n")
    (group / "memory.stat").write_text(f"anon 1\n{prefix}inactive_file 200000000\n")
    with pytest.raises(ValueError, match="0.3 GB is free"):
        mps.Quilting(np.eye(9)).simulate(200, shape=1000)


def test_widgets_do_without_private_napari_names(viewer, dock, press, monkeypatch):
    monkeypatch.setattr("napari_mps.plugin.scene.window.WINDOW", "_renamed")
    mps.show(viewer, mps.sample("channels").values[:60, :60])
    manifest = PluginManifest.from_distribution("napari-mps")
    widgets = {
        each.display_name: dock(each.display_name) for each in manifest.contributions.widgets
    }
    assert press(widgets["Quilting"], widgets["Quilting"].run).startswith("Made 10")
    viewer.layers.clear()
