import numpy as np
import pytest
import rasterio
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from napari.layers import Layer
from skimage.io import imsave
from yardstick import load

import napari_mps as mps
from napari_mps.core.ensemble import stack_like
from napari_mps.plugin.contributions import get_reader

VOLUME = mps.Grid(np.arange(24.0).reshape(2, 3, 4) / 7, (5, 100, 20), (2, 10, 4), "=a\n<b>")


@given(
    arrays.arrays(
        st.sampled_from([np.uint8, np.int32, np.float32, np.float64]),
        arrays.array_shapes(min_dims=2, max_dims=3, min_side=2, max_side=5),
    ),
    st.floats(-1e7, 1e7).map(lambda value: round(value, 9)),
    st.floats(1e-3, 1e3),
    st.text(),
    st.sampled_from([".gslib", ".tif", ".npy"]),
)
def test_round_trips(tmp_path_factory, values, origin, spacing, name, ending):
    assume(not (values == -9966699).any())  # GSLIB refuses its own mark for no data
    path, grid = (
        tmp_path_factory.mktemp("trip") / f"a{ending}",
        mps.Grid(values, origin, spacing, name),
    )
    for result, read in [
        (grid, mps.read_grid),
        (stack_like(grid, np.array([values, values[::-1]])), mps.read_ensemble),
    ]:
        mps.write_grid(path, result)
        back = read(path)
        np.testing.assert_array_equal(back.values, result.values)
        assert ending == ".npy" or (back.origin, back.spacing) == (grid.origin, grid.spacing)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a.tif"
    path.write_text("old")
    with pytest.raises(ValueError, match="3D"):
        mps.write_grid(path, VOLUME, format="geotiff")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.tif", "old")]


def test_esri_agrees_with_gdal_and_geotiff_keeps_its_place(write, tmp_path):
    text = "ncols 3\nnrows 2\nxllcorner 500\nyllcorner 9000\ncellsize 50\n"
    text += "NODATA_value -1\n1 2 -1\n4 5 6\n"
    grid = mps.read_grid(path := write(text, name="a.asc"))
    with rasterio.open(path) as file:
        assert (file.xy(1, 0)[::-1], file.read(1)[1, 0]) == (grid.origin, grid[0, 0])
    grid.crs = "EPSG:25832"
    mps.write_grid(tmp_path / "a.tif", mps.Quilting(grid, 1).simulate(2, hard=grid))
    with rasterio.open(tmp_path / "a.tif") as file:
        assert (file.crs.to_epsg(), file.count, tuple(file.bounds)) == (
            25832,
            2,
            (500, 9000, 650, 9100),
        )
        assert next(file.sample([(575, 9075)])).tolist() == [2, 2]
    mps.write_grid(tmp_path / "a.tif", grid, nodata=-5)
    back = mps.read_grid(tmp_path / "a.tif")
    np.testing.assert_array_equal(back, grid)
    assert (back.origin, back.spacing, "25832" in back.crs) == (grid.origin, grid.spacing, True)


def test_geone_sorting(write):
    text = "# NX 3\n# NY 2\n# OX 10\n# SX 2\n# SORTING -Y+X+Z\ncode\n3\n0\n4\n1\n5\n2\n"
    grid = mps.read_grid(write(text, name="a.txt"))
    assert (grid.values.tolist(), grid.origin) == ([[0, 1, 2], [3, 4, 5]], (0.5, 11))


def test_vtk_reads_ours(tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLImageDataReader

    mps.write_grid(
        tmp_path / "a.vti", stack_like(VOLUME, np.array([VOLUME.values, -VOLUME.values]))
    )
    reader = vtkXMLImageDataReader()
    reader.SetFileName(str(tmp_path / "a.vti"))
    reader.Update()
    image = reader.GetOutput()
    assert image.GetBounds() == (18, 34, 95, 125, 4, 8)
    np.testing.assert_array_equal(
        vtk_to_numpy(image.GetCellData().GetArray("realization_1")), -VOLUME.values.ravel()
    )


def test_resdata_reads_ours(tmp_path):
    import cwrap
    from resdata.grid import Grid
    from resdata.resfile import ResdataKW

    values = VOLUME.values.copy()
    values[0, 0, 0] = np.nan
    mps.write_grid(
        path := str(tmp_path / "a.grdecl"), mps.Grid(values, VOLUME.origin, VOLUME.spacing)
    )
    grid = Grid.load_from_grdecl(path)
    assert (grid.get_xyz(ijk=(3, 1, 0)), grid.active(ijk=(0, 0, 1))) == ((32, 110, -7), False)
    with cwrap.open(path) as stream:
        found = ResdataKW.read_grdecl(stream, "VALUE")
    assert found[grid.get_global_index(ijk=(3, 1, 0))] == pytest.approx(values[1, 1, 3])


def test_a_drawing_with_soft_edges_becomes_facies(tmp_path):
    codes = mps.sample("three_facies").values
    colours = np.array([(255, 255, 255), (200, 30, 30), (20, 90, 200)])[codes]
    blended = (0.8 * colours + 0.2 * np.roll(colours, 1, axis=0)).round().astype(np.uint8)
    imsave(tmp_path / "a.png", blended)
    found = mps.read_grid(tmp_path / "a.png").values
    assert found.max() == 2
    assert (found == codes).mean() > 0.995
    with pytest.raises(ValueError, match="no drawing"):
        mps.to_facies(np.random.default_rng(0).integers(255, size=(50, 50, 3)))


def test_we_leave_other_files_alone(write, tmp_path):
    imsave(tmp_path / "a.tif", np.eye(9, dtype=np.uint8) * 255)
    others = [
        "Dear all,\n2\nthings\nto do\n",
        "1 2 3\n4 5 6\n7 8 9\n",
        "a,b\n1,2\n",
        "",
        "x and y are axes\nof a map\n",
    ]
    paths = [write(text, name=f"{i}.txt") for i, text in enumerate(others)]
    assert [get_reader(str(path)) for path in [*paths, tmp_path / "a.tif"]] == [None] * 6


def test_every_published_file(data):
    shapes = {
        "Bengladesh_hole.tiff": (176, 440), "strebelle.tiff": (250, 250), "fan.png": (183, 183),
        "geone_ti.txt": (250, 300), "geone_points.txt": (7, 2), "kasted_wells.dat": (106, 2),
        "walker_lake_samples.sgems": (100, 2),
    }  # fmt: skip
    for path in sorted(data.iterdir()):
        if path.is_dir() or path.suffix in (".md", ".zip") or "soft_wells" in path.name:
            continue
        if path.suffix in (".tiff", ".png"):
            assert mps.read_grid(path).shape == shapes[path.name]
            continue
        if path.name.startswith("survey"):  # it has a path, and nothing measured along it
            with pytest.raises(ValueError, match="value="):
                mps.read_points(path)
            continue
        layer = Layer.create(*get_reader(str(path))(str(path))[0])
        if path.name in shapes:
            assert layer.data.shape == shapes[path.name]
        else:
            np.testing.assert_array_equal(mps.Grid.from_layer(layer), load(path.name))


def test_saving_layers_and_asking_for_a_size(viewer, write, tmp_path, press):
    with pytest.raises(Exception, match="grid size"):
        viewer.open(write("untitled\n1\nv\n" + "0\n1\n" * 30, name="a.out"), plugin="napari-mps")
    widget = viewer.window.dock_widgets["Import and export (napari-mps)"]
    widget.grid_size.value = "6, 10"
    assert press(widget, widget.open) == "Opened a.out."
    (layer,) = mps.show(viewer, runs := mps.Quilting(viewer.layers["a"]).simulate(3, origin=7))
    layer.save(str(tmp_path / "runs.gslib"), plugin="napari-mps")
    (back,) = viewer.open(tmp_path / "runs.gslib", plugin="napari-mps")
    np.testing.assert_array_equal(back.data, runs)
    assert tuple(back.translate) == (0, 7, 7)
    widget.destination.value = tmp_path / "runs.gslib"
    assert "Press Save again" in press(widget, widget.export)
    assert press(widget, widget.export).startswith("Saved")
    (wells,) = mps.show(viewer, mps.sample("wells"))
    wells.save(str(tmp_path / "wells.csv"), plugin="napari-mps")
    np.testing.assert_array_equal(mps.read_points(tmp_path / "wells.csv").coords, wells.data)
