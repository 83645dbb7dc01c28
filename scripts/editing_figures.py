"""Redo Figs. 1, 2 and 4 to 9 of Straubhaar et al. (2018), on the samples or on your own files."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from scipy import ndimage

import napari_mps as mps
from napari_mps.core.palette import PALETTE
from napari_mps.editing.plots import plot_change, plot_errors


def deep_inside(mask):
    """The cell of a mask that is furthest from its edges and from the image's."""
    depth = ndimage.distance_transform_edt(np.pad(mask, 1))[(slice(1, -1),) * mask.ndim]
    return np.unravel_index(depth.argmax(), mask.shape)


def facies_by_share(image):
    codes, counts = np.unique(image.values[~np.isnan(image.values)], return_counts=True)
    return codes[np.argsort(-counts)]


def save(path, image, near, panels):
    """Draw maps, sections of volumes through the pattern, and functions of an Axes."""
    centre, size = (np.array(near.parameters[key]) for key in ("center", "size"))
    columns = min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.6 * columns, 4.2 * rows), layout="constrained")
    for index, (title, panel) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, index, title=title)
        if callable(panel):
            panel(axes)
            continue
        cells = np.asarray(panel, float)
        if cells.ndim == 3:  # the plan, then the two vertical sections, one above the other
            cuts = [np.take(cells, at, axis) for axis, at in enumerate(centre)]
            width = max(cut.shape[1] for cut in cuts)
            margins = [((0, 2), (0, width - cut.shape[1])) for cut in cuts]
            cells = np.vstack(
                [np.pad(c, m, constant_values=np.nan) for c, m in zip(cuts, margins, strict=True)]
            )
        if getattr(panel, "categorical", False):
            axes.imshow(
                cells % 12, cmap=ListedColormap(PALETTE), vmin=-0.5, vmax=11.5, interpolation="none"
            )
        else:
            same = isinstance(panel, mps.Grid) and panel is not near
            limits = (np.nanmin(image), np.nanmax(image)) if same else None
            figure.colorbar(axes.imshow(cells, clim=limits), shrink=0.7)
        (top, left), (height, width) = (centre - size / 2)[-2:], size[-2:]
        axes.plot(
            left + width * np.array([0, 1, 1, 0, 0]), top + height * np.array([0, 0, 1, 1, 0]), "r"
        )
    figure.savefig(path, dpi=80)
    print(path)


def with_change(grids):
    return grids | {"distribution": lambda axes: plot_change(axes, grids)}


def categorical(image, out):
    background, body = facies_by_share(image)[:2]
    centre = deep_inside(image.values == body)
    near = mps.dissimilarity(image, centre, 5)
    new = mps.paint(image, near, 0.3, np.nanmax(image) + 1)
    save(out / "fig1.png", image, near, {"input": image, "dissimilarity": near, "new facies": new})

    edge = (image.values == body) & ndimage.binary_dilation(image.values == background)
    places = np.argwhere(edge[5:-5, 5:-5]) + 5
    near = mps.dissimilarity(image, places[len(places) // 2], 5)
    grids = {
        f"{v:g} at t = {t}": mps.paint(image, near, t, v)
        for v in (background, body)
        for t in (0.25, 0.5)
    }
    save(out / "fig5.png", image, near, with_change({"input": image} | grids))

    near = mps.dissimilarity(image, centre, 3)
    room = np.sum((near.values >= 0.2) & (near.values <= 0.9)) / np.sum(near.values < 0.2)
    factor = min(2, 1 + 0.8 * room)
    warped = mps.warp(image, near, factor, 0.2, 0.9, solver="paper")
    panels = {
        "input": image,
        "dissimilarity": near,
        "magnification": warped.magnification,
        "nodes": lambda axes: (axes.plot(*warped.positions.T[::-1], "k,"), axes.invert_yaxis()),
        "the paper's solver": warped,
        "its error": lambda axes: plot_errors(axes, warped.errors),
        "the default solver": mps.warp(image, near, factor, 0.2, 0.9),
    }
    save(out / "fig4.png", image, near, panels)


def continuous(image, out):
    smooth = ndimage.uniform_filter(np.nan_to_num(image.values, nan=np.nanmin(image)), 7)
    near = mps.dissimilarity(image, deep_inside(smooth > np.median(smooth)), 7)
    low, high = np.nanquantile(image, [0.05, 0.999])
    painted = mps.paint(image, near, 0.3, high)
    panels = {"input": image, "dissimilarity": near, "painted": painted}
    save(out / "fig2.png", image, near, panels | {"correction factor": painted.correction})
    grids = {
        f"{v:.3g} at t = {t}": mps.paint(image, near, t, v)
        for v, t in [(high, 0.3), (high, 0.5), (low, 0.5)]
    }
    save(out / "fig6.png", image, near, with_change({"input": image} | grids))


def rivers(image, out, code):
    near = mps.dissimilarity(image, deep_inside(image.values == code), 5)
    grids = {f"f = {factor}": mps.warp(image, near, factor) for factor in (2, 0.5)}
    save(out / "fig8.png", image, near, with_change({"input": image} | grids))


def volumes(facies, values, out):
    body = facies.values == facies_by_share(facies)[1]
    tops = ndimage.binary_erosion(body) & ~np.roll(body, -2, axis=0)
    places = np.argwhere(tops if tops.any() else body)
    near = mps.dissimilarity(facies, places[len(places) // 2], (5, 3, 3))
    painted = mps.paint(facies, near, 0.27, np.nanmax(facies) + 1)
    save(out / "fig7.png", facies, near, {"input": facies, "channel tops painted": painted})
    near = mps.dissimilarity(values, deep_inside(values.values < np.nanquantile(values, 0.05)), 3)
    swollen = mps.warp(values, near, 3, min(0.2, np.nanquantile(near, 0.15)), 1)
    save(out / "fig9.png", values, near, with_change({"input": values, "f = 3": swollen}))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="folder for the pictures")
    for name in ("categorical", "continuous", "rivers", "categorical-3d", "continuous-3d"):
        parser.add_argument(f"--{name}", type=mps.read_grid, metavar="FILE")
    parser.add_argument("--channel", type=float, default=1, help="the rivers' facies code")
    given = parser.parse_args()
    given.out.mkdir(parents=True, exist_ok=True)
    categorical(given.categorical or mps.sample("three_facies"), given.out)
    continuous(given.continuous or mps.sample("cross_bedding"), given.out)
    rivers(given.rivers or mps.sample("channels"), given.out, given.channel)
    facies = given.categorical_3d or mps.sample("channels_3d")
    blurred = mps.Grid(ndimage.gaussian_filter(np.nan_to_num(facies.values).astype(float), 2))
    volumes(facies, given.continuous_3d or blurred, given.out)


if __name__ == "__main__":
    main()
