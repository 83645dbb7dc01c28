"""Reading surfaces, against xtgeo and rasterio."""

import numpy as np
import pytest
import rasterio
from fields import CORNER, FIELD, horizons

import napari_mps as mps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLACES = np.random.default_rng(0).uniform(-900, 900, (400, 2)) + CORNER


def plane(y, x):
    return 1500 + (y - CORNER[0]) / 50 - (x - CORNER[1]) / 80


@pytest.mark.parametrize(
    ("kind", "rotation", "yflip"),
    [
        ("irap_binary", 140, 1),
        ("irap_binary", 30, -1),
        ("irap_ascii", -20, -1),
        ("zmap_ascii", 0, 1),
    ],
)
def test_as_xtgeo_reads_them(tmp_path, kind, rotation, yflip):
    import xtgeo

    values = np.ma.masked_greater(np.random.default_rng(1).uniform(1500, 1600, (30, 20)), 1598)
    place = {"xori": CORNER[1], "yori": CORNER[0], "rotation": rotation, "yflip": yflip}
    theirs = xtgeo.RegularSurface(30, 20, 25, 40, values=values, **place)
    theirs.to_file(tmp_path / "a.dat", fformat=kind)
    wanted = np.array([theirs.get_value_from_xy((x, y)) for y, x in PLACES], float)
    assert np.isfinite(wanted).sum() > 30
    top = mps.read_surface(tmp_path / "a.dat", depth=True)
    found = top.at(PLACES)
    # xtgeo gives a value a hair's breadth into a cell with an undefined node, and we do not.
    offsets = (top.geometry._to_grid(PLACES) - 0.5) % 1
    clear = (np.minimum(offsets, 1 - offsets) > 1e-3).all(axis=1)
    np.testing.assert_allclose(found[clear], -wanted[clear], atol=0.01)


@pytest.mark.parametrize("down", [-1, 1])
def test_turned_rasters(tmp_path, down):
    affine = rasterio.Affine.translation(*CORNER[::-1]) * rasterio.Affine.rotation(35)
    affine *= rasterio.Affine.scale(30, 45 * down)
    x, y = affine * (np.indices((20, 25))[::-1] + 0.5)
    layout = {"width": 25, "height": 20, "count": 1, "dtype": "float64", "crs": "EPSG:32631"}
    with rasterio.open(tmp_path / "a.tif", "w", transform=affine, **layout) as file:
        file.write(plane(y, x), 1)
    top = mps.read_surface(tmp_path / "a.tif")
    found = top.at(PLACES)
    known = ~np.isnan(found)
    assert known.sum() > 30
    np.testing.assert_allclose(found[known], plane(*PLACES[known].T))
    with pytest.raises(ValueError, match="rotated. Open it with read_surface"):
        mps.read_grid(tmp_path / "a.tif")
    for name in ("b.tif", "b.nc"):
        mps.write_grid(tmp_path / name, top)
        np.testing.assert_allclose(mps.read_grid(tmp_path / name).at(PLACES), found)


def test_zmap_in_fixed_fields_with_a_word_for_no_data(write):
    text = "! c\n@m HEADER, GRID, 3,\n6, , NONE, 1, 1\n2, 3, 0, 20, 5, 15\n0, 0, 0\n@\n"
    text += "-100.5-200.5\n  NONE-400.5\n-500.5-600.5\n"
    found = mps.read_surface(write(text, name="a.zmap"))
    np.testing.assert_array_equal(found, [[-200.5, -400.5, -600.5], [-100.5, np.nan, -500.5]])
    assert (found.origin, found.spacing) == ((5, 0), (10, 10))
    with pytest.raises(ValueError, match="a.zmap: has 4 values, but its header promises 6"):
        mps.read_surface(
            write(
                text.replace("-500.5-600.5", "").replace("5-", "5 -").replace("E-", "E -"),
                name="a.zmap",
            )
        )


def test_irap_text_as_people_save_it(write):
    text, clean = (FIELD / "top.irap").read_text(), mps.read_surface(FIELD / "top.irap")
    for other, encoding in (
        (text.replace("\n", "\r\n"), "utf-16"),
        (text.replace(".", ","), "utf-8-sig"),
    ):
        found = mps.read_surface(write(other, encoding, "a.txt"))
        assert found.geometry == clean.geometry
        np.testing.assert_array_equal(found, clean)
    for wrong, said in (
        (text[:900], "cut short"),
        (text + "1\n", "more values"),
        (text[:-8] + " x", "Irap"),
    ):
        with pytest.raises(ValueError, match=f"a.txt: .*{said}"):
            mps.read_surface(write(wrong, name="a.txt"))


@pytest.mark.parametrize(
    ("head", "row", "sign"),
    [
        ("", "{x} {y} {z}", 1),
        ("Well,X,Y,TVDSS", "W{i},{x},{y},{z}", -1),
        ("X;Y;Z", "{x};{y};{z}", 1),
    ],
)
@pytest.mark.parametrize("count", [12, 2500])
def test_picks_are_gridded(write, head, row, sign, count):
    places = np.random.default_rng(2).uniform(0, 1000, (count, 2)) + CORNER
    rows = [row.format(i=i, x=x, y=y, z=plane(y, x)) for i, (y, x) in enumerate(places)]
    top = mps.read_surface(write("\n".join([head, *rows]).strip(), name="picks.txt"))
    inner = CORNER + np.array([(400, 500), (600, 350)])
    np.testing.assert_allclose(top.at(inner), sign * plane(*inner.T), atol=1e-6)


def test_a_horizon_among_well_tops(write):
    rows = ["Well,X,Y,KB,Surface,MD"]
    for at, (x, y) in enumerate([(0, 0), (900, 100), (100, 800), (700, 700)]):
        rows += [f"W{at},{x},{y},30,Top A,{130 + at**2}", f"W{at},{x},{y},30,Top B,{150 + at}"]
    file = write("\n".join(rows), name="tops.csv")
    top = mps.read_surface(file, "top a")
    assert top.name == "Top A"
    np.testing.assert_allclose(top.at([(0, 0), (700, 700)]), [-100, -109], atol=0.02)
    with pytest.raises(ValueError, match="has the horizons 'Top A', 'Top B'"):
        mps.read_surface(file)
    with pytest.raises(ValueError, match="three or more"):
        mps.read_surface(write("\n".join(rows[:5]), name="few.csv"), "Top A")


def test_depths_and_their_unit(tmp_path):
    top = horizons(0, units="m")[0]
    mps.write_grid(tmp_path / "a.asc", top)
    np.testing.assert_allclose(
        mps.read_surface(tmp_path / "a.asc", z_units="ft"), top.values * 0.3048
    )
    with pytest.warns(UserWarning, match="only negative values"):
        mps.read_surface(tmp_path / "a.asc", depth=True)


def test_a_depth_counts_from_the_ground_beside_it(write):
    rows = [f"W{at},{at * at * 90},{at % 2 * 500},{100 + at},20" for at in range(4)]
    file = write(
        "\n".join(["Well,Easting,Northing,Ground level,Depth to bedrock", *rows]), name="a.csv"
    )
    for variable in (None, "Depth to bedrock"):
        found = mps.read_surface(file, variable).at([(0, 0), (500, 810)])
        np.testing.assert_allclose(found, [80, 83], atol=0.02)
