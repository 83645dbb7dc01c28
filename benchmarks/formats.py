"""Reading a GSLIB grid of 10 million cells, and a million rows of logs."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import ratio, report, run_parts, timed

import napari_mps as mps
from napari_mps.constraints.hard import place_hard
from napari_mps.geometry.regular import RegularGeometry


def speed():
    rng = np.random.default_rng(0)
    cases = {
        "%d": rng.integers(3, size=10**5),
        "%.6f": rng.normal(size=10**5),
        "%.18e": rng.normal(size=10**5),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "grid.gslib"
        for style, values in cases.items():
            path.write_text(
                "250 200 200\n1\nvalue\n" + "".join(style % v + "\n" for v in values) * 100
            )
            ours, numpy = partial(mps.read_grid, path), partial(np.loadtxt, path, skiprows=3)
            ratio(f"{style}, loadtxt / read_grid", timed(numpy), timed(ours), ">= 1", rounds=2)
            tracemalloc.start()
            ours()
            report(
                "peak memory over the float64 array",
                round(tracemalloc.get_traced_memory()[1] / 8e7, 2),
                "< 3",
            )
            tracemalloc.stop()


def write_logs(path, rows):
    """Wells of 100 intervals, with words for facies."""
    rng = np.random.default_rng(0)
    with path.open("w") as stream:
        stream.write("Hole,Easting,Northing,Ground level,From,To,Lithology\n")
        for well in range(rows // 100):
            x, y, z = rng.uniform((5e5, 6e6, 0), (5.2e5, 6.02e6, 50)).round(2)
            depths = np.append(0, rng.uniform(0.1, 2, 100).cumsum()).round(3)
            words = rng.choice(["sand", "Clay", "fine sand", "gravel"], 100)
            for top, bottom, word in zip(depths, depths[1:], words, strict=False):
                stream.write(f"BH {well},{x},{y},{z},{top},{bottom},{word}\n")


def logs():
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        write_logs(small, 10**5), write_logs(large, 10**6)
        read = [timed(partial(mps.read_points, path)) for path in (large, small)]
        ratio("a million rows / a tenth of them", *read, "about 10", rounds=3)
        points = mps.read_points(large)
    domain = RegularGeometry(**mps.grid_around(points, (2, 100, 100)))
    image = mps.Grid(np.arange(4).reshape(2, 2), facies=points.facies)
    report(
        "upscaling them, s",
        round(timed(partial(place_hard, points, domain, image, "majority"))(), 1),
    )


if __name__ == "__main__":
    run_parts(speed, logs)
