"""Runs on turned and layered grids, and their way into files and flow models."""

import json
import shutil
import subprocess
from pathlib import Path

import flopy
import numpy as np
import pytest
from fields import CORNER, FIELD, grid, sample_logs, sample_surfaces, surface
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.cli import app
from napari_mps.core.correlation import main_axis

pytestmark = pytest.mark.filterwarnings("ignore:Skipped")
IMAGE = mps.Grid(mps.sample("channels_3d").values[:16, :40, :50], facies={"shale": 0, "sand": 1})
CELLS, LOGS = grid(), sample_logs("Facies")
TIED = mps.geometry_between(
    sample_surfaces(), [7, 5], 100, names=["upper", "lower"], zone_log=sample_logs("Zone")
)


def honoured(runs):
    found = runs.values[(slice(None), *runs.geometry.locate(runs.hard.coords).T)]
    return np.mean(found == runs.hard.values)


@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim, mps.DirectSampling])
def test_methods_fill_the_active_cells_and_meet_deviated_wells(method):
    with pytest.warns(UserWarning, match="Skipped: 10 samples of the wells, above or below"):
        runs = method(IMAGE).simulate(8, geometry=TIED, hard=LOGS, seed=1)
    assert runs.geometry == runs[1].geometry == TIED
    assert (np.isnan(runs.values) == ~TIED.active).all()
    assert len(runs.hard) > 60
    # The wells are stamped in, but the cells beside them agree only if they were heeded.
    z, y, x = TIED.locate(runs.hard.coords).T
    beside = runs.values[:, z, y, x - 1]
    is_free = ~np.isin(*(np.ravel_multi_index((z, y, each), TIED.shape) for each in (x - 1, x)))
    for code in (0, 1):
        assert np.mean(beside[:, is_free & (runs.hard.values == code)] == code) > 0.8
    assert "10 samples outside the model skipped" in repr(runs)


def test_a_well_beside_the_model_is_refused():
    wells = mps.Points([(-1005, *CORNER + np.array([500, 200])), (-1005, 0, 0)], [0, 1], wells="AB")
    model = mps.Quilting(IMAGE)
    wells.coords[0] = CELLS.centres()[9, 5, 5]
    with pytest.raises(ValueError, match=r"1 of its 2 points outside the grid, such as B"):
        model.simulate(geometry=CELLS, hard=wells)
    assert len(model.simulate(geometry=CELLS, hard=wells, outside="drop").hard) == 1
    with pytest.raises(ValueError, match="z pointing up"):
        model.simulate(geometry=CELLS, hard=mps.Points(wells.coords[:1] * (-1, 1, 1), [1]))
    with pytest.raises(ValueError, match="takes the place of shape"):
        model.simulate(geometry=CELLS, shape=9)
    with pytest.raises(ValueError, match="is 2D, but the grid has 14 × 25 × 30 cells"):
        mps.Quilting(IMAGE[0]).simulate(geometry=CELLS)


def test_a_vertical_interval_fills_the_layers_that_it_crosses():
    low, high = CELLS.centres()[[3, 11], 4, 4]
    well = mps.Points([(low + high) / 2], [1], thickness=[high[0] - low[0]])
    runs = mps.Quilting(IMAGE).simulate(geometry=CELLS, hard=well)
    assert CELLS.locate(runs.hard.coords).tolist() == [[k, 4, 4] for k in range(3, 12)]


@pytest.mark.parametrize("method", [mps.Quilting, mps.DirectSampling])
def test_a_rotation_is_a_compass_direction(method):
    stripes = np.add.outer(np.arange(60) // 4 % 2, np.zeros(60, int))
    cells = surface(lambda y, x: 0, 40, shape=(50, 50)).geometry
    north = mps.Grid(np.full((9, 9), np.pi / 2), CORNER - 4000, 1000, categorical=False)
    line = [[CORNER, CORNER + np.array([900, 0])]]
    cases = [(None, 40), (0, 0), (np.pi / 2, 90), (north, 90)]
    for rotation, wanted in cases + [(line, 90)] * (method is mps.DirectSampling):
        runs = method(stripes).simulate(geometry=cells, rotation=rotation, seed=1)
        found = np.degrees(main_axis(runs.values[0], True, (1, 1))) + 40
        assert abs((found - wanted + 90) % 180 - 90) < 6


def test_maps_with_a_place_of_their_own():
    y, x = np.moveaxis(CELLS.centres()[..., 1:] - CORNER, -1, 0)
    east = mps.Grid(np.tile(np.arange(-600, 1400, 10.0) > 200, (200, 1)), CORNER - (100, 600), 10)
    model = mps.Quilting(IMAGE)
    known = ~np.isnan(model.simulate(geometry=CELLS, mask=east).values[0])
    assert known[CELLS.active & (x > 215)].all()
    assert not known[x < 195].any()
    chance = surface(lambda y, x: np.clip(y / 2500, 0.05, 0.6), shape=(40, 40))
    chance = mps.Grid(chance.values, CORNER - (0, 700), 50)
    sand = (
        mps.DirectSampling(IMAGE)
        .simulate(2, geometry=CELLS, probability={1: chance}, seed=1)
        .values
    )
    assert np.nanmean(sand[:, y > 1000]) > np.nanmean(sand[:, y < 400]) + 0.2


def test_each_zone_gets_its_own_image_and_options():
    other = mps.Grid(np.where(IMAGE.values, 0, 5), facies={"Sand": 0, "lime": 5})
    zones = {
        "upper": mps.DirectSampling(IMAGE),
        1: (mps.Quilting(other), {"target": {"sand": 0.5}}),
    }
    runs = mps.Zoned(zones).simulate(24, geometry=CELLS, seed=2)
    assert runs.facies == {"shale": 0, "sand": 1, "lime": 5}
    assert set(runs.values[:, 6:].flat) == {0, 1}
    lower = runs.values[:, :6][:, CELLS.active[:6]]
    assert set(lower.flat) == {1, 5}
    assert np.mean(lower == 1) == pytest.approx(0.5, abs=0.03)
    assert runs.parameters["zone upper: method"] == "sampling"
    again = mps.Zoned(zones).simulate(1, geometry=CELLS, seed=2, workers=1)
    np.testing.assert_array_equal(again.values[0], runs.values[0])
    assert mps.compare(IMAGE, runs, zone="upper").numbers["bias"] < 0.05


def test_zones_that_do_not_fit_get_a_sentence():
    model, lime = (
        mps.Quilting(IMAGE),
        mps.Quilting(mps.Grid(IMAGE.values, facies={"shale": 0, "lime": 1})),
    )
    well = mps.Points([CELLS.centres()[2, 4, 4]], [2])
    three = mps.Quilting(IMAGE.values + np.roll(IMAGE.values, 3))
    for zones, options, said in [
        ({"upper": model}, {}, "none or two for 'lower'"),
        ({"upper": model, "deep": model}, {}, "names the zone 'deep', but the grid has the zones"),
        ({0: model, 1: model}, {"geometry": None}, "needs geometry="),
        ({0: model, 1: lime}, {}, "Code 1 is lime in zone 1, and sand elsewhere"),
        ({0: model, 1: IMAGE}, {}, "needs a simulator"),
        ({0: three, 1: model}, {"hard": well}, "In zone lower: .*facies 2"),
        ({0: model, 1: mps.Quilting(IMAGE[3])}, {}, "is 2D, but zone 'lower' has"),
    ]:
        with pytest.raises(ValueError, match=said):
            mps.Zoned(zones).simulate(**{"geometry": CELLS} | options)
    runs = mps.Zoned({0: model, 1: lime}, facies={"lime": 7}).simulate(geometry=CELLS)
    assert np.nanmax(runs.values[0, :6]) == 7


def test_curves_cross_validation_and_a_cluster_with_zones():
    from distributed import Client

    model = mps.Zoned(dict.fromkeys(TIED.names, mps.Quilting(IMAGE)))
    curve = mps.proportion_curve(LOGS, IMAGE, geometry=TIED)
    assert curve[1].shape == (12,)
    options = {"geometry": TIED, "hard": LOGS, "seed": 1}
    with pytest.warns(UserWarning, match="In zone .*probability is missed|Skipped"):
        runs = model.simulate(2, probability=curve, **options)
    assert honoured(runs) == 1
    local = model.simulate(2, **options)
    with Client(processes=False, dashboard_address=None) as client:
        np.testing.assert_array_equal(model.simulate(2, client=client, **options), local)
    check = mps.cross_validate(model, LOGS, 2, 2, 1, geometry=TIED)
    assert (len(check.samples), len(set(check.well))) == (len(runs.hard), 7)
    assert mps.compare(IMAGE, runs, LOGS).numbers["data misfit"] == 0


def test_a_lobe_keeps_its_place_and_azimuth_on_a_turned_grid():
    apex = CELLS.centres()[13, 6, 8]
    lobe = mps.Lobe(600, 300, 8, position=apex, azimuth=np.pi / 2)
    runs = mps.Skesim(mps.sample("fan"), (0, 0), lobe, scale=5).simulate(geometry=CELLS, seed=1)
    _, y, x = (CELLS.centres()[runs.values[0] > 0] - apex).T
    assert abs(x.mean()) < 20
    assert -40 < y.min() < 60 < 520 < y.max() < 620
    np.testing.assert_allclose(runs.lobes[0][0].position, apex, atol=1e-6)
    assert runs.lobes[0][0].azimuth == pytest.approx(np.pi / 2)
    np.testing.assert_allclose(runs.skeletons[0].nodes[0], apex[1:], atol=1e-6)
    assert np.isnan(runs.porosity[0][~CELLS.active]).all()


def test_vecsim_fills_layers_as_maps():
    fan = mps.sample("fan").values[:100, :100]
    model, level = mps.Vecsim(fan, root=(0, 0)), [surface(lambda y, x: 0, 30), -10]
    plain = model.simulate(shape=(50, 60), seed=1)
    with pytest.warns(UserWarning, match="each layer is simulated by itself"):
        runs = model.simulate(geometry=mps.geometry_between(level, 2, 20), seed=1)
    assert runs.directions.shape == (1, 2, 50, 60)
    turn = np.nanmean(runs.directions) - np.nanmean(plain.directions)
    assert np.degrees(turn) == pytest.approx(30, abs=12)


@pytest.fixture(scope="module")
def rock():
    cells = grid(spacing=(100, 75), layers=[4, 3], layering=["base", "top"], names=["=a", "b"])
    runs = mps.Quilting(IMAGE).simulate(2, geometry=cells, seed=1)
    porosity = np.random.default_rng(0).uniform(0.1, 0.3, runs.shape)
    return mps.assign(runs, porosity, {0: 10, 1: 500})


def test_stores_and_our_files_keep_the_geometry(tmp_path, rock):
    model = mps.Quilting(IMAGE)
    model.simulate(geometry=TIED, seed=1, store=tmp_path / "a.zarr")
    runs = mps.read_ensemble(tmp_path / "a.zarr")
    assert (runs.geometry, runs.geometry.residuals) == (TIED, TIED.residuals)
    assert len(model.simulate(2, geometry=runs, store=tmp_path / "a.zarr")) == 2
    moved = mps.geometry_between(sample_surfaces(), [7, 5], 100, names=TIED.names)
    with pytest.raises(ValueError, match="other inputs.*geometry"):
        model.simulate(geometry=moved, store=tmp_path / "a.zarr")
    model.simulate(store=tmp_path / "box.zarr")
    formats = [json.loads((tmp_path / n / "zarr.json").read_text()) for n in ("a.zarr", "box.zarr")]
    assert [each["attributes"]["napari_mps"]["format"] for each in formats] == [3, 2]
    for name in ("a.nc", "a.tif"):
        mps.write_grid(tmp_path / name, rock)
        again = mps.read_ensemble(tmp_path / name)
        assert again.geometry == rock.geometry
        np.testing.assert_array_equal(again, rock)
    assert mps.read_ensemble(tmp_path / "a.nc").maps.keys() == rock.maps.keys()
    np.testing.assert_array_equal(rock.to_xarray().z, rock.geometry.centres()[..., 0])
    with pytest.raises(ValueError, match="no longer fits its geometry"):
        mps.write_grid(tmp_path / "b.nc", rock.to_xarray().isel(row=slice(1, None)))
    with pytest.raises(ValueError, match="only upright boxes.*.vtu"):
        mps.write_grid(tmp_path / "a.vti", rock)
    with pytest.warns(UserWarning, match="as an upright box"):
        mps.write_grid(tmp_path / "a.gslib", rock)


def test_xtgeo_reads_the_corner_points(tmp_path, rock):
    import xtgeo

    mps.write_grid(tmp_path / "a.grdecl", rock[0])
    theirs, active = (
        xtgeo.grid_from_file(tmp_path / "a.grdecl", fformat="grdecl"),
        rock.geometry.active,
    )
    # xtgeo reads the pillars in single precision, which is half a metre here.
    x, y, depth = (each.values.T[::-1] for each in theirs.get_xyz())
    np.testing.assert_array_equal(~x.mask, active)
    np.testing.assert_allclose(
        np.stack([-depth, y, x], -1)[active], rock.geometry.centres()[active], rtol=0, atol=0.5
    )
    porosity = xtgeo.gridproperty_from_file(tmp_path / "a.grdecl", name="PORO", grid=theirs)
    np.testing.assert_allclose(porosity.values.T[::-1][active], rock.maps["porosity"][0][active])


@pytest.mark.parametrize("ending", ["vts", "vtu"])
def test_vtk_reads_the_cells(tmp_path, rock, ending):
    from vtkmodules import vtkFiltersCore, vtkFiltersVerdict, vtkIOXML
    from vtkmodules.util.numpy_support import vtk_to_numpy

    mps.write_grid(tmp_path / f"a.{ending}", rock)
    reader = vtkIOXML.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(tmp_path / f"a.{ending}"))
    reader.Update()
    cells, active = reader.GetOutput(), rock.geometry.active
    shown = active.ravel() if ending == "vts" else slice(None)
    found = vtk_to_numpy(cells.GetCellData().GetArray("realization_1"))
    np.testing.assert_array_equal(found[shown], rock.values[1][active])
    centres, sizes = vtkFiltersCore.vtkCellCenters(), vtkFiltersVerdict.vtkCellSizeFilter()
    for each in (centres, sizes):
        each.SetInputData(cells)
        each.Update()
    found = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())
    if ending == "vtu":
        np.testing.assert_allclose(
            found[:, ::-1], rock.geometry.centres()[active], rtol=0, atol=0.5
        )
        volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
        assert volumes.sum() == pytest.approx(rock.geometry.volumes().sum(), rel=0.01)


def test_modflow_has_the_tops_bottoms_and_angle(tmp_path, rock):
    mps.write_grid(tmp_path / "out", rock[:1], format="modflow6")
    place, cells = tmp_path / "out" / "realization_0000", rock.geometry
    model = flopy.mf6.MFSimulation.load(sim_ws=place, verbosity_level=0).get_model()
    x, y, z = (
        np.broadcast_to(each, cells.shape)[::-1, ::-1] for each in model.modelgrid.xyzcellcenters
    )
    np.testing.assert_allclose(np.stack([z, y, x], -1), cells.centres(), rtol=0, atol=1e-4)
    np.testing.assert_array_equal(
        model.dis.idomain.array[::-1, ::-1], np.where(cells.active, 1, -1)
    )
    if shutil.which("mf6"):
        done = subprocess.run(["mf6"], cwd=place, capture_output=True, text=True)
        assert "Normal termination" in done.stdout, done.stdout


@pytest.mark.skipif(not shutil.which("flow"), reason="OPM Flow is not installed")
def test_opm_flow_has_the_pore_volumes(tmp_path, rock):
    from resdata.resfile import ResdataFile

    mps.write_grid(tmp_path / "out", rock[:1], format="eclipse")
    done = subprocess.run(["flow", "REAL_0000.DATA"], cwd=tmp_path / "out", capture_output=True)
    assert done.returncode == 0, done.stdout.decode()[-2000:]
    volumes = ResdataFile(str(tmp_path / "out/REAL_0000.INIT"))["PORV"][0].numpy_copy()
    wanted = rock.maps["porosity"][0] * rock.geometry.volumes()
    np.testing.assert_allclose(volumes.reshape(wanted.shape)[::-1], wanted, rtol=1e-3, atol=0.5)


def test_recipes_and_the_command_line(tmp_path, monkeypatch):
    shutil.copytree(FIELD, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    mps.write_grid("image.tif", IMAGE)
    beside = "--collars collars.csv --surveys surveys.csv"
    lines = [
        "horizons top.irap middle.irap base.irap --depths --layers 7,5 --spacing 100 "
        f"--names upper,lower --zone-log logs.csv --value Zone {beside} -o cells.tif",
        f"simulate quilting image.tif --geometry cells.tif --hard logs.csv --value Facies {beside} "
        "--seed 1 -o runs.nc",
    ]
    built, ran = (CliRunner().invoke(app, line.split(), catch_exceptions=False) for line in lines)
    assert "W5, middle at top of lower: residual" in built.output
    assert "Skipped: 10 samples above or below the model" in ran.output
    wanted = mps.Quilting(IMAGE).simulate(geometry=TIED, hard=LOGS, seed=1)
    np.testing.assert_array_equal(mps.read_ensemble("runs.nc"), wanted)
    zones = [{"zone": zone, "image": IMAGE, "method": "quilting"} for zone in TIED.names]
    zones[1]["simulate"] = {"rotation": 1.0}
    options = {"geometry": TIED, "hard": LOGS, "seed": 3}
    recipe = Recipe(None, {"method": "zoned", "zones": zones}, options)
    recipe.save(Path("a.toml"))
    assert Path("a.toml").read_text().startswith("format = 3")
    np.testing.assert_array_equal(mps.run_recipe("a.toml"), recipe.run())
