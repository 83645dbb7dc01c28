"""Upscaling, against block means and the flow through the fine model."""

import numpy as np
import pytest
from flow_models import box_around, eclipse, modflow
from flow_oracle import throughflow
from hypothesis import given, settings
from hypothesis import strategies as st

import napari_mps as mps
from napari_mps.rock import upscaling

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CELL = np.array([1.0, 25, 25])


def box(values, cell=CELL):
    return mps.Grid(values, cell / 2, cell)


def blocks(values, factors):
    """Give the fine cells of each coarse one, along the last axis."""
    shape = np.array(values.shape) // factors
    split = values.reshape(np.ravel([shape, factors], "F")).transpose(0, 2, 4, 1, 3, 5)
    return split.reshape(*shape, -1)


def coarsened(rock, factors, **options):
    onto = box(np.zeros(np.array(rock.shape[1:]) // factors), CELL * factors)
    return mps.upscale(rock, onto, **options)


def along_axes(coarse):
    return np.array([coarse.maps[f"permeability_{axis}"][0] for axis in "zyx"])


def flow_kept(facies):
    rock = mps.assign(box(facies), permeability={0: 1, 1: 100})
    coarse, fine = along_axes(coarsened(rock, (5, 5, 5))), rock.maps["permeability"][0]
    return np.array(
        [throughflow(coarse, 5 * CELL, a) / throughflow(fine, CELL, a) for a in range(3)]
    )


@settings(max_examples=15, deadline=None)
@given(st.tuples(*[st.integers(1, 4)] * 3), st.integers(0, 99))
def test_means_and_shares_are_those_of_each_block(factors, seed):
    rng = np.random.default_rng(seed)
    facies = rng.integers(0, 3, np.multiply(factors, (2, 3, 4)))
    k = rng.lognormal(0, 2, facies.shape)
    rock = mps.assign(box(facies), porosity=k / (1 + k), permeability=k)
    own = blocks(k, factors)
    means = {"arithmetic": own.mean(-1), "harmonic": 1 / (1 / own).mean(-1)}
    for method, mean in (means | {"geometric": np.exp(np.log(own).mean(-1))}).items():
        coarse = coarsened(rock, factors, method=method)
        np.testing.assert_allclose(along_axes(coarse), [mean] * 3)
    np.testing.assert_allclose(coarse.maps["porosity"][0], (own / (1 + own)).mean(-1))
    shares = np.array([(blocks(facies, factors) == code).mean(-1) for code in range(3)])
    np.testing.assert_allclose([coarse.maps[f"share_{code}"][0] for code in range(3)], shares)
    np.testing.assert_array_equal(coarse.values[0], shares.argmax(0))


@pytest.mark.parametrize("across", range(3))
@pytest.mark.parametrize("contrast", [100, 1e6])
def test_beds_get_the_arithmetic_mean_along_and_the_harmonic_across(across, contrast):
    beds = (np.random.default_rng(1).random(15) < 0.4)[np.indices((15, 15, 15))[across]]
    rock = mps.assign(box(beds * 1), permeability={0: 1, 1: contrast})
    own = blocks(rock.maps["permeability"][0], (5, 5, 5))
    wanted = [1 / (1 / own).mean(-1) if axis == across else own.mean(-1) for axis in range(3)]
    np.testing.assert_allclose(along_axes(coarsened(rock, (5, 5, 5))), wanted, rtol=0.01)


def test_a_single_block_passes_the_flow_of_its_cells():
    k = np.random.default_rng(1).lognormal(0, 2, (6, 7, 8))
    coarse = along_axes(coarsened(mps.assign(box(0 * k), permeability=k), k.shape))
    for axis in range(3):
        wanted = throughflow(k, CELL, axis)
        assert throughflow(coarse, CELL * k.shape, axis) == pytest.approx(wanted, rel=0.01)


def test_channels_keep_their_flow():
    ratios = flow_kept(mps.sample("channels_3d").values[:15, :30, :30])
    assert (np.abs(np.log(ratios)) < np.log(1.25)).all(), ratios


def test_a_tight_bed_stops_the_flow_across_it():
    k = np.where(np.indices((4, 4, 4))[0] == 1, 0.0, 8)
    coarse = along_axes(coarsened(mps.assign(box(0 * k), permeability=k), (2, 2, 2)))
    np.testing.assert_allclose(coarse[:, :, 0, 0], [[0, 8], [4, 8], [4, 8]], atol=0.01)


@pytest.mark.parametrize("kind", ["deck", "rows", "triangles"])
def test_a_models_cells_get_the_rock_where_they_lie(tmp_path, kind):
    path = eclipse(tmp_path) if kind == "deck" else modflow(tmp_path, kind == "triangles")
    cells = mps.read_geometry(path)
    fine = box_around(cells, (1, 10, 10))
    low, high = fine.geometry._extent()

    def trend(places):
        return 0.05 + (places - low) / (high - low) @ [0.1, 0.2, 0.05]

    coarse = mps.upscale(mps.assign(fine, trend(fine.geometry.centres()), 30), cells)
    active = cells.active
    np.testing.assert_array_equal(np.isnan(coarse.values[0]), ~active)
    np.testing.assert_allclose(
        coarse.maps["porosity"][0][active], trend(cells.centres())[active], atol=0.002
    )
    np.testing.assert_allclose(along_axes(coarse)[:, active], 30)


def test_a_turned_grid_keeps_the_pore_volume_and_has_its_own_axes():
    top = mps.Grid(np.zeros((41, 41)), spacing=25, categorical=False)
    fine = mps.geometry_between([top, -8], layers=[8], spacing=10)
    onto = mps.geometry_between([top, -8], layers=[2], spacing=100, rotation=np.pi / 2)
    stripes = mps.Grid(np.indices(fine.shape)[1] % 2, geometry=fine)
    coarse = mps.upscale(mps.assign(stripes, permeability={0: 1, 1: 99}), onto)
    np.testing.assert_allclose(np.nanmedian(along_axes(coarse), (1, 2, 3)), [50, 50, 1.98], 0.01)
    onto = mps.geometry_between([top, -8], layers=[3], spacing=70, rotation=0.5)
    porosity = np.random.default_rng(1).uniform(0.1, 0.3, fine.shape)
    inner = (np.abs(fine.centres()[..., 1:] - 500) < 300).all(axis=-1)
    coarse = mps.upscale(mps.assign(stripes, porosity * inner), onto)
    pores = np.nansum(coarse.maps["porosity"] * onto.volumes())
    assert pores == pytest.approx((porosity * inner * fine.volumes()).sum(), rel=0.001)


def test_cells_that_are_half_covered_get_values():
    rock = mps.assign(box(np.ones((4, 7, 5), int)), 0.2, 10)
    coarse = mps.upscale(rock, box(np.zeros((1, 3, 2)), 4 * CELL))
    np.testing.assert_allclose(coarse.maps["coverage"][0, 0], [[1, 0.25], [0.75, 3 / 16], [0, 0]])
    wanted = np.where(coarse.maps["coverage"][0] > 0.5, 10, np.nan)
    np.testing.assert_allclose(along_axes(coarse), [wanted] * 3)


def test_a_map_holds_for_every_layer():
    plan = mps.Grid(np.indices((4, 4))[0] % 2, 12.5, 25)
    rock = mps.assign(plan, conductivity={0: 1, 1: 99})
    coarse = mps.upscale(rock, box(np.zeros((3, 2, 2)), 2 * CELL))
    for axis, wanted in zip("zyx", (50, 1.98, 50), strict=True):
        np.testing.assert_allclose(coarse.maps[f"conductivity_{axis}"], wanted, rtol=0.01)


def test_a_large_result_is_worked_out_as_it_is_read(monkeypatch):
    rock = mps.assign(box(np.ones((4, 4, 4), int)), permeability=mps.RandomField(5, 3, 9), seed=1)
    held = coarsened(rock, (2, 2, 2))
    monkeypatch.setattr(upscaling, "MOST_HELD", 0)
    lazy = coarsened(rock, (2, 2, 2))
    assert not isinstance(lazy.values, np.ndarray)
    np.testing.assert_array_equal(along_axes(lazy), along_axes(held))


@pytest.mark.parametrize(
    ("onto", "message"),
    [
        (mps.Grid(np.zeros((2, 2, 2)), 9000), "lie elsewhere"),
        (mps.Grid(np.zeros((2, 2, 2)), spacing=900), "fill no coarse cell by half"),
        (mps.Grid(np.zeros((2, 2, 2)), crs="EPSG:25833"), "another coordinate system"),
        (mps.Grid(np.zeros((2, 2))), "2D map"),
        ("model.EGRID", "read_geometry"),
    ],
)
def test_grids_that_do_not_fit_are_named(onto, message):
    with pytest.raises(ValueError, match=message):
        mps.upscale(mps.Grid(np.ones((4, 4, 4)), crs="EPSG:25832"), onto)
