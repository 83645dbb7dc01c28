"""Quality, speed and memory of SKE-SIM."""

import tracemalloc
from pathlib import Path

import fans
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import ndimage, stats
from scipy.sparse import csgraph
from skimage.draw import disk
from skimage.morphology import skeletonize
from timing import ratio, report, run_parts, timed
from vecsim import fan
from yardstick import stranded

import napari_mps as mps
from napari_mps.geometry.regular import RegularGeometry
from napari_mps.skesim.placing import place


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
    given = mps.Lobe(290, 90, 15, (50, 0), 0)
    model = mps.Skesim(known_tree()[0], lobe=given, scale=9, generations=0, channel_width=16)
    runs = model.simulate(shape=(60, 201, 300), spacing=(0.25, 0.5, 1), origin=0, seed=1)
    lobe = place(given, RegularGeometry(runs.shape[1:], runs.origin, runs.spacing)).usual
    ends = runs.skeletons[0].nodes @ (1j, 1)
    depths = lobe.thickness(ends[0] + np.arange(40, 80)) / 2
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


def as_grown(skeleton):
    """The lengths of the edges, with those that a confluence split put together again."""
    points, (starts, ends) = skeleton.nodes @ (1j, 1), skeleton.edges.T
    steps, lengths = points[ends] - points[starts], skeleton.lengths
    owner = np.arange(len(steps))
    for edge in np.flatnonzero(np.bincount(ends)[starts] > 1):
        fed = np.flatnonzero(ends == starts[edge])
        owner[edge] = fed[np.abs(np.angle(steps[fed] / steps[edge])).argmin()]
    while (owner != owner[owner]).any():
        owner = owner[owner]
    return np.bincount(owner, lengths)[np.unique(owner)]


def networks(image, root, n):
    """How n default realizations start, vary, fill their lobes and resemble the skeleton."""
    model = mps.Skesim(image, properties=False)
    runs, own = model.simulate(n, shape=(10, *image.shape), seed=1), model.skeleton
    made, volumes = runs.skeletons, (runs.values > 0).sum(axis=(1, 2, 3))
    far, reach = [], []
    for top, (lobe,), skeleton in zip(runs.values[:, -1], runs.lobes, made, strict=True):
        gaps = ndimage.distance_transform_edt(top != 2)[top > 0]
        far.append(np.mean(gaps > 0.15 * min(image.shape)))
        along = (skeleton.nodes - skeleton.nodes[0]) @ (np.sin(lobe.azimuth), np.cos(lobe.azimuth))
        reach.append(along.max() / lobe.length)
    angles = np.concatenate([one.angles for one in made])
    found = {
        "apex off": np.hypot(*(made[0].nodes[0] - root)),
        "volume varies": volumes.std() / volumes.mean(),
        "least reach": min(reach),
        "most unfilled": max(far),
        "length": np.median(np.concatenate([*map(as_grown, made)])) / np.median(own.lengths),
        "angle": np.median(angles) / np.median(own.angles),
        "mean angle": angles.mean() / own.angles.mean(),  # lacks the image's backward branches
        "angle KS": stats.ks_2samp(angles, own.angles).statistic,
    }
    return {name: round(float(value), 2) for name, value in found.items()}


def curvatures(channels, reach=6):
    """How far the centre lines of a map turn between two stretches of so many cells, in degrees.

    Junctions are left out, and so is any stretch that would cross one.
    """
    thin, around = skeletonize(channels, method="lee") > 0, np.ones((3, 3))
    junctions = thin & (ndimage.convolve(thin * 1, around, mode="constant") > 3)
    paths, found = (
        ndimage.label(thin & ~ndimage.binary_dilation(junctions, around, 2), around)[0],
        [],
    )
    for y, x in ndimage.value_indices(paths, ignore_value=0).values():
        points = x + 1j * y
        links = np.abs(points[:, None] - points) < 1.5
        order = csgraph.breadth_first_order(links * 1, links.sum(axis=1).argmin())[0]
        line = np.convolve(points[order], np.ones(3) / 3, "valid")
        steps = line[reach:] - line[:-reach]
        found.append(np.degrees(np.abs(np.angle(steps[reach:] / steps[:-reach]))))
    return np.concatenate(found)


def curvature_errors(image, n=12):
    """The Kolmogorov distance of the curvatures, and their median and 95% over the image's."""
    runs = mps.Skesim(image, properties=False).simulate(n, shape=(10, *image.shape), seed=1)
    own, made = curvatures(image > 0), np.concatenate([*map(curvatures, runs.values[:, -1] == 2)])
    found = {"KS": stats.ks_2samp(own, made).statistic}
    for name, share in {"median": 0.5, "95%": 0.95}.items():
        found[name] = np.quantile(made, share) / np.quantile(own, share)
    return {name: round(float(value), 2) for name, value in found.items()}


def curvature():
    images = {kind: fans.draw(kind, 6)[0] for kind in fans.KINDS} | {"fan.png": fan() * 1}
    for name, image in (images | {key: mps.sample(key).values for key in ("fan", "delta")}).items():
        report(name, curvature_errors(image))


def picture():
    """Remake the manual's picture of images, lobes and their curvatures."""
    images = fans.draw("curved", 6)[0], mps.sample("fan").values, fans.draw("sinuous", 6)[0]
    figure = Figure((9, 7.5), layout="constrained")
    for image, (left, middle, right) in zip(images, figure.subplots(3, 3), strict=True):
        tops = mps.Skesim(image).simulate(12, shape=(10, *image.shape), seed=1).values[:, -1]
        for axes, title, cells in ((left, "Image", 2 * (image > 0)), (middle, "Lobe", tops[0])):
            axes.imshow(cells, ListedColormap(["white", "#4a5a70", "#f0c040"]), origin="lower")
            axes.set(title=title, xticks=[], yticks=[])
        right.ecdf(curvatures(image > 0), label="Image")
        right.ecdf(np.concatenate([*map(curvatures, tops == 2)]), label="12 lobes")
        right.set(xlabel="Turn in 6 cells, degrees", ylabel="Share of the length", xlim=(0, 90))
        right.legend()
    figure.savefig(Path(__file__).parents[1] / "docs/images/curvature.png", dpi=80)


def drilled_sister(model, seed, **grid):
    """Vertical wells 40 cells apart in one realization."""
    truth = model.simulate(seed=seed, **grid).values[0]
    hard, wells = np.full(truth.shape, np.nan), np.s_[:, seed % 40 :: 40, seed % 40 :: 40]
    hard[wells] = truth[wells]
    return hard


def kinds():
    for kind in fans.KINDS:
        image, root = fans.draw(kind, 6)
        report(kind, networks(image, root, 100))
        model, wrong, alone = mps.Skesim(image, properties=False), 0, []
        for seed in range(0, 100, 10):
            hard = drilled_sister(model, seed)
            runs = model.simulate(10, hard=hard, seed=seed + 1).values
            wrong += np.count_nonzero((runs != hard) & ~np.isnan(hard))
            alone.append(stranded(runs, hard))
        report("  ten sets of wells: data missed, stranded", (int(wrong), round(max(alone), 4)))


def speed():
    model, shape = mps.Skesim(fan()), (50, 400, 400)
    whole = timed(lambda: model.simulate(shape=shape, workers=1))
    whole()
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
    run_parts(kinds, curvature, picture, quality, speed)
