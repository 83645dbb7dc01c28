"""Reading a GSLIB grid of 10 million cells."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from timing import ratio, report, run_parts, timed

import napari_mps as mps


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


if __name__ == "__main__":
    run_parts(speed)
