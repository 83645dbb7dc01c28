"""The steps for each box that every kind of run shares."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, either, kernel, scramble

FEWEST = 3  # candidates, however small a share of the image is searched


class Quilt(NamedTuple):
    """A realization under way."""

    source: np.ndarray
    surplus: np.ndarray
    shunned: np.ndarray  # a cost for each position: where patches hold NaN, or were just used
    used: np.ndarray  # the latest positions in a ring, or -1
    around: Triple  # how far from those a position counts as the same
    penalty: float  # for each such use
    candidates: int
    scan: int  # the most positions to search
    cut: bool
    seed: int


@either
def salt_of(quilt: Quilt, box: Box) -> int:
    (z, y, x), (bz, by, bx) = box.start, box.before
    return scramble(scramble(scramble(quilt.seed, z + bz), y + by), x + bx)


@either
def candidates_among(quilt: Quilt, lines: int, shape: Triple, size: Triple) -> int:
    """The best few of a sample of the image are as good as more of all of it."""
    every = (shape[0] - size[0] + 1) * (shape[1] - size[1] + 1)
    return max(quilt.candidates * lines // every, min(quilt.candidates, FEWEST))


@either
def drawn(shortlist: np.ndarray, salt: int) -> int:
    """One of its positions at random, or -1 if it has none."""
    count = 0
    while count < len(shortlist) and shortlist[count, 2] >= 0:
        count += 1
    return int(shortlist[salt % count, 2]) if count else -1


@kernel
def note_use(quilt: Quilt, shape: Triple, turn: int, position: int) -> None:
    """Make a position and those around it dearer, and forget the one longest ago."""
    nz, ny, nx = shape
    rz, ry, rx = quilt.around
    shunned = quilt.shunned
    slot = turn % len(quilt.used)
    changes = (quilt.used[slot], np.float32(-quilt.penalty)), (position, np.float32(quilt.penalty))
    quilt.used[slot] = position
    for at, change in changes:
        if at < 0:
            continue
        z0, y0, x0 = at // (ny * nx), at // nx % ny, at % nx
        for z in range(max(z0 - rz, 0), min(z0 + rz + 1, nz)):
            for y in range(max(y0 - ry, 0), min(y0 + ry + 1, ny)):
                for x in range(max(x0 - rx, 0), min(x0 + rx + 1, nx)):
                    shunned[np.uint64((z * ny + y) * nx + x)] += change
