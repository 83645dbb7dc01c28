"""Pasting a patch of facies along the shortest seam that loses no datum.

Where the patch agrees with the realization there is no seam at all. So only the cells that
differ are at stake, and a minimum cut settles which of them the patch takes.
"""

import numpy as np

from ...constraints.influence import Influence
from ...core.box import Box
from ...core.kernels import kernel
from .mincut import cheapest_side

SEAM = 64  # This is the cost of one cell face of seam. It is a unit that keeps all costs whole.
DATUM = 4 * SEAM  # Honouring one more datum is worth four faces of seam.
AGREES, TAKEN, KEPT, OUTSIDE = -1, -2, -3, -4  # a cell's role, unless it is a node of the graph


@kernel
def paste_by_graph_cut(
    image: np.ndarray,
    wells: Influence | None,
    source: np.ndarray,
    box: Box,
    position: int,
    data_weight: float,
    whole: bool,
) -> None:
    """Give a box's new cells to the patch at ``position``, and as much of its overlap as suits.

    The cut minimizes the faces of seam, less 4 for each datum that is gained, less
    ``data_weight * edge_density * correlation**2`` for each cell that comes to agree with its
    nearest datum. The edge density scales that to the image: large bodies have few faces.
    Unless the patch is wanted ``whole``, only the body that holds its first new cell is taken.
    """
    (z0, y0, x0), (nz, ny, nx), before, _ = box
    parts = np.empty((nz + 2, ny + 2, nx + 2), np.int32)  # the box, and a cell all around it
    places, gains = _classify_cells(image, wells, source, box, position, data_weight, parts)
    flat, neighbours = parts.ravel(), np.empty((len(places), 6), np.int32)
    layer, row = (ny + 2) * (nx + 2), nx + 2
    steps = -layer, layer, -row, row, -1, 1
    starts = np.empty(len(places), np.bool_)
    for node in range(len(places)):
        starts[node] = whole
        for link in range(6):
            other = flat[places[node] + steps[link]]
            neighbours[node, link] = max(other, -1)
            gains[node] += SEAM * (int(other == TAKEN) - int(other == KEPT))
            starts[node] |= other == TAKEN
    taken = cheapest_side(neighbours, gains, SEAM, starts)
    for node in range(len(places)):
        if not taken[node]:
            flat[places[node]] = KEPT
        elif whole:
            flat[places[node]] = TAKEN
    body, size, done = np.empty(len(places) + 1, np.int64), 1, 0
    body[0] = (before[0] + 1) * layer + (before[1] + 1) * row + before[2] + 1
    while done < size:
        for link in range(6):
            at = body[done] + steps[link]
            if flat[at] >= 0:
                flat[at], body[size] = TAKEN, at
                size += 1
        done += 1
    _, down, across = image.shape
    for z in range(nz):
        for y in range(ny):
            for x in range(nx):
                part = parts[z + 1, y + 1, x + 1]
                if part == TAKEN or (whole and part == AGREES):
                    source[z0 + z, y0 + y, x0 + x] = position + (z * down + y) * across + x


@kernel
def _classify_cells(
    image: np.ndarray,
    wells: Influence | None,
    source: np.ndarray,
    box: Box,
    position: int,
    data_weight: float,
    parts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Fill ``parts``. Give each node's flat place in it, and what the data gain if it is taken."""
    (z0, y0, x0), (nz, ny, nx), before, after = box
    cells, (_, down, across), (gz, gy, gx) = image.ravel(), image.shape, source.shape
    places, gains, count = np.empty(parts.size, np.int64), np.empty(parts.size, np.int64), 0
    for z in range(-1, nz + 1):
        for y in range(-1, ny + 1):
            in_grid = 0 <= z0 + z < gz and 0 <= y0 + y < gy
            in_box = 0 <= z < nz and 0 <= y < ny
            inner = before[0] <= z < nz - after[0] and before[1] <= y < ny - after[1]
            for x in range(-1, nx + 1):
                here = z0 + z, y0 + y, x0 + x
                if not (in_box and 0 <= x < nx):
                    part = KEPT if in_grid and 0 <= x0 + x < gx and source[here] >= 0 else OUTSIDE
                elif inner and before[2] <= x < nx - after[2]:
                    part = TAKEN
                elif source[here] < 0:
                    part = OUTSIDE
                else:
                    old, new = cells[source[here]], cells[position + (z * down + y) * across + x]
                    part, gain = AGREES if old == new else KEPT if np.isnan(new) else count, 0
                    if wells is not None:  # noqa: SIM102
                        if part == count:
                            correlation = wells.correlation[here]
                            facies, datum = wells.values[wells.nearest[here]], correlation == 1
                            worth = data_weight * wells.edge_density * SEAM * correlation**2
                            gain = int(worth + DATUM * datum) * (
                                int(new == facies) - int(old == facies)
                            )
                            part = KEPT if datum and old == facies else count
                    gains[count] = gain
                    places[count] = ((z + 1) * (ny + 2) + y + 1) * (nx + 2) + x + 1
                    count += part == count
                parts[z + 1, y + 1, x + 1] = part
    return places[:count], gains[:count]
