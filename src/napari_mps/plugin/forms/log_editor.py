"""Editing the log of one vertical well in a table."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from magicgui.widgets import PushButton

from ...core.facies import Names, code_of, labels_of, name_of
from ...core.from_layers import notes
from ...core.points import layer_points
from ...formats.text import to_number
from .fields import choice, row
from .tables import fill, text_table, texts


class LogEditor:
    """For the named wells of a layer of intervals. An empty row waits for a new interval."""

    def __init__(self, layer: Callable[[], Any], names: Callable[[], Names], guarded: Any) -> None:
        self._layer, self._names, self._filling = layer, names, False
        self.codes: list[float] = []  # the image's; none if it is continuous
        self._typed: set[str] = set()  # the wells that were edited here
        self.well = choice("log_of", "", lambda _: self.wells(), "The well whose log is below.")
        self.remove = PushButton(name="remove_well", text="Remove", tooltip="Take this well away.")
        self.row = row("logs", "Log of", self.well, self.remove)
        self.table = text_table(
            "log",
            ("Top z", "Bottom z", "Facies"),
            "Elevations. Clear a row to remove its interval.",
        )
        self.row.visible = False
        self.well.changed.connect(self._show)
        self.remove.changed.connect(guarded(lambda: self._write([])))
        self.table.native.cellChanged.connect(lambda *_: self._filling or guarded(self._read)())

    def wells(self) -> list[str]:
        layer = self._layer()
        if layer is None or not {"well", "thickness"} <= set(layer.features):
            return []
        return sorted({*map(str, layer.features["well"])} - {""})

    def open(self, name: str | None) -> None:
        """None closes it."""
        self.well.reset_choices()
        self.row.visible = name is not None
        if name is not None:
            self.well.value = name
        self._show()

    def _show(self) -> None:
        rows, layer = [], self._layer()
        if not self.row.native.isHidden() and self.well.value is not None and layer is not None:
            points = layer_points(layer)
            assert points.thickness is not None
            own = np.flatnonzero(points.wells == self.well.value)
            for at in own[np.argsort(-points.coords[own, 0])]:
                z, half, value = points.coords[at, 0], points.thickness[at] / 2, points.values[at]
                word = name_of(value, points.facies or self._names()).split(" / ")[0]
                rows.append([f"{z + half:.10g}", f"{z - half:.10g}", word or f"{value:g}"])
            rows.append([""] * 3)
        self._filling = True
        fill(self.table, rows)
        self._filling = False

    def _read(self) -> None:
        names, log = layer_points(self._layer()).facies or self._names(), []
        rows = texts(self.table, finish=False)
        for cells in filter(all, rows):  # a row that is half typed can wait
            top, bottom, value = (to_number(cell.replace(",", ".")) for cell in cells)
            if top is None or bottom is None or not top > bottom:
                raise ValueError("Top z and Bottom z must be numbers, and the top the higher one.")
            value = code_of(cells[2], names, "The log") if value is None else value
            if self.codes and value not in {*self.codes, *names.values()}:
                known = labels_of(np.array(self.codes), self._names())
                raise ValueError(f"The log has facies {value:g}, but the image has {known}.")
            log.append((top, bottom, value))
        log.sort(reverse=True)
        if log:
            self._write(log)
        if all(rows[-1]):
            self.table.native.insertRow(len(rows))
            self.table.native.setFixedHeight(self.table.native.height() + 24 * (len(rows) < 6))
        self.require_sound()

    def require_sound(self) -> None:
        """Refuse a log that was typed with an overlap, and show it."""
        for name in sorted(self._typed & set(self.wells())):
            points = layer_points(self._layer())
            assert points.thickness is not None
            own = points.wells == name
            z, half = points.coords[own, 0], points.thickness[own] / 2
            log = sorted(zip(z - half, z + half, strict=True))
            if any(lower[1] > upper[0] + 1e-6 * half.max() for lower, upper in pairwise(log)):
                if self.well.value != name or self.row.native.isHidden():
                    self.open(name)
                raise ValueError(f"Two intervals in the log of {name} overlap. Correct one.")

    def _write(self, log: list[tuple[float, float, float]]) -> None:
        layer, name = self._layer(), self.well.value
        own = (layer.features["well"] == name).to_numpy()
        if not own.any():
            return
        self._typed.add(name)
        stretch, first = notes(layer).get("stretch", 1), int(own.argmax())
        place = layer.data_to_world(layer.data[first])[1:]
        places = [layer.world_to_data(((a + b) / 2 * stretch, *place)) for a, b, _ in log]
        features = layer.features.iloc[[*np.flatnonzero(~own), *[first] * len(log)]].copy()
        features = features.astype({"value": float, "thickness": float}).reset_index(drop=True)
        new = features.index[len(features) - len(log) :]
        features.loc[new, "thickness"] = [(a - b) / layer.scale[0] for a, b, _ in log]
        features.loc[new, "value"] = [float(value) for *_, value in log]
        layer.data = np.vstack([layer.data[~own], np.reshape(places, (-1, 3))])
        layer.features = features
        if not log:
            self.open(next(iter(self.wells()), None))
