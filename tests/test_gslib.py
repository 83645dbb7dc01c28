import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps
from napari_mps.formats.numbers import parse

BODY = "1\nfacies\n0\n1\n2\n3\n4\n5\n"
VALUES = [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize(
    ("head", "origin", "spacing"),
    [
        ("3 2 1\n", (0, 0), (1, 1)),
        ("3 2 1 10 20 1 100 200 0\n", (210, 105), (20, 10)),
        ("title\ngrid\n3 2\n100 200\n10 20\n", (210, 105), (20, 10)),
    ],
)
def test_headers(write, head, origin, spacing):
    grid = mps.read_grid(write(head + BODY))
    assert (grid.values.tolist(), grid.origin, grid.spacing) == (VALUES, origin, spacing)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", " \r\n", "\t\r"])
def test_encodings_and_line_ends(write, encoding, end):
    text = "3 2 1\n" + BODY.replace("facies", "faciès").replace("5", "0.5D+01")
    assert mps.read_grid(write(text.replace("\n", end), encoding)).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "ends inside its header"),
        ("3 2 1\n" + BODY[:-2], "line 8: the file ends after 5 of 6"),
        ("3 2 1\n" + BODY + "6\n", "line 10: there are more than the 6"),
        ("3 2 1\n" + BODY.replace("3", "sand"), "line 7: 'sand' is not a number"),
        ("3 0 1\n" + BODY, "line 1: the grid size"),
        ("3 2 1\nfacies\n", "line 2: expected the number of variables"),
        ("99999 99999 99999\n" + BODY, "more than a file of"),
    ],
)
def test_damaged_files(write, text, message):
    with pytest.raises(ValueError, match=f"grid.gslib.*{message}"):
        mps.read_grid(write(text))


def test_sizes_elsewhere_and_no_data(write):
    assert mps.read_grid(write("my grid (3x2x1)\n" + BODY)).values.tolist() == VALUES
    with pytest.raises(ValueError, match="shape="):
        mps.read_grid(write("untitled\n" + BODY))
    grid = mps.read_grid(
        write("untitled\n" + BODY.replace("5", "-9966699")), shape=(2, 3), nodata=1
    )
    np.testing.assert_array_equal(grid, [[0, np.nan, 2], [3, 4, np.nan]])
    runs = mps.read_ensemble(write("SGSIM\n1 3 1 1 5 7 0 10 2 1 2" + BODY[1:]))
    assert (runs.values.tolist(), runs.origin, runs.spacing) == (
        [[[0, 1, 2]], [[3, 4, 5]]],
        (7, 5),
        (2, 10),
    )


def test_variables(write):
    path = write("2 1 1\n2\nfacies\nporosity\n0 0.1\n1 0.3\n")
    assert mps.read_grid(path).values.tolist() == [[0, 1]]
    assert mps.read_grid(path, variable="porosity").values.tolist() == [[0.1, 0.3]]
    with pytest.raises(ValueError, match="It has facies, porosity"):
        mps.read_grid(path, variable="sand")


@given(
    st.lists(st.floats(-1e90, 1e90).filter(lambda v: not 0 < abs(v) < 1e-90), min_size=1),
    st.sampled_from(["%r", "%.18e", "%g", "%.3f", "%+.9E"]),
)
def test_the_fast_parser_is_exact(values, style):
    words, out = [style % value for value in values], np.empty(len(values) + 1)
    if parse(" \n".join([*words, "NaN"]), out) >= 0:
        np.testing.assert_array_equal(out, [*map(float, words), np.nan])


def test_the_fast_parser_takes_ordinary_numbers_and_declines_the_rest():
    values = np.random.default_rng(0).normal(size=50_000) * np.logspace(-20, 20, 50_000)
    out = np.empty(len(values))
    assert parse("\n".join(f"{v:.18e}" for v in values).replace("e", "D"), out) == len(values)
    np.testing.assert_array_equal(out, values)
    for text in ("1,5", "1e", "--1", "1.2.3", "sand", "-", ".", "1e5x", "nanx", "1" * 30):
        assert parse(text, out) == -1
