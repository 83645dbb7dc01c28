"""Choosing the patch for one box, and sewing it in."""

from typing import NamedTuple

import numpy as np

from ..core.box import Box, cell_counts
from ..core.kernels import Triple, inlined, kernel, scramble
from ..core.search.facies import Packed, joined, lines_to_search, search_facies, word_rows
from ..core.search.wanted import Wanted
from ..running.wells.graft import graft
from ..running.wells.nearby import Wells, wells_around
from .boxes import box_at, overlap_of, push_parts
from .conditioning import Conditions, box_prior
from .cut import paste
from .steering import REFRESH, Steering, excuse, retilt, tally

WELL_WEIGHT = 0.13  # of the data, over that of a whole overlap
ENOUGH = 30_000  # positions that are searched in any case
MOST_WORDS = 6e8  # to compare for a patch among wells, however large the image


class Quilt(NamedTuple):
    """A realization under way."""

    source: np.ndarray
    stack: np.ndarray
    backward: Triple  # whether the path runs backward along each axis
    surplus: np.ndarray
    tilt: np.ndarray
    counts: np.ndarray  # for any Leaning
    overlap_cells: int  # of a whole patch
    candidates: int
    cut: bool
    seed: int


class Turn(NamedTuple):
    """A box that is about to be filled."""

    box: Box
    height: int  # of the stack, without it
    prior: np.ndarray
    allowed: int  # positions with a finite prior
    tilt: np.ndarray  # the steering's cost of each position, which is that of the box's new part
    candidates: int
    salt: int


@kernel
def next_turn(rules: Conditions, steer: Steering, quilt: Quilt, height: int) -> Turn:
    """Take the next box that some patch suits, splitting those that none does.

    With template splitting, a patch must match every datum in its box, those in the overlap too.
    Both sides of any cut then honour the data, so neither a cut nor a later patch can lose one.
    """
    if height % REFRESH == 0:
        retilt(steer, quilt.surplus, quilt.tilt)
    while True:
        height -= 1
        box = box_at(quilt.stack, height, quilt.source.shape, quilt.backward)
        prior, allowed = box_prior(rules, box)
        if allowed:
            break
        height = push_parts(quilt.stack, height)
    salt, (z, y, x), (_, ny, nx) = quilt.seed, box.before, rules.image.shape
    for axis in range(3):
        salt = scramble(salt, box.start[axis] + box.before[axis])
    tilt = quilt.tilt[(z * ny + y) * nx + x :]
    return Turn(box, height, prior, allowed, tilt, min(quilt.candidates, allowed), salt)


@inlined
def felt(wells: Wells, quilt: Quilt, box: Box) -> Wanted:
    return wells_around(wells, box, WELL_WEIGHT * quilt.overlap_cells)


@inlined
def overlap_rows(rules: Conditions, packed: Packed, quilt: Quilt, box: Box) -> np.ndarray:
    return word_rows(packed, overlap_of(rules.image, quilt.source, box), np.bool_(False))


@inlined
def with_wells(
    rows: np.ndarray, packed: Packed, wells: Wells, quilt: Quilt, box: Box
) -> np.ndarray:
    return joined(word_rows(packed, felt(wells, quilt, box), np.bool_(True)), rows)


@inlined
def choose_facies(packed: Packed, rows: np.ndarray, turn: Turn, share: float) -> int:
    """Draw one of the best positions in a share of the image, or in all if some are forbidden."""
    size, cells = turn.box.size, packed.words.shape[1]
    most = cells if len(turn.prior) or share == 1 else int(share * turn.allowed)
    firsts = lines_to_search(packed, size, max(most, ENOUGH, 100 * turn.candidates), turn.salt)
    across = packed.shape[2] - size[2] + 1
    found = search_facies(
        packed, rows, firsts, across, turn.prior, turn.tilt, turn.candidates, turn.salt
    )
    return int(found[turn.salt % turn.candidates, 2])


@inlined
def sew(rules: Conditions, steer: Steering, quilt: Quilt, turn: Turn, position: int) -> None:
    """Paste a patch along the paper's cuts, and bring the surplus up to date."""
    source, box = quilt.source, turn.box
    tally(steer, source, box, -1.0, quilt.surplus)
    paste(rules.image, rules.categorical, source, box, position, quilt.cut, turn.salt)
    tally(steer, source, box, 1.0, quilt.surplus)


@inlined
def sew_among_wells(
    rules: Conditions, wells: Wells, steer: Steering, quilt: Quilt, box: Box, position: int
) -> None:
    """The same for facies with wells, along the shortest seam that loses none of them."""
    tally(steer, quilt.source, box, -1.0, quilt.surplus)
    graft(rules.image, wells, quilt.source, box, position, 1.0, np.bool_(True))
    tally(steer, quilt.source, box, 1.0, quilt.surplus)


# These fill many boxes in one call, or threads would queue for the interpreter. They give the
# stack's height and the number of new cells. A run without wells compiles only the first.


@kernel
def fill(
    rules: Conditions, packed: Packed, steer: Steering, quilt: Quilt, height: int, boxes: int
) -> tuple[int, int]:
    cells = 0
    while height and boxes:
        turn = next_turn(rules, steer, quilt, height)
        position = choose_facies(packed, overlap_rows(rules, packed, quilt, turn.box), turn, 1.0)
        sew(rules, steer, quilt, turn, position)
        height, boxes, cells = turn.height, boxes - 1, cells + cell_counts(turn.box)[1]
    return height, cells


@kernel
def fill_among_wells(
    rules: Conditions,
    wells: Wells,
    packed: Packed,
    steer: Steering,
    quilt: Quilt,
    height: int,
    boxes: int,
) -> tuple[int, int]:
    cells = 0
    while height and boxes:
        turn = next_turn(rules, steer, quilt, height)
        box = turn.box
        overlap = overlap_rows(rules, packed, quilt, box)
        rows = with_wells(overlap, packed, wells, quilt, box)
        # The more rows the wells add, the fewer positions are tried, so the time stays about the
        # same. Their rows rule out a position later than the overlap's do, and count double.
        share = min(len(overlap) + 1, MOST_WORDS / turn.allowed) / (
            2 * len(rows) - len(overlap) + 1
        )
        position = choose_facies(packed, rows, turn, share)
        sew_among_wells(rules, wells, steer, quilt, box, position)
        excuse(steer, wells, box, quilt.surplus)
        height, boxes, cells = turn.height, boxes - 1, cells + cell_counts(box)[1]
    return height, cells
