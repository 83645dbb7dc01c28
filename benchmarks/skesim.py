"""Quality, speed and memory of SKE-SIM."""

import tracemalloc

import numpy as np
from skimage.draw import disk
from timing import ratio, report, run_parts, timed
from vecsim import fan

import napari_mps as mps
from napari_mps.running.hard import Domain
from napari_mps.skesim.lobe import place


def known_tree():
    """A skeleton with known angles and lengths, and its picture."""
    nodes, edges, headings = [150j + 5, 150j + 75], [(0, 1)], [0, 0]
    for parent, degrees, length in [
        (1, 30, 80), (1, -25, 70), (2, 25, 60), (2, -20, 75), (3, 22, 65), (3, -35, 55),
    ]:  # fmt: skip
        headings.append(headings[parent] + np.radians(degrees))
        nodes.append(nodes[parent] + length * np.exp(1j * headings[-1]))
        edges.append((parent, len(nodes) - 1))
    image = np.zeros((300, 260), np.uint8)
    for a, b in edges:
        for point in np.linspace(nodes[a], nodes[b], 200):
            image[disk((point.imag, point.real), 2.6)] = 1
    return mps.Skeleton([(z.imag, z.real) for z in nodes], edges), image


def straight_channel_error():
    """A trunk's volume over the half-ellipse formula, less 1, between two cross-sections."""
    model = mps.Skesim(known_tree()[0], scale=9, generations=0, channel_width=16)
    runs = model.simulate(shape=(60, 201, 300), spacing=(0.25, 0.5, 1), origin=0, seed=1)
    lobe = place(mps.Lobe(), Domain(runs.shape[1:], runs.origin, runs.spacing))
    ends = runs.skeletons[0].nodes @ (1j, 1)
    depths = np.interp(np.arange(40, 80), ends.real, lobe.thickness(ends) / 2)
    return (runs.values[..., 40:80] == 2).sum() * 0.25 * 0.5 / (np.pi / 2 * 8 * depths.sum()) - 1


def quality():
    truth, image = known_tree()
    found = mps.extract_skeleton(image)
    report(
        "known tree, worst angle, degrees",
        np.degrees(np.abs(np.sort(found.angles) - np.sort(truth.angles)).max()).round(1),
        "<= 5",
    )
    report(
        "known tree, worst length",
        f"{np.abs(np.sort(found.lengths) / np.sort(truth.lengths) - 1).max():.1%}",
        "<= 10%",
    )
    report("straight channel's volume error", f"{straight_channel_error():.1%}", "<= 5%")
    model = mps.Skesim(fan(), properties=False)
    made = model.simulate(100, shape=(2, 200, 200), seed=1).skeletons
    for label, group in {"training": [model.skeleton], "simulated": made}.items():
        angles = np.degrees(np.concatenate([one.angles for one in group]))
        lengths = np.concatenate([one.lengths for one in group])
        report(
            f"{label} quartiles of angle and length",
            np.quantile(angles, [0.25, 0.5, 0.75]).round().tolist()
            + np.quantile(lengths, [0.25, 0.5, 0.75]).round().tolist(),
        )


def speed():
    model, shape, rng = mps.Skesim(fan()), (50, 400, 400), np.random.default_rng(0)
    domain = Domain(shape, (0, 0, 0), (1, 1, 1))
    lobe, whole = place(mps.Lobe(), domain), timed(lambda: model.simulate(shape=shape, workers=1))
    whole()
    grow = timed(lambda: model._grow(lobe, domain, rng))
    report("a skeleton, ms", round(1000 * np.median([grow() for _ in range(50)]), 2), "< 10")
    report(
        "extracting the training skeleton, ms",
        round(1000 * timed(lambda: mps.extract_skeleton(fan(), (0, 0)))()),
    )
    report("50 x 400 x 400, s", round(np.median([whole() for _ in range(7)]), 3), "< 0.3")
    ratio(
        "eight times the cells",
        timed(lambda: model.simulate(shape=(100, 800, 800), workers=1)),
        whole,
        rounds=3,
    )
    for properties in (True, False):
        model = mps.Skesim(fan(), properties=properties)
        tracemalloc.start()
        runs = model.simulate(shape=shape)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        output = runs.values.nbytes + sum(cells.nbytes for cells in runs.maps.values())
        report(f"peak memory over output, properties={properties}", round(peak / output, 2), "< 3")


if __name__ == "__main__":
    run_parts(quality, speed)
