"""Inputs that have a place, or units, of their own."""

import numpy as np
import pytest
import xarray
from napari.components import ViewerModel
from napari.layers import Image, Labels, Points

import napari_mps as mps
from napari_mps.geometry.regular import RegularGeometry
from napari_mps.geometry.resampling import resample

STRIPES = (np.indices((24, 24))[0] // 3 % 2).astype(np.uint8)
IMAGE = mps.Grid(STRIPES, (1005, 2005), 10)


def test_gridded_data_keep_their_place():
    patch = mps.Grid(np.array([[1.0, 0], [np.nan, 1]]), (1055, 2105), 10)
    cells = mps.Quilting(IMAGE).simulate(4, hard=patch, seed=1).values
    assert (cells[:, [5, 5, 6], [10, 11, 11]] == [1, 0, 1]).all()
    shifted = mps.Grid(STRIPES, (1035, 2005), 10)
    with pytest.warns(UserWarning, match="72 known cells beyond"):
        np.testing.assert_array_equal(
            mps.Quilting(IMAGE).simulate(hard=shifted)[0][3:], STRIPES[:-3]
        )


@pytest.mark.parametrize("origin", [0, 0.5])
def test_a_grid_with_no_place_is_taken_cell_for_cell(origin):
    bare = mps.Grid(1 - STRIPES, origin)
    np.testing.assert_array_equal(mps.Quilting(IMAGE).simulate(hard=bare)[0], bare)
    np.testing.assert_array_equal(np.isnan(mps.Quilting(IMAGE).simulate(mask=bare)[0]), STRIPES)


def test_masks_and_maps_are_resampled():
    mask = mps.Grid(np.array([[1, 0], [1, 1]]), (1030, 2030), 60)
    active = np.zeros((24, 24), bool)
    active[:12, :6] = active[6:12, :12] = True
    np.testing.assert_array_equal(~np.isnan(mps.Quilting(IMAGE).simulate(mask=mask)[0]), active)
    domain = RegularGeometry((3, 24, 24), (0, 1005, 2005), (1, 10, 10))
    for step in (2.0, 2.5, 35.0):
        y, x = np.mgrid[900:1400:step, 1900:2400:step]
        found = resample("map", mps.Grid(y + x / 7, (900, 1900), step), domain, None, smooth=True)
        y, x = np.mgrid[1005:1240:10, 2005:2240:10]
        np.testing.assert_allclose(found, [y + x / 7] * 3)


def test_a_soft_map_is_aligned():
    wanted = np.roll(STRIPES, 1, axis=0) + 0.5
    wide = mps.Grid(np.pad(wanted, 4, "wrap"), (965, 1965), 10)
    runs = [mps.Quilting(IMAGE).simulate(soft=[(each, STRIPES)], seed=1) for each in (wide, wanted)]
    np.testing.assert_array_equal(*runs)


@pytest.mark.parametrize("name", ["hard", "mask", "soft"])
def test_a_grid_somewhere_else_is_refused(name):
    far = mps.Grid(STRIPES, (5000, 2005), 10)
    with pytest.raises(ValueError, match="does not meet the grid. It spans y 4995"):
        mps.Quilting(IMAGE).simulate(**{name: [(far, STRIPES)] if name == "soft" else far})


def test_units_of_layers():
    viewer = ViewerModel()
    image = viewer.add_layer(Labels(STRIPES, scale=(0.1, 100), units=("km", "m")))
    wells = Points([(0.3, 0.5), (1, 2)], features={"value": [0, 0]}, units=("km", "km"))
    runs = mps.Quilting(image).simulate(3, hard=wells, seed=1)
    assert (runs.spacing, runs.units) == ((100, 100), "m")
    assert not runs.values[:, [3, 10], [5, 20]].any()
    assert str(mps.show(viewer, runs)[0].units[-1]) == "meter"


def test_the_finest_level_of_a_multiscale_layer():
    layer = Image([STRIPES, STRIPES[::2, ::2]], multiscale=True, scale=(2, 2))
    for grid in (mps.Grid.from_layer(layer), mps.to_facies(layer)):
        assert (grid.shape, grid.spacing) == ((24, 24), (2, 2))


def test_data_arrays(tmp_path):
    north_first = {"x": 2005 + 10 * np.arange(24), "y": 1235 - 10 * np.arange(24)}
    array = xarray.DataArray(STRIPES[::-1].T, north_first, ("x", "y"))
    image = mps.Quilting(array).image
    np.testing.assert_array_equal(image, STRIPES)
    assert (image.origin, image.spacing) == (IMAGE.origin, IMAGE.spacing)
    runs = mps.assign(mps.Quilting(array).simulate(2, seed=3), porosity={0: 0.1, 1: 0.3})
    assert runs.to_xarray().dims == ("realization", "y", "x")
    assert runs.to_xarray().sel(realization=1, y=1015, x=2045) == runs[1][1, 4]
    assert mps.compare(array, runs.to_xarray()).maps["mean"].origin == IMAGE.origin
    mps.write_grid(tmp_path / "a.nc", runs, crs="EPSG:25832")
    back = mps.read_ensemble(tmp_path / "a.nc")
    np.testing.assert_equal((back.values, back.maps), (runs.values, runs.maps))
    assert (back.origin, back.seed, back.crs) == (runs.origin, 3, "EPSG:25832")
    array.to_dataset(name="sand").to_netcdf(tmp_path / "b.nc", engine="scipy")
    np.testing.assert_array_equal(mps.read_grid(tmp_path / "b.nc"), STRIPES)
    with pytest.raises(ValueError, match="x is not evenly spaced"):
        mps.Quilting(array.assign_coords(x=np.arange(24) ** 2))
