"""Small files, in cases/, of the kinds that real ones come in."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import tifffile

import napari_mps as mps
from napari_mps.plugin.contributions import get_reader

CASES, NAN = Path(__file__).with_name("cases"), np.nan
FACIES = [[0, 1, 1], [0, 2, 1]]
HOLED = [[0, 1, NAN], [0, 1, 1]]


@pytest.mark.parametrize(
    ("name", "values", "origin"),
    [
        ("nocrs.tif", [[4, 5, 6], [1, 2, 3]], (205, 105)),
        ("world.tif", [[4, 5, 6], [1, 2, 3]], (205, 105)),
        ("rt.tif", [[1, 2, 3], [4, 5, 6]], (205, 105)),
        ("rgb_geo.tif", [[0, 1, 0], [2, 1, 0]], (205, 105)),
        ("xyz_first.gslib", [[0, 1, 0], [1, 0, 1]], (5, 5)),
        ("nodata_sgems_6digits.gslib", HOLED, (0, 0)),
        ("float_nodata.asc", [[4.5, 5.5, 6.5], [NAN, 2.5, 3.5]], (205, 105)),
        ("gslibio_old.gslib", FACIES, (0, 0)),
        ("null.asc", [[4, 5, 6], [NAN, 2, 3]], (205, 105)),
        ("comma.asc", [[4, 5, 6], [1.5, 2.5, 3]], (205.5, 105.5)),
        ("msvc_nan.gslib", [[0.1, NAN, 0.3], [NAN, 0.5, 0.6]], (0, 0)),
        ("esri_named.grd", [[4, 5, 6], [1, 2, 3]], (205, 105)),
        ("surfer.grd", [[1, 2, 3], [4, NAN, 6]], (0, 0)),
        ("legacy.vtk", FACIES, (0.5, 0.5)),
    ],
)
def test_grids_that_say_what_they_are(name, values, origin):
    grid = mps.read_grid(CASES / name)
    np.testing.assert_array_equal(grid, values)
    assert grid.origin == origin
    ((_, options, _),) = get_reader(str(CASES / name))(str(CASES / name))
    assert options["translate"] == origin


def test_grids_without_a_size(write):
    assert mps.read_grid(CASES / "matrix.csv").values.tolist() == [*FACIES, [1, 1, 0]]
    assert mps.read_grid(CASES / "matrix.txt").shape == (4, 3)
    assert mps.read_grid(CASES / "column.txt", shape=(2, 3))[0].tolist() == [1, 1, 0]
    assert mps.read_grid(CASES / "title_year.gslib", shape=(2, 3)).values.tolist() == FACIES
    assert (
        mps.read_grid(write(",0,1,2\n0,0,1,1\n1,0,2,1\n", name="a.csv")).values.tolist() == FACIES
    )
    assert mps.read_grid(write("0,5;1\n;2,5\n", name="a.csv"))[1, 1] == 2.5
    with pytest.raises(ValueError, match="shape="):
        mps.read_grid(CASES / "column.txt")
    with pytest.raises(ValueError, match="line 2: has 2 numbers"):
        mps.read_grid(write("1 2 3\n4 5\n6 7 8\n", name="a.txt"))


def test_stacked_realizations():
    assert mps.read_ensemble(CASES / "sgsim_nxyz_only.out").values.tolist() == [FACIES] * 2
    with pytest.warns(UserWarning, match="several grids of 2 × 3"):
        mps.read_grid(CASES / "sgsim_nxyz_only.out")


@pytest.mark.parametrize(
    ("name", "marker"),
    [("deesse", -9999999), ("gslib999", -999), ("snesim99", -99), ("1e21", -1e21)],
)
def test_a_far_marker_is_no_data(name, marker):
    with pytest.warns(UserWarning, match=f"{marker:.10g}".replace("+", r"\+")):
        assert np.isnan(mps.read_grid(CASES / f"nodata_{name}.gslib")[0, 2])
    assert mps.read_grid(CASES / f"nodata_{name}.gslib", nodata=())[0, 2] == marker


@pytest.mark.filterwarnings("error")
def test_a_marker_among_the_values_is_one_of_them(write, tmp_path):
    assert mps.read_grid(write("3 1 1\n1\nz\n-1200\n-999\n-800\n"))[0, 1] == -999
    assert mps.read_grid(write("3 1 1\n1\nz\n-60\n-99\n20\n"))[0, 1] == -99
    assert mps.read_points(write("X,Y,a\n0,0,0\n1,5,2\n", name="a.csv"), nodata=0).coords[0, 0] == 0
    for name in ("a.gslib", "a.xyz", "a.asc", "a.tif", "a.nc", "a.vti"):  # we say what we mean
        mps.write_grid(tmp_path / name, np.array([[0, -999], [1, NAN]]))
        np.testing.assert_array_equal(mps.read_grid(tmp_path / name), [[0, -999], [1, NAN]])


def test_markers_in_tables():
    with pytest.warns(UserWarning, match="-999.25"):
        assert np.isnan(mps.read_points(CASES / "nodata_wells.csv").values[1])
    for name, line, nodata in [
        ("in_z.csv", 3, -999.25),
        ("in_z.csv", 3, None),
        ("sgems_in_x.gslib", 7, None),
    ]:
        with pytest.raises(ValueError, match=f"line {line}: a coordinate is missing"):
            mps.read_points(CASES / f"nodata_{name}", nodata=nodata)


@pytest.mark.parametrize(
    ("name", "coords", "values"),
    [
        ("unnamed_columns.dat", [[7, 4], [3, 12], [15, 9]], [1, 0, 1]),
        ("no_header.txt", [[7, 4], [3, 12], [15, 9]], [1, 0, 1]),
        ("described_names.dat", [[7, 4], [3, 12]], [1.5, 0.2]),
        ("gslib_commas.dat", [[7, 4], [3, 12]], [1, 0]),
        ("wells.eas", [[7, 4], [3, 12]], [1, 0]),
        ("units_row.csv", [[20, 10], [12, 30]], [0.2, 0.1]),
        ("mixed_decimal.csv", [[1840.72, 1396.41], [1802.8, 1376.33]], [1.5, 2]),
        ("words.csv", [[20, 10], [12, 30], [40, 22]], [0, 1, 0]),
        ("depth_as_value.csv", [[-5.5, 20, 10], [-7.5, 12, 30], [-6, 40, 22]], [1, 0, 1]),
        ("elevation_as_value.csv", [[105.5, 20, 10], [104.5, 20, 10], [99, 12, 30]], [1, 0, 1]),
        (
            "depth_dropped.csv",
            [[-5, 20, 10], [-6, 20, 10], [-5, 12, 30], [-6, 12, 30]],
            [1, 0, 1, 1],
        ),
        ("blocked_well.csv", [[-1700.5 - k, 5930020, 460010] for k in range(3)], [1, 0, 1]),
    ],
)
def test_tables(name, coords, values):
    points = mps.read_points(CASES / name)
    assert (points.coords.tolist(), points.values.tolist()) == (coords, values)
    assert name == "no_header.txt" or get_reader(str(CASES / name))


def test_columns_by_number_and_in_errors(write):
    points = mps.read_points(CASES / "no_header.txt", 0, x=3, y=1, z=2)
    assert (points.coords[0].tolist(), points.values[0]) == ([7, 1], 4)
    path = write("survey\nleft;up;grade\n1;2;3\n", name="a.csv")
    with pytest.raises(ValueError, match="Its columns are 'left', 'up', 'grade'"):
        mps.read_points(path)
    assert mps.read_points(path, x=0, y="UP").coords.tolist() == [[2, 1]]


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"FSASCI 0 1\n", "CPS-3"), (b"PK\3\4abc", "zip"), (b"-996 3 1 1\n", "Irap")],
)
def test_other_formats_are_named(tmp_path, content, name):
    (tmp_path / "a.dat").write_bytes(content)
    for read in (mps.read_grid, mps.read_points):
        with pytest.raises(ValueError, match=name):
            read(tmp_path / "a.dat")


@pytest.mark.parametrize("dtype", ["uint8", "int16", "float32"])
def test_lzw_needs_no_extra(tmp_path, monkeypatch, dtype):
    cells = np.arange(60, dtype=dtype).reshape(6, 10) - (dtype != "uint8") * 7
    tifffile.imwrite(tmp_path / "a.tif", cells, compression="lzw")
    np.testing.assert_array_equal(mps.read_grid(tmp_path / "a.tif").values, cells, strict=True)

    def missing(*_, **__):
        raise ValueError("<COMPRESSION.LZW: 5> requires the 'imagecodecs' package")

    monkeypatch.setattr(tifffile.TiffPageSeries, "asarray", missing)
    np.testing.assert_array_equal(mps.read_grid(tmp_path / "a.tif").values, cells, strict=True)


@pytest.mark.parametrize("n", [3, 4])
def test_bands_of_bytes_are_no_picture(tmp_path, n):
    runs = mps.Quilting(np.eye(9, dtype=np.uint8) * 200).simulate(n, seed=1)
    mps.write_grid(tmp_path / "a.tif", runs, crs="EPSG:25832")
    np.testing.assert_array_equal(mps.read_ensemble(tmp_path / "a.tif"), runs)
    with rasterio.open(tmp_path / "a.tif") as file:
        assert file.crs.to_epsg() == 25832


def test_a_missing_library_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match=r"pip install .napari-mps\[logs\]"):
        mps.read_points(shutil.copy(CASES / "words.csv", tmp_path / "a.xlsx"))


def test_a_zmap_file_is_a_grid_and_no_table():
    assert mps.read_grid(CASES / "map.zmap").values.tolist() == [[2, 4, 6], [1, 3, 5]]
    with pytest.raises(ValueError, match="ZMAP.*read_surface"):
        mps.read_points(CASES / "map.zmap")
