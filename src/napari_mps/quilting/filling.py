"""The loop of a free run, as one kernel. Threads would otherwise queue for the interpreter."""

import numpy as np

from ..core.box import Box
from ..core.kernels import kernel
from ..core.search.facies import FORBIDDEN, Packed, lines_to_search, search_facies, word_rows
from .boxes import overlap_of
from .cut import paste
from .finding import Request, Scales, best_values
from .sewing import Quilt, candidates_among, drawn, note_use, salt_of
from .steering import Steering, tally, tilted_costs


@kernel
def fill(
    image: np.ndarray,
    packed: Packed | None,
    scales: Scales | None,
    steer: Steering,
    quilt: Quilt,
    boxes: np.ndarray,
    turns: tuple[int, int],
    shun: bool,
) -> int:
    """What ``Quilter.place`` does, and perhaps ``shun``, for a range of boxes.

    The image has no NaN, and is either ``packed`` or in ``scales``; numba compiles only that
    branch. Gives the last position.
    """
    source, surplus, shape, position = quilt.source, quilt.surplus, image.shape, -1
    for turn in range(turns[0], turns[1]):
        at = boxes[turn]
        box = Box(
            (at[0, 0], at[0, 1], at[0, 2]), (at[1, 0], at[1, 1], at[1, 2]),
            (at[2, 0], at[2, 1], at[2, 2]), (at[3, 0], at[3, 1], at[3, 2]),
        )  # fmt: skip
        salt, wanted = salt_of(quilt, box), overlap_of(image, source, box)
        if packed is not None:
            rows, across = word_rows(packed, wanted, np.bool_(False)), shape[2] - box.size[2] + 1
            firsts = lines_to_search(shape, packed.block, box.size, quilt.scan, salt)
            costs = tilted_costs(steer, surplus, quilt.shunned, shape, box, firsts, across)
            count = candidates_among(quilt, len(firsts), shape, box.size)
            no_prior, worst = surplus[:0], np.float64(FORBIDDEN / 2)
            found = search_facies(packed, rows, firsts, across, no_prior, costs, worst, count, salt)
            position = drawn(found, salt)
        if scales is not None:
            position = best_values(scales, Request(box, shape, quilt, steer, (), salt), wanted)
        tally(steer, source, box, -1.0, surplus)
        paste(image, np.bool_(packed is not None), source, box, position, quilt.cut, salt)
        tally(steer, source, box, 1.0, surplus)
        if shun:
            note_use(quilt, shape, turn, position)
    return position
