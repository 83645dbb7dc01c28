"""A synthetic field whose horizons are known everywhere, and the sample field's files."""

from pathlib import Path

import numpy as np

import napari_mps as mps
from napari_mps.geometry.turned import TurnedGeometry

FIELD = Path(__file__).parents[1] / "sample_images" / "field"
CORNER = np.array([6_000_000.0, 500_000.0])


def surface(level, degrees=0.0, name="surface", shape=(21, 25), **about):
    """A map of a function of y and x from the corner, on nodes that are 50 apart."""
    cells = TurnedGeometry.from_first(shape, CORNER, (50, 50), np.radians(degrees))
    y, x = np.moveaxis(cells.centres() - CORNER, -1, 0)
    return mps.Grid(level(y, x) + 0.0 * y, name=name, categorical=False, geometry=cells, **about)


def dome(y, x):
    return -1000 + 30 * np.sin(x / 400) * np.cos(y / 500)


def horizons(degrees=30.0, **about):
    """The lower zone pinches out from x = 600."""
    levels = {
        "top": dome,
        "middle": lambda y, x: dome(y, x) - 12 - y / 200,
        "base": lambda y, x: dome(y, x) - 12 - y / 200 - (600 - x) / 60,
    }
    return [surface(level, degrees, name, **about) for name, level in levels.items()]


def grid(degrees=30.0, spacing=40, **options):
    options = {"layers": [8, 6], "names": ["upper", "lower"]} | options
    return mps.geometry_between(horizons(degrees), spacing=spacing, **options)


def sample_surfaces():
    return [mps.read_surface(FIELD / f"{n}.irap", depth=True) for n in ("top", "middle", "base")]


def sample_logs(value):
    beside = {name: FIELD / f"{name}.csv" for name in ("collars", "surveys")}
    return mps.read_points(FIELD / "logs.csv", value, **beside)
