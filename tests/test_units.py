"""Lengths keep their meaning from the file that is opened to the flow model."""

import shutil
import subprocess
from pathlib import Path

import flopy
import numpy as np
import pytest
import rasterio
import xarray

import napari_mps as mps
from napari_mps.core.ensemble import stack_like

CASES = Path(__file__).with_name("cases") / "depths"
CELLS = np.indices((6, 8))[0] // 2 % 2
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
needs_mf6 = pytest.mark.skipif(not shutil.which("mf6"), reason="MODFLOW 6 is not installed")


def modflow(folder, rock, **options):
    mps.write_grid(folder / "flow", rock, format="modflow6", **options)
    place = folder / "flow" / "realization_0000"
    return flopy.mf6.MFSimulation.load(sim_ws=place, verbosity_level=0).get_model()


def inflow(folder):
    """Run the model, and give what enters it through the fixed heads."""
    place = folder / "flow" / "realization_0000"
    done = subprocess.run(["mf6"], cwd=place, capture_output=True, text=True)
    assert "Normal termination" in done.stdout, done.stdout
    with flopy.utils.CellBudgetFile(place / "model.cbc", precision="double") as budget:
        rates = budget.get_data(text="CHD")[0]["q"]
    return rates[rates > 0].sum()


def geotiff(path, crs, cell):
    layout = {"width": 8, "height": 6, "count": 1, "dtype": "uint8", "crs": crs}
    transform = rasterio.Affine(cell, 0, 100 * cell, 0, -cell, 300 * cell)
    with rasterio.open(path, "w", "GTiff", transform=transform, **layout) as file:
        file.write(CELLS.astype(np.uint8), 1)
    return mps.read_grid(path)


def test_the_unit_of_a_crs_reaches_modflow(tmp_path):
    runs = mps.Quilting(geotiff(tmp_path / "a.tif", "EPSG:2277", 100)).simulate(seed=1)
    dis = modflow(tmp_path, mps.assign(runs, conductivity=1), thickness=10).dis
    assert dis.delr.array[0] == pytest.approx(30.48, rel=1e-5)
    assert (dis.top.array - dis.botm.array).max() == pytest.approx(3.048, rel=1e-5)
    bare = mps.assign(mps.Grid(CELLS, spacing=100), conductivity=1)
    dis = modflow(tmp_path, bare, crs=2277, thickness=10).dis
    assert dis.delr.array[0] == pytest.approx(30.48, rel=1e-5)


@pytest.mark.parametrize("kind", ["modflow6", "eclipse", "grdecl"])
def test_degrees_make_no_flow_model(tmp_path, kind):
    rock = mps.assign(geotiff(tmp_path / "a.tif", "EPSG:4326", 0.001), 0.2, 100)
    with pytest.raises(ValueError, match="is in degrees"):
        mps.write_grid(tmp_path / "flow", rock, format=kind)
    assert not (tmp_path / "flow").exists()


def test_an_image_in_degrees_lends_only_its_patterns_to_a_projected_grid(tmp_path):
    image, wells = (
        geotiff(tmp_path / "a.tif", "EPSG:4326", 0.001),
        mps.Points([(6e6, 5e5)], [1], units="m"),
    )
    runs = mps.Quilting(image).simulate(hard=wells, **mps.grid_around(wells, 100))
    assert (runs.units, runs.crs) == ("m", None)


def test_a_run_takes_the_unit_of_its_wells():
    wells = mps.Points([(2, 3)], [1], units="ft")
    mask = mps.Grid(np.ones((2, 2)), 0.5, 1, units="m")  # which covers 2 m, or 6.6 ft
    runs = mps.Quilting(CELLS).simulate(hard=wells, mask=mask, seed=1)
    assert (runs.units, runs.hard.units) == ("ft", "ft")
    grid = mps.grid_around(wells, 0.1, margin=0, units="m")
    assert grid["origin"] == pytest.approx((0.65, 0.95))


@pytest.mark.parametrize("units", ["ft", "km", "m", "survey_foot"])
@pytest.mark.parametrize("name", ["geotiff", "tif", "asc", "nc", "gslib", "vti", "csv", "xyz"])
def test_every_format_keeps_the_unit(tmp_path, name, units):
    grid, kind = (
        mps.Grid(CELLS, (500, 300), 20, units=units),
        "geotiff" if name == "geotiff" else None,
    )
    mps.write_grid(path := tmp_path / f"a.{'tif' if kind else name}", grid, format=kind)
    back = mps.read_grid(path)
    assert (back.units, back.origin, back.spacing, back.crs) == (units, (500, 300), (20, 20), None)


@pytest.mark.parametrize("ending", [".tif", ".asc", ".nc"])
def test_kilometres_go_into_a_metric_crs(tmp_path, ending):
    grid = mps.Grid(CELLS, (6233, 563), 0.5, units="km", crs="EPSG:25832")
    mps.write_grid(path := tmp_path / f"a{ending}", grid)
    back = mps.read_grid(path)
    assert (back.units, back.origin, back.spacing) == ("m", (6233000, 563000), (500, 500))
    assert grid.spacing == (0.5, 0.5)


def test_a_state_plane_coordinate_in_feet_does_not_move(tmp_path):
    mps.write_grid(tmp_path / "a.tif", mps.Grid(CELLS, (1e7, 3e6), 100, units="ft"), crs=2277)
    assert mps.read_grid(tmp_path / "a.tif").origin == (1e7, 3e6)


def test_the_prj_is_esris_and_never_an_old_one(tmp_path):
    path, prj = tmp_path / "a.asc", tmp_path / "a.prj"
    mps.write_grid(path, CELLS, crs="EPSG:25832")
    assert prj.read_text().startswith('PROJCS["ETRS_1989_UTM_Zone_32N",GEOGCS["GCS_ETRS_1989"')
    (tmp_path / "a.shp").touch()
    with pytest.raises(ValueError, match="would share a.prj with a.shp"):
        mps.write_grid(path, CELLS + 1)
    assert (prj.exists(), mps.read_grid(path).values.max()) == (True, 1)
    (tmp_path / "a.shp").unlink()
    mps.write_grid(path, CELLS)
    assert (prj.exists(), mps.read_grid(path).crs) == (False, None)


@pytest.mark.parametrize(
    ("crs", "mapping", "name", "units"),
    [
        (4326, "latitude_longitude", "longitude", "degrees_east"),
        (25832, "transverse_mercator", "projection_x_coordinate", "m"),
        (2277, "lambert_conformal_conic", "projection_x_coordinate", "US_survey_foot"),
    ],
)
def test_netcdf_follows_the_conventions(tmp_path, crs, mapping, name, units):
    mps.write_grid(tmp_path / "a.nc", mps.Grid(CELLS, (56, 9), 0.01), crs=crs)
    with xarray.open_dataset(tmp_path / "a.nc", engine="h5netcdf") as file:
        assert file["spatial_ref"].grid_mapping_name == mapping
        assert (file["x"].standard_name, file["x"].units) == (name, units)
    assert mps.read_grid(tmp_path / "a.nc").units == mps.Grid(CELLS, crs=f"EPSG:{crs}").units


def test_the_units_of_grdecl(write):
    grid = mps.read_grid(CASES / "mapunits.grdecl")
    assert (grid.origin, grid.units) == (pytest.approx((7015.24, 5015.24)), "m")
    assert mps.read_grid(CASES / "zero_axes.grdecl").origin == (50, 50)
    text = (CASES / "mapunits.grdecl").read_text()
    on_map = mps.read_grid(write(text.replace("'FEET'", "'FEET' 'MAP'"), name="a.grdecl"))
    assert (on_map.origin, on_map.units) == ((50, 50), "ft")
    field = "FIELD\n" + text[text.index("SPECGRID") :]
    assert mps.read_grid(write(field, name="a.grdecl")).units == "ft"
    with pytest.warns(UserWarning, match="no MAPUNITS"):
        bare = mps.read_grid(write(text[text.index("MAPAXES") :], name="a.grdecl"))
    assert bare.origin == grid.origin


@pytest.mark.parametrize(("units", "written", "cell"), [("ft", "ft", 20), ("km", "m", 20_000)])
def test_grdecl_says_its_unit(tmp_path, units, written, cell):
    mps.write_grid(tmp_path / "a.grdecl", mps.Grid(CELLS, spacing=20, units=units))
    back = mps.read_grid(tmp_path / "a.grdecl")
    assert (back.units, back.spacing) == (written, (cell, cell))


def test_each_realization_keeps_its_own_cells_in_grdecl(tmp_path):
    cells = np.ones((2, 2, 2, 3))
    cells[0, 0, 0, 0] = cells[1, 1, 1, 2] = np.nan
    rock = mps.assign(stack_like(mps.Grid(cells[0]), cells), porosity=0.2)
    mps.write_grid(tmp_path / "a.grdecl", rock)
    back = mps.read_ensemble(tmp_path / "a.grdecl")
    np.testing.assert_equal([back.values, back.maps], [cells, rock.maps])


def test_our_own_deck_can_be_read(tmp_path):
    grid = mps.Grid(np.stack([CELLS, 1 - CELLS]), (-90, 500, 300), (2, 20, 10))
    rock = mps.assign(grid, {0: 0.1, 1: 0.3}, 100)
    mps.write_grid(tmp_path / "flow", rock, format="eclipse")
    deck = tmp_path / "flow" / "REAL_0000.DATA"
    back = mps.read_grid(deck, "PORO")
    np.testing.assert_array_equal(back, rock[0].porosity)
    assert (back.origin, back.spacing, back.units) == (grid.origin, grid.spacing, "m")
    assert "\nEQLDIMS\n" in deck.read_text().partition("\nGRID\n")[0]


@pytest.mark.parametrize("units", ["ft", "km", None])
def test_a_map_is_one_metre_thick_unless_told(tmp_path, units):
    with pytest.warns(UserWarning, match="1 m thick"):
        dis = modflow(tmp_path, mps.assign(mps.Grid(CELLS, units=units), conductivity=1)).dis
    assert (dis.top.array - dis.botm.array).max() == 1


@needs_mf6
def test_mf6_gives_darcys_flow(tmp_path):
    grid = mps.Grid(np.ones((2, 3, 5)), spacing=(10, 100, 200), units="ft")
    modflow(tmp_path, mps.assign(grid, conductivity=7))
    assert inflow(tmp_path) == pytest.approx(7 * (20 * 300) / 800 * 0.3048, rel=1e-5)


@needs_mf6
def test_heads_lie_on_a_body_that_joins_them(tmp_path):
    cells = np.zeros((1, 5, 9))
    cells[0, 2, 2:7] = cells[0, 0, 0] = cells[0, 4, 8] = cells[0, 4, :2] = 1
    with pytest.warns(UserWarning, match="4 cells in all can conduct, but no flow"):
        modflow(tmp_path, mps.assign(mps.Grid(cells), conductivity={0: 0, 1: 8}))
    assert inflow(tmp_path) == pytest.approx(8 / 4, rel=1e-5)


def test_a_new_conductivity_reaches_both_simulators(tmp_path):
    first = mps.assign(mps.Grid(np.ones((2, 2, 2))), 0.2, permeability=100)
    rock = mps.assign(first, conductivity=50)
    mps.write_grid(tmp_path / "deck", rock, format="eclipse")
    written = mps.read_grid(tmp_path / "deck" / "REAL_0000.DATA", "PERMX").values
    assert written == pytest.approx(50 / 8.33e-4, rel=1e-3)
    assert modflow(tmp_path, mps.assign(rock, permeability=100)).npf.k.array.max() == pytest.approx(
        0.0833, rel=1e-3
    )
    assert first.maps["permeability"].max() == 100
