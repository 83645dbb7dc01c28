"""The Roussillon plain by direct sampling, with a trend, a mask, directions and 600 wells.

python scripts/roussillon.py FOLDER [PICTURE]

The data are those of Dall'Alba et al. (2020) and Juda et al. (2020); see docs/benchmarks.md.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

import napari_mps as mps

CORNER, CELL = (6153000, 664328), 100  # (y, x) in metres
COLOURS = ListedColormap(["#d55e00", "#4b5d73", "#009e73", "#f0c040"])


def study(folder):
    """The model, the wells, and the further arguments of simulate."""
    image, image_trend = (mps.read_grid(folder / "trueTI.gslib", k).values for k in (0, 1))
    mask = mps.read_grid(folder / "mask.gslib").values
    trend = mps.read_grid(folder / "trend.gslib", nodata=-9999999).values
    grid = {"shape": mask.shape, "origin": np.add(CORNER, CELL / 2), "spacing": CELL}
    wells = mps.read_points(folder / "roussillon_observations_600.gslib")
    wells.coords = CORNER + CELL * wells.coords  # they come in cells
    arrows = mps.read_points(folder / "rotationPointsSet.csv")
    arrows.values = -np.radians(arrows.values)  # they come in degrees, clockwise
    rotation = mps.rotation_map(arrows, **grid)
    options = grid | {"mask": mask, "rotation": rotation, "soft": [(trend, image_trend)]}
    return mps.DirectSampling(image), wells, options


def draw(model, wells, options, path):
    runs = model.simulate(20, hard=wells, seed=1, **options).values
    chance = np.where(options["mask"], (runs == 3).mean(axis=0), np.nan)
    figure = Figure((12, 5), layout="constrained")
    axes = figure.subplots(1, 3, width_ratios=(1, 2.4, 2.4))
    axes[0].imshow(model.image, COLOURS, origin="lower", interpolation="nearest")
    axes[1].imshow(runs[0], COLOURS, origin="lower", interpolation="nearest")
    figure.colorbar(axes[2].imshow(chance, "cividis", origin="lower"), shrink=0.6)
    axes[1].plot(*((wells.coords - CORNER) / CELL - 0.5).T[::-1], "w.", markersize=1.5)
    titles = "Training image", "A realization, and the wells", "Probability of channel"
    for each, title in zip(axes, titles, strict=True):
        each.set_title(title)
        each.axis("off")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    model, wells, options = study(Path(sys.argv[1]))
    draw(model, wells, options, sys.argv[2] if len(sys.argv) > 2 else "roussillon.png")
    print(mps.cross_validate(model, wells, folds=5, n=30, seed=1, **options))
