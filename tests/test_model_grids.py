"""The grids and properties of users' flow models, against xtgeo, flopy and OPM Flow."""

import numpy as np
import pytest
from flow_models import centres_of, eclipse, in_init, loaded, modflow, needs_flow, run_flow

import napari_mps as mps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_locates_its_centres(cells):
    np.testing.assert_array_equal(
        cells.locate(cells.centres()[cells.active]), np.argwhere(cells.active)
    )


@pytest.mark.parametrize("name", ["REEK.EGRID", "reek_sim.grdecl", "roff", "roffasc"])
def test_reek_as_xtgeo_reads_it(reek, tmp_path, name):
    import xtgeo

    path = reek / name
    theirs = xtgeo.grid_from_file(path if path.exists() else reek / "REEK.EGRID")
    if name.startswith("roff"):
        theirs.to_file(path := tmp_path / "reek.roff", name.replace("asc", "_ascii"))
    cells = mps.read_geometry(path, units="m")
    active = theirs.get_actnum().values.T.astype(bool)
    np.testing.assert_array_equal(cells._in_file_order(cells.active), active)
    x, y, depth = (each.values.T[active] for each in theirs.get_xyz())
    ours = np.array(
        [cells._in_file_order(each)[active] for each in np.moveaxis(cells.centres(), -1, 0)]
    )
    assert np.linalg.norm(ours - [-depth, y, x], axis=0).max() < 0.5
    assert cells.volumes().sum() == pytest.approx(theirs.get_bulk_volume().values.sum(), rel=0.005)
    assert_locates_its_centres(cells)


@needs_flow
def test_opm_flow_has_each_porosity_of_reek_in_its_cell(reek, tmp_path):
    import xtgeo

    cells = mps.read_geometry(reek / "REEK.EGRID")
    runs = mps.Quilting(mps.sample("channels_3d").values[:16, :50, :50]).simulate(
        1, geometry=cells, seed=1
    )
    rock = mps.assign(runs, {0: 0.1, 1: mps.RandomField(0.25, 0.03, (5, 900, 900))}, {0: 5, 1: 300})
    mps.write_grid(tmp_path / "out", rock, format="eclipse")
    run_flow(deck := tmp_path / "out/REAL_0000.DATA")
    porosity = in_init(deck, "PORO")
    x, y, depth = (
        each.values.T for each in xtgeo.grid_from_file(deck.with_suffix(".EGRID")).get_xyz()
    )
    known = ~np.isnan(porosity)
    assert known.sum() == cells.active.sum()
    index = cells.locate(np.column_stack([-depth[known], y[known], x[known]]))
    np.testing.assert_allclose(porosity[known], rock.maps["porosity"][0][tuple(index.T)], rtol=1e-6)


@needs_flow
@pytest.mark.parametrize("system", ["METRIC", "FIELD"])
def test_a_deck_as_opm_flow_reads_it(tmp_path, system):
    deck = eclipse(tmp_path, system)
    cells = mps.read_geometry(deck)
    assert (cells.shape, cells.units) == ((3, 4, 6), "m" if system == "METRIC" else "ft")
    assert np.degrees(cells.rotation) == pytest.approx(-36.87, abs=0.01)
    assert_locates_its_centres(cells)
    run_flow(deck)
    result = mps.read_grid(deck.with_suffix(".INIT"), "PERMZ")
    active = result.geometry.active
    assert active.sum() == cells.active.sum() - 1  # one cell has no pores
    np.testing.assert_allclose(result.geometry.centres(), cells.centres(), rtol=0, atol=0.01)
    np.testing.assert_allclose(
        mps.read_grid(deck, "permz").values[active], result.values[active], 1e-6
    )


@pytest.mark.parametrize(
    "options", [{}, {"outside": True}, {"outside": True, "binary": True}, {"triangles": True}]
)
def test_modflow_as_flopy_reads_it(tmp_path, options):
    model, cells = loaded(modflow(tmp_path, **options)), mps.read_geometry(tmp_path)
    active = model.modelgrid.idomain > 0
    assert (len(cells.shape), cells.units, cells.active.sum()) == (3, "ft", active.sum())
    index = tuple(cells.locate(centres_of(model)[active]).T)
    np.testing.assert_allclose(cells.centres()[index], centres_of(model)[active], atol=1e-3)
    np.testing.assert_array_equal(
        mps.read_grid(tmp_path, "K").values[index], model.npf.k.array[active]
    )
    assert_locates_its_centres(cells)


@pytest.mark.parametrize("ending", [".nc", ".tif"])
@pytest.mark.parametrize("kind", ["deck", "rows", "triangles"])
def test_our_files_keep_a_models_cells(tmp_path, kind, ending):
    path = eclipse(tmp_path) if kind == "deck" else modflow(tmp_path, kind == "triangles")
    grid = mps.read_grid(path)
    mps.write_grid(tmp_path / f"a{ending}", grid)
    back = mps.read_grid(tmp_path / f"a{ending}")
    assert (back.geometry, back.units) == (grid.geometry, grid.units)
    np.testing.assert_array_equal(back, grid)


def enclosed(cell):
    """Give the volume within the flat faces of a VTK cell, which must point outward."""
    total = 0
    for face in map(cell.GetFace, range(cell.GetNumberOfFaces())):
        ring = np.array([*map(face.GetPoints().GetPoint, range(face.GetNumberOfPoints()))])
        total += np.cross(ring[1:-1], ring[2:]).sum(axis=0) @ ring[0] / 6
    return total


@pytest.mark.parametrize("kind", ["deck", "rows", "triangles"])
def test_vtk_has_a_models_volume(tmp_path, kind):
    import vtk
    from vtk.util.numpy_support import vtk_to_numpy

    path = eclipse(tmp_path) if kind == "deck" else modflow(tmp_path, kind == "triangles")
    mps.write_grid(tmp_path / "a.vtu", grid := mps.read_grid(path))
    reader, sizes = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkCellSizeFilter()
    reader.SetFileName(str(tmp_path / "a.vtu"))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
    if kind == "triangles":  # VTK's own measure gives 0 for a slender polyhedron
        volumes = [enclosed(reader.GetOutput().GetCell(n)) for n in range(len(volumes))]
    np.testing.assert_allclose(volumes, grid.geometry.volumes()[grid.geometry.active], rtol=1e-3)


@pytest.mark.parametrize("kind", ["deck", "rows"])
def test_grdecl_keeps_a_models_cells(tmp_path, kind):
    grid = mps.read_grid(eclipse(tmp_path) if kind == "deck" else modflow(tmp_path))
    mps.write_grid(tmp_path / "a.grdecl", grid)
    back, active = mps.read_grid(tmp_path / "a.grdecl", "VALUE"), grid.geometry.active
    np.testing.assert_array_equal(back, grid)
    np.testing.assert_allclose(
        back.geometry.centres()[active], grid.geometry.centres()[active], atol=1e-6
    )


@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim, mps.DirectSampling])
def test_a_run_on_a_faulted_grid_honours_a_well(tmp_path, method, request):
    if method is not mps.DirectSampling:  # which starts from the stamped data
        request.getfixturevalue("unstamped")
    cells = mps.read_geometry(eclipse(tmp_path))
    well = mps.Points(cells.centres()[:, 1, 4], [1, 0, 1])
    image = mps.sample("channels_3d").values[:12, :30, :30]
    runs = method(image).simulate(2, geometry=cells, hard=well, seed=1, store=tmp_path / "a.zarr")
    assert mps.read_ensemble(tmp_path / "a.zarr").geometry == cells
    assert np.asarray(runs)[:, :, 1, 4].tolist() == [[1, 0, 1]] * 2
    np.testing.assert_array_equal(np.isnan(runs[0].values), ~cells.active)


def test_polygons_are_reached_by_upscaling(tmp_path):
    cells = mps.read_geometry(modflow(tmp_path, triangles=True))
    with pytest.raises(ValueError, match="upscale"):
        mps.Quilting(mps.sample("channels_3d")).simulate(1, geometry=cells)


def test_a_model_with_no_unit_is_asked_for_one(tmp_path):
    modflow(tmp_path / "bare", units=None)
    with pytest.raises(ValueError, match="states no LENGTH_UNITS. Give units="):
        mps.read_geometry(tmp_path / "bare")
    assert mps.read_geometry(tmp_path / "bare", units="ft") == mps.read_geometry(
        modflow(tmp_path / "ft")
    )
    with pytest.raises(ValueError, match="states ft"):
        mps.read_geometry(tmp_path / "ft", units="m")


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        (
            "model/FIELD.DATA",
            lambda text: text.replace(b"grid.inc", b"old.inc"),
            "old.inc, which is missing",
        ),
        ("include/grid.inc", lambda text: text + b"INCLUDE\nFIELD.DATA /\n", "INCLUDE loop"),
        ("include/grid.inc", lambda text: text[:1500], "cut short"),
        ("model/FIELD.DATA", lambda text: text[:200], "cut short"),
    ],
)
def test_a_broken_deck_is_named(tmp_path, file, change, message):
    deck = eclipse(tmp_path)
    (tmp_path / file).write_bytes(change((tmp_path / file).read_bytes()))
    with pytest.raises(ValueError, match=message):
        mps.read_geometry(deck)


def test_other_modflows_are_named(tmp_path):
    names = modflow(tmp_path / "six") / "m.nam"
    names.write_text(names.read_text().replace("DIS6", "DISU6"))
    with pytest.raises(ValueError, match="DISU"):
        mps.read_geometry(tmp_path / "six")
    (tmp_path / "old.nam").write_text("LIST 2 old.list\nDIS 11 old.dis\nBAS6 13 old.bas\n")
    for path in (tmp_path, tmp_path / "old.nam"):
        with pytest.raises(ValueError, match="MODFLOW-2005"):
            mps.read_geometry(path)


@needs_flow
def test_boxes_and_regions_as_opm_flow_reads_them(tmp_path):
    deck = eclipse(tmp_path)
    edits = b"ENDBOX\nEQUALS\nPERMX 5 1 1 1 1 1 3 /\nPERMZ 7.5 4* 2 2 /\nPERMY 3 /\n/\n"
    edits += b"MULTNUM\n40*1 32*2 /\nMULTIREG\nPERMZ 2 2 M /\n/\nEQUALREG\nPERMY 9 1 M /\n/\n"
    deck.write_bytes(deck.read_bytes().replace(b"PROPS", edits + b"PROPS"))
    run_flow(deck)
    for name in ("PERMX", "PERMY", "PERMZ"):
        ours, theirs = mps.read_grid(deck, name), in_init(deck, name)
        known = ~np.isnan(theirs)
        np.testing.assert_allclose(ours.values[::-1, ::-1][known], theirs[known], 1e-6)


def test_options_may_stand_in_a_file_of_their_own(tmp_path):
    npf = modflow(tmp_path, k=3, k33=0.1, k33overk=True) / "m.npf"
    npf.write_text(npf.read_text().replace("K33OVERK", "open/close more.txt"))
    (tmp_path / "more.txt").write_text("k33overk\n")
    assert np.nanmax(mps.read_grid(tmp_path, "K33")) == pytest.approx(0.3)
