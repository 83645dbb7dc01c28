"""From a network to the cells of the grid."""

import numpy as np
from scipy import ndimage

from ..core.channels import AROUND
from ..core.kernels import kernel
from .network import Field, flipped, nearest, sandiness, stretched
from .tree import Tree


def tidy(flow: np.ndarray, axes: np.ndarray) -> None:
    """Take out the one-cell spikes, pits and crumbs that turned pieces leave on the banks."""
    sand = flow != 0
    around = ndimage.convolve(sand.astype(np.int8), AROUND, mode="nearest")
    flow[sand & (around <= 4) & ~axes] = 0
    for y, x in np.argwhere(~sand & (around >= 6)):
        flow[y, x] = flow[max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2].sum()
    bodies, count = ndimage.label(flow != 0, AROUND)
    flow[(np.bincount(bodies[axes], minlength=count + 1) == 0)[bodies]] = 0


@kernel
def paint(
    tree: Tree, field: Field, network: np.ndarray, zoom: complex, flow: np.ndarray, axes: np.ndarray
) -> None:
    """Copy each node's cells into ``flow``, as vectors, and mark the cells of the axes.

    Its largest disc is swept from its parent too, which closes the joints and any stretch.
    """
    (ny, nx), shift = flow.shape, (zoom - 1 - 1j) / 2
    for entry in network:
        node, turn, mirrored = entry.node, entry.turn, entry.mirrored
        here, back = stretched(entry.at, zoom) + shift, stretched(entry.back, zoom) + shift
        radius, step = tree.radius[node] - 0.5, here - back
        span, steps = int(tree.extent[node] + abs(step)) + 2, max(round(abs(step) - 0.2), 1)
        own = field.flow[nearest(field.sand, tree.at[node])]
        own = stretched(turn * flipped(own, mirrored), zoom)
        for y in range(max(int(here.imag) - span, 0), min(int(here.imag) + span + 1, ny)):
            for x in range(max(int(here.real) - span, 0), min(int(here.real) + span + 1, nx)):
                offset = complex(x, y) - here
                source = tree.at[node] + flipped(offset * turn.conjugate(), mirrored)
                j, i = nearest(field.sand, source)
                copies = tree.owner[j, i] == node and abs(source - complex(i, j)) < 1
                if copies and sandiness(field.sand, source) > 0.5:
                    flow[y, x] = stretched(turn * flipped(field.flow[j, i], mirrored), zoom)
                elif flow[y, x] == 0:
                    for part in range(steps):
                        gap = offset + step * (part / steps)
                        if gap.real**2 + gap.imag**2 < radius**2:
                            flow[y, x] = own
        # The axis itself, so that no thin channel breaks.
        y, x = int(np.floor(here.imag + 0.5)), int(np.floor(here.real + 0.5))
        dy, dx = int(np.floor(back.imag + 0.5)) - y, int(np.floor(back.real + 0.5)) - x
        count = max(abs(dy), abs(dx), 1)
        for part in range(count):
            j, i = y + round(dy * part / count), x + round(dx * part / count)
            if 0 <= j < ny and 0 <= i < nx:
                axes[j, i] = True
                if flow[j, i] == 0:
                    flow[j, i] = own
