"""The names of facies, as {name: code}. Several names may share a code."""

import re
import unicodedata
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .messages import ArgumentError, keyword

Names = dict[str, int]


def _without_case(name: Any) -> str:
    return "".join(str(name).casefold().replace("_", " ").split())


def folded(name: Any) -> str:
    """Give the form in which the spellings of one name are equal.

    Case, spaces, underscores, the Unicode form, invisible characters, a hyphen between letters and
    punctuation at the end do not count.
    """
    text = _without_case(name)
    if text.isascii() and text.isalnum():
        return text
    text = _without_case(unicodedata.normalize("NFKC", text))
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = re.sub(r"(?<=[^\W\d])[-\u2010-\u2015](?=[^\W\d])", "", text)
    return text.rstrip(".,;:\u3002") or text


def find_name(name: str, names: Mapping[str, Any]) -> str | None:
    """Give the one of some names that is meant. The closest spelling wins."""
    if name in names:
        return name
    for form in (_without_case, folded):
        wanted = form(name)
        if (found := next((each for each in names if form(each) == wanted), None)) is not None:
            return found
    return None


def checked_names(facies: Any) -> Names:
    """Check the names of facies, given as {name: code}, {code: name} or None."""
    if facies is None:
        return {}
    if not isinstance(facies, Mapping):
        raise ArgumentError("facies", 'must map names to codes, as in {"clay": 0, "sand": 1}.')
    names: Names = {}
    seen: Names = {}
    for key, value in facies.items():
        name, code = (value, key) if isinstance(value, str) else (key, value)
        if not isinstance(name, str) or not isinstance(code, Real) or code % 1 != 0:
            raise ArgumentError(
                "facies", f"must map names to whole numbers, not {key!r} to {value!r}."
            )
        if seen.setdefault(_without_case(name), int(float(code))) != code:
            raise ArgumentError(
                "facies", f"gives {name!r} two codes. Case and spaces do not count."
            )
        names[name] = int(float(code))
    return names


def name_of(code: float, names: Names) -> str:
    """Give the name of a code, or empty text if it has none."""
    return " / ".join(name for name, own in names.items() if own == code)


def first_names(names: Names) -> dict[int, str]:
    """Give the first name of each code."""
    return {code: name for name, code in reversed(names.items())}


def label_of(code: float, names: Names) -> str:
    """Write a code, followed by its name if it has one."""
    name = name_of(code, names)
    return f"{code:g} ({name})" if name else f"{code:g}"


def labels_of(codes: np.ndarray, names: Names, most: int = 12) -> str:
    labels = [label_of(float(code), names) for code in codes[:most]]
    return ", ".join([*labels, "..."] if len(codes) > most else labels)


def code_of(key: Any, names: Names, argument: str) -> Any:
    """Give the code of a name. Anything else stays as it is."""
    if not isinstance(key, str):
        return key
    if (name := find_name(key, names)) is not None:
        return names[name]
    known = f"The names are {quoted(names)}" if names else "The facies have no names"
    raise ArgumentError(argument, f"names the facies {key!r}. {known}. Give its code.")


def quoted(names: Any, most: int = 20) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(str(name)) for name in names[:most]) + more


def matched(values: np.ndarray, own: Names, image: Names) -> np.ndarray:
    """Data in the codes that the image has for their names."""
    if not own or not image:
        return values
    result = values.astype(float)
    for code in set(own.values()) & set(np.unique(values).tolist()):
        names = [name for name in own if own[name] == code]
        found = {image[same] for name in names if (same := find_name(name, image)) is not None}
        if len(found) > 1 or (not found and code in image.values()):
            raise ArgumentError(
                "hard",
                f"has the facies {quoted(names)}, but the training image has {quoted(image)}. "
                f"Rename one side, or list both names under one code in {keyword('facies')}.",
            )
        result[values == code] = found.pop() if found else code
    return result


def recoded(values: np.ndarray, codes: Mapping[float, float]) -> np.ndarray:
    """Give facies with some of their codes exchanged for others."""
    found = values.astype(float) if codes else values
    for old, new in codes.items():
        found[values == old] = new
    return found
