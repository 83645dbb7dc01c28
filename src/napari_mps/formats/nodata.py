"""Numbers that stand for no data."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.checks import number
from ..core.grid import distinct, looks_categorical
from ..core.messages import keyword, worded

Marks = float | Sequence[float] | None
SGEMS_NODATA = -9966699
USUAL = (
    -99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.25, -9999.9, -9999.99, -32767,
    -32768, -99999, -999999, -9999999, -99999999, -2147483647, -2147483648, 9999, 99999, 999999,
    9999999, 9999900,
)  # fmt: skip
HUGE = 0.999e20  # any value beyond this may be a marker: 1e21, 1e30, the largest float32
STRAY = 50  # a code this large is suspect among codes up to 2, and likewise for larger ones
APART = 3  # ranges of the other values, beyond which a marker is far from them


def given_marks(nodata: Marks) -> list[float] | None:
    if nodata is None:
        return None
    return [mark if mark != mark else number("nodata", mark) for mark in np.ravel(nodata).tolist()]


def declared_in(title: str) -> list[float] | None:
    """The marker that we name in a title whenever a reader might guess wrong."""
    found = re.search(r"\bnodata=(nan|[-+]?\d+\.?\d*(e[-+]?\d+)?)\b", title, re.IGNORECASE)
    return [float(found[1])] if found else None


def is_marked(values: np.ndarray, marks: Sequence[float], exact: bool = False) -> np.ndarray:
    """A long marker also counts when it is printed with fewer digits, or in single precision."""
    found = np.zeros(values.shape, bool)
    low, high = _range(values)
    for mark in marks:
        spellings = {mark}
        if abs(mark) >= 1e6 and not exact:
            spellings |= {float(f"{mark:.{digits}g}") for digits in range(6, 17)}
        for each in spellings:
            slack = 1e-5 * abs(each) if abs(each) > HUGE and not exact else 0
            if low - slack <= each <= high + slack:
                found |= (values >= np.float64(each - slack)) & (values <= np.float64(each + slack))
    return found


def _range(values: np.ndarray) -> tuple[float, float]:
    """Without NaN. It is empty, from infinity down, if there is nothing else."""
    if values.size and not np.isnan(low := values.min()):
        return float(low), float(values.max())
    known = values[~np.isnan(values)]
    return _range(known) if known.size else (np.inf, -np.inf)


def _repeats_a_digit(value: float) -> bool:
    """Markers such as -88888 and -777 are typed by holding a key down."""
    return bool(re.fullmatch(r"-([1-9])\1{2,}|([1-9])\2{4,}", f"{value:.15g}"))


def guessed_marks(values: np.ndarray, coordinates: bool = False) -> list[float]:
    """The usual markers that lie far from all other values."""
    low, high = _range(values)
    usual = [mark for mark in USUAL if low <= mark <= high and (mark <= -999 or not coordinates)]
    usual += [end for end in (low, high) if _repeats_a_digit(end) and not coordinates]
    if -np.inf < low < -HUGE:
        usual.append(low)
    if HUGE < high < np.inf:
        usual.append(high)
    suspects = {mark: cells for mark in usual if (cells := is_marked(values, [mark])).any()}
    if not suspects:
        return []
    low, high = _range(values[~np.logical_or.reduce(list(suspects.values()))])
    if low > high:
        return [] if coordinates else [mark for mark in suspects if mark <= -999 or mark > HUGE]
    return [
        mark
        for mark in suspects
        if max(low - mark, mark - high) > max(APART * (high - low), abs(mark) / 2)
        or (mark < 0 <= low and not coordinates)
    ]


def stray_code(values: np.ndarray) -> float | None:
    """Give a whole number that lies far from the few small codes which make up all other values."""
    low, high = _range(values)
    if not (low <= -STRAY or high >= STRAY) or low > high or not looks_categorical(values):
        return None
    codes = distinct(values).astype(float)
    stray, others = (codes[0], codes[1:]) if -low > high else (codes[-1], codes[:-1])
    # Two values are an image in black and white, such as 0 and 255, unless one is negative.
    if len(others) > (stray > 0) and abs(stray) >= STRAY * max(np.abs(others).max() / 2, 1):
        return float(stray)
    return None


def blanked(
    path: Path, values: np.ndarray, marks: Sequence[float], guess: bool, exact: bool = False
) -> np.ndarray:
    """The values with NaN for markers, in place if their dtype has it."""
    missing = is_marked(values, marks, exact)
    if missing.any():
        values = values.astype(np.result_type(values, np.float32), copy=False)
        values[missing] = np.nan
    none = worded("nodata=()", "none under No data")
    if guess and (found := guessed_marks(values)):
        warnings.warn(
            f"{path.name}: {' and '.join(f'{mark:.10g}' for mark in found)} is taken for no data, "
            f"since it lies far from all other values. {worded('Give', 'Type')} {none} to keep it.",
            stacklevel=4,
        )
        return blanked(path, values, found, guess=False)
    if guess and (stray := stray_code(values)) is not None:
        warnings.warn(
            f"{path.name}: {stray:.10g} is taken for a facies, although it lies far from the other "
            f"codes. Give {keyword('nodata', int(stray))} if it means no data, or {none} if it "
            "does not.",
            stacklevel=4,
        )
    return values


def might_be_misread(values: np.ndarray) -> bool:
    return bool(
        guessed_marks(values) or stray_code(values) or is_marked(values, [SGEMS_NODATA]).any()
    )
