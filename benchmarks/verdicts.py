"""How Compare's verdicts grade true geology, the methods' defaults, and spoilt models."""

from pathlib import Path

import numpy as np
from timing import report, run_parts
from yardstick import load

import napari_mps as mps
from napari_mps.samples.rivers import channels, channels_3d

SHARES = {"upper": 0.47, "lower": 0.37}  # of sand in the wells of the sample field


def graded(name, image, runs, hard=None):
    found = mps.compare(image, runs, hard)
    faults = {key: each.grade for key, each in found.verdicts.items() if each.grade != "good"}
    numbers = {key: round(found.numbers[key], 3) for key in ("variogram", "broken bodies")}
    report(name, f"{faults or 'all good'} {numbers}")


def truth():
    """Other stretches of the same geology should be good, whole or as a window."""
    graded("channels", channels(), [channels(seed) for seed in range(20, 30)])
    for shape in ((30, 80, 100), (40, 160, 240)):
        windows = [channels_3d(seed, shape)[:30, 5:73, 8:91] for seed in range(20, 30)]
        graded(f"windows on 3D channels of {shape}", channels_3d(2, shape), windows)


def defaults():
    names = "strebelle.sgems", "channels_3d.SGEMS", "stones.sgems"
    images = {name: load(name) for name in names} | {"three_facies": mps.sample("three_facies")}
    for name, image in images.items():
        for method in (mps.Quilting, mps.Filtersim, mps.DirectSampling):
            graded(f"{name}, {method.__name__}", image, method(image).simulate(6, seed=1))


def spoilt():
    rng = np.random.default_rng(1)
    for name, small in (("channels", 8), ("channels_3d", 5)):
        image = mps.sample(name)
        runs = mps.Quilting(image).simulate(6, seed=1).values
        tiles = mps.Quilting(image, patch=small, connect=False).simulate(6, seed=1)
        graded(f"{name}, tiny patches", image, tiles)
        graded(f"{name}, 1% of the cells flipped", image, runs ^ (rng.random(runs.shape) < 0.01))
        graded(f"{name}, copies", image, [image.values] * 3)


def tutorial():
    image, logs = mps.sample("channels_3d"), mps.sample("boreholes")
    grid = {"shape": (30, 68, 83), "origin": (0.5, 6229962.5, 561987.5), "spacing": (1, 25, 25)}
    for seed in range(1, 21):
        runs = mps.Quilting(image).simulate(10, hard=logs, seed=seed, **grid)
        graded(f"seed {seed}", image, runs, logs)


def field():
    """The field tutorial, also with no target, and with patches nearly as thick as a zone."""
    folder = Path(__file__).parents[1] / "sample_images" / "field"
    names = "top", "middle", "base"
    surfaces = [mps.read_surface(folder / f"{name}.irap", depth=True) for name in names]
    beside = {"collars": folder / "collars.csv", "surveys": folder / "surveys.csv"}
    zones, logs = (mps.read_points(folder / "logs.csv", v, **beside) for v in ("Zone", "Facies"))
    cells = mps.geometry_between(surfaces, [16, 14], 20, names=["upper", "lower"], zone_log=zones)
    sizes = {"width": (250, 400), "wavelength": (1200, 2400), "amplitude": (100, 350)}
    images = {
        zone: mps.object_image(
            (40, 150, 150), [mps.Channels(1, share, thickness=4, name="sand", **sizes)],
            spacing=(1, 20, 20), background_name="shale", seed=1,
        )
        for zone, share in SHARES.items()
    }  # fmt: skip
    trials = {"as on the page": (None, True), "with no target": (None, False)}
    trials["with no target and thick patches"] = (13, 41, 41), False
    for name, (patch, has_target) in trials.items():
        targets = {
            "upper": {"target": {"sand": SHARES["upper"]}} if has_target else {},
            "lower": {},
        }
        model = mps.Zoned({k: (mps.Quilting(v, patch), targets[k]) for k, v in images.items()})
        faults = []
        for seed in range(1, 13):
            runs = model.simulate(20, geometry=cells, hard=logs, seed=seed, progress=mps.Progress())
            for zone, image in images.items():
                verdicts = mps.compare(image, runs, logs, zone=zone).verdicts.values()
                faults += [(seed, zone, v.title, v.grade) for v in verdicts if v.grade != "good"]
        report(name, faults or "all good")


if __name__ == "__main__":
    run_parts(truth, defaults, spoilt, tutorial, field)
