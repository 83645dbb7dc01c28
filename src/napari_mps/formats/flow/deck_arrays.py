"""The arrays of a deck, as they stand after its boxes, copies and arithmetic."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Shape
from ...core.files import FileError
from ..common import require_size
from ..text import to_number
from .binary import binary_keywords
from .deck import BY_FORMULA, LISTS, NAMING, OF_CELLS, OPERATIONS, Deck, Keyword, words_of
from .files import numbers_of

NOT_OF_CELLS = {"SPECGRID", "DIMENS", "MAPAXES", "MAPUNITS", "GRIDUNIT", "GDORIENT", "COORDSYS"}
NOT_OF_CELLS |= {"PINCH", "MINPV", "MINPORV", "GRIDFILE", "MESSAGES", "RPTGRID", "RPTREGS", "JFUNC"}
NOT_OF_CELLS |= {
    "PINCHXY",
    "TOLCRIT",
    "PETGRID",
    "GRIDOPTS",
    "SIGMA",
    "DZMTRX",
    "AQUDIMS",
    "ADDZCORN",
}
OF_THE_GRID = {"COORD", "ZCORN", "DXV", "DYV", "DZV", "DEPTHZ"}  # which have sizes of their own
# A layer for which these are not given takes them from the one above.
COPIED_DOWN = {"DX", "DY", "DZ", "PORO", "PERMX", "PERMY", "PERMZ"}
ONE_BY_DEFAULT = r"ACTNUM|NTG|MULT[XYZ]-?|MULTPV|(SAT|PVT|EQL|FIP|IMB|MULT)NUM"
ARITHMETIC = {
    "MULTIPLY": np.multiply,
    "ADD": np.add,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
BY_REGION = {"EQUALREG": "EQUALS", "MULTIREG": "MULTIPLY", "ADDREG": "ADD", "COPYREG": "COPY"}
REGIONS = {"M": "MULTNUM", "F": "FLUXNUM", "O": "OPERNUM"}
Box = tuple[slice, ...]


class DeckArrays:
    """``cells`` has an array (layer from the top, j, i) for each property, with NaN where unset.

    ``unknown`` gives the keyword of each array that is changed in a way that is not followed here.
    """

    def __init__(self, deck: Deck, shape: Shape) -> None:
        self.shape, self._all = shape, tuple(slice(0, n) for n in shape)
        self.cells: dict[str, np.ndarray] = {}
        self.of_grid: dict[str, np.ndarray] = {}
        self.unknown: dict[str, str] = {}
        self._box, is_local = self._all, False
        for each in deck.keywords:
            is_local = each.name != "ENDFIN" and (is_local or each.name in ("CARFIN", "REFINE"))
            if each.name in ("ENDBOX", *OF_CELLS):
                self._box = self._all
            elif each.records and each.section in OF_CELLS and not is_local:
                self._follow(each)
        for name in COPIED_DOWN & self.cells.keys():
            for above, layer in zip(self.cells[name], self.cells[name][1:], strict=False):
                np.copyto(layer, above, where=np.isnan(layer))
        for name in self.unknown:
            self.cells.pop(name, None)

    def _follow(self, keyword: Keyword) -> None:
        name, file, first = keyword.name, keyword.file, keyword.records[0]
        if name == "BOX":
            self._box = self._box_of(keyword, words_of(first), self._box)
        elif name == "IMPORT":
            for key, values in binary_keywords(Path(first)):
                if values.dtype.kind in "iuf" and key not in NOT_OF_CELLS:
                    self._put(Path(first), key, values.astype(float))
        elif name in OPERATIONS:
            box = self._box  # a record that gives none has that of the one before
            for words in map(words_of, keyword.records):
                box = self._box_of(keyword, words[2:], box)
                array, other = (str(word).upper() for word in [*words, ""][:2])
                self._operate(keyword, array, other, box)
        elif name in BY_FORMULA:
            for words in map(words_of, keyword.records):
                if name in BY_REGION and (region := self._region(words)) is not None:
                    array, other = (str(word).upper() for word in words[:2])
                    self._operate(keyword._replace(name=BY_REGION[name]), array, other, region)
                else:
                    self.unknown[str(words[: 1 + (name == "COPYREG")][-1]).upper()] = name
        elif name not in NOT_OF_CELLS | LISTS | NAMING and re.match(r"\s*[-+.\d]", first):
            self._put(file, name, numbers_of(file, name, first))

    def _region(self, words: list[Any]) -> np.ndarray | None:
        """Give the cells of a record's region. Simulators differ in the array that they assume."""
        number, letter = [*words, None, None, None][2:4]
        names = [REGIONS.get(letter.upper())] if letter else ["MULTNUM", "FLUXNUM"]
        names = [name for name in names if name in self.cells]
        if len(names) != 1 or names[0] in self.unknown or not str(number).isdigit():
            return None
        return np.asarray(self.cells[str(names[0])] == int(str(number)))

    def _array(self, name: str) -> np.ndarray:
        if name not in self.cells:
            require_size(Path(name), int(np.prod(self.shape)))
            self.cells[name] = np.full(
                self.shape, 1.0 if re.fullmatch(ONE_BY_DEFAULT, name) else np.nan
            )
        return self.cells[name]

    def _put(self, file: Path, name: str, values: np.ndarray) -> None:
        if name in OF_THE_GRID:
            self.of_grid[name] = values
            return
        size = tuple(each.stop - each.start for each in self._box)
        layers, rest = divmod(len(values), size[1] * size[2])
        may_be_short = name in ("TOPS", "DX", "DY", "DZ") and 0 < layers < size[0]
        if rest or (layers != size[0] and not may_be_short):
            if len(values) < 10 < np.prod(size) and name not in (*COPIED_DOWN, "TOPS", "ACTNUM"):
                return  # a setting that says nothing about the cells
            cause = f"{name} has {len(values):,} values, not {np.prod(size):,}."
            raise FileError(file, None, cause)
        values = values.reshape(layers, *size[1:])
        np.copyto(self._array(name)[self._box][:layers], values, where=~np.isnan(values))
        if self._box == self._all and not np.isnan(values).any():
            self.unknown.pop(name, None)

    def _box_of(self, keyword: Keyword, words: list[Any], usual: Box) -> Box:
        """As in OPM Flow, ends that are left out are the grid's, unless all six are."""
        if not any(words[:6]):
            return usual
        ends = [end for each in self._all[::-1] for end in (each.start + 1, each.stop)]
        for at, word in enumerate(words[:6]):
            ends[at] = ends[at] if word is None else int(word) if word.isdigit() else 0
        box = tuple(slice(ends[at] - 1, ends[at + 1]) for at in (4, 2, 0))
        if not all(0 <= s.start < s.stop <= n for s, n in zip(box, self.shape, strict=True)):
            cause = f"{keyword.name} has the box {' '.join(map(str, ends))}, outside the grid."
            raise FileError(keyword.file, None, cause)
        return box

    def _operate(self, keyword: Keyword, name: str, other: str, box: Any) -> None:
        if keyword.name == "COPY":
            self._array(other)[box] = self.cells[name][box] if name in self.cells else np.nan
            if name in self.unknown:
                self.unknown[other] = self.unknown[name]
        elif (value := to_number(other)) is None:
            raise FileError(keyword.file, None, f"{keyword.name} has no number for {name}.")
        elif name in OF_THE_GRID:
            is_all = isinstance(box, tuple) and box == self._all
            if keyword.name not in ARITHMETIC or not is_all or name not in self.of_grid:
                self.unknown[name] = keyword.name
            else:
                self.of_grid[name] = ARITHMETIC[keyword.name](self.of_grid[name], value)
        else:
            cells, change = self._array(name), ARITHMETIC.get(keyword.name)
            cells[box] = change(cells[box], value) if change else value
