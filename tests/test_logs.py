"""Borehole logs: reading them, and upscaling them to a grid."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.constraints.hard import place_hard
from napari_mps.geometry.regular import RegularGeometry

CASES, NAN = Path(__file__).with_name("cases"), np.nan
LAYERS = (np.indices((12, 12, 12))[0] // 3 % 2).astype(np.uint8)
COLUMN = RegularGeometry((10, 1, 1), (90.5, 20, 10), (1, 5, 5))
LOG = [0, 0, 0, 0, 0, 0, 1, 1, 1, 1]  # sand from 100 down to 96, and clay to 90
LAS = """~Version
VERS. 2.0 :
WRAP. NO :
~Well
STRT.FT 10 :
STOP.FT 30 :
STEP.FT 10 :
NULL. -999.25 :
WELL. {name} :
XCOORD.M {x} :
YCOORD.M 20 :
EKB.M 100 :
~Curve
DEPT.FT :
GR.API :
FACIES. :
~A
10 55.123 1
20 60 -999.25
30 70 0
"""


def cells_of(points, domain=COLUMN, categorical=True, facies=None, **rules):
    image = mps.Grid(np.arange(4).reshape(2, 2), categorical=categorical, facies=facies)
    data, cells = place_hard(points, domain, image, **rules), np.full(domain.shape, NAN)
    cells.flat[data.cells] = data.values
    return cells.squeeze()


@pytest.mark.parametrize(
    "text",
    [
        "Hole,X,Y,Elevation,From,To,Code\nA,10,20,100,0,4,1\nA,10,20,100,4,10,0\n",
        "BH_ID;East;North;Ground (m);Top;Base;Soil\nA;10;20;100;0;4;Sand\n;;;;4;10;clay\n",
        "x,y,top,bottom,lith\n10,20,96,90,clay\n10,20,100,96,sand\n",
        "x,y,Top TVDSS,Base TVDSS,facies\n10,20,-100,-96,1\n10,20,-96,-90,0\n",
        "well,x,y,kb,depth_from,thickness,facies\nA,10,20,101,1,4,1\nA,10,20,101,5,6,0\n",
        "hole,x (m),y (m),RL,from (cm),to (cm),f\nA,10,20,100,0,400,1\nA,10,20,100,400,1000,0\n",
        "well,x,y,Z,MD,facies\n"
        + "".join(f"A,10,20,100,{k + 0.5},{int(k < 4)}\n" for k in range(10)),
        "ID,x,y,Z,MD,facies\n"
        + "".join(f"{k},10,20,{99.5 - k},{k},{int(k < 4)}\n" for k in range(10)),
    ],
)
def test_one_log_in_many_spellings(write, text):
    log = mps.read_points(write(text, name="a.csv"), facies={"clay": 0, "sand": 1})
    assert cells_of(log).tolist() == LOG


def test_words_gaps_and_names():
    logs = mps.read_points(CASES / "boreholes.csv")
    assert (logs.facies, logs.wells.tolist()) == ({"clay": 0, "Sand": 1}, ["B 1"] * 2 + ["B 2"] * 2)
    second = cells_of(
        logs,
        RegularGeometry((8, 1, 1), (90.5, 12, 30), (1, 1, 1)),
        facies={"SAND": 0, "clay": 3},
        outside="drop",
    )
    np.testing.assert_array_equal(second, [3, NAN, 0, 0, 0, 0, 0, 0])
    with pytest.raises(ValueError, match="'Sand'.*the training image has 'gravel', 'clay'"):
        cells_of(logs, facies={"gravel": 1, "clay": 0}, outside="drop")
    with pytest.warns(UserWarning, match="clay as 0, Sand as 1"):
        cells_of(logs, outside="drop")
    with pytest.raises(ValueError, match="line 5: facies has no code for 'clay'"):
        mps.read_points(CASES / "boreholes.csv", facies={"sand": 1})
    unknown = mps.read_points(CASES / "boreholes.csv", facies={"s and": 5, "Clay": None})
    np.testing.assert_array_equal(unknown.values, [5, NAN, 5, NAN])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "well,x,y,from,to,f\nA,1,2,0,4,1\nA,1,2,3,6,0\n",
            "line 3: the interval overlaps that of line 2",
        ),
        (
            "well,x,y,from,to,f\nA,1,2,0,4,1\nA,1,2,4,6,0\nA,1,2,9,6,0\n",
            "line 4: .*bottom is above",
        ),
        (
            "well,x,y,from,to,f\nA,1,2,0,,1\nB,1,3,0,1,1\n",
            "line 2: a coordinate is missing in 'to'",
        ),
        ("well,x,y,top,f\nA,1,2,0,1\nB,1,5,3,0\n", "not the other end"),
        ("x,y,depth,f\n1,2,-5,1\n1,2,-6,0\n", "vertical="),
        ("x,y,z,depth,f\n1,2,50,5,1\n3,2,60,6,0\n", "collar="),
        ("well,x,y,md,f\nA,1,2,5,1\nA,2,2,6,0\n", "wells that deviate"),
        ("well,x,y,dip,from,to,f\nA,1,2,-60,0,5,1\n", "not vertical"),
        ("well,x,y,depth in core,core depth ref,f\nA,1,2,,1,1\nA,1,2,,2,0\n", "may be their depth"),
        ("well,x,y,depth\nA,1,2,5\nA,1,2,6\n", "no column of values"),
        ("well,from,to,f\nA,0,5,1\n", "collars="),
        ('well,x,y,f\n"A,1,2,1\nB,2,2,0\nC",3,2,0\n', "line 2: a quote"),
    ],
)
def test_doubts_are_named(write, text, message):
    with pytest.raises(ValueError, match=message):
        mps.read_points(write(text, name="a.csv"))


def test_collars_in_a_file_or_a_sheet(write, tmp_path):
    collars = [
        ["Hole ID", "Easting", "Northing", "Elevation", "Total depth"],
        ["bh 1", 10, 20.125, 100, 10],
    ]
    logs = [
        ["Logs"],
        [],
        ["Hole ID", "From", "To", "Lithology"],
        ["BH1", 0, 4, "sand"],
        ["BH1", 4, 10, "clay"],
    ]
    book, files = openpyxl.Workbook(), []
    for name, rows in {"collars": collars, "logs": logs}.items():
        files.append(write("\n".join(",".join(map(str, row)) for row in rows), name=f"{name}.csv"))
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    for found in (
        mps.read_points(files[1], collars=files[0]),
        mps.read_points(tmp_path / "a.xlsx"),
    ):
        assert cells_of(found, facies=found.facies).tolist() == LOG
        assert (found.wells[0], found.coords[0, 1]) == ("BH1", 20.125)
    with pytest.raises(ValueError, match="line 2: collars.csv has no collar for 'B9'"):
        mps.read_points(write("hole,from,to,f\nB9,0,1,1\n", name="b.csv"), collars=files[0])


def test_las_files(write):
    paths = [
        write(LAS.format(name=name, x=x), name=f"{x}.las") for name, x in [("A-1", 10), ("B", 50)]
    ]
    with pytest.raises(ValueError, match="several columns of values .'GR', 'FACIES'"):
        mps.read_points(paths[0])
    logs = mps.read_points(paths, "facies")
    np.testing.assert_allclose(logs.coords[3:], [(100 - 3.048 * k, 20, 50) for k in (1, 2, 3)])
    np.testing.assert_array_equal(logs.values, [1, NAN, 0] * 2)
    assert logs.wells.tolist() == ["A-1"] * 3 + ["B"] * 3
    with pytest.warns(UserWarning, match="cut short"):
        mps.read_points(write(LAS.format(name="A", x=1).split("20 60")[0], name="a.las"), "GR")


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(0, 3)), min_size=1, max_size=12))
def test_upscaling_agrees_with_counting_tenths(beds):
    lengths, codes = np.transpose(beds)
    middles = 90 + (np.cumsum(lengths) - lengths / 2) / 10
    log = mps.Points([(z, 20, 10) for z in middles], codes, thickness=lengths / 10)
    tenths = np.append(np.repeat(codes, lengths), np.full(100, NAN))[:100].reshape(10, 10)
    facies, means = (cells_of(log, categorical=kind, outside="drop") for kind in (True, False))
    for cell, code, mean in zip(tenths, facies, means, strict=True):
        known = cell[~np.isnan(cell)].astype(int)
        if len(known):
            assert np.count_nonzero(known == code) == np.bincount(known).max()
            assert mean == pytest.approx(known.mean())
        else:
            assert np.isnan([code, mean]).all()


def test_samples_count_by_length_and_a_face_belongs_to_the_cell_above():
    fine = mps.read_points(CASES / "log_finer_than_cells.csv")
    assert cells_of(fine, RegularGeometry((2, 1, 1), (5, 10, 10), (1, 1, 1))).tolist() == [1, 0]
    bunched = mps.Points([(z, 20, 10) for z in (90.05, 90.1, 90.15, 90.7, 92)], [1, 1, 1, 0, 3])
    np.testing.assert_array_equal(cells_of(bunched)[:3], [0, NAN, 3])
    assert cells_of(bunched, categorical=False)[0] == 0.75


def test_errors_offer_the_option_that_settles_them():
    coords = [(90.5, 19, 10), (90.5, 18, 9), (90.5, 20, 10.1), (200, 20, 10)]
    wells = mps.Points(coords, [1, 1, 0, 1], wells="ABCD")
    with pytest.raises(ValueError, match=r'D \(200.*outside="drop".*B \(.*conflicts="majority"'):
        cells_of(wells)
    found = [
        cells_of(wells, conflicts=rule, outside="drop")[0]
        for rule in ("majority", "nearest", "drop")
    ]
    np.testing.assert_array_equal(found, [1, 0, NAN])
    deviated = mps.Points(coords[:3], [1, 1, 0], wells="AAA")
    assert cells_of(deviated)[0] in (0, 1)
    with pytest.raises(ValueError, match="two different values"):
        cells_of(mps.Points([coords[0]] * 2, [0, 1]))


@pytest.mark.parametrize("name", ["=SUM(A1)", 'a "b", c', "Ærø; <x>", "-", "'+1"])
def test_names_survive_our_files(tmp_path, name):
    logs = mps.Points(
        [(3, 1, 1), (1, 1, 1)],
        [1, 0],
        wells=[f"{name}1"] * 2,
        thickness=[2, 2],
        facies={f"{name}s": 1, "clay": 0},
    )
    mps.write_points(tmp_path / "a.csv", logs)
    assert ",=" not in (tmp_path / "a.csv").read_text("utf-8")
    back = mps.read_points(tmp_path / "a.csv")
    for key in ("coords", "values", "wells", "thickness", "facies"):
        np.testing.assert_equal(getattr(back, key), getattr(logs, key))
    image = mps.Grid(LAYERS[:, 0], facies=logs.facies)
    for file, kind in [
        ("a.tif", None),
        ("b.tif", "geotiff"),
        ("a.nc", None),
        ("a.vti", None),
        ("a.csv", None),
    ]:
        mps.write_grid(tmp_path / file, image, format=kind)
        assert mps.read_grid(tmp_path / file).facies == logs.facies, file


def test_names_and_filled_cells_reach_results_reports_stores_and_recipes(tmp_path):
    image, logs = (
        mps.Grid(LAYERS, facies={"sand": 0, "clay": 1}),
        mps.read_points(CASES / "boreholes.csv"),
    )
    options = {"hard": logs, "seed": 1, **mps.grid_around(logs, (1, 4, 4), margin=1)}
    runs = mps.Quilting(image).simulate(2, store=tmp_path / "a.zarr", **options)
    assert (len(runs.hard), set(runs.hard.wells)) == (17, {"B 1", "B 2"})
    assert "17 cells filled" in repr(mps.read_ensemble(tmp_path / "a.zarr"))
    assert mps.read_ensemble(tmp_path / "a.zarr")[0].facies == image.facies
    assert runs.hard.values[runs.hard.coords[:, 0] > 96].tolist() == [0] * 6
    report = mps.compare(image, runs, logs)
    assert report.numbers["data misfit"] == 0
    assert "0 (sand)" in repr(report)
    Recipe(image, {"method": "quilting"}, {"n": 2, **options}).save(tmp_path / "a.toml")
    np.testing.assert_array_equal(mps.run_recipe(tmp_path / "a.toml"), runs)


def test_roussillon(data):
    logs = mps.read_points(data / "roussillon" / "hd_petrel_RGF93_transfo.csv")
    domain = RegularGeometry(**mps.grid_around(logs, (2, 100, 100), margin=0))
    with pytest.raises(ValueError, match='conflicts="majority"'):
        cells_of(logs, domain)
    known = ~np.isnan(cells_of(logs, domain, conflicts="majority"))
    assert known.any(axis=0).sum() == 51  # two of the 52 share a column
    assert known[tuple(((logs.coords - domain.origin) / domain.spacing + 0.5).astype(int).T)].all()


def test_the_import_form_maps_words_and_the_run_shows_its_cells(viewer, dock, press):
    mps.show(viewer, mps.Grid(LAYERS, (90.5, 10, 8), (1, 2, 2), "beds"))
    files = dock("Import and export")
    files.file.value = CASES / "boreholes.csv"
    press(files)
    table = files.reading.facies
    assert table.mapping() == {"clay": 0, "Sand": 1}
    assert press(files, files.open) == "Opened boreholes.csv: 4 intervals in 2 wells."
    for row, code in enumerate("10"):
        table.widget.native.item(row, 1).setText(code)
    press(files, files.open)
    assert viewer.layers[-1].features["value"].tolist() == [0, 1, 0, 1]
    assert sum("value" in getattr(layer, "features", ()) for layer in viewer.layers) == 1
    quilting = dock("Quilting")
    quilting.realizations.value = 1
    assert "The wells filled 17 cells" in press(quilting, quilting.run)
    assert np.count_nonzero(~np.isnan(mps.Grid.from_layer(viewer.layers["well cells"]))) == 17


def test_words_in_other_code_pages(write):
    late = write("x,y,soil\n" + "1,2,ler\n" * 9000 + "1,3,grüs\n1,4,grös\n", "cp1252", "a.csv")
    assert list(mps.read_points(late).facies) == ["grös", "grüs", "ler"]
    path = write("x,y,soil\n1,2,песок\n", "cp1251", "a.csv")
    with pytest.warns(UserWarning, match="encoding="):
        mps.read_points(path)
    assert mps.read_points(path, encoding="cp1251").facies == {"песок": 0}
