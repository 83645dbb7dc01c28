"""Arguments of the methods as text, for the command line."""

import csv
import inspect
import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .encoding import decode


def described(function: Callable[..., Any]) -> dict[str, str]:
    """Give each argument's text in a numpydoc docstring."""
    section = (
        (inspect.getdoc(function) or "").partition("Parameters\n----------\n")[2].split("\n\n")[0]
    )
    texts = {}
    for names, kind, body in re.findall(
        r"^(\S[^:\n]*)(?:: (.*))?((?:\n +.*)*)", section, re.MULTILINE
    ):
        text = " ".join(body.replace("``", "").split())
        for name in names.replace(",", " ").split():
            texts[name] = f"{text} ({kind.removesuffix(', optional')})" if kind else text
    return texts


def pairs(text: str) -> list[tuple[str, str]]:
    """Split "a:1, b:2" into its names and their entries, both as text."""
    return [
        (name.strip(), entry.strip())
        for name, _, entry in (p.rpartition(":") for p in text.split(","))
    ]


def parsed_units(text: str) -> str | dict[str, str]:
    """Read a unit, or the units of some columns as in "From:ft, To:ft"."""
    return dict(pairs(text)) if ":" in text else text.strip()


def parsed_facies(text: str) -> Any:
    """Read names with their codes, as in "clay:0, sand:1". A name may be made of digits."""
    found = parsed(text)
    if not isinstance(found, dict) or any(isinstance(each, str) for each in found.values()):
        return found
    return {name if isinstance(name, str) else f"{name:g}": code for name, code in found.items()}


def parsed_names(text: str) -> list[str]:
    """Read names that are parted by commas. One that holds a comma stands in quotes."""
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True)) if name]


def parsed(text: Any) -> Any:
    """Read a number, numbers with commas, a word, "1:0.3,2:0.1", or a TOML table as in a recipe."""
    if not isinstance(text, str):
        return text
    shares = "{" + re.sub(r"\s*([^,:]+?)\s*[:=]", lambda m: f"{json.dumps(m[1])} =", text) + "}"
    for candidate in (text, f"[{text}]", shares):
        try:
            return decode(tomllib.loads(f"value = {candidate}")["value"], Path())
        except tomllib.TOMLDecodeError:
            continue
        except TypeError as error:
            raise ValueError(f"{text} has a wrong setting ({error}).") from None
    return text
