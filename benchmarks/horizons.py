"""Grids between horizons: the cost of a run, of locating logs, and their memory."""

import pickle
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage
from timing import ratio, report, run_parts, timed
from yardstick import load

import napari_mps as mps


def field(columns, layers, **options):
    """Three rough zones on a turned grid. The corners of its outline are cut off."""
    rng, size = np.random.default_rng(0), 1.5 * 50 * max(columns)
    bumps = [ndimage.gaussian_filter(rng.normal(size=(150, 150)), 6) * 60 for _ in range(4)]
    levels = -1500 + 10 * bumps[0] - np.cumsum([0 * bumps[0], *(20 + b for b in bumps[1:])], axis=0)
    surfaces = [mps.Grid(each, -size / 2, size / 149, categorical=False) for each in levels]
    corners = np.array([(1, 0.6), (0.6, 1), (-0.6, 1), (-1, 0.6)])
    y, x = (np.vstack([corners, -corners]) * np.add(columns, 0.5) * 25).T
    outline = (x + 1j * y) * np.exp(0.5j)
    options["outline"] = np.column_stack([outline.imag, outline.real])
    return mps.geometry_between(surfaces, layers, 50, rotation=0.5, **options)


def wells(cells, image):
    """Thirty wells as samples in the grid's cells, and the same in those of a box."""
    columns = np.argwhere(cells.active.all(axis=0))
    chosen = np.zeros(cells.shape, bool)
    chosen[:, *columns[np.random.default_rng(0).choice(len(columns), 30)].T] = True
    index = np.argwhere(chosen)
    values = image[tuple((index % image.shape).T)]
    return mps.Points(cells.centres()[chosen], values), mps.Points(index, values)


def runs():
    image = load("channels_3d.SGEMS").astype(np.uint8)
    for method, columns, n in (
        (mps.Quilting, (100, 120), 4),
        (mps.Filtersim, (100, 120), 2),
        (mps.DirectSampling, (50, 60), 1),
    ):
        cells, model = field(columns, [15, 12, 10]), method(image)
        run = partial(model.simulate, n, seed=1, workers=1)
        for title, (deep, flat) in (("free", (None, None)), ("30 wells", wells(cells, image))):
            layered = timed(partial(run, geometry=cells, hard=deep))
            box = timed(partial(run, shape=cells.shape, hard=flat))
            ratio(f"{method.__name__}, {title}: layered / box", layered, box, "<= 1.2", rounds=5)


def locating():
    cells = field((200, 200), [20, 15, 15], layering=["proportional", "top", "base"])
    rng = np.random.default_rng(0)
    heads = rng.uniform(-3500, 3500, (1000, 1, 2)) + np.linspace(0, 400, 1000)[:, None]
    z = np.broadcast_to(np.linspace(-1480, -1580, 1000)[:, None], (1000, 1000, 1))
    coords = np.concatenate([z, heads], axis=2).reshape(-1, 3).round(2)
    names = np.repeat([f"W{at}" for at in range(1000)], 1000)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "logs.csv")
        mps.write_points(file, mps.Points(coords, rng.integers(0, 3, len(coords)), wells=names))
        report("cells", f"{np.prod(cells.shape):,}")
        locate = timed(partial(cells.locate, coords))
        ratio("locating / read_points", locate, timed(partial(mps.read_points, file)), "<= 1", 3)
        plain = timed(partial(np.loadtxt, file, delimiter=",", skiprows=1, usecols=range(4)))
        ratio("locating / numpy.loadtxt", locate, plain, rounds=3)


def memory():
    for layers in (10, 1000):
        cells = field((200, 200), layers)
        cells.locate([(-1510, 0, 0)])
        each = len(pickle.dumps(cells)) / np.prod(cells.shape[1:])
        report(f"bytes for each column, with 4 surfaces and {cells.shape[0]} layers", round(each))


if __name__ == "__main__":
    run_parts(runs, locating, memory)
