"""Placing the patches of one volume on several threads, with the same result as on one.

Boxes are ordered in diagonal waves, within which none touches another. Each box has a horizon:
the last one before it that it must wait for. It sees what all boxes up to there have used and made,
and nothing of those after, whether they are finished or not.
"""

import threading
from collections.abc import Callable
from itertools import product
from typing import Generic, TypeVar

import numpy as np

from ..core.progress import Tick
from ..core.threads import spread

MOST_AHEAD = 16  # So many boxes can keep as many threads busy. More would delay the servosystem.
State = TypeVar("State")
Change = TypeVar("Change")


def in_waves(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the boxes of a raster path in a new order, and the horizon of each."""
    lines = [np.unique(along, axis=0) for along in boxes[:, :2].transpose(2, 0, 1)]
    counts, turns = [len(line) for line in lines], np.arange(len(boxes))
    # How many further boxes along an axis one box touches.
    reach = max(
        (np.searchsorted(line[:, 0], line.sum(axis=1), "right") - np.arange(len(line))).max() - 1
        for line in lines
    )
    if reach > 2:
        return boxes, turns - 1
    order = np.argsort(
        (reach + 1) ** np.arange(2, -1, -1) @ np.indices(counts).reshape(3, -1), kind="stable"
    )
    own = np.argsort(order).reshape(counts)
    padded, last = np.pad(own, reach, constant_values=-1), own - MOST_AHEAD
    for corner in product(range(2 * reach + 1), repeat=3):
        other = padded[tuple(map(slice, corner, np.add(corner, counts)))]
        last = np.maximum(last, np.where(other < own, other, -1))
    return boxes[order], np.maximum.accumulate(last.ravel()[order])


class Waves(Generic[State, Change]):
    """Each thread has a state of its own, and brings it up to each box's horizon."""

    def __init__(
        self,
        horizons: np.ndarray,
        fresh: Callable[[], State],
        apply: Callable[[State, Change], None],
    ) -> None:
        self._horizons, self._fresh, self._apply = horizons.tolist(), fresh, apply
        self._changes: dict[int, Change] = {}
        self._own, self._finished = threading.local(), threading.Condition()

    def run(self, place: Callable[[State, int], Change], threads: int, tick: Tick) -> None:
        def task(turn: int, tick: Tick) -> None:
            change = place(self._state_for(turn, tick), turn)
            with self._finished:
                self._changes[turn] = change
                self._finished.notify_all()
            tick(1)

        spread(task, len(self._horizons), threads, tick)

    def _state_for(self, turn: int, tick: Tick) -> State:
        own = self._own
        if not vars(own):
            own.state, own.seen = self._fresh(), 0
        while own.seen <= self._horizons[turn]:
            with self._finished:
                while own.seen not in self._changes:
                    self._finished.wait(0.1)
                    tick(0)  # which raises if another thread has failed
            self._apply(own.state, self._changes[own.seen])
            own.seen += 1
        return own.state
