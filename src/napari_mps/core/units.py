"""Units of length. A grid or points without any take those of whatever they meet."""

from typing import Any

LENGTHS = {  # as napari spells it: metres, and other spellings
    "m": (1.0, "meter meters metre metres masl mamsl mbgl mbgs"),
    "km": (1e3, "kilometer kilometers kilometre kilometres"),
    "dm": (0.1, "decimeter"),
    "cm": (0.01, "centimeter centimeters centimetre centimetres"),
    "mm": (1e-3, "millimeter millimeters millimetre millimetres"),
    "um": (1e-6, "micrometer micron"),
    "nm": (1e-9, "nanometer"),
    "ft": (0.3048, "foot feet f"),
    "survey_foot": (1200 / 3937, "usft ftus"),
    "inch": (0.0254, "inches"),
    "yard": (0.9144, "yd"),
    "mile": (1609.344, "mi"),
}
_SPELLINGS = {word: unit for unit, (_, words) in LENGTHS.items() for word in (unit, *words.split())}


def length_unit(word: Any) -> str | None:
    """Our name for a unit, or None if it is no length."""
    return _SPELLINGS.get(str(word).strip().lower())


def checked_units(units: Any) -> str | None:
    if units is not None and length_unit(units) is None:
        raise ValueError(f"units must be one of {', '.join(LENGTHS)}, not {units!r}.")
    return length_unit(units)


def factor(source: str | None, target: str | None) -> float:
    """What turns lengths in one unit into the other."""
    return LENGTHS[source][0] / LENGTHS[target][0] if source and target else 1.0
