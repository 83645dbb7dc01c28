"""Wells at the right depth: every column is accounted for, and the reading is checked and shown."""

import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app

CASES = Path(__file__).with_name("cases") / "depths"
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def read(write):
    """Reads a table whose lines are parted by bars."""
    return lambda text, *value, **options: mps.read_points(
        write(text.replace("|", "\n") + "\n", name="a.csv"), *value, **options
    )


def z_of(points):
    return points.coords[:, 0].tolist() if points.level is None else [points.level] * len(points)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("name", "z"),
    [
        ("ahd.csv", [129, 119]),
        ("reference.csv", [25, 18]),
        ("bgl.csv", [25]),
        ("topft.csv", [98.476, 93.904]),
        ("tenth_inch.las", [-274.8, -274.9524]),
        ("epd.las", [5, 4]),
        ("rl.csv", [100, 99, 98]),
        ("index.las", [-70, -71, -72]),
    ],
)
def test_files_that_are_read_without_a_doubt(name, z):
    assert z_of(mps.read_points(CASES / name)) == pytest.approx(z)


def test_las_with_commas_or_a_stale_stop():
    log = mps.read_points(CASES / "comma.las", "GR")
    assert (z_of(log), log.values.tolist()) == ([-70, -71, -72], [155.5, 180.2, 191])
    with pytest.warns(UserWarning, match="STOP 110"):
        assert z_of(mps.read_points(CASES / "stop.las")) == [-70, -71, -72]


def test_a_well_that_leans_is_not_read_as_vertical_unless_asked():
    with pytest.raises(ValueError, match="Inclination' says that the well is not vertical"):
        mps.read_points(CASES / "horizontal.csv")
    logs = mps.read_points(CASES / "three_sheets.xlsx", ignore="Survey")
    assert z_of(logs) == [325, 275]
    assert logs.reading.endswith("not used: sheet Survey")


def test_a_list_of_tops_or_bases(read):
    with pytest.warns(UserWarning, match="last 'Top' of each well has no known base"):
        logs = mps.read_points(CASES / "tops.csv")
    assert (z_of(logs), logs.thickness.tolist()) == ([25, 11], [10, 18])
    assert logs.values.tolist() == [logs.facies["shale"], logs.facies["sand"]]
    with pytest.warns(UserWarning, match="no known top"):
        assert z_of(read("Well,X,Y,RL,Base,f|A,1,2,30,4,0|A,1,2,30,10,1|A,1,2,30,12,0")) == [23, 19]
    assert z_of(read("Well,X,Y,RL,Base,Thickness,f|A,1,2,30,4,4,0|A,1,2,30,10,6,1")) == [28, 23]


def test_a_grid_with_depths():
    grid = mps.read_grid(CASES / "depth_grid.csv")
    assert (grid.shape, grid.origin, grid.spacing) == ((3, 3, 3), (-30, 0, 0), (10, 5, 5))


def test_degrees_are_not_taken_for_lengths(read):
    wells = mps.read_points(CASES / "lonlat.csv", facies={"shale": 0, "sand": 1})
    with pytest.raises(ValueError, match="cells of 25 degrees"):
        mps.grid_around(wells, (1, 25, 25))
    assert mps.grid_around(wells, (1, 0.01, 0.01), 0)["shape"] == (16, 3, 4)
    with pytest.raises(ValueError, match="degrees cannot be used with lengths in m"):
        mps.Quilting(mps.Grid(np.indices((9, 9, 9))[0] % 2, units="m")).simulate(hard=wells)
    with pytest.warns(UserWarning, match="look like degrees"):
        wells = read("X,Y,f|9.51,56.10,0|9.54,56.12,1")
    with pytest.warns(UserWarning, match="look like degrees"):
        mps.grid_around(wells, 25)
    assert read("X,Y,f|9.51,56.10,0|9.54,56.12,1", units="km").units == "km"


def las(well="", parameters="", start="M", depth="M"):
    return (
        f"~V|VERS. 2.0 :|WRAP. NO :|~W|STRT.{start} 100 :|STOP.{start} 101 :|STEP.{start} 1 :|"
        f"NULL. -999.25 :|WELL. W1 :|X.M 1000 :|Y.M 2000 :|{well}|~P|BHT.DEGC 80 :|{parameters}|"
        f"~C|DEPT.{depth} :|GR.API :|~A|100 40|101 85"
    )


@pytest.mark.parametrize(
    ("text", "z"),
    [
        (las("EKB.M 50 :|EKB.M 50 :"), -50),
        (las("EKB.M :", "EKB.M 50 :"), -50),
        (las("EKB.M -999.25 :", "EDF.M 50 :"), -50),
        (las("EKB.M 0 :|EGL.M 40 :"), -60),
        (las("EGL.M 40 :|APD.M 10 :|PDAT. GL :"), -50),
        (las("APD.M 10 :|PDAT. MSL :"), -90),
        (las("EKB.M 50 :|EGL.M 40 :"), -50),
        (las("EKB.M 50 :|EGL.M 40 :|DREF. GL :"), -60),
        (las("EKB.M 50 :|EGL.M 40 :", "LMF. GROUND LEVEL :"), -60),
        (las("EKB.M 50 :|EGL.M 40 :", "LMF. G.L. :"), -60),
        (las("EKB.M 50 :|EGL.M 40 :|DMF. GL :"), -60),
        (las("EKB. 100 : Kelly bushing (ft)"), -69.52),
        (las("EKB.M 50 :").replace("DEPT.M :", "DEPT.M : TVD subsea"), -100),
        (las("EKB. 50 :", start="FT", depth="FT"), -15.24),
        (las("EKB.ft 50 :", start="FT", depth=""), -15.24),
        (las("EKB. 50 ft :", start="FT", depth=""), -15.24),
    ],
)
def test_las_headers(read, text, z):
    assert z_of(read(text))[0] == pytest.approx(z)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (las("EKB.M 50 :|EKB.M 55 :"), "EKB twice"),
        (las("EKB.M 50 :|EPD.M 40 :|APD.M 5 :"), r"EPD \+ APD gives another"),
        (las("EGL.M 40 :|LMF. KB :"), "no elevation for 'KB'"),
        (las("EKB.M 50 :|LMF. CASING FLANGE :"), "no elevation for 'CASING FLANGE'"),
        (las("WH.M 50 : wellhead elevation"), "'WH' may be the elevation"),
        (las("EKB.M 50 :", start="FT"), "STRT is in FT"),
        (las("EKB.M 50 :", start="", depth="FATHOM"), "no known length"),
        (las("EKB.M 50 :|MXDV.DEG 35 : maximum hole angle"), "'MXDV' looks like an angle"),
    ],
)
def test_las_headers_that_leave_a_doubt(read, text, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text)


def test_any_item_of_a_las_header_can_be_the_collar(read):
    assert z_of(read(las("EKB.M 50 :|EGL.M 40 :|LMF. FLANGE :"), collar="EGL")) == [-60, -61]


LOG = "Well,X,Y,{},From,To,Lith|A,500,400,{},0,2,soil|A,500,400,{},2,20,sand"


def log(names, first, second=None):
    return LOG.format(names, first, first if second is None else second)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (log("Niv0", 130), "'Niv0' may be the elevation of the collars"),
        (log("Geländehöhe", 130), "taken to count from 'Geländehöhe'"),
        (log("Reference", 130), "taken to count from 'Reference'"),
        (log("Elevation", "130 m"), "'Elevation' holds words"),
        (log("Bedrock elevation", 120), "count from z = 0"),
        (log("KB,Ground level", "136,130"), "from 'KB', and not from 'Ground level'"),
        (log("RL,TOC", "130,130.8"), "not from 'TOC'"),
        (log("GSE", 130).replace("Lith", "USCS"), "'GSE' may be the elevation"),
        (log("Ground level", ""), "'Ground level' is empty"),
        (log("RL,Dip/Azi", "130,-60/090"), "looks like an angle"),
        (log("RL,EOH_X", "130,500010").replace(",500,", ",500000,"), "'EOH_X' suggests"),
        (log("RL,Total depth (ft)", "130,20"), "is in feet"),
        (log("RL", 130) + "|# depths in feet", "speaks of feet"),
        (log("RL", 130).replace("X,Y", "X (km),Y (km)"), "is read in km"),
        (log("RL", 130).replace("From,To", "From (vara),To"), "'vara', is no known length"),
        (log("Water depth", 50).replace("From,To", "Top (mbsf),Bottom (mbsf)"), "sea floor"),
        ("Well,X,Y,KB,Depth (m NAP),f|A,5,4,50,48,0", "read as a depth below sea level"),
        ("Well,X,Y,Z,MD,f|A,5,4,1952,2000,0|A,5,4,1953,2001,1", "points down"),
        (log("Ground level", 130, 129), "varies along a well"),
        (log("RL,Azimuth", "130,45"), "'Azimuth' looks like an angle"),
        (log("RL,Hole plunge angle 2", "130,-60"), "looks like an angle"),
        (log("RL,Pendage", "130,-60"), "'Pendage' suggests that a well deviates"),
        (log("RL,Inclination", "130,90"), "looks like an angle"),
        (log("RL,Dip", "130,-86").replace(",20,", ",200,"), "up to 7.05 to one side"),
        (log("RL,X bottom", "130,560"), "suggests that a well deviates"),
        (log("RL,Hole type", "130,Inclined"), "calls a well inclined"),
        (log("RL,Depth unit", "130,ft"), "gives a unit"),
        ("All depths in feet|" + log("RL", 130), "speaks of feet"),
        ("Ground level: 130|" + log("Driller", "Ann"), "may give the collar"),
        ("Well,X,Y,KB,Top (m bgl),Base (m bgl),f|A,5,4,36,0,10,1", "the only collar is 'KB'"),
        ("Well,X,Y,KB,GL,MD,f|A,5,4,6,130,10,1", "below 'GL'"),
        ("Well,X,Y,Tief,Facies|A,5,4,1,clay|A,5,4,2,sand", "Tief"),
        ("Well,X,Y,RL,MD,TVD,f|A,5,4,9,100,100,0|A,5,4,9,200,180,1", "'MD' suggests"),
        ("Well,X,Y,RL,From,To,f|A,5,4,9,0,5,0|A,9,4,9,5,9,1", "more than one position"),
        ("Well,X (m),Y (m),RL,From (ft),To,f|A,5,4,9,0,5,0", "'RL' states no unit"),
        ("Well,X,Y,RL,From (ft),To (ft),f|A,5,4,9,0,5,0", "no unit for X"),
        ("Well,X (m),Y (m),RL (m),From (ft),To (m),f|A,5,4,9,0,5,0", "differ in unit"),
    ],
)
def test_what_might_move_a_point_is_named(read, text, doubt):
    with warnings.catch_warnings(record=True, action="always") as said:
        read(text)
    assert any(doubt in str(each.message) for each in said), [str(each.message) for each in said]


def test_a_log_that_was_read_as_flat(read):
    for head, row in (("", ""), ("Elevation,", "130,")):
        with pytest.warns(UserWarning, match="'Tief' varies down a well"):
            read(f"Well,X,Y,{head}Tief,Facies|A,5,4,{row}1,clay|A,5,4,{row}2,sand", "Facies")


@pytest.mark.parametrize(
    "text",
    [
        log("RL,Driller,Year,Diameter (mm),Total depth,Water level", "130,Ann,1987,150,20,3.5"),
        log("RL,Azimuth,Dip", "130,0,-90"),
        log("RL,Inclination", "130,-90"),
        log("RL,Friction angle,Bedding dip,Stickup", "130,32,12,0.5"),
        "Ft. Collins well field|" + log("RL", 130),
        log("RL", 130).replace("From,To", "mFrom,mTo"),
        log("Elevation", 130).replace("From,To", "Depth,Bottom"),
        log("Elevation", 130).replace("From,To", "Top,Depth"),
        "Well,X,Y,RL,Z (mbgl),f|A,5,4,130,1,0|A,5,4,130,11,1",
        "Well,X,Y,KB,Depth (mAOD),f|A,5,4,140,129,0|A,5,4,140,119,1",
        log("RL,Collar", "130,130"),
        log("Elev_NAVD88", 130),
        log("Elevation m OD", 130),
        log("RL", 130).replace("X,Y", "XCOLLAR,YCOLLAR"),
        log("ZCOLLAR", 130).replace("X,Y", "XCOLLAR,YCOLLAR"),
        log("KB,GL", "135,130").replace("From,To", "From_mbgs,To_mbgs"),
    ],
)
def test_plain_tables_need_no_warning(read, text):
    assert z_of(read(text)) == [129, 119]


def test_las_3_with_its_own_names_of_sections(read):
    text = las("EKB.M 50 :").replace("VERS. 2.0 :", "VERS. 3.0 :|DLM. COMMA :")
    for old, new in [("~P", "~Log_Parameter"), ("~C", "~Log_Definition"), ("~A", "~Log_Data")]:
        text = text.replace(old, new)
    text = text.replace("100 40|101 85", "100, 40|101, 85|~Tops_Definition|TOP.M :|~Tops_Data|7")
    assert z_of(read(text)) == [-50, -51]


def test_the_advice_of_a_question_works(read):
    both = log("RL,Top elevation,Base elevation", "130,130,128", "130,128,110")
    assert z_of(read(both, top="From", bottom="To")) == [129, 119]
    upward = log("RL", 130).replace(",2,", ",-2,").replace(",20,", ",-20,")
    with pytest.raises(ValueError, match="vertical='height'"):
        read(upward)
    assert z_of(read(upward, vertical="height")) == [129, 119]
    desurveyed = "Hole,From,To,X,Y,Z,f|A,0,2,5,4,129,0|A,2,20,9,4,121,1"
    with pytest.raises(ValueError, match="Give z="):
        read(desurveyed)
    assert z_of(read(desurveyed, z="Z")) == [129, 121]
    with pytest.raises(ValueError, match="'0-4' in 'Depth', which is no number"):
        read("Hole,X,Y,RL,Depth,Lith|A,5,4,50,0-4,clay")


def test_a_surveyors_x_points_north(read):
    assert read("X (Northing),Y (Easting),f|5700200,500100,1").coords.tolist() == [
        [5700200, 500100]
    ]


def test_files_of_which_only_some_have_collars(write):
    texts = {"a.csv": log("RL", 130), "b.csv": log("Driller", "Ann")}
    with pytest.warns(UserWarning, match="'b' has no collar"):
        mps.read_points([write(text.replace("|", "\n"), name=name) for name, text in texts.items()])


def test_an_end_without_a_unit_has_that_of_the_other(read):
    logs = read("Well,X (m),Y (m),RL (m),From (ft),To,f|A,5,4,100,0,10,0|A,5,4,100,10,30,1")
    assert z_of(logs) == pytest.approx([98.476, 93.904])


def test_the_user_settles_each_doubt(read):
    assert z_of(read(log("Niv0", 130), collar="Niv0")) == [129, 119]
    assert z_of(read(log("Niv0", 130), ignore="Niv0")) == [-1, -11]
    assert z_of(read(log("KB,GL", "136,130"), collar="GL")) == [129, 119]
    assert z_of(read(log("KB,GL", "136,130"), ignore=["KB"])) == [129, 119]
    feet = read(log("RL", 100), units={"X": "m", "RL": "m", "From": "ft"})
    assert z_of(feet) == pytest.approx([99.6952, 96.6472])
    assert read("All depths in feet|" + log("RL", 130), units="ft").units == "ft"
    with pytest.raises(ValueError, match="has no 'Dipp', which ignore= names"):
        read(log("RL", 130), ignore="Dipp")


@pytest.mark.parametrize(
    ("odd", "doubt"),
    [
        ("500900,6200300,0", "collar of 'E' is at 0, but its neighbours are near 131"),
        ("500900,6200300,426.5", "collar of 'E' is at 426.5"),
        ("6200300,500900,131", "'E' lies .* from the other wells"),
        ("50090,6200300,131", "'E' lies .* from the other wells"),
    ],
)
def test_a_collar_far_from_its_neighbours(read, odd, doubt):
    rows = [
        f"{k},{500000 + 200 * k},{6200000 + 300 * (k % 2)},{130 + k % 3},0,5,1" for k in range(5)
    ]
    head = "Well,X,Y,RL,From,To,f|" + "|".join(rows)
    read(head)
    with pytest.warns(UserWarning, match=doubt):
        read(f"{head}|E,{odd},0,5,1")


def test_real_terrain_is_plausible(data, read):
    logs = mps.read_points(data / "roussillon" / "hd_petrel_RGF93.csv")
    tops = {(x, y): z for z, y, x in logs.coords[np.argsort(logs.coords[:, 0])].tolist()}
    rows = "|".join(f"{x},{y},{z},0,5,1" for (x, y), z in tops.items())
    assert len(read(f"X,Y,Ground level,From,To,f|{rows}")) == 52


def test_a_sheet_with_the_elevations_is_named(tmp_path):
    logs = [["Well", "X", "Y", "From", "To", "f"], ["A", 5, 4, 0, 10, 1]]
    path = workbook(tmp_path / "a.xlsx", Logs=logs, Heads=[["Well", "Ground level"], ["A", 130]])
    with pytest.warns(UserWarning, match="'Ground level' of sheet 'Heads' may be the elevation"):
        mps.read_points(path)
    assert z_of(mps.read_points(path, collar="Ground level")) == [125]
    with pytest.warns(UserWarning, match="speaks of feet"):
        mps.read_points(workbook(path, Notes=[["All depths are in feet"]], Logs=logs))
    beds = [["Well", "Depth", "Kind", "Dip"], ["A", 3, "joint", 30]]
    with pytest.warns(UserWarning, match="'Dip' of sheet 'Beds' looks like an angle"):
        mps.read_points(workbook(path, Logs=logs, Beds=beds), sheet="Logs")


def test_a_cell_far_to_the_right_is_one_more_column(tmp_path):
    book = openpyxl.Workbook()
    for row in [["X", "Y", "f"], *([k, 2 * k, k % 2] for k in range(300))]:
        book.active.append(row)
    book.active["XFD1"], book.active["XFC9"] = "note", "x"
    book.save(tmp_path / "a.xlsx")
    points = mps.read_points(tmp_path / "a.xlsx")
    assert (len(points), points._reading.columns) == (300, ["X", "Y", "f", "note"])
    with pytest.raises(ValueError, match="needs one column for value=60"):
        mps.read_points(tmp_path / "a.xlsx", 60)


def test_wells_called_total_or_mean(read):
    wells = read("Well,X,Y,f|Total,1,2,0|A,7,3,1|B,2,9,1|Mean,5,5,0")
    assert wells.wells.tolist() == ["Total", "A", "B", "Mean"]
    logs = read(log("RL", 130).replace("A,", "Total,") + "|Sum,,,,,22,")
    assert logs.wells.tolist() == ["Total"] * 2
    assert logs.reading.endswith("not used: line 4 (a total)")
    with pytest.warns(UserWarning, match="line 4 is left out"):
        assert len(read("Well,X,Y,f|A,1,2,0.1|B,3,8,0.3|Mean,2,5,0.2")) == 2


def test_spellings_of_one_name(read):
    assert len(mps.read_points(CASES / "accents.csv").facies) == 1
    words = [
        "shale",
        "Shale.",
        "\uff53\uff48\uff41\uff4c\uff45",
        "shale\u200b",
        "fine sand",
        "fine-sand",
    ]
    points = read("X,Y,Facies|" + "|".join(f"{k},1,{word}" for k, word in enumerate(words)))
    assert points.values.tolist() == [1, 1, 1, 1, 0, 0]
    with pytest.warns(UserWarning, match=r"'sand' and 'sand\?' are two facies"):
        read("X,Y,Facies|1,1,sand|2,1,sand?")
    wells = read("Well,X,Y,Depth,f|a,1,1,1,0|A,5,1,1,1|B 1,9,1,1,0|b1,9,1,2,1").wells
    assert wells.tolist() == ["a", "A", "B 1", "B 1"]


def test_a_lone_code_far_from_the_others(read):
    table = "X,Y,f|1,1,0|2,1,1|3,1,{}|4,1,1"
    with pytest.warns(UserWarning, match="-88888 is taken for no data"):
        assert np.isnan(read(table.format(-88888)).values[2])
    for code in (-12345, 255):
        with pytest.warns(UserWarning, match=f"{code} is taken for a facies"):
            assert read(table.format(code)).values[2] == code
    assert read(table.format(10)).values[2] == 10


def test_the_result_and_the_command_line_say_how_it_was_read(write):
    path = write(log("Elevation_mAHD,Driller", "130,Ann").replace("|", "\n"), name="a.csv")
    logs = mps.read_points(path)
    assert logs.reading == (
        "x = X; y = Y; z = Elevation_mAHD - From, in m; base = Elevation_mAHD - To; value = Lith; "
        "well = Well; not used: Driller"
    )
    assert logs.reading in repr(logs)
    assert logs.reading in CliRunner().invoke(app, ["info", str(path)]).stdout
    line = ["info", str(path), "--ignore", "Elevation_mAHD", "--units", "X:m, From:ft"]
    assert (
        "z = -From, in m; base = -To (From converted from ft)"
        in CliRunner().invoke(app, line).stdout
    )


def test_a_dropped_table_is_corrected_in_the_form(viewer, press, write):
    path = write(log("KB,GL", "136,130").replace("|", "\n"), name="a.csv")
    with pytest.warns(UserWarning, match="not from 'GL'"):
        viewer.open(path, plugin="napari-mps")
    files = viewer.window.dock_widgets["Import and export (napari-mps)"]
    form = files.reading
    assert "not from 'GL'. Give Collar column" in files.message.value
    assert "z = KB - From" in form.read_as.value
    assert form.columns["collar"].native.placeholderText() == "KB"
    form.columns["collar"].value = "GL"
    assert press(files, files.open) == "Opened a.csv: 2 intervals in 1 well."
    assert "z = GL - From" in form.read_as.value
    (layer,) = [each for each in viewer.layers if "value" in getattr(each, "features", ())]
    assert layer.data[:, 0].tolist() == [129, 119]
