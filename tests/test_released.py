"""Programs written for a release keep working, and what it stored keeps opening."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from rasterio.crs import CRS
from released.freeze import (
    NAMES,
    WELLS,
    arrays,
    contents,
    exports,
    flags,
    jobs,
    later_jobs,
    signatures,
)
from test_docs import PAGES, blocks_of, run_blocks

import napari_mps as mps

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/flags.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
each_later_release = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
STORES = [(path, store.stem) for path in RELEASES for store in sorted(path.glob("*.zarr"))]


def record(release, name):
    return json.loads((release / f"{name}.json").read_text("utf-8"))


@each_release
def test_every_call_still_fits(release):
    today = signatures()
    for name, old in record(release, "signatures").items():
        if name == "Ensemble":  # its default is the version that runs
            old = [a if a[0] != "version" else [*a[:2], repr(mps.__version__)] for a in old]
        if name == "Vecsim":  # redrawing hid a wrong result, so it is no longer the default
            old = [a if a[0] != "attempts" else [*a[:2], "1"] for a in old]
        placed = [argument for argument in old if argument[1].startswith("POSITIONAL")]
        assert today[name][: len(placed)] == placed, name
        assert all(argument in today[name] for argument in old), name
        added = [a for a in today[name] if a not in old and not a[1].startswith("VAR")]
        assert not [a for a in added if "empty" in a[2]], name  # they all have a default


@each_release
def test_every_flag_is_still_there(release):
    today = flags()
    for command, old in record(release, "flags").items():
        assert set(old) <= set(today[command]), command


def changed_pages():
    """The released pages whose code differs from that of today's, which test_docs.py runs."""
    today = [json.loads(json.dumps(blocks_of(page))) for page in PAGES]
    released = ((path, *entry) for path in RELEASES for entry in record(path, "code").items())
    return [(path, page) for path, page, code in released if code and code not in today]


@pytest.mark.parametrize(
    ("release", "page"),
    changed_pages(),
    ids=lambda part: getattr(part, "name", part),
)
def test_the_code_of_its_docs_runs(release, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_blocks(record(release, "code")[page])


@pytest.mark.parametrize(("release", "name"), STORES, ids=lambda part: getattr(part, "name", part))
def test_a_store_opens_whole_and_can_be_extended(release, name, tmp_path):
    path = shutil.copytree(release / f"{name}.zarr", tmp_path / "runs.zarr")
    runs, stored = mps.read_ensemble(path), dict(np.load(release / f"{name}.npz"))
    assert contents(runs) == record(release, "stores")[name]
    np.testing.assert_equal(arrays(runs), stored)
    model, options = (jobs() | later_jobs())[name]
    with pytest.raises(ValueError, match=r"other inputs \(seed\)"):
        model.simulate(3, store=path, seed=2, **options)
    with pytest.warns(UserWarning, match=f"begun by napari-mps {release.name}"):
        model.simulate(3, store=path, **options)
    runs = mps.read_ensemble(path)
    assert list(runs.records["version"]) == [release.name] * 2 + [mps.__version__]
    np.testing.assert_equal(arrays(runs[:2]), stored)
    np.testing.assert_array_equal(runs[2], model.simulate(3, seed=1, **options)[2])


@each_release
def test_other_settings_do_not_extend_its_store(release, tmp_path):
    path = shutil.copytree(release / "quilting.zarr", tmp_path / "runs.zarr")
    model, options = jobs()["quilting"]
    with pytest.raises(ValueError, match=r"other inputs \(parameters\)"):
        mps.Quilting(model.image, candidates=3, source_map=True).simulate(3, store=path, **options)


@each_release
def test_its_tiff_and_its_recipe(release):
    runs = mps.read_ensemble(release / "quilting.tif")
    np.testing.assert_array_equal(runs, np.load(release / "quilting.npz")["values"], strict=True)
    assert (runs.origin, runs.spacing, runs.seed) == ((100, 500), (10, 10), 1)
    with pytest.warns(UserWarning, match=f"written for napari-mps {release.name}"):
        runs = mps.run_recipe(release / "study.toml")
    assert (runs.shape, runs.parameters["patch"]) == ((2, 20, 24), (12, 12))
    assert (runs.values[:, [2, 10], [6, 20]] == WELLS.values).all()


@each_later_release
def test_its_recipe_with_names_and_trends(release):
    model, options = later_jobs()["sampling"]
    with pytest.warns(UserWarning, match=f"written for napari-mps {release.name}"):
        runs = mps.run_recipe(release / "trends.toml")
    np.testing.assert_array_equal(runs, model.simulate(2, seed=1, **options))
    assert (runs.facies, runs.units, runs.crs) == (NAMES, "m", "EPSG:25832")


@each_later_release
def test_its_files(release):
    folder, (rock, flat, logs) = release / "files", exports(None)
    for path in folder.glob("volumes.*"):
        back = mps.read_ensemble(path)
        np.testing.assert_array_equal(back, rock, path.name)
        assert (tuple(back.origin), tuple(back.spacing)) == (rock.origin, rock.spacing), path.name
        if path.suffix in (".nc", ".vti", ".grdecl"):
            np.testing.assert_equal(back.maps, rock.maps)
        if path.suffix in (".nc", ".tif"):
            assert (back.facies, back.method, back.seed) == (NAMES, "quilting", 3)
    for ending in ("tif", "nc", "asc"):
        back = mps.read_grid(folder / f"map.{ending}")
        np.testing.assert_array_equal(back, flat)
        assert (back.origin, back.spacing) == (flat.origin, flat.spacing)
        assert CRS.from_user_input(back.crs).to_epsg() == 25832
    back = mps.read_points(folder / "logs.csv")
    for key in ("coords", "values", "wells", "thickness", "facies", "units"):
        np.testing.assert_equal(getattr(back, key), getattr(logs, key))


@each_later_release
@pytest.mark.parametrize("kind", ["eclipse", "modflow6"])
def test_its_flow_folder_is_known_as_ours(release, kind, tmp_path):
    path = shutil.copytree(release / "files" / kind, tmp_path / "flow")
    mps.write_grid(path, exports(None)[0], format=kind)
    assert json.loads((path / "napari-mps.json").read_text())["version"] == mps.__version__
