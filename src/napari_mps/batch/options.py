"""Arguments of the methods as text, for the command line."""

import inspect
import json
import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .encoding import decode


def described(function: Callable[..., Any]) -> dict[str, str]:
    """Each argument's text in a numpydoc docstring."""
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


def parsed(text: Any) -> Any:
    """A number, numbers with commas, a word, "1:0.3,2:0.1", or a TOML table as in a recipe."""
    if not isinstance(text, str):
        return text
    shares = "{" + re.sub(r"\s*([^,:]+?)\s*[:=]", lambda m: f"{json.dumps(m[1])} =", text) + "}"
    for candidate in (text, f"[{text}]", shares):
        try:
            return decode(tomllib.loads(f"value = {candidate}")["value"], Path())
        except tomllib.TOMLDecodeError:
            continue
    return text
