"""The steps for each box that every kind of run shares, and the loop of a free run of facies."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box
from ..core.kernels import Triple, either, kernel, scramble
from ..core.search.facies import FORBIDDEN, Packed, lines_to_search, search_facies, word_rows
from .boxes import overlap_of
from .cut import paste
from .steering import Steering, tally, tilted_costs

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
    (nz, ny, nx), (rz, ry, rx), shunned, slot = (
        shape,
        quilt.around,
        quilt.shunned,
        turn % len(quilt.used),
    )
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


@kernel
def fill(
    image: np.ndarray,
    packed: Packed,
    steer: Steering,
    quilt: Quilt,
    boxes: np.ndarray,
    first: int,
    stop: int,
    shun: bool,
) -> int:
    """What ``Quilter.place`` does, and perhaps ``shun``, in one call. Gives the last position.

    Threads would otherwise queue for the interpreter. The image must have no NaN.
    """
    position = -1
    source, surplus, shape, no_prior = quilt.source, quilt.surplus, packed.shape, quilt.surplus[:0]
    for turn in range(first, stop):
        at = boxes[turn]
        box = Box(
            (at[0, 0], at[0, 1], at[0, 2]), (at[1, 0], at[1, 1], at[1, 2]),
            (at[2, 0], at[2, 1], at[2, 2]), (at[3, 0], at[3, 1], at[3, 2]),
        )  # fmt: skip
        salt, across = salt_of(quilt, box), shape[2] - box.size[2] + 1
        rows = word_rows(packed, overlap_of(image, source, box), np.bool_(False))
        firsts = lines_to_search(shape, packed.block, box.size, quilt.scan, salt)
        costs = tilted_costs(steer, surplus, quilt.shunned, shape, box, firsts, across)
        count = candidates_among(quilt, len(firsts), shape, box.size)
        found = search_facies(
            packed, rows, firsts, across, no_prior, costs, np.float64(FORBIDDEN / 2), count, salt
        )
        position = drawn(found, salt)
        tally(steer, source, box, -1.0, surplus)
        paste(image, np.bool_(True), source, box, position, quilt.cut, salt)
        tally(steer, source, box, 1.0, surplus)
        if shun:
            note_use(quilt, shape, turn, position)
    return position
