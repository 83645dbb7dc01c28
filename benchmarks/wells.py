"""What wells tell each method, and what they cost. Name parts, or set METHOD, to run fewer."""

import os
import tempfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import peers
from prediction import cases, drilled, fluctuation, halo, juda, predicts, scattered
from scipy import ndimage
from timing import peak_megabytes, ratio, report, run_parts, timed
from yardstick import DATA, load, score, stranded

import napari_mps as mps

METHODS = mps.Quilting, mps.Filtersim, mps.DirectSampling
if chosen := os.environ.get("METHOD"):
    METHODS = (getattr(mps, chosen),)
MOST_TIME = {mps.Quilting: 20, mps.Filtersim: 40, mps.DirectSampling: 50}
DRILLED = {"channels_3d.SGEMS": 1, "horizons_3d.SGEMS": None, "west_coast_africa_3d.gslib": 3}


def predict(table):
    for method in METHODS:
        for name, (image, truth, hard) in table.items():
            runs = method(image).simulate(20, shape=hard.shape, hard=hard, seed=1).values
            found = predicts(image, truth, hard, runs)
            found["exact"] = bool((runs == hard).sum() == 20 * np.isfinite(hard).sum())
            if len(np.unique(image)) <= 20:
                found["stranded"] = round(stranded(runs, hard), 4)
            report(f"{method.__name__}, {name}", found)


def skill():
    """Targets: skill at least kriging's less 0.02, spread 0.8 to 1.25, stranded <= 0.01."""
    predict(cases())


def other_images():
    """The same on further images. Where one is large enough, image and truth are parts of it."""
    lena, delta = load("lena_grey.gslib"), load("lena_facies.SGEMS")
    dunes, concrete = load("dunes.SGEMS"), load("concrete.gslib")
    walker, layers, rivers = load("walker_lake_ti.sgems"), load("horizons_3d.SGEMS"), fluvsim()
    table = {
        "lena_grey": (lena[:, :185], lena[:, 185:], scattered, 300),
        "lena_facies": (delta[100:400, 500:900], delta[100:400, 900:1200], scattered, 400),
        "dunes": (dunes[:57], dunes[57:], scattered, 60),
        "concrete": (concrete[:146], concrete[146:], scattered, 200),
        "walker_lake": (walker[:, 200:], walker[:, :200], scattered, 250),
        "horizons_3d": (layers, layers[::-1, ::-1, ::-1], drilled, 10),
        "fluvsim_3d": (rivers[:50, :120, :120], rivers[60:90, 130:230, 130:230], drilled, 20),
    }
    predict({name: (ti, truth, pick(truth, n)) for name, (ti, truth, pick, n) in table.items()})


def probabilities():
    image = load("strebelle.sgems")
    sandy = scattered(ndimage.binary_dilation(image, iterations=2) * 1.0, 300)
    for method in METHODS:
        name = method.__name__
        report(f"{name}, halo", halo(method, image), "<= 0.035")
        report(f"{name}, fluctuation", fluctuation(method, image), "0.6 to 1.5, <= 0.04")
        report(f"{name}, juda", juda(method), ">= -0.150")
        share = method(image).simulate(20, hard=sandy, seed=1).values.mean()
        report(f"{name}, sand among 300 sandy wells", f"{share:.3f}")
        share = method(image).simulate(20, target={1: 0.42}, seed=1).values.mean()
        report(f"{name}, sand for a target of 0.42", f"{share:.3f}", "within 0.015")


def juda_wells(name, count):
    x, y, _, values = np.loadtxt(DATA / f"juda/sample_{name}_{count}.gslib", skiprows=6).T
    return mps.Points(np.column_stack([y, x]) - 0.5, values)


def choosing():
    """Cross-validation must put first the image that is like the samples."""
    for method in METHODS:
        models = {name: method(load(f"juda/{name}.gslib")) for name in "ABC"}
        for name in "ABC":
            for count in (100, 400, 1600):
                ranking = mps.cross_validate(models, juda_wells(name, count), seed=1)
                order = ", ".join(f"{check.name} {check.score:.3f}" for check in ranking)
                report(f"{method.__name__}, {count} samples like {name}", order)


def dense_wells():
    """Quilting with wells 10 cells apart. Each run's time includes its set-up."""
    for name, facies in DRILLED.items():
        image = load(name)
        model, hard = mps.Quilting(image), drilled(image[:, ::-1, ::-1], 10)
        report(name, score(image, model.simulate(10, hard=hard, seed=1), facies))
        run = partial(model.simulate, 2, seed=1, workers=1)
        ratio("  with wells / free", timed(partial(run, hard=hard)), timed(run), "<= 3", rounds=3)


def fluvsim():
    with zipfile.ZipFile(DATA / "fluvsim_3d.zip") as archive, tempfile.TemporaryDirectory() as to:
        return load(archive.extract(archive.namelist()[0], to)).astype(np.uint8)


def reservoir_run(method, image):
    hard = drilled(image[25:75, ::-1, ::-1][:, :200, :200], 20)
    return method(image).simulate(shape=hard.shape, hard=hard, seed=1, workers=1)


def reservoir():
    """100 wells in 50 x 200 x 200 cells, from the image to the first realization."""
    image, fft = fluvsim(), partial(peers.fft_search, load("channels_3d.SGEMS"), 20, 5, 5)
    for method in METHODS:
        method(image[:20, :40, :40]).simulate(hard=drilled(image[20:40, :40, :40], 10))  # compiles
        run, unit = timed(partial(reservoir_run, method, image)), lambda: np.median([fft(), fft()])
        ratio(f"{method.__name__} / FFT search", run, unit, f"<= {MOST_TIME[method]}", rounds=3)
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder, "image.npy"), image)
            code = f"from wells import *; reservoir_run(mps.{method.__name__}, np.load('{path}'))"
            report("  peak MB", round(peak_megabytes(code)), "< 1500")


if __name__ == "__main__":
    run_parts(skill, other_images, probabilities, choosing, dense_wells, reservoir)
