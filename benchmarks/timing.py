"""Timing on a machine whose speed drifts: rivals take turns, and the median ratio counts."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

Timed = Callable[[], float]


def timed(work: Callable[[], object], each: int = 1) -> Timed:
    """A function that does the work and gives the seconds for each of its items."""

    def run() -> float:
        start = time.perf_counter()
        work()
        return (time.perf_counter() - start) / each

    return run


def ratio(label: str, top: Timed, bottom: Timed, target: str = "", rounds: int = 7) -> float:
    """Print and give the median of top's seconds over bottom's."""
    if rounds > 1:
        top(), bottom()
    seconds = np.array([(top(), bottom()) for _ in range(rounds)])
    found = float(np.median(seconds[:, 0] / seconds[:, 1]))
    a, b = np.median(seconds, axis=0)
    report(label, f"{found:.2f} ({a:.4g} s / {b:.4g} s)", target)
    return found


def report(label: str, figure: object, target: str = "") -> None:
    print(f"{label}: {figure}" + (f"   target {target}" if target else ""), flush=True)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python that runs some code (Linux only)."""
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run(
        [sys.executable, "-c", code + probe],
        cwd=Path(__file__).parent,
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def scattered(image: np.ndarray, count: int, seed: int = 0) -> np.ndarray:
    """Hard data: some random cells of an image, and NaN elsewhere."""
    hard = np.full(image.shape, np.nan)
    cells = np.random.default_rng(seed).choice(image.size, count, replace=False)
    hard.flat[cells] = image.flat[cells]
    return hard


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or all."""
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            print(f"\n# {part.__name__}")
            part()
