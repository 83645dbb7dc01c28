"""Quality, speed and memory of FILTERSIM."""

from functools import partial

import numpy as np
import peers
from timing import peak_megabytes, ratio, report, run_parts, scattered, timed
from yardstick import load, score, stranded

import napari_mps as mps

LITERAL = {"classifier": "quintiles", "candidates": 1, "repairs": 0}


def quality():
    image = load("strebelle.sgems")
    for label, options in {"defaults": {}, "as in the paper": LITERAL}.items():
        report(
            f"strebelle, {label}",
            score(image, mps.Filtersim(image, **options).simulate(20, seed=1)),
        )
    hard = scattered(image[::-1, ::-1], 50)
    runs = mps.Filtersim(image, 15, 11, 3).simulate(30, hard=hard, seed=1).values
    report("50 data", f"exact {(runs == hard).sum() / 1500}, stranded {stranded(runs, hard):.4f}")
    for code in (0, 1):
        around = [
            runs[:, max(y - 3, 0) : y + 4, max(x - 3, 0) : x + 4].mean()
            for y, x in np.argwhere(hard == code)
        ]
        report(f"sand within 3 cells of a datum {code}", round(np.mean(around), 3))
    image = load("dunes.SGEMS")
    runs = mps.Filtersim(image).simulate(20, seed=1).values
    report(
        "dunes, error of each share",
        np.round([(runs == k).mean() - (image == k).mean() for k in range(3)], 4),
    )
    image = load("channels_3d.SGEMS")
    report("channels_3d", score(image, mps.Filtersim(image).simulate(10, seed=1)))
    for name in ("stones.sgems", "lena_grey.gslib"):
        image = load(name)
        report(name, score(image, mps.Filtersim(image).simulate(10, seed=1), None))
    image = load("bangladesh.sgems")
    report("bangladesh", score(image, mps.Filtersim(image).simulate(10, seed=1)))


def speed():
    image = load("strebelle.sgems")
    fft = partial(peers.fft_search, image, 30, 8)
    for label, options in {
        "tree": {},
        "quintiles": {"classifier": "quintiles"},
        "as in the paper": LITERAL,
    }.items():
        make = partial(mps.Filtersim, image, 15, 11, 3, **options)
        each = timed(partial(make().simulate, 5, seed=1, workers=1), 5)
        ratio(f"{label}, realization / FFT search", each, fft, "<= 1")
        ratio(
            f"{label}, classification / FFT search",
            timed(lambda m=make: m().classification()),
            fft,
            "<= 5",
        )


def memory():
    code = (
        "import numpy as np, napari_mps as mps; from scipy.ndimage import gaussian_filter\n"
        "field = gaussian_filter(np.random.default_rng(0).normal(size=(100, 100, 100)), 3)\n"
        "mps.Filtersim(np.digitize(field, [-0.02, 0.02])).simulate(2, seed=1)"
    )
    report("100^3, three facies, peak MB", round(peak_megabytes(code)), "< 1000")


def mpslib():
    # On the whole volume, SNESIM takes many minutes.
    images = {"2D": load("strebelle.sgems"), "3D": load("channels_3d.SGEMS")[10:30, :25, :25]}
    for name, image in images.items():
        mps.Filtersim(image).simulate()
        ours = timed(lambda i=image: mps.Filtersim(i).simulate(workers=1))
        theirs = lambda i=image: peers.mpslib("snesim", i)[1]  # noqa: E731
        ratio(f"{name}, SNESIM / classification and a realization", theirs, ours, rounds=1)


if __name__ == "__main__":
    run_parts(quality, speed, memory, mpslib)
