import pickle
import threading

import numpy as np
import pytest

import napari_mps as mps
from napari_mps.constraints.hard import place_hard
from napari_mps.core.messages import for_a_form
from napari_mps.core.palette import facies_colours
from napari_mps.core.threads import spread
from napari_mps.geometry.regular import RegularGeometry


@pytest.mark.parametrize(
    ("values", "categorical"),
    [
        (np.eye(4), True),
        (np.eye(4, dtype=bool), True),
        ([[-3, np.nan], [700, 2]], True),
        (np.eye(4) / 2, False),
        (np.arange(100).reshape(10, 10), False),
    ],
)
def test_a_few_whole_numbers_are_facies(values, categorical):
    assert mps.Grid(values).categorical is categorical


def test_masked_cells_are_no_data():
    grid = mps.Grid(np.ma.masked_equal([[1, 2], [9, 1]], 9))
    np.testing.assert_array_equal(grid, [[1, 2], [np.nan, 1]])


def test_points_fall_in_the_cell_whose_centre_is_nearest():
    domain = RegularGeometry((3, 4), (100.0, 10.0), (10.0, 2.0))
    points = mps.Points([(95, 9), (125, 17), (106, 12.9), (110, 12), (0, 0)], [1, 0, 1, 1, np.nan])
    hard = place_hard(points, domain, mps.Grid(np.eye(2)))
    assert (hard.cells.tolist(), hard.values.tolist()) == ([0, 5, 11], [1, 1, 0])


def test_geometry_and_provenance_travel(channels):
    image = mps.Grid(channels, origin=(5, 7), spacing=(2, 3), name="river")
    runs = mps.Quilting(image, 20).simulate(2, shape=(30, 40), hard=mps.Points([(9, 16)], [1]))
    assert (runs.origin, runs.spacing, runs[1].origin) == ((5, 7), (2, 3), (5, 7))
    assert runs.values[:, 2, 3].all()
    assert (runs.method, runs.version) == ("quilting", mps.__version__)
    again = mps.Quilting(image, runs.parameters["patch"]).simulate(
        2, shape=(30, 40), hard=mps.Points([(9, 16)], [1]), seed=runs.seed
    )
    np.testing.assert_array_equal(again, runs)


def test_progress_rises_and_cancel_keeps_what_is_finished(channels):
    seen = []

    def report(progress):
        seen.append(progress.fraction)
        if progress.partial is not None and len(progress.partial) >= 2:
            progress.cancel()

    model, progress = mps.Quilting(channels), mps.Progress(report)
    with pytest.raises(mps.Cancelled):
        model.simulate(50, seed=1, workers=2, progress=progress)
    assert seen == sorted(seen)
    assert 2 <= len(progress.partial) < 50
    np.testing.assert_array_equal(progress.partial, model.simulate(len(progress.partial), seed=1))


def test_an_error_in_one_thread_stops_the_others():
    started = threading.Event()

    def task(index, tick):
        if index == 1:
            started.wait()
            raise KeyError("broken")
        started.set()
        while True:
            tick(0)

    with pytest.raises(KeyError):
        spread(task, 5, 2, lambda share: None)


def test_every_facies_has_its_own_colour():
    assert len(set(facies_colours([-5, 0, 1, 12, *range(100, 140)]).values())) == 44
    assert facies_colours([2])[2] == facies_colours(range(5))[2]


def test_an_error_carries_its_argument_and_speaks_to_its_reader(tmp_path):
    with pytest.raises(ValueError, match=r"^candidates must be") as told:
        mps.Quilting(np.eye(9), candidates=0)
    assert pickle.loads(pickle.dumps(told.value)).argument == "candidates"
    (tmp_path / "a.csv").write_text("X,Y,top_soil,n\n1,2,3,4\n5,6,7,8\n")
    with pytest.raises(ValueError, match="Choose one with value=") as plain:
        mps.read_points(tmp_path / "a.csv")
    labels = {"value": "Value column", "top_soil": "A field", "n": "Realizations"}
    with for_a_form(lambda: labels), pytest.raises(ValueError, match="Value column") as worded:
        mps.read_points(tmp_path / "a.csv")
    assert str(worded.value) == str(plain.value).replace("value=", "Value column")
