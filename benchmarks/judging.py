"""Steering quilting, and the speed of judging its results."""

from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter
from timing import report, run_parts, timed
from yardstick import DATA, load

import napari_mps as mps


def soft_correlation(image):
    wanted = gaussian_filter(image[::-1, ::-1] * 1.0, 5)
    soft = [(wanted, gaussian_filter(image * 1.0, 5))]
    mean = mps.Quilting(image, 30, 8).simulate(6, soft=soft, seed=1).values.mean(axis=0)
    return np.corrcoef(gaussian_filter(mean, 5).ravel(), wanted.ravel())[0, 1]


def seam(image, filled):
    """The mean step across the edge of a gap, over the image's mean step between neighbours."""
    steps = [(np.abs(np.diff(filled, axis=a)), np.diff(np.isnan(image), axis=a)) for a in (0, 1)]
    across = np.concatenate([step[edge] for step, edge in steps]).mean()
    return across / np.mean([np.nanmean(np.abs(np.diff(image, axis=a))) for a in (0, 1)])


def quality():
    image = load("strebelle.sgems")
    share = mps.Quilting(image, 30, 8).simulate(50, target={1: 0.33}, seed=1).values.mean()
    report("sand for a target of 33%", f"{share:.1%}", "within 1.5 points")
    report("correlation with soft data", round(soft_correlation(image), 3), ">= 0.7")
    image = mps.read_grid(DATA / "Bengladesh_hole.tiff").values
    for method in (mps.Quilting, mps.Filtersim):
        runs = method(image).simulate(5, hard=image, seed=1).values
        report(
            f"{method.__name__}, step at the gap's edge",
            f"{np.mean([seam(image, one) for one in runs]):.2f}",
        )


def speed():
    image = load("strebelle.sgems")
    runs = mps.Quilting(image, 30, 8).simulate(100, seed=1)
    compare = timed(partial(mps.compare, image, runs))
    report(
        "comparing 100 realizations, s", round(np.median([compare() for _ in range(5)]), 2), "< 2"
    )
    report(
        "suggesting settings, s", round(timed(partial(mps.suggest_settings, image))(), 1), "< 10"
    )


if __name__ == "__main__":
    run_parts(quality, speed)
