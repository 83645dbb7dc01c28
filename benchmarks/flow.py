"""Rock and flow models: the flow that upscaling keeps, and the speed and memory of each step."""

import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from timing import peak_megabytes, ratio, report, run_parts, timed
from yardstick import load

import napari_mps as mps
from napari_mps.rock import darcy

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from flow_oracle import throughflow

CELL, LARGE = np.array([1.0, 25, 25]), (50, 200, 200)
SAND = mps.RandomField(0.25, 0.03, (3, 225, 225))
PERMEABLE = mps.RandomField(500, 300, SAND.ranges)


def box(values, cell=CELL):
    return mps.Grid(values, cell / 2, cell)


def fivefold(fine, **options):
    return mps.upscale(fine, box(np.zeros(np.array(fine.shape[1:]) // 5), 5 * CELL), **options)


def kept():
    """The coarse model's flow over the fine one's, along z, y and x, at a contrast of 100."""
    africa, channels = load("west_coast_africa_3d.gslib"), load("channels_3d.SGEMS")
    models = {
        "flat layers": np.random.default_rng(0).random((30, 1, 1)) * np.ones((50, 50)) < 0.4,
        "channels_3d": channels[:30, :50, :50] == 1,
        "africa, facies 3": africa[:30, :50, :50] == 3,
        "africa, facies 0, far corner": africa[-30:, -50:, -50:] == 0,
        "our sample": mps.sample("channels_3d").values[:30, :50, :50] == 1,
    }
    for name, sand in models.items():
        rock = mps.assign(box(sand * 1), {0: 0.1, 1: 0.3}, {0: 1, 1: 100})
        fine = [throughflow(rock.maps["permeability"][0], CELL, axis) for axis in range(3)]
        pores = fivefold(rock).maps["porosity"].mean() / rock.maps["porosity"].mean()
        report(f"{name}: pore volume", f"{pores:.6f}", "within 0.001")
        for method, skin in [("flow", each) for each in (1, 0, 0.5, 2)] + [("geometric", 0)]:
            with patch.object(darcy, "SKIN", skin):
                maps = fivefold(rock, method=method).maps
            k = np.array([maps[f"permeability_{axis}"][0] for axis in "zyx"])
            coarse = [throughflow(k, 5 * CELL, axis) for axis in range(3)]
            report(f"  {method}, skin {skin}", np.divide(coarse, fine).round(3))


def field():
    import gstools

    grid, rng = box(np.zeros(LARGE, np.uint8)), np.random.default_rng(0)
    logged = np.zeros(LARGE, bool)
    logged[:, *rng.integers(0, 200, (2, 20))] = True
    places = grid.geometry.centres()[logged]
    values = mps.assign(grid, SAND, seed=2).maps["porosity"][0][logged]
    logs = {"porosity": mps.Points(places, values)}
    ours = timed(partial(mps.assign, grid, SAND, logs=logs, seed=1))
    model = gstools.Exponential(dim=3, var=0.03**2, len_scale=np.divide(SAND.ranges, 3).tolist())
    axes = [(np.arange(n) + 0.5) * size for n, size in zip(LARGE, CELL, strict=True)]
    ours()
    free = timed(lambda: gstools.SRF(model, mean=0.25, seed=1).structured(axes))
    ratio(f"GSTools with no data / ours with {len(values)} data", free, ours, ">= 10", rounds=1)


def geology(n=1):
    model = mps.Quilting(load("channels_3d.SGEMS").astype(np.uint8))
    return partial(model.simulate, n, shape=LARGE, origin=CELL / 2, spacing=CELL, seed=1)


def upscaling():
    quilt = geology()
    runs = quilt()
    for name, sand in (("two values", 100), ("a field in the sand", PERMEABLE)):
        rock = mps.assign(runs, {0: 0.1, 1: 0.25}, {0: 1, 1: sand})
        ratio(
            f"upscaling / quilting, {name}",
            timed(partial(fivefold, rock)),
            timed(quilt),
            "<= 10",
            3,
        )


def study(store, n):
    rock = mps.assign(mps.read_ensemble(store)[:n], {0: 0.1, 1: SAND}, {0: 1, 1: PERMEABLE})
    with tempfile.TemporaryDirectory() as folder:
        mps.write_grid(Path(folder, "out"), fivefold(rock), format="modflow6")


def memory():
    with tempfile.TemporaryDirectory() as folder:
        geology(20)(store=(store := f"{folder}/runs.zarr"))
        study(store, 1)
        for n in (2, 20):
            peak = peak_megabytes(f"from flow import study; study({store!r}, {n})")
            report(f"{n} realizations from a store to flow models, peak MB", round(peak))


def export():
    runs = geology()()
    with tempfile.TemporaryDirectory() as folder:
        for name, rock in (("two values", (0.25, 100)), ("fields", (SAND, PERMEABLE))):
            filled = mps.assign(runs, {0: 0.1, 1: rock[0]}, {0: 1, 1: rock[1]}, seed=1)
            modflow, eclipse = (
                timed(partial(mps.write_grid, Path(folder, kind), filled, format=kind))
                for kind in ("modflow6", "eclipse")
            )
            ratio(f"MODFLOW / Eclipse, {name}", modflow, eclipse, "<= 2", 3)


if __name__ == "__main__":
    run_parts(kept, field, upscaling, memory, export)
