"""Grids between horizons, and their tie to the wells."""

import pickle
import re

import numpy as np
import pytest
from fields import CORNER, dome, grid, horizons, sample_logs, sample_surfaces, surface
from hypothesis import given
from hypothesis import strategies as st

import napari_mps as mps

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
LAYERINGS = st.sampled_from(["proportional", "top", "base"])


@given(st.floats(-180, 180), LAYERINGS, LAYERINGS, st.integers(1, 9), st.integers(0, 99))
def test_cells_against_their_corners(degrees, upper, lower, layers, seed):
    surfaces = horizons(0)
    cells = mps.geometry_between(
        surfaces, [layers, 4], (70, 90), layering=[upper, lower], rotation=np.radians(degrees)
    )
    corners, active = cells.corners(), cells.active
    eight = np.lib.stride_tricks.sliding_window_view(corners, (2, 2, 2), (0, 1, 2))
    np.testing.assert_allclose(cells.centres(), eight.mean(axis=(-3, -2, -1)), rtol=0, atol=1e-6)
    heights = np.diff(eight[..., 0, :, :, :], axis=-3).mean(axis=(-3, -2, -1))
    assert heights.min() >= 0
    np.testing.assert_allclose(cells.volumes(), heights * active * 70 * 90, atol=1e-6)
    np.testing.assert_array_equal(cells.locate(cells.centres()[active]), np.argwhere(active))
    # Any place within a cell, as a blend of its corners, is found in it.
    index = np.argwhere(active)
    w, v, u = (
        np.stack([1 - t, t], 1)
        for t in np.random.default_rng(seed).uniform(0.05, 0.95, (3, len(index)))
    )
    places = np.einsum("naijk,ni,nj,nk->na", eight[active], w, v, u)
    np.testing.assert_array_equal(cells.locate(places), index)


def test_zones_count_from_the_top_and_layers_from_the_bottom():
    cells = grid()
    assert (cells.shape, cells.names) == ((14, 25, 30), ("upper", "lower"))
    assert cells.rotation == pytest.approx(np.radians(30))
    assert cells.zones[:, 3, 3].tolist() == [1] * 6 + [0] * 8
    y, x = place = (500, 200)
    z = dome(*place) - np.array([-1, 0.3, 14, 15, 21, 22])
    found = cells.locate(np.column_stack([z, np.tile(CORNER + np.array([y, x]), (6, 1))]))
    assert found[:, 0].tolist() == [-1, 13, 6, 5, 0, -1]
    assert (cells.locate([(-1005, 0, 0), (np.nan, *CORNER)]) == -1).all()


def test_a_zone_pinches_out_where_surfaces_cross():
    cells = grid()
    x = cells.centres()[0, ..., 2] - CORNER[1]
    assert cells.active[6:].all()
    assert cells.active[:6, x < 560].all()
    assert not cells.active[:6, x > 640].any()


@pytest.mark.parametrize(("layering", "whole"), [("top", -1), ("base", 0)])
def test_parallel_layers_are_cut_by_the_other_surface(layering, whole):
    wedge = [surface(lambda y, x: 4 + x / 100), surface(lambda y, x: y / 100 - 10)]
    cells = mps.geometry_between(wedge, thickness=2, spacing=50, layering=layering)
    heights = cells.volumes() / 2500
    assert cells.shape[0] == 13
    np.testing.assert_allclose(heights[whole], 2)
    assert heights.max() == pytest.approx(2)
    assert cells.active[-1 - whole].mean() < 0.05
    y, x = np.moveaxis(cells.centres()[0, ..., 1:] - CORNER, -1, 0)
    np.testing.assert_allclose(heights.sum(axis=0), 14 + (x - y) / 100)


def test_holes_and_the_outline_leave_cells_out():
    top, middle, _ = horizons(0)
    top.values[10, 10] = np.nan
    triangle = CORNER + np.array([(0, 0), (1000, 0), (0, 1000)])
    cells = mps.geometry_between([top, middle], 3, 50, outline=triangle + 1)
    y, x = np.moveaxis(cells.centres()[0, ..., 1:] - CORNER, -1, 0)
    hole = (np.abs(y - 500) < 100) & (np.abs(x - 500) < 100)
    assert not cells.active[:, x + y > 1003].any()
    assert cells.active[:, (x + y < 1000) & ~hole].all()
    assert (cells.locate([(dome(490, 490) - 5, *CORNER + 490)]) == -1).all()


def test_surfaces_in_other_units_and_levels():
    top = surface(dome, units="m")
    feet = mps.Grid((top.values - 10) / 0.3048, CORNER / 0.3048, 50 / 0.3048, units="ft")
    cells = mps.geometry_between([top, feet, -1100], [2, 1])
    np.testing.assert_allclose(cells.volumes()[1:], 5 * 2500)
    assert (cells.units, cells.corners()[0, ..., 0].max()) == ("m", -1100)


def test_memory_does_not_grow_with_the_layers():
    few, many = grid(layers=2), grid(layers=400)
    for each in (few, many):
        each.locate(each.centres()[0, 0])
    assert len(pickle.dumps(many)) < len(pickle.dumps(few)) + 100 * 800


def test_bad_surfaces_get_a_sentence():
    top, middle, _ = horizons()
    depths = mps.Grid(-middle.values, name="deep", geometry=middle.geometry)
    far = mps.Grid(np.ones((5, 5)), name="far")
    utm = [surface(dome, name=f"zone{z}", crs=f"EPSG:326{z}") for z in (31, 32)]
    for surfaces, options, said in [
        ([middle, top], {}, "wrong order: 'top' lies above 'middle'. List them from the top"),
        ([top, depths], {}, "If 'deep' holds depths, read it with depth=True"),
        ([depths, top], {}, "If 'deep' holds depths"),
        ([top, far], {}, "do not overlap.*'far' spans y -0.5 to 4.5"),
        (utm, {}, "'zone31' and 'zone32' have different coordinate systems.*Project"),
        ([top, top], {}, "no rock between them"),
        ([top], {}, "two or more"),
        ([top, "base.gri"], {}, "read_surface"),
        ([top, middle], {"layers": [2, 3]}, "2 surfaces make 1 zone"),
        ([top, middle], {"layers": 10**6}, "limit"),
        ([top, middle], {"spacing": 1e-3}, "GB of memory"),
        ([top, middle], {"spacing": 1e4}, "wider than the model"),
        ([top, middle], {"rotation": 30}, "radians"),
        ([top, middle], {"outline": [(0, 0), (0, 1), (1, 1)]}, "outline does not meet"),
    ]:
        with pytest.raises(ValueError, match=said):
            mps.geometry_between(surfaces, **{"layers": 3} | options)


PLACES = np.array([(200, 150), (800, 130), (520, 330), (330, 470)])
SHIFTS = np.array([(2, -1, 1.5), (-3, -2, -1), (1, 2, 0), (0.5, 3, 2)])  # of each well's picks


def picked():
    """The elevation at which each well meets each horizon, as (well, horizon)."""
    return np.transpose([each.at(CORNER + PLACES) for each in horizons(0)]) + SHIFTS


def sampled_log(codes=(0, 1, 2, 3), **about):
    z = np.arange(-940, -1060, -0.05)
    coords = [(level, *CORNER + place) for place in PLACES for level in z]
    zones = (z[:, None] < picked()[:, None]).sum(axis=2).ravel()
    return mps.Points(coords, np.take(codes, zones), wells=np.repeat([*"ABCD"], len(z)), **about)


def tops():
    coords = [(z, *CORNER + at) for at, row in zip(PLACES, picked(), strict=True) for z in row]
    return mps.Points(coords, [2, 0, 1] * 4, wells=np.repeat([*"ABCD"], 3))


def intervals():
    middles = (picked()[:, :2] + picked()[:, 1:]) / 2
    coords = [(z, *CORNER + at) for at, row in zip(PLACES, middles, strict=True) for z in row]
    thickness, names = -np.diff(picked()).ravel(), {"upper": 1, "lower": 0}
    return mps.Points(coords, [1, 0] * 4, thickness=thickness, facies=names)


@pytest.mark.parametrize(
    "log",
    [sampled_log, lambda: sampled_log((40, 10, 30, 20)), lambda: sampled_log((0, 1, 2, 0)), tops],
)
def test_horizons_pass_through_the_picks_whatever_their_codes(log):
    cells = grid(0, 50, zone_log=log())
    before = {(each.well, each.horizon): each.before for each in cells.residuals}
    found = [[before[well, name] for name in ("top", "middle", "base")] for well in "ABCD"]
    np.testing.assert_allclose(found, SHIFTS, atol=0.03)
    assert max(abs(each.after) for each in cells.residuals) < 0.01
    assert re.search(r"B, top at .*: residual -[23]\.\d\d, and now -?0.00", repr(cells))
    for step, zones in ((0.05, (-1, 0, 1)), (-0.05, (0, 1, -1))):
        index = cells.locate(tops().coords + np.array([step, 0, 0]))
        assert np.where(index[:, 0] < 0, -1, cells.zones[tuple(index.T)]).tolist() == [*zones] * 4


def test_the_end_of_a_log_only_pushes_a_horizon_down():
    cells = grid(0, 50, zone_log=intervals())
    assert sum(each.horizon != "base" for each in cells.residuals) == 8
    base = cells.corners()[0, ..., 0]
    levels = mps.Grid(base, CORNER, 50).at(CORNER + PLACES)
    assert (levels < picked()[:, 2] + 0.01).all()
    assert (levels < picked()[:, 2] - 1).any()


def test_a_pick_bends_only_within_its_reach():
    plain, tied = grid(0, 50), grid(0, 50, zone_log=tops(), reach=150)
    change = np.abs(tied.horizons - plain.horizons)
    assert change[:, :, 14:].max() == 0
    assert 2.9 < change.max() < 4.5


def test_a_zone_log_that_does_not_fit_gets_a_sentence():
    log = sampled_log(name="logs")
    for coords, values, said in [
        (log.coords * (-1, 1, 1), log.values, "no change of zone near the surfaces.*not depths"),
        (log.coords + np.array([0, 1e5, 0]), log.values, "no sample over the surfaces"),
        (log.coords, log.values + 0.3, "measurements, not zones"),
    ]:
        with pytest.raises(ValueError, match=said):
            grid(0, zone_log=mps.Points(coords, values, wells=log.wells))


def test_deviated_wells_of_the_sample_field_lie_in_their_zones():
    log = sample_logs("Zone")
    cells = mps.geometry_between(sample_surfaces(), 8, 50, names=["upper", "lower"], zone_log=log)
    for zone, name in enumerate(cells.names):
        index = cells.locate(log.coords[log.values == log.facies[name]])
        assert (index >= 0).all()
        assert (cells.zones[tuple(index.T)] == zone).all()


def level_tie(boundaries, bottom=-1100, surfaces=(-1000, -1040, -1070), **about):
    """Tie level surfaces to three wells whose unit changes at each boundary. Give those at one."""
    z = np.arange(-950.05, bottom, -0.1)
    coords = [(level, *CORNER + place) for place in PLACES[:3] for level in z]
    log = mps.Points(coords, np.tile((z[:, None] < boundaries).sum(axis=1), 3), **about)
    cells = mps.geometry_between(
        [surface(lambda y, x: surfaces[0]), *surfaces[1:]], 2, zone_log=log
    )
    return cells.horizons[:, 4, 3].round(1).tolist()


def test_boundaries_go_to_their_own_horizons():
    numbered = {"Above": 0, "Zone 1": 1, "Zone 2": 2, "Below": 3}
    assert level_tie([-1001, -1041, -1072], facies=numbered) == [-1001, -1041, -1072]
    assert level_tie([-986, -1016, -1056, -1086]) == [-1016, -1056, -1086]  # with a cap rock
    assert level_tie([-1008, -1048, -1063, -1078]) == [-1008, -1048, -1078]  # with a sub-zone
    with pytest.warns(UserWarning, match="No boundary.*'z = -1070', which stays"):
        assert level_tie([-1000, -1020], -1030, (-1000, -1070)) == [-1000, -1070]


def test_picks_that_contradict_each_other_are_reported():
    log = sampled_log()
    log.values[np.flatnonzero(log.values == 2)[20]] = 0
    with pytest.warns(UserWarning, match="bent that far|still misses its pick in well A") as said:
        grid(0, 50, zone_log=log)
    assert len(said) == 2


def test_a_horizon_that_a_well_lacks_stays_above_the_next():
    eroded = tops()._only(np.arange(12) != 4)
    eroded.coords[4, 0] = eroded.coords[3, 0] - 1
    with pytest.warns(UserWarning, match="Well B meets 'base' 19.8 above"):
        cells = grid(0, 50, zone_log=eroded)
    own = {each.horizon: each for each in cells.residuals if each.well == "B"}
    assert abs(own["base"].after) < 0.002 * own["base"].before  # what the kriging's nugget leaves
    assert own["base"].z < own["middle"].z - own["middle"].after < own["top"].z
