import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from prediction import drilled, scattered

import napari_mps as mps
from napari_mps.measures.boreholes import boreholes
from napari_mps.running.job import Plan
from napari_mps.running.simulator import Simulator


class Shuffle(Simulator):
    """Draws each cell from the image's histogram, and notes the data that it was given."""

    _method = "shuffle"

    def _plan(self, job):
        self.seen = [*getattr(self, "seen", []), job.hard.cells]

        def realize(rng, tick):
            tick(1.0)
            source = rng.integers(self.image.values.size, size=job.domain.shape)
            return {"values": job.copy_cells(self.image, source)}

        return Plan(realize, {})


@given(st.integers(0, 10**6), st.booleans())
def test_scores_follow_their_definitions(seed, categorical):
    rng = np.random.default_rng(seed)
    image = rng.integers(3, size=(9, 9)) * 5.0 if categorical else rng.normal(size=(9, 9))
    check = mps.cross_validate(Shuffle(image), scattered(image, 12), folds=3, n=6, seed=seed)

    def scored(members, value):
        if categorical:
            chances = [np.mean(members == code) for code in (0, 5, 10)]
            return 2 * np.mean(members == value) - np.sum(np.square(chances)) - 1
        return np.abs(members[:, None] - members).mean() / 2 - np.abs(members - value).mean()

    values = check.samples.values
    assert check.score == pytest.approx(np.mean([*map(scored, check.simulated.T, values)]))
    others = [values[check.fold != fold] for fold in check.fold]
    assert check.baseline == pytest.approx(np.mean([*map(scored, others, values)]))


def test_whole_wells_are_left_out_once_each():
    image = np.random.default_rng(0).integers(2, size=(8, 20, 20)) * 1.0
    hard, model = drilled(image, 7), Shuffle(image)
    hard[3:5] = np.nan  # a gap in the logs
    check = mps.cross_validate(model, hard, folds=3, n=2, seed=1)
    assert np.bincount(check.well).tolist() == [6] * 9
    columns = [np.unique(cells % 400, return_counts=True) for cells in model.seen]
    assert all(counts.tolist() == [6] * 6 for _, counts in columns)
    assert set(np.unique([given for given, _ in columns], return_counts=True)[1]) == {2}


def test_deviated_wells_and_wells_in_a_section():
    slanted = [np.ravel_multi_index((range(6), [y] * 6, range(6)), (6, 9, 9)) for y in (1, 5)]
    assert boreholes(np.sort(np.ravel(slanted)), (6, 9, 9)).tolist() == [0, 1] * 6
    section = np.zeros((8, 9), bool)
    section[:, 2] = section[0, 6:8] = True
    assert np.bincount(boreholes(np.flatnonzero(section), (8, 9))).tolist() == [8, 1, 1]


@pytest.mark.parametrize("categorical", [True, False])
def test_honest_chances_lie_on_the_diagonal(categorical):
    image = np.random.default_rng(0).normal(size=(200, 200))
    image = (image > 0.4) * 1.0 if categorical else image
    check = mps.cross_validate(Shuffle(image), scattered(image, 3000), 2, 200, seed=1)
    chance, found, cases = check.reliability.T
    assert np.average(np.abs(chance - found), weights=cases) < 0.03
    wrong = check.samples.values.mean() if categorical else 0.1
    assert check.mispredicted.mean() == pytest.approx(wrong, abs=0.02)


def test_models_are_ranked_in_world_coordinates(channels, tmp_path):
    cells = np.random.default_rng(0).choice(80 * 80, 300, replace=False)
    places = np.transpose(np.unravel_index(cells, (80, 80)))
    wells = mps.Points(places * 50 + 6e6, channels[::-1][*places.T])
    grid = {"shape": 80, "origin": 6e6, "spacing": 50}
    models = {"=turned": mps.Quilting(channels.T), "$right": mps.Quilting(channels)}
    ranking = mps.cross_validate(models, wells, n=10, seed=1, **grid)
    assert [check.name for check in ranking] == ["$right", "=turned"]
    assert ranking.best.model is models["$right"]
    assert ranking.best.score > ranking.best.baseline + 0.1
    alone = mps.cross_validate(models["$right"], wells, n=10, seed=1, **grid)
    assert alone.score == ranking.best.score
    assert sorted(alone.samples.coords.tolist()) == sorted(wells.coords.tolist())
    ranking.save(tmp_path / "check.png")
    ranking.save(tmp_path / "check.csv")
    with (tmp_path / "check.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert {row["model"] for row in rows} == {"$right", "'=turned"}
    assert np.mean([float(row["score"]) for row in rows[:300]]) == pytest.approx(alone.score)


@pytest.mark.parametrize("method", [mps.Filtersim, mps.Vecsim])
def test_every_simulator_that_takes_wells(method):
    fan, progress = mps.sample("fan").values, mps.Progress()
    check = mps.cross_validate(method(fan), scattered(fan, 200), 2, 4, 1, progress=progress)
    assert check.simulated.shape == (4, 200)
    assert -0.6 < check.score < 0
    assert progress.fraction == pytest.approx(1)


def test_it_can_be_cancelled(channels):
    progress = mps.Progress(lambda p: p.fraction > 0.3 and p.cancel())
    with pytest.raises(mps.Cancelled):
        mps.cross_validate(mps.Quilting(channels), mps.sample("wells"), progress=progress)
    assert progress.fraction < 0.5


EYE, CUBE = Shuffle(np.eye(9)), Shuffle(np.ones((9, 9, 9)))
FIVE = mps.Points([(1, x) for x in range(0, 9, 2)], [0, 1, 0, 1, 0])


@pytest.mark.parametrize(
    ("model", "wells", "options", "message"),
    [
        (EYE, FIVE, {"folds": 6}, "only 5 wells.*at most 5 folds"),
        (CUBE, drilled(np.ones((9, 9, 9)), 9), {}, r"only 1 well \(9 samples\)"),
        (EYE, FIVE, {"folds": 1}, "folds must be"),
        (EYE, None, {}, "no wells"),
        (EYE, FIVE, {"store": "a.zarr"}, "cannot use store"),
        ([EYE, CUBE], FIVE, {}, "cannot be compared"),
        ({"a": EYE, "b": Shuffle(np.ones((9, 9)))}, FIVE, {}, "b: hard holds facies 0"),
        (np.eye(9), FIVE, {}, "must be a simulator"),
        ([], FIVE, {}, "must be a simulator"),
    ],
)
def test_bad_input(model, wells, options, message):
    with pytest.raises(ValueError, match=message):
        mps.cross_validate(model, wells, **options)


def test_lobes_are_cross_validated_too():
    model, grid = mps.Skesim(mps.sample("fan"), root=(0, 0)), {"shape": (6, 100, 100)}
    hard = np.full(grid["shape"], np.nan)
    hard[:, 15::30, 15::30] = model.simulate(seed=2, **grid).values[0, :, 15::30, 15::30]
    check = mps.cross_validate(model, hard, folds=3, n=4, seed=1, **grid)
    assert check.well.max() == 8
    assert check.score > check.baseline


def test_the_widget_ranks_what_it_has_tried(viewer, dock, press, channels):
    image = mps.Grid(channels[:80, :80], name="ti")
    places = np.argwhere(~np.isnan(scattered(image.values, 60)))
    mps.show(viewer, image)
    mps.show(viewer, mps.Points(places, image[::-1][*places.T]))
    widget = dock("Compare")
    widget.cross.each.value = 5
    assert press(widget, widget.cross.run).startswith("Choose realizations")
    simulator = dock("Quilting")
    simulator.patch.value, simulator.realizations.value, simulator.target.value = "12", 2, "1: 100%"
    assert "It asks for 1 of facies 1" in press(simulator, simulator.run)
    simulator.target.value = ""
    press(simulator, simulator.run)
    assert press(widget, widget.cross.run).startswith("Score")
    first = widget.report.best
    assert first.model.simulate().parameters["patch"] == (12, 12)
    scope = {"viewer": viewer}
    exec(widget.console_call.value, scope)
    assert scope["check"].score == first.score
    widget.cross.model.value = "filtersim"
    assert " of 2." in press(widget, widget.cross.run)
    (layer,) = widget.slots.layers.values()
    np.testing.assert_array_equal(
        layer.features["mispredicted"], widget.cross.tried[1].mispredicted
    )
    assert widget.hard.value.name == "wells"
