"""Copies of users' flow models with our rock in them, which the real simulators run."""

import os
import re
import shutil

import numpy as np
import pytest
from flow_models import (
    box_around,
    bytes_in,
    centres_of,
    eclipse,
    in_init,
    loaded,
    modflow,
    needs_flow,
    needs_mf6,
    run_flow,
    run_mf6,
)

import napari_mps as mps
from napari_mps.core.ensemble import stack_like

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FEET_AN_HOUR = 1 / 0.3048 / 24  # for a metre a day


def numbered(cells, count=2):
    """Give realizations in which every cell has a conductivity of its own, from 1 to 3 m/day."""
    k = np.random.default_rng(0).uniform(1, 3, (count, *cells.shape))
    grid = mps.Grid(np.zeros(cells.shape), geometry=cells)
    return mps.assign(stack_like(grid, 0 * k), porosity=k / 10, conductivity=k)


@needs_mf6
@pytest.mark.parametrize(("name", "days"), [("freyberg", 1 / 86400), ("shellmound", 1)])
def test_published_models_run_with_our_rock(data, tmp_path, name, days):
    shutil.unpack_archive(data / f"{name}.zip", tmp_path)
    if (solver := tmp_path / name / "mfsim.ims").exists():  # as today's MODFLOW spells it
        solver.write_text(
            re.sub(
                r"(?i).*outer_rclosebnd.*", "", re.sub("(?i)hclose", "dvclose", solver.read_text())
            )
        )
    before, cells = bytes_in(tmp_path / name), mps.read_geometry(tmp_path / name)
    rock = numbered(cells)
    mps.write_grid(tmp_path / "out", rock, format="modflow6", model=tmp_path / name)
    model = loaded(copy := tmp_path / "out/realization_0001")
    active = model.modelgrid.idomain > 0
    index = tuple(cells.locate(centres_of(model)[active]).T)
    np.testing.assert_allclose(
        model.npf.k.array[active], days * rock.maps["conductivity"][1][index]
    )
    run_mf6(copy)
    assert bytes_in(tmp_path / name) == before
    for file in bytes_in(copy).keys() & {
        copy / each.relative_to(tmp_path / name) for each in before
    }:
        assert (
            file.suffix == ".npf"
            or file.read_bytes() == before[tmp_path / name / file.relative_to(copy)]
        )


@needs_mf6
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"outside": True, "binary": True, "k33": 0.1, "k33overk": True},
        {"triangles": True, "outside": True, "k22": 3, "angle1": 40},
    ],
)
def test_a_box_in_metres_fills_part_of_a_turned_model_in_feet(tmp_path, options):
    original = loaded(modflow(tmp_path / "model", **options))
    box = box_around(mps.read_geometry(tmp_path / "model")._scaled(0.3048), (0.5, 5, 5), "m")
    north = np.indices(box.shape)[1] > box.shape[1] / 2
    fine = mps.Grid(north[..., : box.shape[2] // 2], box.origin, box.spacing, units="m")
    with pytest.warns(UserWarning, match="not covered") as said:
        mps.write_grid(
            tmp_path / "out",
            mps.assign(fine, conductivity={0: 20, 1: 50}),
            model=tmp_path / "model",
        )
    model = loaded(tmp_path / "out/realization_0000")
    _, y, x = np.moveaxis(0.3048 * centres_of(model), -1, 0)
    middle, east = box.origin[1] + 2.5 * box.shape[1], box.origin[2] + 2.5 * box.shape[2]
    active, k = model.modelgrid.idomain > 0, model.npf.k.array
    kept = active & (k == original.npf.k.array)
    assert str(said[0].message).startswith(f"{kept.sum()} cells of the model's {active.sum()}")
    assert kept[active & (x > east + 10)].all()
    for side, wanted in ((y < middle - 50, 20), (y > middle + 50, 50)):
        chosen = active & side & (x < east - 10)
        assert chosen.any()
        vertical = model.npf.k33.array * (k if "k33overk" in options else 1)
        for each in (k, model.npf.k22.array, vertical):
            np.testing.assert_allclose(each[chosen], wanted * FEET_AN_HOUR, rtol=0.01)
    np.testing.assert_array_equal(model.npf.k33.array[kept], options.get("k33", k[kept]))
    if "angle1" in options:
        np.testing.assert_array_equal(model.npf.angle1.array[active], 40 * kept[active])
    run_mf6(tmp_path / "out/realization_0000")


def test_one_conductivity_keeps_the_models_anisotropy(tmp_path):
    cells = mps.read_geometry(modflow(tmp_path / "model", k=4, k33=0.2))
    mps.write_grid(tmp_path / "out", numbered(cells), model=tmp_path / "model")
    npf = loaded(tmp_path / "out/realization_0000").npf
    np.testing.assert_allclose(npf.k33.array / npf.k.array, 0.05)
    assert npf.k.array.std() > 0.05


@needs_mf6
def test_copies_reach_no_file_outside_themselves(tmp_path):
    model = modflow(tmp_path / "work/model", outside=True)
    (model / "arrays/m.dis_top.txt").rename(tmp_path / "work/top.txt")
    (model / "arrays/m.dis_botm_layer1.txt").rename(tmp_path / "work/botm.txt")
    for file, old, new in [
        ("m.dis", "arrays/m.dis_top.txt", "..\\TOP.txt"),
        ("m.dis", "arrays/m.dis_botm_layer1.txt", str(tmp_path / "work/botm.txt")),
        ("m.oc", "out/m.hds", str(tmp_path / "work/heads.hds")),
    ]:
        text = (model / file).read_text()
        assert old in text
        (model / file).write_text(text.replace(old, new))
    before = bytes_in(tmp_path / "work")
    mps.write_grid(tmp_path / "out", numbered(mps.read_geometry(model)), model=model)
    (tmp_path / "work").rename(tmp_path / "away")
    run_mf6(tmp_path / "out/realization_0001/model")
    (tmp_path / "away").rename(tmp_path / "work")
    assert bytes_in(tmp_path / "work") == before


@needs_flow
@pytest.mark.parametrize("system", ["METRIC", "FIELD"])
def test_opm_flow_runs_a_copy_of_a_deck(tmp_path, system):
    deck = eclipse(tmp_path / "field", system)
    before, cells = bytes_in(tmp_path / "field"), mps.read_geometry(deck)
    rock = numbered(cells)
    rock.maps["porosity"] = np.where(np.arange(6) == 0, np.nan, rock.maps["porosity"])
    with pytest.warns(UserWarning, match="11 cells of the model's 71"):
        mps.write_grid(tmp_path / "out", rock, model=deck)
    run_flow(copy := tmp_path / "out/realization_0001/model/FIELD.DATA")
    assert copy.read_bytes().replace(b"INCLUDE\r\n'NAPARI_MPS.INC' /\r\n\r\n", b"") == before[deck]
    porosity, x, z = (in_init(copy, name) for name in ("PORO", "PERMX", "PERMZ"))
    wanted = np.nan_to_num(rock.maps["porosity"][1][::-1, ::-1], nan=0.11)
    wanted.flat[[5, 30]] = np.nan  # which the deck makes inactive
    np.testing.assert_allclose(porosity, wanted, rtol=1e-6)
    np.testing.assert_allclose(x[..., 1:], wanted[..., 1:] * 10 / 8.33e-4, rtol=1e-3)
    np.testing.assert_allclose(np.nanmean(z / x, axis=(1, 2)), [0.1, 0.1, 1], rtol=1e-5)
    assert np.nanmax(x[..., 0]) == np.nanmin(x[..., 0]) == 70
    assert bytes_in(tmp_path / "field") == before
    first, second = (tmp_path / f"out/realization_000{n}/include/grid.inc" for n in (0, 1))
    assert first.samefile(second)
    assert not first.samefile(tmp_path / "field/include/grid.inc")


@needs_flow
def test_the_simulators_own_grid_stands_for_the_decks(tmp_path):
    run_flow(deck := eclipse(tmp_path / "field"))
    rock = numbered(mps.read_geometry(deck.with_suffix(".EGRID")), 1)
    mps.write_grid(tmp_path / "out", rock, model=deck)
    back, active = (
        mps.read_grid(tmp_path / "out/realization_0000/model/FIELD.DATA", "PORO"),
        rock.geometry.active,
    )
    np.testing.assert_array_equal(back.values[active], rock.maps["porosity"][0][active])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (b"ENDBOX\nNTG\n72*0.8 /\n", "NTG below 1"),
        (b"EDIT\nEQUALS\nTRANX 3 /\n/\n", "TRANX in its EDIT"),
    ],
)
def test_what_overrides_the_rock_is_told(tmp_path, text, doubt):
    deck = eclipse(tmp_path)
    deck.write_bytes(deck.read_bytes().replace(b"PROPS", text + b"PROPS"))
    with pytest.warns(UserWarning, match=doubt):
        mps.write_grid(tmp_path / "out", numbered(mps.read_geometry(deck)), model=deck)


@needs_mf6
@needs_flow
def test_a_models_cells_get_simple_models_of_our_own(tmp_path):
    cells = mps.read_geometry(modflow(tmp_path / "model"))
    coarse = mps.upscale(numbered(box_around(cells, (5, 40, 40)).geometry, 1), cells)
    mps.write_grid(tmp_path / "deck", coarse, format="eclipse")
    run_flow(deck := tmp_path / "deck/REAL_0000.DATA")
    np.testing.assert_allclose(
        in_init(deck, "PERMZ"), coarse.maps["permeability_z"][0, ::-1, ::-1], 1e-6
    )
    mps.write_grid(tmp_path / "own", coarse, format="modflow6")
    run_mf6(tmp_path / "own/realization_0000")
    own, original = loaded(tmp_path / "own/realization_0000"), loaded(tmp_path / "model")
    np.testing.assert_allclose(centres_of(own), 0.3048 * centres_of(original), atol=1e-6)
    np.testing.assert_array_equal(own.modelgrid.idomain, original.modelgrid.idomain)
    np.testing.assert_array_equal(
        own.npf.k22.array, np.nan_to_num(coarse.maps["conductivity_y"][0, ::-1, ::-1])
    )


def test_bad_input_is_named_and_nothing_is_written(tmp_path):
    model, deck = modflow(tmp_path / "model"), eclipse(tmp_path / "field")
    timeless, short = modflow(tmp_path / "timeless", time=None), eclipse(tmp_path / "short")
    short.write_bytes(short.read_bytes().partition(b"SOLUTION")[0])
    placed = modflow(tmp_path / "placed") / "m.dis"
    placed.write_text(placed.read_text().replace("ANGROT", "CRS EPSG:2277\nANGROT"))
    rock, out = numbered(mps.read_geometry(model)), tmp_path / "out"
    faulted, before = numbered(mps.read_geometry(deck)), sorted(tmp_path.rglob("*"))
    for path, runs, options, message in [
        (out, faulted, {"model": model}, "lie elsewhere"),
        (out, rock, {"model": placed.parent, "crs": 2263}, "another coordinate system"),
        (out, rock, {"model": timeless}, "states no TIME_UNITS"),
        (out, rock, {"model": model, "time_units": "days"}, "states hours"),
        (out, rock, {"model": model, "format": "eclipse"}, "is for modflow6"),
        (out, rock[0].values, {"model": model}, "needs conductivity"),
        (out, faulted, {"model": short}, "cut short"),
        (out, faulted, {"model": tmp_path / "field/include/grid.inc"}, "is no deck"),
        (out, faulted, {"format": "modflow6"}, "faults"),
        (model, rock, {"model": model}, "never changed"),
        (model / "runs", rock, {"model": model}, "never changed"),
        (tmp_path / "field", faulted, {"model": deck}, "never changed"),
    ]:
        with pytest.raises(ValueError, match=message):
            mps.write_grid(path, runs, **options)
    assert sorted(tmp_path.rglob("*")) == before


def test_cancelled_copies_leave_nothing(tmp_path):
    rock = numbered(mps.read_geometry(modflow(tmp_path / "model")), 4)
    progress = mps.Progress(lambda p: p.fraction > 0.4 and p.cancel())
    with pytest.raises(mps.Cancelled):
        mps.write_grid(tmp_path / "out", rock, model=tmp_path / "model", progress=progress)
    assert os.listdir(tmp_path) == ["model"]


def test_multipliers_in_edit_raise_no_doubt(tmp_path):
    deck = eclipse(tmp_path / "field")
    deck.write_bytes(deck.read_bytes().replace(b"PROPS", b"EDIT\nMULTIPLY\nTRANX 0.5 /\n/\nPROPS"))
    mps.write_grid(tmp_path / "out", numbered(mps.read_geometry(deck), 1), model=deck)
    assert b"TRANX 0.5" in (tmp_path / "out/realization_0000/model/FIELD.DATA").read_bytes()
