"""Mending the bodies that interpolation cuts where they are thinner than a cell.

The moved links between a facies' cells are drawn onto the result, which joins all that was
joined. Then every drawn cell that is not needed for a connection is taken back.
"""

import numpy as np

from ..core.kernels import Triple, kernel
from .interpolation import landing

# The 27 cells around a cell are the bits of a mask. For each: the cells that touch it,
# at any corner (row 0) or with a face (row 1).
_CELLS = np.indices((3, 3, 3)).reshape(3, -1).T
_APART = np.abs(_CELLS[:, None] - _CELLS)
TOUCHING = np.array([_APART.max(2) == 1, _APART.sum(2) == 1]) @ (1 << np.arange(27))
CENTRE = 13


def mend(before: np.ndarray, shift: np.ndarray, after: np.ndarray, code: float) -> None:
    """Give ``after`` the cells of a facies that keep its connections of ``before``."""
    body = np.pad(after == code, 1)
    linked = _draw_links(np.pad(before == code, 1), shift)
    _tie_on(body, linked)
    drawn = np.flatnonzero(linked & ~body & ~np.pad(np.isnan(after), 1))
    body.flat[drawn] = True
    _take_back(body.ravel(), drawn, *body.shape[1:], len(after) > 1)
    after[body[1:-1, 1:-1, 1:-1]] = code


@kernel
def _line(canvas: np.ndarray, start: Triple, end: Triple, by_faces: bool) -> None:
    k, j, i = start
    while True:
        canvas[k + 1, j + 1, i + 1] = True
        a, b, c = end[0] - k, end[1] - j, end[2] - i
        far = max(abs(a), abs(b), abs(c))
        if not far:
            return
        if abs(a) == far:
            k += 1 if a > 0 else -1
        if abs(b) == far and not (by_faces and abs(a) == far):
            j += 1 if b > 0 else -1
        if abs(c) == far and not (by_faces and far in (abs(a), abs(b))):
            i += 1 if c > 0 else -1


@kernel
def _detour(body: np.ndarray, cell: Triple, step: Triple) -> bool:
    """Tell whether a diagonal step has a way round through a face, and so needs no link."""
    (z, y, x), (k, j, i) = cell, step
    return (
        (k != 0 and body[z + k, y, x])
        or (j != 0 and body[z, y + j, x])
        or (i != 0 and body[z, y, x + i])
    )


@kernel
def _draw_links(before: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Draw the cells under the moved links. Like ``before``, they have a margin."""
    linked = np.zeros(before.shape, np.bool_)
    nz, ny, nx, _ = shift.shape
    stop = 27 if nz > 1 else 18  # of the cells around one, those from the centre on are ahead
    for z in range(nz):
        for y in range(ny):
            for x in range(nx):
                if not before[z + 1, y + 1, x + 1]:
                    continue
                start = landing(shift, z, y, x)
                for other in range(CENTRE, stop):
                    k, j, i = other // 9 - 1, other // 3 % 3 - 1, other % 3 - 1
                    if not before[z + 1 + k, y + 1 + j, x + 1 + i]:
                        continue
                    by_faces = abs(k) + abs(j) + abs(i) < 2
                    if by_faces or not _detour(before, (z + 1, y + 1, x + 1), (k, j, i)):
                        _line(linked, start, landing(shift, z + k, y + j, x + i), by_faces)
    return linked


@kernel
def _tie_on(body: np.ndarray, linked: np.ndarray) -> None:
    """Link the cells that interpolation has put beside the links."""
    nz, ny, nx = body.shape
    for z in range(nz - 2):
        for y in range(ny - 2):
            for x in range(nx - 2):
                if not body[z + 1, y + 1, x + 1] or linked[z + 1, y + 1, x + 1]:
                    continue
                for other in range(27):
                    k, j, i = other // 9, other // 3 % 3, other % 3
                    if linked[z + k, y + j, x + i]:
                        _line(linked, (z, y, x), (z + k - 1, y + j - 1, x + i - 1), np.bool_(True))
                        break


@kernel
def _joined(cells: int, members: int, by_faces: int) -> bool:
    """Tell whether the members reach each other through the cells."""
    reached, before = members & -members, 0
    while reached != before and reached & members != members:
        before = reached
        for bit in range(27):
            if (before >> bit) & 1:
                reached |= TOUCHING[by_faces, bit] & cells
    return reached & members == members


@kernel
def _take_back(body: np.ndarray, drawn: np.ndarray, ny: int, nx: int, volume: bool) -> None:
    """Remove drawn cells whose neighbours stay joined without them, from the outside in."""
    faces = TOUCHING[1, CENTRE] & (-1 if volume else 511 << 9)
    for outside_only in (True, False):
        changed = True
        while changed:
            changed = False
            for cell in drawn:
                if not body[cell]:
                    continue
                around = 0
                for bit in range(27):
                    offset = ((bit // 9 - 1) * ny + bit // 3 % 3 - 1) * nx + bit % 3 - 1
                    if bit != CENTRE and body[cell + offset]:
                        around |= 1 << bit
                if not around or (outside_only and around & faces == faces):
                    continue
                if _joined(around, around, 0) and _joined(around, around & faces, 1):
                    body[cell], changed = False, True
