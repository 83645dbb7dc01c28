import numpy as np
import pytest

import napari_mps as mps

BODY = "1\nfacies\n0\n1\n2\n3\n4\n5\n"
VALUES = [[0, 1, 2], [3, 4, 5]]


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8", name="grid.gslib"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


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


@pytest.mark.parametrize("name", ["strebelle.sgems", "channels_3d.SGEMS", "flume_fan.gslib"])
def test_published_grids_open_in_napari(data, viewer, name):
    from yardstick import load

    layer = viewer.open(data / name, plugin="napari-mps")[0]
    np.testing.assert_array_equal(mps.Grid.from_layer(layer), load(name))
