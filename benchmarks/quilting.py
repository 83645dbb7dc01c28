"""Quality, speed and memory of quilting. Name parts on the command line to run only those."""

import hashlib
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import peers
from scipy import ndimage
from timing import peak_megabytes, ratio, report, run_parts, scattered, timed
from yardstick import load, score, stranded

import napari_mps as mps

CASES = {
    "strebelle.sgems": (30, 8, 10),
    "channels_3d.SGEMS": (20, 5, 5),
    "lena_grey.gslib": (50, 15, 10),
}


def case(name, **options):
    image = load(name)
    return image, mps.Quilting(image, *CASES[name], **options)


def each_of(model, n=10, workers=1, **options):
    return timed(lambda: model.simulate(n, seed=1, workers=workers, **options), n)


def quality():
    for name, n, facies in zip(CASES, (50, 10, 20), (1, 1, None), strict=True):
        image, model = case(name)
        report(f"{name}, {n} realizations", score(image, model.simulate(n, seed=1), facies))
    image, model = case("strebelle.sgems")
    for count in (50, 1000):
        hard = scattered(image[::-1, ::-1], count)
        runs, known = model.simulate(20, hard=hard, seed=1).values, ~np.isnan(hard)
        exact = np.mean(runs[:, known] == hard[known])
        report(f"{count} data", f"exact {exact}, stranded {stranded(runs, hard):.4f}")


def speed():
    for (name, settings), target in zip(CASES.items(), (7, 3, 4), strict=True):
        image, model = case(name)
        fft = partial(peers.fft_search, image, *settings)
        ratio(f"{name}, FFT search / realization", fft, each_of(model), f">= {target}")
        ratio(
            f"{name}, one thread / two",
            each_of(model),
            each_of(model, workers=2),
            ">= 1.7",
            rounds=11,
        )

    image, model = case("strebelle.sgems", connect=False)
    fft = partial(peers.fft_search, image, 30, 8)
    ratio("strebelle with connect=False, FFT search / realization", fft, each_of(model))
    _, model = case("channels_3d.SGEMS")
    one, two = (each_of(model, 1, n, shape=(50, 200, 200)) for n in (1, 2))
    ratio("one volume of 50 x 200 x 200, one thread / two", one, two, ">= 1.5")


def guided():
    for name in CASES:
        image, model = case(name)
        soft, holed = ndimage.gaussian_filter(np.flip(image), 5), np.flip(image).copy()
        holed[
            tuple(slice(n // 4, n // 4 + int(n * 0.2 ** (1 / image.ndim))) for n in image.shape)
        ] = np.nan
        free = each_of(model, 4)
        ratio(f"{name}, soft data / free", each_of(model, 4, soft=[(soft, 5)]), free, "<= 3")
        ratio("  a gap of 20% / free", each_of(model, 4, hard=holed), free, "<= 3")


def searches():
    """The fast search with the penalty on reuse, against the paper's rules for both."""
    images = {
        "lena_grey.gslib": None,
        "stones.sgems": None,
        "bangladesh.sgems": 1,
        "lena_facies.SGEMS": 0,
    }
    for name, facies in images.items():
        image = load(name)
        for options in ({}, {"search": "exact", "reuse_penalty": 0, "connect": False}):
            runs = mps.Quilting(image, **options).simulate(
                10, shape=np.minimum(image.shape, 500), seed=1
            )
            repeats = round(mps.compare(image, runs).numbers["repetition"], 2)
            report(f"{name}, {options}", score(image, runs, facies) | {"repetition": repeats})


def ceiling():
    """What two threads can gain on this machine at best: pure arithmetic, with no lock."""
    data = bytes(2**26)

    def hashing(workers):
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(hashlib.md5, [data] * 4))

    ratio("hashing, one thread / two", timed(partial(hashing, 1)), timed(partial(hashing, 2)))


def growth():
    _, model = case("strebelle.sgems")
    large, small = each_of(model, 4, shape=(1000, 2500)), each_of(model, 40, shape=(500, 500))
    ratio("ten times the cells", large, small, "about 10", rounds=3)
    rng = np.random.default_rng(0)
    for sides in ((250, 791), (791, 2500), (70, 151), (50, 108)):
        ndim = 2 if sides[0] > 100 else 3
        fields = [ndimage.gaussian_filter(rng.normal(size=(n,) * ndim), 3) for n in sides[::-1]]
        sizes, shape = ((30, 8), 250) if ndim == 2 else ((20, 5), 60)
        for kind, images in {"facies": [f > 0 for f in fields], "values": fields}.items():
            large, small = (each_of(mps.Quilting(each, *sizes), 4, shape=shape) for each in images)
            ratio(f"ten times an image of {kind}, from {sides[0]} a side", large, small, "<= 3", 3)
    for kind, cells in {"categorical": "field > 0", "continuous": "field"}.items():
        code = (
            "import numpy as np, napari_mps as mps; from scipy.ndimage import gaussian_filter\n"
            "field = gaussian_filter(np.random.default_rng(0).normal(size=(50, 200, 200)), 3)\n"
            f"mps.Quilting({cells}, 20, 5, 5).simulate(2, seed=1)"
        )
        report(f"200 x 200 x 50 {kind}, peak MB", round(peak_megabytes(code)), "< 1000")


def compiling():
    """Whole scripts, from the start of Python."""
    start = "import napari_mps as mps; mps.Quilting(mps.sample('channels'))"
    for label, call in {"free": "5", "with wells": "5, hard=mps.sample('wells')"}.items():
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-c", f"{start}.simulate({call})"]
            run = timed(
                partial(subprocess.check_call, command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
            )
            ratio(f"a first script / a later one, {label}", run, run, "<= 4", rounds=1)


def boitata():
    """At equal patch, overlap and candidates, on one thread. Our search is the approximate one.

    Our time includes making the model."""
    for name, facies in (("strebelle.sgems", 1), ("lena_grey.gslib", None)):
        image, (patch, overlap, best) = load(name), CASES[name]
        theirs = partial(
            peers.boitata,
            "ImageQuilting",
            image,
            10,
            patch_size=patch,
            overlap=overlap,
            n_best=best,
        )
        ours = timed(
            lambda a=(image, patch, overlap, best): mps.Quilting(*a).simulate(
                10, seed=1, workers=1
            ),
            10,
        )
        ratio(f"{name}, boitata / quilting", lambda run=theirs: run()[1], ours, rounds=3)
        report("  boitata's scores", score(image, theirs()[0], facies))
    image = load("strebelle.sgems")
    ours = timed(lambda: mps.DirectSampling(image).simulate(3, seed=1, workers=1), 3)
    ratio(
        "its SNESIM / direct sampling", lambda: peers.boitata("SNESIM", image, 3)[1], ours, rounds=3
    )


def mpslib():
    image, model = case("strebelle.sgems")
    model.simulate()
    for method in ("snesim", "ds"):
        ratio(
            f"{method} / quilting",
            lambda m=method: peers.mpslib(m, image)[1],
            each_of(model),
            rounds=1,
        )


if __name__ == "__main__":
    run_parts(quality, searches, speed, guided, ceiling, growth, compiling, boitata, mpslib)
