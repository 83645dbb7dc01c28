"""What the header of a LAS file says about the well's name, position and zero of depth."""

import re
from typing import Any

import numpy as np

from ...core.messages import keyword
from ...core.units import factor, length_unit
from ..text import to_number
from .excel import cell_text
from .meanings import named_for, unit_of
from .table import Column, Table

POSITION = {  # the mnemonics of each coordinate, the surest first
    "x": ("X", "XCOORD", "XWELL", "XLOC", "X_COORD", "EAST", "EASTING", "UTMX", "UTME", "SURFX"),
    "y": ("Y", "YCOORD", "YWELL", "YLOC", "Y_COORD", "NORTH", "NORTHING", "UTMY", "UTMN", "SURFY"),
}
ELEVATIONS = {  # the mnemonics of each surface from which a log may be measured
    "kelly bushing": ("EKB", "KB", "RKB"),
    "drill floor": ("EDF", "DF", "ERT", "RT"),
    "ground": ("EGL", "GL"),
}
SPELLINGS = {  # how headers name those surfaces, without dots and spaces
    "kelly bushing": "E?R?KB.*|KELLY.*",
    "drill floor": "E?DF|E?RT|(DRILL(ING)?|DERRICK|RIG)FLOOR|ROTARY.*",
    "ground": "E?GL|GR|GS|GROUND.*|(LAND)?SURFACE",
    "sea level": "M?SL|(MEAN)?SEALEVEL|AHD",
}
ZERO = ("LMF", "DREF", "DMF")  # log measured from, depth reference, drilling measured from
STRUCTURE = ("STRT", "STOP", "STEP", "NULL", "WELL")
AGREEMENT = 0.5  # metres by which two statements of one elevation may differ through rounding


class Header:
    """The items of the sections ~W and ~P. Those with a number become columns of the table."""

    def __init__(self, table: Table, items: list[Any], depth: Column) -> None:
        self.table, self.depth_unit = table, depth.unit if length_unit(depth.unit) else ""
        self.null = next((to_number(str(i.value)) for i in items if i.mnemonic == "NULL"), None)
        self.items: dict[str, list[Any]] = {}
        for item in items:  # lasio renames an item that is given twice
            if str(item.value).strip() and to_number(str(item.value)) != (self.null or np.nan):
                self.items.setdefault(item.original_mnemonic.upper(), []).append(item)
        self.numbers = {
            key: column
            for key in self.items
            if key not in STRUCTURE and (column := self._as_number(key))
        }

    def text(self, *keys: str) -> str:
        return next(
            (str(self.items[key][0].value).strip() for key in keys if key in self.items), ""
        )

    def _column(self, name: str, text: str, unit: str = "", about: str = "") -> Column:
        everywhere = np.broadcast_to(0, len(self.table))
        return Column(name, [text], everywhere, unit, about, in_header=True)

    def _as_number(self, key: str) -> Column | None:
        """A value may have its unit behind it, as in "50 ft"."""
        item = self.items[key][0]
        found = re.fullmatch(
            r"([-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?)\s*([A-Za-z']*)\.?", cell_text(item.value)
        )
        if not found or (found[2] not in ("", "'") and not length_unit(found[2])):
            return None
        return self._column(
            key, found[1], found[2].replace("'", "ft") or item.unit, str(item.descr)
        )

    def _first(self, *keys: str) -> Column | None:
        return next((self.numbers[key] for key in keys if key in self.numbers), None)

    def place_well(self) -> None:
        """Give the table its well, position and collar, unless curves hold them."""
        table, curves = self.table, self.table.names
        found = {"well": self._column("WELL", self.text("WELL", "UWI") or table.path.stem)}
        found |= {axis: column for axis in "xy" if (column := self._first(*POSITION[axis]))}
        if collar := self._collar():
            found["collar"] = collar
        for role, column in found.items():
            if not named_for(role, curves) or role == "well":
                table.stated[role] = column
            for key in column.name.split(" + "):
                if len({str(item.value) for item in self.items.get(key, ())}) > 1:
                    table.doubt(
                        f"the header gives {key} twice, with other values. The first is used."
                    )
        made = [column for column in found.values() if column.name not in self.numbers]
        table.columns += [*self.numbers.values(), *made]

    def _surface(self, *keys: str) -> str | None:
        letters = re.sub("[^A-Z]", "", self.text(*keys).upper())
        return next((name for name, each in SPELLINGS.items() if re.fullmatch(each, letters)), None)

    def _metres(self, column: Column) -> float:
        return float(self.table.rough_numbers(column)[0]) * factor(length_unit(column.unit), "m")

    def _collar(self) -> Column | None:
        """The elevation of the log's zero. One that states no unit has that of the depths."""
        known = ["EREF", "ELEV", "EPD", "APD", *(k for keys in ELEVATIONS.values() for k in keys)]
        elevations = [self.numbers[key] for key in known if key in self.numbers]
        for column in elevations:
            column.unit = column.unit or unit_of(f"x {column.about}") or self.depth_unit
        if any(map(self._metres, elevations)):  # then a 0 stands for a blank
            for key in ("EREF", "ELEV", *ELEVATIONS["kelly bushing"], *ELEVATIONS["drill floor"]):
                if key in self.numbers and not self._metres(self.numbers[key]):
                    del self.numbers[key]
        said, zero = self.text(*ZERO), self._surface(*ZERO)
        if zero == "sea level":
            return self._column("sea level", "0", self.depth_unit)
        named = self._first(*ELEVATIONS[zero]) if zero else None
        sure = [each for each in (named, self._first("EREF"), self._above_datum(zero)) if each]
        if zero is None and (
            rig := self._first(*ELEVATIONS["kelly bushing"], *ELEVATIONS["drill floor"])
        ):
            sure.insert(bool(self._first("EREF")), rig)
        collar = (
            sure[0] if sure else self._first(*known[4:-2], "ELEV", *ELEVATIONS["ground"], "EPD")
        )
        if collar is None:
            return None
        for other in sure[1:]:
            if abs(self._metres(other) - self._metres(collar)) > AGREEMENT:
                self.table.doubt(
                    f"depths count from {collar.name}, but {other.name} gives another elevation "
                    f"for their zero. If that one is right, give it as {keyword('collar')}.",
                    unless="collar",
                )
        if (said and not (zero and sure) and collar.name != "EREF") or (
            not sure and (collar.name == "EPD" or "APD" in self.numbers)
        ):
            self.table.doubt(
                f"depths count from {collar.name}, since the header gives no elevation for "
                f"{repr(said) if said else 'their zero'}. If another item has it, give "
                f"{keyword('collar')}.",
                unless="collar",
            )
        return collar

    def _above_datum(self, zero: str | None) -> Column | None:
        """The log's zero lies APD above the permanent datum PDAT, whose elevation is EPD."""
        datum, above = self._surface("PDAT"), self._first("APD")
        base = self._first("EPD", *ELEVATIONS.get(datum or "", ()))
        if above is None:
            return base if zero and zero == datum else None
        if base is None:
            return above if datum == "sea level" else None
        height = (self._metres(base) + self._metres(above)) / factor(length_unit(base.unit), "m")
        return self._column(f"{base.name} + APD", cell_text(round(height, 9)), base.unit)
