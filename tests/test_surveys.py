"""Deviated wells: their paths, and the formats that hold them."""

from pathlib import Path

import numpy as np
import pytest
from fields import sample_logs
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps
from napari_mps.constraints.hard import place_hard
from napari_mps.geometry.well_paths import directions_of, minimum_curvature

CASES = Path(__file__).with_name("cases") / "depths"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
COLLARS = "Well,X,Y,KB|A,1000,2000,30"
RADIUS = 1000 / (np.pi / 2)  # of a well that turns from vertical to east within 1000


def on_arc(md):
    angle = np.asarray(md) / RADIUS
    return np.column_stack(
        [30 - RADIUS * np.sin(angle), 2000 + 0 * angle, 1000 + RADIUS * (1 - np.cos(angle))]
    )


@pytest.fixture
def read(write):
    """Reads logs with other files, whose lines are parted by bars."""

    def read(logs, *value, **options):
        for key in options.keys() & {"collars", "surveys"}:
            options[key] = write(options[key].replace("|", "\n") + "\n", name=f"{key}.csv")
        return mps.read_points(
            write(logs.replace("|", "\n") + "\n", name="a.csv"), *value, **options
        )

    return read


@given(
    st.lists(
        st.tuples(st.floats(1, 200), st.floats(0, 80), st.floats(0, 360)), min_size=1, max_size=5
    )
)
def test_minimum_curvature_against_small_steps(stations):
    lengths, inclination, azimuth = np.transpose(stations)
    md, directions = np.cumsum(lengths), directions_of(inclination, azimuth)
    fine = np.linspace(md[0] - 20, md[-1] + 20, 2001)
    places = minimum_curvature(md, directions, fine)
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    np.testing.assert_allclose(steps, np.diff(fine), rtol=0.1)
    around = [minimum_curvature(md, directions, md + side * 1e-4) for side in (-1, 1)]
    np.testing.assert_allclose((around[1] - around[0]) / 2e-4, directions, atol=1e-3)


@pytest.mark.parametrize(
    "survey",
    [
        "Well,MD,Inclination,Azimuth|A,0,0,0|A,1000,90,90",
        "MD (m),INC (deg),AZI (deg)|0,0,0|500,45,90|1000,90,90",
        "Hole,Depth,Dip,Azimuth|a,0,-90,0|a,500,-45,90|a,1000,0,90",
        "Hole,At,Dip,Brg|A,0,90,0|A,500,45,90|A,1000,0,90",
        "Hole,Depth,Inclination,Azimuth|A,0,-90,0|A,1000,0,90",
        "Well,MD (ft),Incl (rad),Azim (rad)|A,0,0,0|A,3280.839895,1.57079633,1.57079633",
    ],
)
def test_every_way_to_state_the_angles_gives_the_same_arc(read, survey):
    logs = read("Well,MD (m),f|A,100,0|A,600,1|A,1000,0", collars=COLLARS, surveys=survey)
    np.testing.assert_allclose(logs.coords, on_arc([100, 600, 1000]), atol=1e-3)
    assert "deviated by" in logs.reading


def test_inclined_boreholes():
    for name, options in [
        ("lith.csv", {"collars": CASES / "collars.csv"}),
        ("three_sheets.xlsx", {"sheet": "Lithology"}),
        ("three_sheets.xlsx", {}),
    ]:
        logs = mps.read_points(CASES / name, **options)
        np.testing.assert_allclose(
            logs.coords, [(329.52, 200, 114.34), (288.56, 200, 143.02)], atol=0.01
        )
        np.testing.assert_allclose(logs.thickness, 50 * np.sin(np.radians(55)))


def test_a_trajectory_gives_the_collar_too(read):
    md = np.arange(0, 1001, 10)
    rows = "|".join(f"{d},{x},{y},{-z}" for d, (z, y, x) in zip(md, on_arc(md), strict=True))
    logs = read("Well,MD,f|A,105,0|A,600,1", surveys=f"MD,Easting,Northing,TVDSS|{rows}")
    np.testing.assert_allclose(logs.coords, on_arc([105, 600]), atol=0.03)


def test_the_curves_of_a_las_file(write):
    md = np.arange(0, 1001, 50)
    text = "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\nWELL. A :\nX.M 1000 :\nY.M 2000 :\n"
    text += "EKB.M 30 :\n~C\nDEPT.M :\nTVD.M :\nDEVI.DEG :\nHAZI.DEG :\nGR.API :\n~A\n"
    for at, (depth, place) in enumerate(zip(md, on_arc(md), strict=True)):
        angles = "-999.25 -999.25" if at % 2 else f"{depth * 0.09} 90"
        text += f"{depth} {30 - place[0]} {angles} {40 + at}\n"
    logs = mps.read_points(write(text, name="a.las"))
    np.testing.assert_allclose(logs.coords, on_arc(md), atol=1e-6)
    assert logs.values[0] == 40


def test_a_long_interval_fills_the_cells_along_its_arc(read, tmp_path):
    survey = "Well,MD,Inc,Azi|A,0,0,0|A,1000,90,90"
    logs = read("Well,From,To,f|A,0,400,0|A,400,1000,1", collars=COLLARS, surveys=survey)
    box = mps.grid_around(logs, 20, 1)
    cells = mps.Grid(np.zeros(box["shape"]), box["origin"], box["spacing"]).geometry
    mps.write_points(tmp_path / "b.csv", logs)
    again = mps.read_points(tmp_path / "b.csv")
    np.testing.assert_allclose(again.ends, logs.ends)
    data = place_hard(again, cells, mps.Grid(np.arange(8).reshape(2, 2, 2)))
    crossed, counts = np.unique(
        cells.locate(on_arc(np.arange(0.05, 1000, 0.1))), axis=0, return_counts=True
    )
    flat = np.ravel_multi_index(tuple(crossed.T), cells.shape)
    assert set(flat[counts > 30]) <= set(data.cells) <= set(flat)


@pytest.mark.parametrize(
    ("survey", "said"),
    [
        (
            "A,0,0,0|A,500,10,90|A,400,20,90",
            "surveys.csv, line 4: the survey of 'A' runs backwards.*Sort",
        ),
        ("A,0,0,0|A,500,10,90|A,505,80,90", "surveys.csv, line 4.*impossible dogleg.*70°.*Correct"),
        ("A,0,0,0|A,500,200,90", "line 3.*no angle that a well can have"),
        ("A,0,0,0|A,500,20,", "line 3.*no azimuth"),
        ("B,0,0,0|B,500,20,90", "the surveys are of 'B'"),
    ],
)
def test_a_bad_survey_gets_a_sentence(read, survey, said):
    with pytest.raises(ValueError, match=said):
        read("Well,MD,f|A,100,0|A,450,1", collars=COLLARS, surveys=f"Well,MD,Inc,Azi|{survey}")


def test_doubts_about_a_survey(read):
    logs, two = "Well,MD,f|A,100,0|A,450,1", COLLARS + "|B,1500,2000,30"
    for text, survey, said in [
        (logs, "Well,MD,Inc,Azi|A,0,60,90|A,500,60,90", "read from the vertical"),
        (logs, "Well,MD,Dip,Azi|A,0,2,90|A,500,4,90", "starts nearly level"),
        (logs, "Well,MD,Dip,Azi|A,0,-20,90|A,250,-9,90|A,500,4,90", "both signs"),
        (logs, "Well,MD,Inc,Azimuth mag|A,0,0,90|A,500,4,90", "magnetic north"),
        (logs, "Well,MD,Inc,Azi|A,0,0,0|A,200,0.3,1.57|A,500,0.6,1.57", "read in degrees"),
        (logs, "Well,MD,DX,DY,TVD|A,0,0,0,0|A,500,200,0,440", "joined by straight lines"),
        (logs, "Well,MD,Inc,Azi|A,400,30,90|A,500,34,90", "leans already"),
        (logs, "Well,MD,Inc,Azi|A,0,0,90|A,140,4,90", "go straight on"),
        (logs, "Well,MD (ft),Inc,Azi|A,0,0,90|A,2000,4,90", "its survey is in feet"),
        (logs + "|B,10,0", "Well,MD,Inc,Azi|A,0,0,90|A,500,4,90", "no survey of 'B'"),
    ]:
        with pytest.warns(UserWarning, match=said):
            read(text, collars=two, surveys=survey)
    steep = read(logs, collars=two, surveys="Well,MD,Inc,Azi|A,0,60,90", angles="positive down")
    np.testing.assert_allclose(steep.coords[0], (30 - 100 * np.sin(np.pi / 3), 2000, 1050))
    with pytest.raises(ValueError, match="collars.csv has no collar for 'C'. Add it"):
        read(logs + "|C,10,0", collars=two, surveys="Well,MD,Inc,Azi|A,0,0,90|C,0,0,0")
    with pytest.raises(ValueError, match="needs depths along the hole"):
        read("Well,Depth (m TVD),f|A,1,0|A,2,1", collars=two, surveys="Well,MD,Inc,Azi|A,0,0,90")
    with pytest.raises(ValueError, match="not vertical"):  # these may be the dips of beds
        read("Well,MD,Dip,Azimuth,f|A,1,20,30,0|A,2,25,80,1", "f", collars=two)


def test_rms_wells(write, tmp_path):
    logs = mps.read_points(CASES / "rms.w")
    assert logs.coords.tolist() == [[-1500, 2000, 1000], [-1501, 2000, 1001], [-1502, 2000, 1002]]
    assert (logs.facies, logs.wells[0]) == ({"shale": 0, "sand": 1}, "W1")
    head = "1.0\nOil\n31/2 B-1 5 6\n2\nDepth UNK lin\nFacies DISC 1 sand 2 tight sand\n"
    write(head + "5 6 10 10 -999.000\n5 7 11 11.4 2\n", name="b.w")
    write("1.0\nOil\nC 5 6 0\n1\nMD UNK lin\n5 6 10 10\n", name="c.w")
    with pytest.warns(UserWarning, match="no 'Facies' in 'c.w'"):
        logs = mps.read_points(tmp_path / "*.w", "Facies")
    np.testing.assert_array_equal(logs.values, [np.nan, 2])
    assert (logs.facies["tight sand"], logs.wells[0]) == (2, "31/2 B-1")
    with pytest.raises(ValueError, match="b.w, line 8.*cut short"):
        mps.read_points(write(head + "5 6 10 10 1\n5 7 11", name="b.w"), "Facies")


def test_petrel_tops_and_deviation(write):
    head = "# Petrel well tops\n# Unit in X and Y direction: m\n# Unit in depth: ft\nVERSION 2\n"
    head += "BEGIN HEADER\nX\nY\nZ\nMD\nSurface\nWell\nDip angle\nEND HEADER\n"
    rows = '10 20 -1000 1100 "Top A" "A 1" 12\n15 20 -2000 2200 "Top B" "A 1" -999\n'
    tops = mps.read_points(write(head + rows, name="tops"))
    np.testing.assert_allclose(tops.coords, [(-304.8, 20, 10), (-609.6, 20, 15)])
    assert (list(tops.facies), tops.wells[0]) == (["Top A", "Top B"], "A 1")
    text = "# WELL TRACE FROM PETREL\n# WELL NAME:   A 1\n# WELL HEAD X-COORDINATE: 1000 (m)\n"
    text += "# MD AND TVD ARE REFERENCED (=0) AT KB\n# DEPTH (Z, TVD) GIVEN IN m-UNITS\n#=====\n"
    text += "  MD  X  Y  Z  TVD  AZIM_TN  INCL  AZIM_GN\n#=====\n"
    for md, (z, y, x) in zip((0, 500, 1000), on_arc([0, 500, 1000]), strict=True):
        text += f"{md} {x} {y} {z} {30 - z} 88 {md * 0.09} 90\n"
    rows = '-999 -999 -999 1000 "Top A" "A 1" 0\n-999 -999 -999 2500 "Top B" "A 1" 0\n'
    tops = mps.read_points(write(head + rows, name="tops"), surveys=write(text, name="a.dev"))
    np.testing.assert_allclose(tops.coords, on_arc([304.8, 762]), atol=1e-6)


def test_ags4(write):
    groups = {
        "LOCA": "LOCA_ID LOCA_NATE LOCA_NATN LOCA_GL|- m m m|A 100 200 50|B 130 200 51|TP - - -",
        "GEOL": "LOCA_ID GEOL_TOP GEOL_BASE GEOL_DESC GEOL_LEG|- m m - -|A 0 4 Soft CLAY"
        "|A 4 10 Dense SAND|B 0 20 Firm CLAY",
        "HORN": "LOCA_ID HORN_TOP HORN_BASE HORN_ORNT HORN_INCL|- m m deg deg|B 0 20 90 30",
        "ISPT": "LOCA_ID ISPT_TOP ISPT_NVAL|- m -|A 2 11|A 5 30",
    }
    lines = []
    for name, text in groups.items():
        rows = text.split("|")
        kinds = ["HEADING", "UNIT", *["DATA"] * len(rows)]
        rows = [f"GROUP {name}", *map(" ".join, zip(kinds, rows, strict=False))]
        lines += [",".join(f'"{cell.strip("-")}"' for cell in row.split()) for row in rows] + [""]
    file = write("\r\n".join(lines), name="site.ags")
    logs = mps.read_points(file)
    np.testing.assert_allclose(
        logs.coords, [(48, 200, 100), (43, 200, 100), (46, 200, 138.66)], atol=0.01
    )
    assert (logs.values.tolist(), list(logs.facies), logs.units) == (
        [0, 1, 0],
        ["CLAY", "SAND"],
        "m",
    )
    blows = mps.read_points(file, "ISPT_NVAL")
    assert (blows.coords[:, 0].tolist(), blows.values.tolist()) == ([48, 45], [11, 30])


def test_a_layer_keeps_the_ends_of_deviated_intervals():
    from napari.components import ViewerModel

    from napari_mps.core.points import layer_points

    logs = sample_logs("Facies")
    again = layer_points(mps.show(ViewerModel(), logs, exaggeration=5)[0])
    np.testing.assert_allclose(again.ends, logs.ends, atol=1e-6)
