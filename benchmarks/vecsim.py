"""Quality and speed of VECSIM."""

from functools import partial

import numpy as np
import peers
from matplotlib.image import imread
from scipy import ndimage
from timing import ratio, report, run_parts, timed
from yardstick import DATA, load

import napari_mps as mps
from napari_mps.vecsim.raster import pattern_base


def fan():
    return imread(DATA / "fan.png") > 0.5


def variants(image):
    yield from {"as it is": image, "flipped": image[::-1], "transposed": image.T}.items()
    yield from ((f"{k} quarter turns", np.rot90(image, k)) for k in (1, 2, 3))
    yield "twice as large", ndimage.zoom(image * 1.0, 2, order=1) > 0.5


def measures(image, runs):
    """Overlap with the image, the least share in one body, relative channel share, and taper."""
    sand = runs.values > 0
    overlap = np.mean([(one & image).sum() / (one | image).sum() for one in sand])
    bodies = [ndimage.label(one, np.ones((3, 3)))[0][one] for one in sand]
    joined = min(np.bincount(body).max() / len(body) for body in bodies)
    far = np.hypot(*(np.indices(image.shape).T - runs.parameters["root"]).T) / len(image)
    depth = np.array([ndimage.distance_transform_edt(one) for one in sand])
    taper = depth[sand & (far < 0.3)].mean() / depth[sand & (far > 0.8)].mean()
    return np.round([overlap, joined, sand.mean() / image.mean(), taper], 3)


def straight(degrees):
    y, x = np.indices((120, 120)) - 60
    return np.abs(y * np.cos(np.radians(degrees)) - x * np.sin(np.radians(degrees))) < 3.5


def quality():
    found = [np.degrees(np.nanmean(mps.direction_field(straight(a)))) for a in (10, 30, 45, 70)]
    report("straight channels at 10, 30, 45, 70 degrees", np.round(found, 1))
    print("overlap, share in one body, channel share over the image's, trunk over tip thickness")
    for label, image in variants(fan()):
        report(label, measures(image, mps.Vecsim(image).simulate(10, seed=1)))
    for beta in (0, 0.25, 0.75, 1):
        report(f"beta {beta}", measures(fan(), mps.Vecsim(fan(), beta).simulate(10, seed=1)))


def full_scan(model):
    """Seconds for a realization that compares every pattern at every cell, in numpy."""
    turns = model.field.values.astype(np.float32)
    base = pattern_base(turns, turns == turns, 7, 0.5, 8.0, 2.5, 0.7)
    padded = np.pad(turns, 3, "edge")
    patterns = np.array(
        [padded[y:, x:][: len(turns), : turns.shape[1]].ravel() for y, x in base.template + 3]
    )
    absent, (y, x) = np.isnan(patterns), np.indices(turns.shape).reshape(2, -1)
    patterns = np.nan_to_num(patterns)

    def scan():
        for at in range(0, turns.size, turns.size // 100)[:100]:
            unlike = absent != absent[:, at, None]
            shape = np.where(unlike, np.float32(2.5), (patterns - patterns[:, at, None]) ** 2).sum(
                0
            )
            np.argmin(shape + ((y - y[at]) ** 2 + (x - x[at]) ** 2) / 64)

    return timed(scan, 100 / turns.size)


def speed():
    model = mps.Vecsim(fan())
    each = timed(partial(model.simulate, 10, seed=1, workers=1), 10)
    ratio(
        "realization / FFT search",
        each,
        partial(peers.fft_search, load("strebelle.sgems"), 30, 8),
        "<= 3",
    )
    ratio("full scan (from 100 cells) / realization", full_scan(model), each, rounds=3)
    wide = timed(partial(model.simulate, 4, shape=579, seed=1, workers=1), 4)
    ratio("ten times the output cells", wide, each, rounds=1)
    large = mps.Vecsim(ndimage.zoom(fan() * 1.0, 10**0.5, order=1) > 0.5)
    ratio(
        "ten times the image and output cells",
        timed(partial(large.simulate, 4, seed=1, workers=1), 4),
        each,
        rounds=1,
    )


if __name__ == "__main__":
    run_parts(quality, speed)
