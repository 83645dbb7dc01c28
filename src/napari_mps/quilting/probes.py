"""Costs that follow from a few cells of maps on the image, such as the means of blocks."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.kernels import Triple, triple


class Probes(NamedTuple):
    """Each costs ``square * m**2 + linear * m``, where m is a map's value at some step."""

    rows: np.ndarray  # which map
    steps: np.ndarray  # (probe, axis), from the patch's first cell
    square: np.ndarray
    linear: np.ndarray


class Blocks:
    """Cuts a patch into some dozens of blocks, of about a wanted size."""

    def __init__(self, patch: Triple, wanted: np.ndarray) -> None:
        most = 5 if min(patch) > 1 else 6
        self.size = triple(
            tuple(np.ceil(np.clip(wanted, np.divide(patch, most), np.divide(patch, 3))))
        )

    def means(self, cells: np.ndarray) -> np.ndarray:
        """Of the block that starts at each cell of a volume, flat."""
        origin = [-(n // 2) for n in self.size]
        return ndimage.uniform_filter(cells.astype(np.float32), self.size, origin=origin).ravel()

    def sums(self, fields: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first cell of each block in a box, and the sums of some fields in each."""
        starts = []
        for axis, size in enumerate(self.size, 1):
            own = np.arange(0, length := fields.shape[axis], size)
            fields = np.add.reduceat(fields, own, axis)
            starts.append(np.minimum(own, max(length - size, 0)))
        corners = np.stack(np.meshgrid(*starts, indexing="ij"), axis=-1).reshape(-1, 3)
        return corners, fields.reshape(len(fields), -1)


def all_costs(maps: np.ndarray, probes: Probes, shape: tuple[int, ...], size: Triple) -> np.ndarray:
    out = np.zeros(maps.shape[1])
    n = (
        (shape[0] - size[0]) * shape[1] * shape[2]
        + (shape[1] - size[1]) * shape[2]
        + shape[2]
        - size[2]
        + 1
    )
    for r, o, b in zip(
        probes.rows, probes.steps @ (shape[1] * shape[2], shape[2], 1), probes.linear
    ):
        out[:n] += np.float32(b) * maps[r, o : o + n]
    return out - out.min()
