"""Units of length. A grid or points without any take those of whatever they meet."""

import re
from typing import Any

from .messages import ArgumentError

LENGTHS = {  # as napari spells it: metres, and other spellings
    "m": (1.0, "meter meters metre metres masl mamsl mbgl mbgs"),
    "km": (1e3, "kilometer kilometers kilometre kilometres"),
    "dm": (0.1, "decimeter"),
    "cm": (0.01, "centimeter centimeters centimetre centimetres"),
    "mm": (1e-3, "millimeter millimeters millimetre millimetres"),
    "um": (1e-6, "micrometer micron"),
    "nm": (1e-9, "nanometer"),
    "ft": (0.3048, "foot feet f pi pieds pies"),
    "survey_foot": (1200 / 3937, "usft ftus us_survey_foot"),
    "inch": (0.0254, "inches"),
    "yard": (0.9144, "yd yards"),
    "mile": (1609.344, "mi miles"),
}
DEGREE = "degree"  # x and y are longitude and latitude, and z is in metres
FEET = {"ft", "survey_foot"}
_SPELLINGS = {word: unit for unit, (_, words) in LENGTHS.items() for word in (unit, *words.split())}


def length_unit(word: Any) -> str | None:
    """Our name for a unit, or None if it is no length."""
    return _SPELLINGS.get(str(word).strip().lower())


def is_degree(word: Any) -> bool:
    """Tell whether a unit is the degree, as tables and the CF conventions spell it."""
    spelled = r"(decimal ?)?deg(ree)?s?(_?(e|n|east|north))?|dega|°"
    return bool(re.fullmatch(spelled, str(word).strip().lower()))


def known_unit(word: Any) -> str | None:
    """Give our name for a unit of coordinates, or None if the word is none."""
    return DEGREE if is_degree(word) else length_unit(word)


def checked_units(units: Any) -> str | None:
    if units is not None and known_unit(units) is None:
        raise ArgumentError(
            "units", f"must be one of {', '.join([*LENGTHS, DEGREE])}, not {units!r}."
        )
    return known_unit(units)


def factor(source: str | None, target: str | None) -> float:
    """Give the number that turns lengths in one unit into the other.

    People write "ft" for the survey foot too. Converting between the two feet would move a state
    plane coordinate by metres, so they count as one unit.
    """
    if not source or not target or source == target or {source, target} == FEET:
        return 1.0
    if DEGREE in (source, target):
        raise ValueError(
            f"Coordinates in degrees cannot be used with lengths in "
            f"{target if source == DEGREE else source}. Project the longitudes and latitudes "
            "first, for instance to UTM."
        )
    return LENGTHS[source][0] / LENGTHS[target][0]
