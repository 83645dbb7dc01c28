"""Keeping a skeleton whole while the user drags its lines."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np


class Junctions:
    """When an end moves, the ends that lay on it move too."""

    def __init__(self) -> None:
        self._before: WeakKeyDictionary[Any, list[np.ndarray]] = WeakKeyDictionary()

    def follow(self, layer: Any) -> None:
        self._before[layer] = [line.copy() for line in layer.data]
        layer.events.data.connect(self._on_data)

    def _on_data(self, event: Any) -> None:
        layer = event.source
        if str(getattr(event, "action", "changed")).endswith("ing"):
            return
        before, lines = self._before[layer], [line.copy() for line in layer.data]
        self._before[layer] = lines
        if [line.shape for line in before] != [line.shape for line in lines] or not lines:
            return
        old, new = np.concatenate(before), np.concatenate(lines)
        moved, wanted = (old != new).any(axis=1), new.copy()
        for at in np.flatnonzero(moved):
            wanted[~moved & (old == old[at]).all(axis=1)] = new[at]
        if (wanted != new).any():
            self._before[layer] = np.split(wanted, np.cumsum([len(line) for line in lines])[:-1])
            layer.data = [line.copy() for line in self._before[layer]]
