"""Quality and speed of VECSIM."""

from functools import partial

import fans
import numpy as np
import peers
from matplotlib.image import imread
from scipy import ndimage
from timing import ratio, report, run_parts, timed
from yardstick import DATA, load

import napari_mps as mps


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


def kinds():
    """Each kind by three seeds: free, with a sister's wells, and the reach at twice the size."""
    for kind in fans.KINDS:
        for seed in (6, 7, 8):
            (image, root), hard = fans.draw(kind, seed), fans.wells(fans.draw(kind, seed + 10)[0])
            model = mps.Vecsim(image)
            off = np.hypot(*np.subtract(model.field.root, root))
            report(
                f"{kind} {seed}, root {off:.0f} off", fans.shapes(image, model.simulate(20, seed=1))
            )
            report("  with wells", fans.shapes(image, model.simulate(20, hard=hard, seed=1)))
        double = np.kron(image, np.ones((2, 2)))
        report(
            "  twice the size", fans.shapes(double, model.simulate(5, shape=double.shape, seed=1))
        )


def quality():
    found = [np.degrees(np.nanmean(mps.direction_field(straight(a)))) for a in (10, 30, 45, 70)]
    report("straight channels at 10, 30, 45, 70 degrees", np.round(found, 1))
    print("overlap, share in one body, channel share over the image's, trunk over tip thickness")
    for label, image in variants(fan()):
        report(label, measures(image, mps.Vecsim(image).simulate(10, seed=1)))
    for beta in (0, 0.25, 0.75, 1):
        report(f"beta {beta}", measures(fan(), mps.Vecsim(fan(), beta).simulate(10, seed=1)))


def speed():
    image = fans.draw("narrow", 1)[0]
    model = mps.Vecsim(image)
    each = timed(partial(model.simulate, 10, seed=1, workers=1), 10)
    ratio(
        "realization / FFT search",
        each,
        partial(peers.fft_search, load("strebelle.sgems"), 30, 8),
        "<= 2",
    )
    wide = timed(partial(model.simulate, 4, shape=632, seed=1, workers=1), 4)
    ratio("ten times the output cells", wide, each, rounds=1)
    large = mps.Vecsim(ndimage.zoom(image * 1.0, 10**0.5, order=1) > 0.5)
    ratio(
        "ten times the image and output cells",
        timed(partial(large.simulate, 4, seed=1, workers=1), 4),
        each,
        "<= 25",
        rounds=3,
    )


if __name__ == "__main__":
    run_parts(kinds, quality, speed)
