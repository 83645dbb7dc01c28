"""The names of facies, as {name: code}. Several names may share a code."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

Names = dict[str, int]


def folded(name: Any) -> str:
    """A name without its case, spaces and underscores, to compare it by."""
    return "".join(str(name).casefold().replace("_", " ").split())


def checked_names(facies: Any) -> Names:
    """From {name: code}, {code: name} or None."""
    if facies is None:
        return {}
    if not isinstance(facies, Mapping):
        raise ValueError('facies must map names to codes, as in {"clay": 0, "sand": 1}.')
    names: Names = {}
    seen: Names = {}
    for key, value in facies.items():
        name, code = (value, key) if isinstance(value, str) else (key, value)
        if not isinstance(name, str) or not isinstance(code, Real) or code % 1 != 0:
            raise ValueError(f"facies must map names to whole numbers, not {key!r} to {value!r}.")
        if seen.setdefault(folded(name), int(float(code))) != code:
            raise ValueError(f"facies gives {name!r} two codes. Case and spaces do not count.")
        names[name] = int(float(code))
    return names


def name_of(code: float, names: Names) -> str:
    """Empty for a code that has none."""
    return " / ".join(name for name, own in names.items() if own == code)


def first_names(names: Names) -> dict[int, str]:
    """One for each code."""
    return {code: name for name, code in reversed(names.items())}


def label_of(code: float, names: Names) -> str:
    """The code, and any name."""
    name = name_of(code, names)
    return f"{code:g} ({name})" if name else f"{code:g}"


def labels_of(codes: np.ndarray, names: Names, most: int = 12) -> str:
    labels = [label_of(float(code), names) for code in codes[:most]]
    return ", ".join([*labels, "..."] if len(codes) > most else labels)


def code_of(key: Any, names: Names, argument: str) -> Any:
    """The code of a name. Anything else stays as it is."""
    if not isinstance(key, str):
        return key
    for name, code in names.items():
        if folded(name) == folded(key):
            return code
    known = f"The names are {quoted(names)}" if names else "The facies have no names"
    raise ValueError(f"{argument} names the facies {key!r}. {known}. Give its code.")


def quoted(names: Any, most: int = 20) -> str:
    names = list(names)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(str(name)) for name in names[:most]) + more


def matched(values: np.ndarray, own: Names, image: Names) -> np.ndarray:
    """Data in the codes that the image has for their names."""
    if not own or not image:
        return values
    theirs = {folded(name): code for name, code in image.items()}
    result = values.astype(float)
    for code in set(own.values()) & set(np.unique(values).tolist()):
        names = [name for name in own if own[name] == code]
        found = {theirs[folded(name)] for name in names if folded(name) in theirs}
        if len(found) > 1 or (not found and code in image.values()):
            raise ValueError(
                f"hard has the facies {quoted(names)}, but the training image has {quoted(image)}. "
                "Rename one side, or list both names under one code in facies=."
            )
        result[values == code] = found.pop() if found else code
    return result
