"""Each kernel against obvious numpy."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage
from yardstick import score

import napari_mps as mps
from napari_mps.constraints.hard import HardData
from napari_mps.core.box import Box, cells_of
from napari_mps.core.search.facies import (
    FORBIDDEN,
    Runs,
    lines_to_search,
    pack,
    search_facies,
    word_rows,
)
from napari_mps.core.search.lanes import MANY
from napari_mps.core.search.weighted import WeightedCells
from napari_mps.quilting.boxes import box_at, overlap_of, raster, split
from napari_mps.quilting.costs import add_costs, block_map, cost_table, priced, squared_differences
from napari_mps.quilting.cut import cut_surface
from napari_mps.quilting.data import DataOnGrid
from napari_mps.quilting.image import CodedImage
from napari_mps.quilting.search import ALLOWED, search_values
from napari_mps.quilting.waves import in_waves

NONE = (0, 0, 0)


@st.composite
def searches(draw):
    shape = draw(st.tuples(st.sampled_from([1, 1, 9]), st.integers(2, 30), st.integers(2, 80)))
    size = tuple(draw(st.integers(1, n)) for n in shape)
    overlap = tuple(draw(st.integers(0, n - 1)) for n in size)
    before = tuple(draw(st.sampled_from([0, o])) for o in overlap)
    after = tuple(o - b for o, b in zip(overlap, before, strict=True))
    return shape, Box(NONE, size, before, after), np.random.default_rng(draw(st.integers(0, 10**6)))


def brute_force(image, known, box, categorical):
    """The overlap error at every position, infinite where the patch does not fit."""
    mask = np.ones(box[1], bool)
    mask[tuple(slice(b, n - a) for n, b, a in zip(*box[1:], strict=True))] = False
    gaps = sliding_window_view(image.astype(float), box[1])[..., mask] - known[mask]
    errors = np.full(image.shape, np.inf)
    errors[tuple(map(slice, gaps.shape[:3]))] = (gaps != 0 if categorical else gaps**2).sum(-1)
    return errors.ravel()


@given(searches(), st.sampled_from([0, 1, 2, 3, 5, 40]), st.booleans())
def test_search_is_exact(search, facies, with_costs):
    shape, box, rng = search
    # Sums of the squares of such eighths have no rounding error.
    values = rng.integers(-8, 9, size=shape).cumsum(2).clip(-32, 32) / 8
    image = (rng.integers(facies, size=shape) if facies else values).astype(np.float32)
    source = rng.integers(image.size, size=box[1]).astype(np.int32)
    errors, base = brute_force(image, image.ravel()[source], box, facies > 0), np.zeros(image.size)
    if with_costs:
        base = np.where(rng.random(image.size) < 0.3, FORBIDDEN, rng.integers(6, size=image.size))
        base[0] = 1
        errors += np.where(base == FORBIDDEN, np.inf, base)
    known, count = overlap_of(image, source, box), min(7, int(np.isfinite(errors).sum()))
    packed, across = pack(np.abs(image), box.size, box.before), shape[2] - box.size[2] + 1
    firsts = lines_to_search(shape, packed.block, box.size, image.size, 1)
    costs = cost_table(base.astype(np.float32), firsts, across, 1)
    runs = Runs(firsts, across, costs)
    if facies:
        rows = word_rows(packed, known, False)
        found = search_facies(packed, rows, runs, ALLOWED, count, False, 1)
    else:
        terms = squared_differences(block_map(image, (1, 1, 1)), known)
        found = search_values(terms, runs, ALLOWED, count, False, 1)
    np.testing.assert_allclose(found[:, 0], np.sort(errors)[:count], rtol=1e-12)
    np.testing.assert_allclose(errors[found[:, 2].astype(int)], found[:, 0], rtol=1e-12)
    assert len(set(found[:, 2])) == count


@pytest.mark.parametrize("weight", [1, 3])
@pytest.mark.parametrize("share", [0.5, 1.0])
def test_the_many_words_of_a_volume_are_counted_exactly(share, weight):
    """With a share of 1, every bit of every word differs."""
    rng, box = np.random.default_rng(0), Box(NONE, (16, 16, 16), (8, 8, 8), NONE)
    image = (rng.random((18, 19, 35)) < share).astype(np.float32)
    known = overlap_of(1 - image, rng.integers(image.size, size=box.size, dtype=np.int32), box)
    known.weights[:] *= weight
    packed = pack(image, box.size, box.before)
    rows, firsts = word_rows(packed, known, False), (np.arange(3)[:, None] * 19 + range(4)) * 35
    assert len(rows) >= MANY
    costs = np.zeros((12, 32), np.float32)
    found = search_facies(packed, rows, Runs(firsts.ravel(), 20, costs), 1e9, 5, False, 1)
    errors = weight * brute_force(image, known.values, box, True)
    np.testing.assert_array_equal(found[:, 0], np.sort(errors)[:5])


@given(st.integers(0, 10**6), st.booleans())
def test_weighted_data_inside_and_beyond_the_patch(seed, categorical):
    rng, size = np.random.default_rng(seed), (2, 3, 4)
    image = rng.integers(3, size=(4, 9, 20)).astype(np.float32)
    values = rng.integers(3, size=(4, 5, 6)).astype(np.float32)
    weights = (rng.random(values.shape) < 0.2) * (1 + 4 * values)
    wanted, errors = WeightedCells(values, weights, (-1, -2, 1)), np.zeros(image.size)
    for cell in np.argwhere(weights):
        gaps = np.roll(image.ravel(), -(cell + wanted.corner) @ (180, 20, 1)) - values[*cell]
        errors += weights[*cell] * (gaps != 0 if categorical else gaps**2)
    fits = np.arange(image.size).reshape(image.shape)[:3, :7, :17].ravel()
    found, firsts, costs = np.zeros(image.size), fits[::17].copy(), np.zeros((21, 32), np.float32)
    if categorical:
        packed = pack(image, size, (1, 1, 1))
        rows = word_rows(packed, wanted, True)
        best = search_facies(packed, rows, Runs(firsts, 17, costs), 1e9, len(fits), False, 1)
        found[best[:, 2].astype(int)] = best[:, 0]
    else:
        add_costs(squared_differences(block_map(image, (1, 1, 1)), wanted), firsts, 17, 1, costs)
        found[fits] = costs[:, :17].ravel()
    np.testing.assert_allclose(found[fits], errors[fits])


def test_blocks_stand_for_their_cells():
    rng = np.random.default_rng(0)
    image, values = (
        rng.random((1, 12, 40), np.float32),
        rng.normal(size=(1, 6, 6)).astype(np.float32),
    )
    blocks, firsts = block_map(image, (1, 2, 3)), np.arange(7) * 40
    means = (
        sliding_window_view(image[0], (6, 6))[:, :32].reshape(7, 32, 3, 2, 2, 3).mean(axis=(3, 5))
    )
    own = values.reshape(3, 2, 2, 3).mean(axis=(1, 3))
    for terms, wanted in [
        (
            squared_differences(blocks, WeightedCells(values, np.ones_like(values), NONE)),
            (means - own) ** 2,
        ),
        (priced(blocks, values), own * (means - (own < 0))),
    ]:
        for step in (1, 2):
            add_costs(
                terms, firsts, 32 // step, step, costs := np.zeros((7, 32 // step), np.float32)
            )
            np.testing.assert_allclose(costs, 6 * wanted.sum(axis=(2, 3))[:, ::step], rtol=1e-4)


@pytest.mark.parametrize("categorical", [True, False])
def test_the_fast_search_is_no_worse_than_the_exact(categorical):
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(500, 500)), 4)
    image, facies = (field > 0.02, 1) if categorical else (field, None)
    fast, exact = (
        score(image, mps.Quilting(image, 36, 10, search=how).simulate(6, shape=200, seed=1), facies)
        for how in ("fast", "exact")
    )
    assert fast["variogram"] < exact["variogram"] + 0.03
    assert fast["roughness"] < 1.15 * exact["roughness"]
    assert fast["copied"] < exact["copied"] + 0.02


@given(st.integers(0, 10**6))
def test_a_box_waits_for_every_earlier_one_that_it_touches(seed):
    rng = np.random.default_rng(seed)
    shape, patch = rng.integers(1, 16, 3), rng.integers(3, 8, 3)
    table = raster(shape, patch, rng.integers(patch - 1), rng.random(3), rng.random(3) < 0.5)
    ordered, horizons = in_waves(table)
    assert sorted(ordered.tolist()) == sorted(table.tolist())
    last = np.full(shape, -1)
    for turn in range(len(ordered)):
        box = box_at(ordered, turn)
        around = tuple(slice(max(cut.start - 1, 0), cut.stop + 1) for cut in cells_of(box))
        assert last[around].max() <= horizons[turn] < turn
        last[cells_of(box)] = turn


@pytest.mark.parametrize("categorical", [True, False])
def test_one_volume_is_the_same_on_any_threads(categorical):
    image = mps.sample("channels_3d").values[:20, :50, :50]
    model, hard = mps.Quilting(image, 10, 3, categorical=categorical), np.full(image.shape, np.nan)
    hard[:, ::20, ::20] = image[::-1, ::20, ::20]
    for options in ({}, {"hard": hard}):
        one, four = (model.simulate(seed=1, workers=n, **options) for n in (1, 4))
        np.testing.assert_array_equal(one, four)


@pytest.mark.parametrize("name", ["channels", "cross_bedding", "channels_3d"])
@pytest.mark.parametrize("categorical", [True, False])
def test_the_compiled_loop_makes_what_the_plain_one_does(name, categorical):
    image = mps.sample(name).values
    model = mps.Quilting(image.round() // 8 if image.max() > 1 else image, categorical=categorical)
    shape = (20, 40, 40) if image.ndim == 3 else (90, 110)
    compiled, plain = (
        model.simulate(2, shape=shape, mask=m, seed=1) for m in (None, np.ones(shape))
    )
    np.testing.assert_array_equal(compiled, plain)


def test_reuse_is_penalized_and_reported(bedding):
    found = [
        mps.compare(bedding, mps.Quilting(bedding, reuse_penalty=by).simulate(20, seed=1)).numbers[
            "repetition"
        ]
        for by in (0, 1)
    ]
    assert found[1] < 0.7 * found[0]
    image = np.random.default_rng(0).random((40, 40))
    assert mps.compare(image, [image]).numbers["repetition"] == 0
    assert mps.compare(image, [np.tile(image[:, :20], (1, 40))]).numbers[
        "repetition"
    ] == pytest.approx(38.75, abs=0.05)


@pytest.mark.parametrize("categorical", [True, False])
def test_tied_positions_are_equally_likely(categorical):
    image = mps.Grid(np.zeros((40, 40)), categorical=categorical)
    model = mps.Quilting(image, 10, 3, jitter=0, cut=False, source_map=True)
    corners = model.simulate(10, shape=(150, 150), seed=1).maps["source"][:, ::7, ::7][:, :-1, :-1]
    for along in np.unravel_index(corners.ravel(), image.shape):
        shares = np.bincount(along) / len(along)
        np.testing.assert_allclose(shares, np.full(31, 1 / 31), atol=0.012)


@pytest.mark.parametrize("categorical", [True, False])
def test_data_are_weighted_by_equation_1_or_rule_positions_out(categorical):
    cells = np.random.default_rng(0).integers(3, size=(4, 12, 15)).astype(float)
    cells[1, 5, 5] = np.nan
    image, box = (
        CodedImage(mps.Grid(cells, categorical=categorical)),
        Box(NONE, (2, 4, 5), (0, 1, 2), NONE),
    )
    hard = HardData(np.array([3, 17]), np.array([2.0, 0.0]))
    data, wanted = DataOnGrid(image, hard, box.size), np.zeros(40)
    wanted[hard.cells] = (0.8 / 2) / (0.2 / 22)
    values, weights, _ = data.weighted(box, 0.8)
    np.testing.assert_allclose(weights.ravel(), wanted, rtol=1e-6)
    np.testing.assert_array_equal(values.flat[hard.cells], image.encode(hard.values))
    windows = sliding_window_view(cells, box.size).reshape(3, 9, 11, -1)
    suits = (windows[..., hard.cells] == hard.values).all(-1) & ~np.isnan(windows).any(-1)
    positions = np.ravel_multi_index(np.nonzero(suits), cells.shape)
    np.testing.assert_array_equal(data.matching_positions(box), positions)


@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 4))
def test_2d_cut_is_the_cheapest_path(seed, rows, depth):
    error = np.random.default_rng(seed).random((rows, depth))
    paths = [p for p in product(range(depth), repeat=rows) if np.all(np.abs(np.diff(p)) <= 1)]
    best = min(paths, key=lambda path: error[range(rows), path].sum())
    assert tuple(cut_surface(error[None].copy())[0]) == best


@given(st.integers(0, 10**6))
def test_3d_cut_is_continuous(seed):
    cut = cut_surface(np.random.default_rng(seed).random((8, 9, 6)))
    assert max(np.abs(np.diff(cut, axis=axis)).max() for axis in (0, 1)) <= 1


def test_3d_cut_finds_a_free_surface():
    k, i = np.indices((12, 14))
    valley = np.round(3 + 1.4 * np.sin(k / 3) + 1.4 * np.cos(i / 4)).astype(int)
    error = 100.0 * (np.arange(7) != valley[..., None])
    np.testing.assert_array_equal(cut_surface(error), valley)


@given(searches())
def test_parts_fill_a_box_and_overlap_only_what_is_filled(search):
    box = search[1][:3]
    filled = np.ones(box[1], bool)
    filled[tuple(slice(o, None) for o in box[2])] = False
    for start, size, overlap, _ in split(Box(*box, NONE)):
        part = filled[tuple(slice(a, a + n) for a, n in zip(start, size, strict=True))]
        new = tuple(slice(o, None) for o in overlap)
        assert part.shape == tuple(size)
        assert not part[new].any()
        part[new] = True
        assert part.all()
    assert filled.all()
