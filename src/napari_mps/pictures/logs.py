"""Wells as short straight stretches that can be drawn."""

from typing import NamedTuple

import numpy as np

from ..core.points import Points
from ..geometry.upscaling import on_curve

MOST_NAMES = 80  # More wells than this are drawn without their names.
STEPS = 8  # An inclined interval is drawn in so many pieces.


class Logs(NamedTuple):
    """Stretches of wells, in the model's unit. On a 2D grid they have no length."""

    ends: np.ndarray  # (stretch, start or end, axis)
    colours: np.ndarray  # RGBA
    wells: np.ndarray  # a number for each stretch
    names: list[str]  # for each well

    def only(self, chosen: np.ndarray) -> "Logs":
        return Logs(self.ends[chosen], self.colours[chosen], self.wells[chosen], self.names)

    def heads(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the numbers of the wells, and the highest point of each."""
        ends, wells = self.ends.reshape(-1, self.ends.shape[2]), self.wells.repeat(2)
        order = np.argsort(-ends[:, 0], kind="stable")
        numbers, first = np.unique(wells[order], return_index=True)
        return numbers, ends[order[first]]


def well_names(points: Points, wells: np.ndarray) -> list[str]:
    first = np.unique(wells, return_index=True)[1]
    given = [""] * len(first) if points.wells is None else points.wells[first]
    return [name or str(number) for number, name in enumerate(given, 1)]


def in_steps(points: Points) -> Points:
    """Cut the intervals of deviated wells into short ones, which can be drawn as vertical."""
    if points.ends is None:
        return points
    steps = points._only(np.repeat(np.arange(len(points)), STEPS))
    shares, ends = (
        np.tile((2 * np.arange(STEPS) + 1) / STEPS - 1, len(points)),
        steps._end_offsets(),
    )
    steps.coords, steps.ends = (
        steps.coords + on_curve(ends, shares),
        (
            np.stack([on_curve(ends, shares + side / STEPS) for side in (-1, 1)], axis=1)
            - on_curve(ends, shares)[:, None]
        ),
    )
    steps.thickness = np.abs(np.diff(steps.ends[..., 0])[:, 0])
    return steps


def ends_of(points: Points) -> np.ndarray:
    """Give (point, start or end, axis) of some 3D points. A sample reaches halfway to the next."""
    offsets, numbers = points._end_offsets().copy(), points._well_numbers()
    halves = np.diff(points.coords, axis=0) / 2 * (np.diff(numbers) == 0)[:, None]
    samples = np.asarray(~offsets.any(axis=(1, 2)))
    offsets[1:, 0][samples[1:]] = -halves[samples[1:]]
    offsets[:-1, 1][samples[:-1]] = halves[samples[:-1]]
    return points.coords[:, None] + offsets
