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
    for (name, settings), target in zip(CASES.items(), (3, 1.5, 1.3), strict=True):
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
    for kind, cells in {"categorical": "field > 0", "continuous": "field"}.items():
        code = (
            "import numpy as np, napari_mps as mps; from scipy.ndimage import gaussian_filter\n"
            "field = gaussian_filter(np.random.default_rng(0).normal(size=(50, 200, 200)), 3)\n"
            f"mps.Quilting({cells}, 20, 5, 5).simulate(2, seed=1)"
        )
        report(f"200 x 200 x 50 {kind}, peak MB", round(peak_megabytes(code)), "< 1000")


def compiling():
    code = "from napari_mps.quilting import warm; warm.{}()"

    def warm_up(cache):  # both at once, as the widget does
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        commands = [[sys.executable, "-c", code.format(kind)] for kind in ("facies", "values")]
        for process in [subprocess.Popen(command, env=env) for command in commands]:
            process.wait()

    with tempfile.TemporaryDirectory() as cache:
        report("first time, s", round(timed(partial(warm_up, cache))(), 1), "< 20")
        report("from the cache, s", round(timed(partial(warm_up, cache))(), 1))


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
    run_parts(quality, speed, ceiling, growth, compiling, mpslib)
