"""Rock properties, flow models, and the formats that other programs read and write."""

import shutil
import subprocess

import flopy
import numpy as np
import pytest
import rasterio
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app
from napari_mps.core.ensemble import stack_like

CELLS = (np.random.default_rng(0).random((2, 3, 4, 5)) < 0.5) * 1.0
CELLS[:, 2, 0, 1] = np.nan
GRID = mps.Grid(
    CELLS[0], (-1009, 6233125.5, 563550.25), (2, 50, 100), facies={"clay": 0, "sand": 1}
)
RUNS = stack_like(GRID, CELLS, seed=5)
ROCK = mps.assign(RUNS, porosity={"clay": 0.1, "Sand": (0.25, 0.02)}, permeability={0: 5, 1: 500})


def test_draws_have_their_mean_and_spread():
    runs = stack_like(mps.Grid(np.eye(2)), np.array([np.eye(2)] * 2000), seed=1)
    laws = {"porosity": {0: 0.1, 1: (0.25, 0.1)}, "conductivity": {0: (1, 1), 1: (40, 20)}}
    rock = mps.assign(runs, **laws)
    for name, (mean, spread) in [("porosity", (0.25, 0.1)), ("conductivity", (40, 20))]:
        drawn = rock.maps[name][:, 0, 0]
        assert (drawn.mean(), drawn.std()) == pytest.approx((mean, spread), rel=0.08)
        assert drawn.min() > 0
        np.testing.assert_array_equal(drawn, rock.maps[name][:, 1, 1])
    np.testing.assert_equal(mps.assign(runs[:3], **laws).maps, rock[:3].maps)
    assert not runs.maps


@pytest.mark.parametrize(
    ("porosity", "message"),
    [
        ({0: 0.1}, r"nothing for facies 1 \(sand\)"),
        ({0: 0.1, 1: 25}, "from 0 to 1"),
        ({0: 0.1, 1: (0.2, 0.5)}, "cannot have"),
        ({"mud": 0.1}, "The names are 'clay', 'sand'"),
    ],
)
def test_wrong_properties(porosity, message):
    with pytest.raises(ValueError, match=message):
        mps.assign(RUNS, porosity)


@pytest.mark.skipif(not shutil.which("flow"), reason="OPM Flow is not installed")
def test_opm_flow_runs_the_deck(tmp_path):
    from resdata.grid import Grid
    from resdata.resfile import ResdataFile

    mps.write_grid(tmp_path / "out", ROCK, format="eclipse")
    done = subprocess.run(["flow", "REAL_0001.DATA"], cwd=tmp_path / "out", capture_output=True)
    assert done.returncode == 0, done.stdout.decode()[-2000:]
    volumes = ResdataFile(str(tmp_path / "out/REAL_0001.INIT"))["PORV"][0].numpy_copy()
    wanted = np.nan_to_num(ROCK.maps["porosity"][1]) * 2 * 50 * 100
    np.testing.assert_allclose(volumes.reshape(3, 4, 5)[::-1], wanted, rtol=1e-5)
    corner = Grid(str(tmp_path / "out/REAL_0001.EGRID")).get_xyz(ijk=(0, 0, 2))
    assert corner == pytest.approx((563550.25, 6233125.5, 1009), abs=0.5)


@pytest.mark.skipif(not shutil.which("flow"), reason="OPM Flow is not installed")
def test_opm_flow_runs_a_model_above_sea_level(tmp_path):
    rock = mps.assign(mps.Grid(np.ones((3, 4, 5)), 100, (2, 50, 50)), 0.2, 100)
    mps.write_grid(tmp_path / "out", rock, format="eclipse")
    (deck,) = (tmp_path / "out").glob("*.DATA")
    assert subprocess.run(["flow", deck], capture_output=True).returncode == 0


def test_a_vti_file_that_is_mostly_zeros(tmp_path, channels):
    mps.write_grid(tmp_path / "a.vti", channels.astype(np.int32))
    np.testing.assert_array_equal(mps.read_grid(tmp_path / "a.vti"), channels)


def test_flopy_loads_the_simulation(tmp_path):
    mps.write_grid(tmp_path / "out", ROCK, format="modflow6")
    place = tmp_path / "out" / "realization_0001"
    model = flopy.mf6.MFSimulation.load(sim_ws=place, verbosity_level=0).get_model()
    assert (model.modelgrid.xoffset, model.modelgrid.yoffset) == (563500.25, 6233100.5)
    for index in np.ndindex(GRID.shape):
        z, y, x = np.multiply(index, GRID.spacing) + GRID.origin
        cell = (int(np.argmax(model.dis.botm.array[:, 0, 0] < z)), *model.modelgrid.intersect(x, y))
        assert model.dis.idomain.array[cell] == (not np.isnan(CELLS[1][index]))
        wanted = np.nan_to_num(ROCK.maps["permeability"][1][index]) * 8.33e-4
        assert model.npf.k.array[cell] == pytest.approx(wanted, rel=1e-3)


def test_a_folder_is_whole_and_takes_nothing_with_it(tmp_path):
    out = tmp_path / "out"
    with pytest.raises(ValueError, match="mps.assign"):
        mps.write_grid(out, RUNS, format="eclipse")
    assert not list(tmp_path.iterdir())
    mps.write_grid(out, ROCK, format="eclipse")
    mps.write_grid(out, ROCK[0], format="eclipse")
    assert [file.name for file in out.glob("*.DATA")] == ["REAL_0000.DATA"]
    (out / "REAL_0000.DATA").write_text("my wells")
    for path in (out, tmp_path):
        with pytest.raises(ValueError, match="Choose a new folder"):
            mps.write_grid(path, ROCK, format="eclipse")
    assert (out / "REAL_0000.DATA").read_text() == "my wells"


@pytest.mark.parametrize("ending", [".grdecl", ".vti", ".nc", ".xyz", ".csv"])
def test_volumes_come_back(tmp_path, ending):
    mps.write_grid(path := tmp_path / f"a{ending}", ROCK)
    back = mps.read_ensemble(path)
    np.testing.assert_array_equal(back, ROCK)
    np.testing.assert_allclose([back.origin, back.spacing], [GRID.origin, GRID.spacing], rtol=1e-12)
    if ending in (".grdecl", ".vti", ".nc"):
        np.testing.assert_equal(back.maps, ROCK.maps)
    mps.write_grid(path, ROCK[1])
    porosity = mps.read_grid(path, "PORO" if ending == ".grdecl" else "porosity")
    np.testing.assert_array_equal(porosity, ROCK[1].porosity)


def test_grdecl_of_other_programs(write):
    head = "DIMENS\n2 1 2 /\nDX\n4*10 /\nDY\n4*20 / -- m\nDZ\n4*2 /\nTOPS\n2*1000 /\n"
    grid = mps.read_grid(write(head + "PORO\n0.1 3*0.2 /\n", name="a.GRDECL"))
    assert (grid.values.tolist(), grid.origin) == ([[[0.2, 0.2]], [[0.1, 0.2]]], (-1003, 10, 5))
    stepped = write(head.replace("2*1000", "1000 1001") + "PORO\n4*0.2 /", name="a.grdecl")
    assert mps.read_grid(stepped).geometry.centres()[1, 0, :, 0].tolist() == [-1001, -1002]
    doubled = write(head + "PORO\n4*0.2 /\nMULTIPLY\nPORO 2 /\n/", name="a.grdecl")
    assert mps.read_grid(doubled).values.ravel().tolist() == [0.4] * 4
    for text, message in [
        (head + "PORO\n3*0.2 /", "PORO has 3 values, not 4"),
        (head + "PORO\n4*0.2", "cut short"),
    ]:
        with pytest.raises(ValueError, match=message):
            mps.read_grid(write(text, name="a.grdecl"))


@pytest.mark.parametrize("where", ["GetCellData", "GetPointData"])
@pytest.mark.parametrize("dtype", ["uint8", "float32"])
@pytest.mark.parametrize(
    "settings",
    [
        "SetFileTypeToASCII", "SetFileTypeToBinary", "SetDataModeToAscii", "SetDataModeToBinary",
        "SetDataModeToAppended", "EncodeAppendedDataOff", "SetCompressorTypeToNone",
        "SetCompressorTypeToLZMA SetHeaderTypeToUInt64",
    ],
)  # fmt: skip
def test_what_vtk_writes(tmp_path, where, dtype, settings):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonDataModel import vtkImageData
    from vtkmodules.vtkIOLegacy import vtkStructuredPointsWriter
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

    cells, image, more = np.arange(24, dtype=dtype), vtkImageData(), where == "GetCellData"
    image.SetExtent(1, 4 + more, 0, 2 + more, 0, 1 + more)
    image.SetSpacing(10, 20, 2)
    getattr(image, where)().SetScalars(numpy_to_vtk(cells))
    legacy = "FileType" in settings
    writer = vtkStructuredPointsWriter() if legacy else vtkXMLImageDataWriter()
    for setting in settings.split():
        getattr(writer, setting)()
    writer.SetInputData(image)
    writer.SetFileName(path := str(tmp_path / ("a.vtk" if legacy else "a.vti")))
    writer.Write()
    grid = mps.read_grid(path)
    np.testing.assert_array_equal(grid, cells.reshape(2, 3, 4))
    assert (grid.origin, grid.spacing) == ((1, 10, 15) if more else (0, 0, 10), (2, 20, 10))


@pytest.mark.parametrize("ending", [".asc", ".xyz", ".tif"])
def test_gdal_finds_a_map_in_place(tmp_path, ending):
    chance = mps.Grid(np.arange(6).reshape(2, 3) / 8, (6233125, 563550), 50)
    mps.write_grid(tmp_path / f"a{ending}", chance, crs="EPSG:25832")
    with rasterio.open(tmp_path / f"a{ending}") as file:
        assert next(file.sample([(563650, 6233175)]))[0] == 5 / 8
        assert ending == ".xyz" or file.crs.to_epsg() == 25832
    assert chance.crs is None
    with pytest.raises(ValueError, match="crs 'UTM' is unknown"):
        mps.write_grid(tmp_path / f"b{ending}", chance, crs="UTM")


@pytest.mark.parametrize("driver", ["GSAG", "GSBG", "GS7BG"])
def test_surfer_agrees_with_gdal(tmp_path, driver):
    import rasterio.shutil

    grid = mps.Grid(np.array([[1.5, 2, 3], [4, np.nan, 6]], np.float32), (205, 105), (10, 20))
    mps.write_grid(tmp_path / "a.tif", grid, format="geotiff", nodata=-5)
    rasterio.shutil.copy(tmp_path / "a.tif", tmp_path / "a.grd", driver=driver)
    back = mps.read_grid(tmp_path / "a.grd")
    np.testing.assert_array_equal(back, grid)
    assert (back.origin, back.spacing) == (grid.origin, grid.spacing)


def test_from_logs_to_a_flow_model_on_the_command_line(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    mps.write_grid("image.npy", np.indices((8, 8, 8))[0] // 2 % 2)
    write("Name,a,b,p,q,what\nW,2,3,-0.5,3.5,fine sand\nW,2,3,3.5,20,mud\n", name="logs.csv")
    names = [
        "--facies",
        "mud:0, fine sand:1",
        "--x",
        "a",
        "--y",
        "2",
        "--top",
        "p",
        "--bottom",
        "q",
    ]
    simulate = "simulate quilting image.npy --hard logs.csv --origin -7,0,0 --outside drop -o a.nc"
    export = "export a.nc -o out --format eclipse --porosity 0:0.1,1:[0.2,0.02] --permeability 50"
    said = [
        CliRunner().invoke(app, words).output
        for words in (simulate.split() + names, export.split())
    ]
    assert said[0].endswith("The wells filled 8 cells.\n")
    assert mps.read_ensemble("a.nc").values[0, :, 3, 2].tolist() == [0] * 4 + [1] * 4
    assert (tmp_path / "out" / "REAL_0000.DATA").exists(), said


def test_the_export_form(viewer, dock, press, tmp_path):
    mps.show(viewer, RUNS)
    widget = dock("Import and export")
    form = widget.writing
    form.format.value, form.destination.value = "eclipse", tmp_path / "out"
    assert "Fill in the porosity" in press(widget, form.export)
    for row, cells in enumerate([("0,1", "", "5", ""), ("0.25", "0.02", "500", "")]):
        for column, text in enumerate(cells):
            form.rock.widget.native.item(row, column).setText(text)
    assert press(widget, form.export).startswith("Saved")
    mps.write_grid(tmp_path / "same", ROCK, format="eclipse")
    assert len({(tmp_path / name / "REAL_0001.INC").read_text() for name in ("out", "same")}) == 1
    mps.show(viewer, mps.Grid(np.eye(3) / 2, (6233125, 563550), 50))
    form.format.value, form.crs.value, form.destination.value = "geotiff", "25832", tmp_path / "map"
    press(widget, form.export)
    assert "25832" in mps.read_grid(tmp_path / "map.tif").crs
