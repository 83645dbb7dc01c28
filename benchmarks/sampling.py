"""Direct sampling, rotation, scale and probability. wells.py has the figures with wells."""

from functools import partial

import numpy as np
import peers
from prediction import drilled
from scipy import ndimage
from timing import ratio, report, run_parts, timed
from yardstick import load, score

import napari_mps as mps

METHODS = mps.DirectSampling, mps.Quilting, mps.Filtersim


def direction(fields):
    """The mean direction of the bodies in some maps, in degrees from +x toward +y."""
    dy, dx = np.gradient(ndimage.gaussian_filter(np.asarray(fields, float), (0, 2, 2)), axis=(1, 2))
    return float((np.degrees(np.angle(np.sum((dx + 1j * dy) ** 2))) / 2) % 180 - 90)


def banks(fields):
    return float(np.mean(np.diff(fields, axis=-2) != 0))


def quality():
    sand = load("strebelle.sgems")
    for seed in range(1, 5):
        runs = mps.DirectSampling(sand).simulate(20, seed=seed)
        report(f"strebelle, seed {seed}", score(sand, runs))
    holed = np.where(np.random.default_rng(0).random(sand.shape) < 0.3, np.nan, sand)
    report("strebelle, 30% missing", score(sand, mps.DirectSampling(holed).simulate(20, seed=1)))
    for name, n, facies in [("stones.sgems", 20, None), ("channels_3d.SGEMS", 6, 1)]:
        image = load(name)
        report(name, score(image, mps.DirectSampling(image).simulate(n, seed=1), facies))


def turning():
    image = load("strebelle.sgems")
    for method in METHODS:
        run = partial(method(image).simulate, 10, seed=1)
        turned = direction(run(rotation=np.radians(40))) - direction([image])
        report(f"{method.__name__}, 40°", f"{turned:.1f}", "35 to 45")
        report("  banks at scale 2", f"{banks(run(scale=2)) / banks(image):.2f}", "0.35 to 0.65")
    y, x = np.indices(image.shape)
    runs = mps.DirectSampling(image).simulate(40, rotation=np.arctan2(y, x), seed=2).values
    sizes = [np.bincount(ndimage.label(field)[0].ravel())[1:] for field in runs]
    report("a fan's sand in its largest body", f"{np.mean([n.max() / n.sum() for n in sizes]):.2f}")


def trends():
    """A chance that rises along the first axis, from 0.4 to 1.7 times the image's share."""
    table = {
        "strebelle.sgems": (1, 20, (250, 250)),
        "bangladesh.sgems": (1, 20, (250, 250)),
        "dunes.SGEMS": (1, 20, (200, 200)),
        "channels_3d.SGEMS": (1, 6, (30, 80, 80)),
        "west_coast_africa_3d.gslib": (3, 6, (30, 80, 80)),
    }
    for name, (code, n, shape) in table.items():
        image = load(name)
        chance = np.linspace(0.4, 1.7, shape[0]) * np.mean(image == code)
        for method in METHODS:
            runs = method(image).simulate(n, shape=shape, probability={code: chance}, seed=1).values
            misses = (runs == code).reshape(n, shape[0], -1).mean(axis=(0, 2)) - chance
            found = {"largest miss of five bands": np.abs(misses.reshape(5, -1).mean(axis=1)).max()}
            found["fragments"] = score(image, runs, code)["fragments"]
            report(f"{name}, {method.__name__}", {k: round(float(v), 3) for k, v in found.items()})


def side_by_side():
    """Seconds on one thread, with default settings."""
    sand, cube = load("strebelle.sgems"), load("channels_3d.SGEMS")
    jobs = {
        "strebelle": (sand, {}),
        "lena_facies, to 250 x 250": (load("lena_facies.SGEMS"), {"shape": 250}),
        "channels_3d": (cube, {}),
        "channels_3d, wells 10 apart": (cube, {"hard": drilled(cube[:, ::-1, ::-1], 10)}),
    }
    for method in METHODS:
        for name, (image, options) in jobs.items():

            def run(n, method=method, image=image, options=options):
                return timed(lambda: method(image).simulate(n, seed=1, workers=1, **options))()

            one, many = np.median([(run(1), run(6)) for _ in range(3)], axis=0)
            report(f"{method.__name__}, {name}", f"first {one:.3g}, next {(many - one) / 5:.3g}")


def speed():
    """Each run is of a new model, so its time includes the set-up."""
    sand = load("strebelle.sgems")
    unit = partial(peers.fft_search, sand, 30, 8)

    def run(image, **options):
        return timed(lambda: mps.DirectSampling(image).simulate(seed=1, workers=1, **options))

    fan = np.arctan2(*np.indices(sand.shape))
    ratio("strebelle / FFT search", run(sand), unit, "<= 5")
    ratio("  with a rotation map", run(sand, rotation=fan), unit, "<= 15")
    ratio("stones", run(load("stones.sgems")), unit, "<= 20", rounds=3)
    ratio("channels_3d", run(load("channels_3d.SGEMS")), unit, "<= 15")
    ratio("ten times the output", run(sand, shape=791), run(sand), "about 10", rounds=3)
    delta = load("lena_facies.SGEMS")
    large, small = run(np.tile(delta, (3, 1)), shape=400), run(delta[:, :450], shape=400)
    ratio("ten times the cells in a large image", large, small, rounds=3)


if __name__ == "__main__":
    run_parts(quality, turning, trends, side_by_side, speed)
