import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "X,Y,facies\n1200.5,20,1\n30,40.25,\nTotal,60.25,1\n",
        "Århus;;;\n\nWell;Northing (m);Facies;Easting\rA 1;20;1;1.200,5\r;;;\r7;40,25;;30\r",
        "y\tz\tx\tvalue\t\n20\t3\t1.2005D3\t1 \t\n40.25\t3\t30\tNA\t\n\n",
        "title\n4\nZ\nXlocation\nYlocation\nsand / mud\n0 1200.5 20 1\n0 30 40.25 -9966699\n",
        'name "x coord" y code\n"A 1" 1200.5 20 1\nB 30 40.25 nan\n',
    ],
)
def test_tables_as_people_save_them(write, text, encoding):
    points = mps.read_points(write(text, encoding, "wells.csv"))
    assert points.coords.tolist() == [[20, 1200.5], [40.25, 30]]
    np.testing.assert_array_equal(points.values, [1, np.nan])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5,6\n", "no columns called X"),
        ("X,Y,a,b\n1,2,3,4\n", "several columns of values"),
        ("X,x,Y,a\n1,2,3,4\n", "one column for x="),
        ("X,Y,a\n1,5,2,3\n", "line 2: has 4 cells"),
        ("X Y a\n1 2 3\n1 2\n", "line 3: has 2 cells"),
        ("X,Y,a\n1,2,3\n1,2,sand\n", "line 3: 'sand' in column 'a'"),
        ("X,Y,a\n1,,3\n", "line 2: a coordinate is missing"),
        ("X\tY\ta\n1,234\t2\t3\n", "line 2: cannot tell"),
        ("X;Y;a\n1,5;2;3\n2.5;3;4\n", "line 3: cannot tell"),
    ],
)
def test_what_is_unclear_is_named(write, text, message):
    with pytest.raises(ValueError, match=message):
        mps.read_points(write(text, name="wells.csv"))


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 4), min_size=1),
    st.sampled_from([".csv", ".gslib"]),
)
def test_round_trips(tmp_path_factory, rows, ending):
    path, table = tmp_path_factory.mktemp("trip") / f"a{ending}", np.array(rows)
    mps.write_points(path, mps.Points(table[:, :3], table[:, 3], "=cmd()"))
    back = mps.read_points(path)
    coords = back.coords if back.level is None else np.insert(back.coords, 0, back.level, axis=1)
    np.testing.assert_array_equal(np.column_stack([coords, back.values]), table)


def test_skeletons_as_csv(tmp_path):
    mps.write_points(tmp_path / "a.csv", mps.Skeleton([(0, 1), (3, 5)], [(0, 1)], [2]))
    assert (tmp_path / "a.csv").read_text().splitlines()[1] == "0,0,1,1,0,5,3,,5,2"


def test_all_misplaced_points_come_in_one_summary():
    wells = mps.Points([(0, 1, 1), (0, 1.1, 1), (0, 50, 1), (0, 60, 1)], [0, 1, 1, 1])
    with pytest.raises(ValueError, match="2 of its 4 points outside.*two different values"):
        mps.Quilting(np.eye(20)).simulate(hard=wells)


def test_walker_lake(data):
    wells = mps.read_points(data / "walker_lake_samples.sgems")
    runs = mps.Quilting(mps.read_grid(data / "walker_lake_ti.sgems")).simulate(
        shape=(300, 260), hard=wells
    )
    np.testing.assert_array_equal(runs.values[0][*wells.coords.astype(int).T], wells.values)


def test_kasted_lies_under_its_wells(data, viewer, dock, press):
    viewer.open(data / "strebelle.sgems", plugin="napari-mps")
    (wells,) = viewer.open(data / "kasted_wells.dat", plugin="napari-mps")
    widget = dock("Quilting")
    widget.grid_spacing.value, widget.realizations.value = "50", 1
    widget.seed.value = "1"
    press(widget, widget.fit)
    assert press(widget, widget.run).startswith("Made")
    layer = viewer.layers["strebelle quilting"]
    # A well on a face belongs to the higher cell, and napari would round to the even one.
    assert [layer.get_value((0, *at), world=True) for at in wells.data + 0.5] == list(
        wells.features["value"]
    )
