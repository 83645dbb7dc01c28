"""Small tables that the user edits: the codes of facies, and their rock properties."""

import re
from collections.abc import Sequence
from typing import Any

from magicgui.widgets import Table
from qtpy.QtWidgets import QAbstractItemView, QHeaderView, QStyledItemDelegate, QTableWidgetItem

from ...core.facies import Names, label_of
from ...core.grid import distinct
from ...core.lazy import sampled
from ...formats.text import to_number
from ...rock.random_field import RandomField

MOST_SHOWN = 6  # rows without scrolling


def text_table(name: str, headings: Sequence[str], tooltip: str) -> Table:
    table = Table(name=name, label="", tooltip=tooltip, columns=list(headings), visible=False)
    view = table.native
    view.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    view.horizontalHeader().setMinimumSectionSize(30)
    view.verticalHeader().setDefaultSectionSize(24)
    view.verticalHeader().setMaximumWidth(110)
    view.setItemDelegate(QStyledItemDelegate(view))  # magicgui's own rewrites numbers
    view.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
    return table


def fill(table: Table, rows: Sequence[Sequence[str]], labels: Sequence[str] = ()) -> None:
    view = table.native
    view.setRowCount(len(rows))
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            view.setItem(row, column, QTableWidgetItem(text))
    view.setVerticalHeaderLabels(list(labels))
    view.verticalHeader().setVisible(bool(labels))
    view.setFixedHeight(24 * min(len(rows), MOST_SHOWN) + 32)
    table.visible = bool(rows)


def texts(table: Table, finish: bool = True) -> list[list[str]]:
    view = table.native
    if finish:
        view.setCurrentItem(None)  # which takes in a cell that is still being typed
    items = [[view.item(r, c) for c in range(view.columnCount())] for r in range(view.rowCount())]
    return [[item.text().strip() if item else "" for item in row] for row in items]


def _number(text: str, what: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        both = f"{text.replace(',', '')} or {text.replace(',', '.')}"
        raise ValueError(f"{what} is {text}, which may mean {both}. Type one of those.")
    if (value := to_number(text.replace(",", "."))) is None:
        raise ValueError(f"{what} must be a number, not {text!r}.")
    return value


class FaciesTable:
    """Words or names, each with its code."""

    def __init__(self) -> None:
        self.widget = text_table(
            "facies",
            ("Facies", "Code"),
            "The code of each word. Words may share one. An empty code means no data.",
        )

    def put(self, names: Sequence[tuple[str, float | None]]) -> None:
        fill(self.widget, [(name, "" if code is None else f"{code:g}") for name, code in names])

    def mapping(self) -> dict[str, Any] | None:
        found = {
            name: _number(code, f"The code of {name}") if code else None
            for name, code in texts(self.widget)
            if name
        }
        return {k: v if v is None or v % 1 else int(v) for k, v in found.items()} or None


class RockTable:
    """For each facies, the means and spreads of two properties."""

    def __init__(self) -> None:
        self.codes: list[float | None] = []
        self.widget = text_table(
            "rock",
            ("Porosity", "±", "K", "±"),
            "Porosity as a fraction, and permeability or conductivity (K). With a spread (±), each "
            "realization draws its own value for the facies.",
        )

    def put(self, codes: Sequence[float | None], names: Names) -> None:
        """None stands for all cells. What was typed for a code stays."""
        typed = dict(zip(self.codes, texts(self.widget), strict=False))
        self.codes = list(codes)
        fill(self.widget, [typed.get(code, [""] * 4) for code in codes], _labels(codes, names))

    def properties(self, second: str) -> dict[str, Any]:
        """As arguments of ``assign``."""
        found: dict[str, Any] = {}
        for code, cells in zip(self.codes, texts(self.widget), strict=False):
            for name, (mean, spread) in (("porosity", cells[:2]), (second, cells[2:])):
                if mean:
                    entry: Any = _number(mean, f"The {name}")
                    entry = (entry, _number(spread, "A spread")) if spread else entry
                    found[name] = entry if code is None else found.get(name, {}) | {code: entry}
        return found


class RangesTable:
    """For each facies of a RockTable, how far its properties stay alike."""

    def __init__(self, rock: RockTable) -> None:
        self._rock, self._codes = rock, list[float | None]()
        self.widget = text_table(
            "ranges",
            ("Range X", "Range Y", "Range Z"),
            "The distances at which the correlation falls to 0.05: along the rows, across them, "
            "and across the layers. With them, a spread is that from cell to cell in the facies.",
        )

    def follow(self, names: Names, axes: int) -> None:
        typed = dict(zip(self._codes, texts(self.widget), strict=False))
        self._codes = self._rock.codes
        fill(
            self.widget, [typed.get(c, [""] * 3) for c in self._codes], _labels(self._codes, names)
        )
        self.widget.native.setColumnHidden(2, axes == 2)

    def properties(self, second: str) -> dict[str, Any]:
        """Give the arguments of ``assign``, with a RandomField where there are ranges."""
        found, axes = self._rock.properties(second), 3 - self.widget.native.isColumnHidden(2)
        for code, cells in zip(self._codes, texts(self.widget), strict=False):
            if not any(cells := cells[:axes]):
                continue
            ranges = tuple(_number(text, "Each range of a facies") for text in reversed(cells))
            places: list[tuple[Any, Any]]
            places = [(found, n) if code is None else (each, code) for n, each in found.items()]
            places = [(held, key) for held, key in places if isinstance(held.get(key), tuple)]
            if not places:
                raise ValueError("A facies with ranges needs a spread (±) of its porosity or K.")
            for held, key in places:
                held[key] = RandomField(held[key][0], held[key][1], ranges)
        return found


def _labels(codes: Sequence[float | None], names: Names) -> list[str]:
    return ["all cells" if code is None else label_of(code, names) for code in codes]


def codes_of(result: Any) -> list[float | None]:
    """Give the rows of a RockTable. Later realizations may have any facies of their images."""
    if not result.categorical:
        return [None]
    images = [
        getattr(result, "_image", None),
        *(getattr(result, "_zone_images", {}) or {}).values(),
    ]
    own = [
        sampled(each.values) for each in (result, *images) if each is not None and each.categorical
    ]
    return sorted(
        {*(code for each in own for code in distinct(each).tolist()), *result.facies.values()}
    )
