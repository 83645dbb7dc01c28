"""Channels stay in one piece: the kernels against obvious numpy, and then whole runs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from shapes import MEANDERS, meanders, veins
from yardstick import score

import napari_mps as mps
from napari_mps.core.box import Box, cells_of
from napari_mps.core.search.coarse import shrunk, shrunk_image
from napari_mps.core.search.shortlist import new_shortlist, offer
from napari_mps.core.search.weighted import WeightedCells
from napari_mps.quilting.cut import cuts_of, paste
from napari_mps.quilting.image import CodedImage
from napari_mps.quilting.seams import AT_EDGE, fragments, new_bodies, note_bodies

NONE = (0, 0, 0)


@given(st.lists(st.integers(0, 40), max_size=80), st.integers(1, 12))
def test_a_shortlist_holds_the_best_positions_once(positions, length):
    shortlist = new_shortlist(length)
    for position in positions:
        offer(shortlist, float(position % 5), position, 1)
    wanted = sorted(position % 5 for position in set(positions))[:length]
    found = shortlist[: len(wanted)]
    assert found[:, 0].tolist() == wanted == (found[:, 2] % 5).tolist()
    assert len(set(found[:, 2])) == len(wanted)


@given(st.integers(0, 10**6), st.booleans())
def test_cells_shrink_as_the_image_does(seed, categorical):
    rng = np.random.default_rng(seed)
    block = tuple(rng.integers(1, 5, 3).tolist())
    image = rng.integers(4, size=np.multiply(block, 4)).astype(np.float32)
    part = image[tuple(slice(n, None) for n in block)].copy()
    found = shrunk(WeightedCells(part, np.ones_like(part), block), block, categorical)
    wanted = shrunk_image(image, block, categorical)[1:, 1:, 1:]
    np.testing.assert_allclose(found.values, wanted, atol=1e-5)
    assert found.corner == (1, 1, 1)
    assert (found.weights == np.prod(block)).all()


@pytest.mark.parametrize(("rows", "ends"), [((4, 7), 0), ((5, 8), 0), ((8, 11), 2), ((0, 0), 1)])
def test_a_channel_that_the_patch_does_not_continue_is_a_dead_end(rows, ends):
    image = np.zeros((1, 28, 12), np.float32)
    image[0, 4:7] = image[0, 14 + rows[0] : 14 + rows[1]] = 1
    source = np.arange(14 * 12, dtype=np.int32).reshape(1, 14, 12)
    box = Box(NONE, (1, 14, 12), (0, 0, 4), NONE)
    assert cuts_of(image, True, source, box, 14 * 12, 1)[1] == ends


@given(st.integers(0, 10**6))
def test_fragments_are_the_closed_bodies_that_are_smaller_than_their_source(seed):
    rng = np.random.default_rng(seed)
    cells = np.zeros((40, 40))
    cells[:, 2:38:3] = cells[20, 2:36] = 1  # one body, whose teeth come apart in a window
    image, shape = CodedImage(mps.Grid(cells)), (1, 16, 18)
    source = rng.integers(cells.size, size=shape).astype(np.int32)
    source[0, 10:], source[0, 6:, 9:] = -1, -1
    box, position = Box((0, 3, 5), (1, 7, 13), (0, 3, 4), NONE), int(rng.integers(25)) * 41
    bodies = new_bodies(image, shape, (1, 30, 30), 100)
    note_bodies(bodies, source, Box(NONE, shape, NONE, NONE))
    keep = cuts_of(image.cells, True, source, box, position, 1)[0]
    found = fragments(bodies, source, box, position, keep)
    paste(image.cells, source, box, position, keep, True)
    labels, wanted = ndimage.label((source >= 0) & (cells.take(source) == 1))[0], 0
    for label in set(labels[cells_of(box)].ravel()[~keep]) - {0}:
        body = labels == label
        if not (ndimage.binary_dilation(body) & (source < 0)).any():
            weight = (
                1 if body[0, 1:-1, 1:-1].sum() == body.sum() else AT_EDGE * source.size / cells.size
            )
            wanted += weight * max(1 - body.sum() / (cells.mean() * source.size), 0)
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize("name", ["tight meanders", "gentle meanders"])
def test_quilted_meanders_are_whole(name):
    image = meanders(**MEANDERS[name])
    on, off = (score(image, mps.Quilting(image, connect=c).simulate(16, seed=1)) for c in (1, 0))
    assert on["connectivity"] <= 0.1 < off["connectivity"]
    assert on["fragments"] <= off["fragments"] / 1.5
    assert on["copied"] <= 0.2


def test_isolated_bodies_are_not_joined_up():
    y, x = np.indices((200, 200))
    centres = np.random.default_rng(0).uniform(0, 200, (40, 2))
    image = np.any([np.hypot(y - a, x - b) < 5 for a, b in centres], axis=0) * 1
    assert score(image, mps.Quilting(image).simulate(20, seed=1))["fragments"] == pytest.approx(
        1, abs=0.15
    )


def test_a_graph_cut_leaves_fewer_specks_in_a_volume():
    image = mps.sample("channels_3d").values
    on, off = (score(image, mps.Quilting(image, connect=c).simulate(8, seed=1)) for c in (1, 0))
    assert on["fragments"] < 0.7 * off["fragments"]


def test_patches_are_thin_enough_for_a_vertical_curve():
    field = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(60, 50, 50)), (0.6, 3, 5))
    model, chance = mps.Quilting((field > 0) * 1), np.linspace(0.2, 0.85, 30)
    runs = model.simulate(4, shape=(30, 50, 50), probability={1: chance}, seed=1)
    misses = runs.values.mean(axis=(0, 2, 3)) - chance
    assert np.abs(misses.reshape(5, -1).mean(axis=1)).max() <= 0.05
    assert runs.parameters["patch"][0] < model.simulate(shape=(60, 9, 9)).parameters["patch"][0]


def test_direct_sampling_leaves_few_specks_in_a_volume():
    image = mps.sample("channels_3d").values
    runs = mps.DirectSampling(image).simulate(4, seed=1).values
    sizes = [np.bincount(ndimage.label(field, np.ones((3, 3, 3)))[0].ravel()) for field in runs]
    assert np.mean([np.sum(each < 10) for each in sizes]) <= 8  # 35, with no source continued
    assert score(image, runs)["copied"] <= 0.2


def test_direct_sampling_keeps_thin_lines_and_extremes():
    image = veins()
    runs = mps.DirectSampling(image).simulate(6, seed=1).values
    assert score(image, runs, None)["roughness"] > 0.9
    assert np.mean(runs > np.quantile(image, 0.97)) > 0.018


@pytest.mark.parametrize("method", [mps.Quilting, mps.Filtersim])
def test_no_borehole_sits_in_a_speck(method):
    image, hard = mps.sample("channels_3d"), np.full((20, 50, 50), np.nan)
    hard[:, 5::10, 5::10] = image.values[:20, ::-1, ::-1][:, 5:50:10, 5:50:10]
    sizes = []
    for field in method(image).simulate(4, shape=hard.shape, hard=hard, seed=1).values:
        labels = ndimage.label(field == 1)[0]
        sizes += [*np.bincount(labels.ravel())[labels[hard == 1]]]
    assert np.mean(np.array(sizes) < 15) < 0.005


def test_filtersim_repairs_broken_pieces_first():
    image = meanders()
    runs = mps.Filtersim(image).simulate(10, seed=1)
    assert score(image, runs)["fragments"] <= 7.8  # 8.8, by the misfit of seams alone
