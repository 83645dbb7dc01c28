"""Direct sampling."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from typer.testing import CliRunner
from yardstick import score, stranded

import napari_mps as mps
from napari_mps.cli import app
from napari_mps.core.kernels import kernel
from napari_mps.sampling.planes import BLOCK, arranged, tiling
from napari_mps.sampling.sieve import new_sieve, sift

STRIPES = np.indices((36, 36))[0] // 3 % 2
rngs = st.integers(0, 2**32).map(np.random.default_rng)
compiled_sift = kernel(sift.py_func)


@given(rngs, st.integers(1, 30), st.integers(0, 4))
def test_the_search_against_brute_force(rng, least, skips):
    image = rng.integers(3, size=rng.integers(1, (7, 30, 40)))
    reach = tuple(rng.integers(np.array(image.shape) // 2 + 1).tolist())
    tiles, known = tiling(image.shape, reach), rng.random(image.shape) < 0.8
    known.flat[0] = True
    own = tiles.planes([image == k for k in range(3)], mirrored=True)
    planes = arranged(tiles, np.append(tiles.planes([known]), own))
    steps, facies = (
        rng.integers(np.negative(reach), np.add(reach, 1), (9, 3)),
        rng.integers(3, size=9),
    )
    mirrored, wanted, missed = np.pad(image, np.transpose([reach] * 2), "symmetric"), known, 0
    for step, code in zip(steps + reach, facies, strict=True):
        left = wanted & (mirrored[tuple(map(slice, step, step + image.shape))] == code)
        wanted, missed = (left, missed) if left.sum() >= least else (wanted, missed + 1)
        if missed > skips:
            break
    count, conditions = len(planes.blocks), (1 + facies) * planes.size + steps @ planes.steps
    sieve = new_sieve(count)
    start, stop, _ = compiled_sift(
        planes.words, planes.blocks, sieve, conditions, count // 2, count, least, skips
    )
    masks = sieve.masks.reshape(-1, BLOCK, 1)[start:stop]
    block, word, bit = np.nonzero(masks >> np.arange(64) & 1)
    found = planes.block_cells[sieve.blocks[start + block]] + word + planes.bit_cells[bit]
    np.testing.assert_array_equal(np.sort(found), np.flatnonzero(tiles.padded(wanted)))


@settings(max_examples=40)
@given(rngs, st.sampled_from([2, 3]), st.booleans(), st.booleans())
def test_any_run_is_sound(rng, ndim, categorical, turned):
    image = rng.choice([-3.0, 2.0, 7.0, np.nan], rng.integers(1, 12, ndim))
    image.flat[0], shape = 2, tuple(rng.integers(1, 12, ndim))
    mask = rng.random(shape) < 0.8
    mask.flat[0] = True
    hard = np.where(mask & (rng.random(shape) < 0.2), 2, np.nan)
    options = {"shape": shape, "hard": hard, "mask": mask, "seed": 3}
    if turned:
        options |= {"rotation": rng.normal(size=shape), "scale": rng.uniform(0.2, 5, shape)}
        options |= {"rotation_tolerance": 0.2}
    model = mps.DirectSampling(mps.Grid(image), categorical=categorical)
    runs = model.simulate(2, workers=2, **options).values
    assert (np.isnan(runs) == ~mask).all()
    assert (runs[:, hard == 2] == 2).all()
    assert np.isin(runs[:, mask], image).all()
    np.testing.assert_array_equal(model.simulate(1, workers=1, **options)[0], runs[0])


def test_codes_and_dtype_come_back():
    image = (np.indices((80, 80))[1] // 2 * 3 - 50).astype(np.int8)
    runs = mps.DirectSampling(image, categorical=True).simulate(shape=30, seed=1)
    assert runs.dtype == np.int8
    assert len(np.unique(runs)) > 8
    assert np.isin(runs, image).all()


def test_strebelle(strebelle):
    found = score(strebelle, mps.DirectSampling(strebelle).simulate(20, seed=1))
    limits = {"bias": 0.015, "variogram": 0.04, "roughness": 1.08, "connectivity": 0.06}
    for name, limit in (limits | {"fragments": 2.4}).items():
        assert found[name] <= limit, name


def test_an_image_with_scattered_holes(channels):
    holed = np.where(np.random.default_rng(0).random(channels.shape) < 0.3, np.nan, channels)
    found = score(channels, mps.DirectSampling(holed).simulate(4, seed=1))
    assert found["variogram"] < 0.08
    assert found["roughness"] < 1.25


def test_wells_gaps_targets_and_soft_data(channels, bedding):
    model, rng = mps.DirectSampling(channels), np.random.default_rng(0)
    hard = np.where(rng.random((90, 90)) < 0.05, channels[:90, :90][::-1], np.nan)
    assert stranded(model.simulate(4, shape=90, hard=hard, seed=1).values, hard) <= 0.01
    holed = STRIPES * 1.0
    holed[10:20, 12:24] = np.nan
    assert (mps.DirectSampling(holed).simulate(2, hard=holed, seed=1).values == STRIPES).all()
    assert model.simulate(4, target={1: 0.38}, seed=1).values.mean() == pytest.approx(
        0.38, abs=0.015
    )
    mean = bedding.mean() + 0.4 * bedding.std()
    runs = mps.DirectSampling(bedding).simulate(2, shape=120, target=mean, seed=1).values
    assert abs(runs.mean() - mean) < 0.05 * bedding.std()
    soft = ndimage.gaussian_filter(channels[::-1] * 1.0, 5)
    runs = model.simulate(2, soft=[(soft, 5)], seed=1).values
    assert np.corrcoef(ndimage.gaussian_filter(runs.mean(0), 5).ravel(), soft.ravel())[0, 1] > 0.9


def test_bodies_cross_the_borders_of_zones(channels):
    wide = ndimage.binary_dilation(channels, iterations=3).astype(channels.dtype)
    zones = np.indices((200, 120))[1] // 60 + 1
    runs = mps.DirectSampling({1: channels, 2: wide}).simulate(
        6, shape=zones.shape, zones=zones, seed=1
    )
    assert runs.dtype == channels.dtype
    assert runs.values[..., 70:].mean() > runs.values[..., :50].mean() + 0.08
    steps = (np.diff(runs.values, axis=2) != 0).mean(axis=(0, 1))
    assert steps[58:61].max() < 2 * steps.mean()


def test_zones_match_facies_by_name():
    first = mps.Grid(STRIPES, facies={"clay": 0, "sand": 1})
    second = mps.Grid(STRIPES * 2, facies={"Sand": 0, "gravel": 2})
    runs = mps.DirectSampling([first, second]).simulate(zones=np.ones((36, 36)), seed=1)
    assert np.unique(runs).tolist() == [1, 2]
    assert runs.facies == {"clay": 0, "sand": 1, "gravel": 2}


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (STRIPES, {"zones": STRIPES}, "go together"),
        ([STRIPES, STRIPES], {}, "go together"),
        ([STRIPES, STRIPES], {"zones": 2 * STRIPES}, "zones holds 2 at y 3, x 0"),
        ([STRIPES, STRIPES[None]], {}, "all be 2D or all 3D"),
    ],
)
def test_bad_zones(image, options, message):
    with pytest.raises(ValueError, match=message):
        mps.DirectSampling(image).simulate(**options)


def test_stores_and_clusters(tmp_path):
    from distributed import Client

    model, store = mps.DirectSampling([STRIPES, STRIPES.T]), tmp_path / "a.zarr"
    options = {"rotation": STRIPES * 0.3, "probability": {1: 0.4}, "zones": STRIPES, "seed": 1}
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        model.simulate(1, store=store, client=client, **options)
    np.testing.assert_array_equal(
        model.simulate(2, store=store, **options), model.simulate(2, **options)
    )
    for change in ({"rotation": STRIPES * 0.2}, {"probability": {1: 0.5}}, {"zones": STRIPES.T}):
        with pytest.raises(ValueError, match="image or data"):
            model.simulate(3, store=store, **options | change)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maps = {"a": STRIPES, "b": STRIPES.T, "turn": STRIPES * 0.3, "chance": STRIPES * 0.5 + 0.2}
    for name, cells in maps.items():
        np.save(name, cells)
    words = "simulate sampling a.npy -o out.npy --seed 1 --zones a.npy --zone-image b.npy"
    words += " --rotation turn.npy --scale 1,2 --probability 1:chance.npy"
    assert CliRunner().invoke(app, words.split()).exit_code == 0
    options = {"rotation": maps["turn"], "scale": (1, 2), "probability": {1: maps["chance"]}}
    wanted = mps.DirectSampling([STRIPES, STRIPES.T]).simulate(zones=STRIPES, seed=1, **options)
    np.testing.assert_array_equal(mps.read_ensemble("out.npy"), wanted)


def test_the_widget(viewer, dock, press, tmp_path):
    (image,), widget = mps.show(viewer, mps.Grid(STRIPES, name="stripes")), dock("Direct sampling")
    widget.realizations.value, widget.grid_origin.value = 1, "6000000, 500000"
    press(widget, widget.directions.draw)
    lines = viewer.layers.selection.active
    for end, degrees in [((30, 30), 45), ((30, 0), 90)]:
        lines.data = []
        lines.add_paths(np.add([(0, 0), end], (6000000, 500000)))
        steps = viewer.layers["direction arrows"].data[:, 1]
        np.testing.assert_allclose(np.degrees(np.arctan2(*steps.T)) % 180, degrees, atol=0.1)
    assert (viewer.layers.selection.active, lines.mode) == (lines, "add_path")
    assert press(widget, widget.run).startswith("Made")
    assert np.mean(np.diff(widget.runs[0], axis=0) != 0) < 0.1
    (chance,) = mps.show(viewer, mps.Points([(6000010, 500010)], [0.9], "unsure"))
    widget.trends.chances.maps[1].value = chance
    widget.zones.value, widget.images[0].value = image, viewer.add_labels(STRIPES.T)
    assert press(widget, widget.run).startswith("Made")
    assert (widget.runs.hard, chance.visible) == (None, True)
    made, scope = widget.runs.values, {"viewer": viewer}
    exec(widget.console_call.value, scope)
    widget.recipes.save(tmp_path / "a.toml")
    press(widget)
    widget.recipes.load(tmp_path / "a.toml")
    assert press(widget).startswith("Loaded")
    press(widget, widget.run)
    for again in (scope["runs"], mps.run_recipe(tmp_path / "a.toml"), widget.runs):
        np.testing.assert_array_equal(again, made)
