"""Tables of ours whose names must come back letter for letter.

The reader forgives case, spaces and the like, and takes "NA" for no data. Where that would change
a name, the writer notes the table's format in its first line and escapes awkward characters.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from ...core.facies import folded
from ...core.files import as_text, require_format
from ..text import to_number

FORMAT = 1
NOTE = f"napari-mps table={FORMAT}"
EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2013", "<na>"}
GARBLED = re.compile("[\x80-\xff\u0152-\u0192\u2013-\u203a]{3,}")  # another script, read as Western


def plain_text(cell: str) -> str:
    """Without repeated spaces, or the quote that keeps a spreadsheet from seeing a formula."""
    return re.sub(r"^'(?='*[-=+@])", "", " ".join(cell.replace("\0", "").split()))


def is_exact(path: Path, title: str) -> bool:
    """Tell whether a table's first line has our note."""
    if found := re.match(r'"?# napari-mps table=(\d+)', title):
        require_format(path, {"format": int(found[1])}, FORMAT)
    return bool(found)


def would_change(names: Iterable[str], are_facies: bool) -> bool:
    """Tell whether the forgiving reader would give any of some names back otherwise."""
    names = set(names) - {""}
    return len(set(map(folded, names))) < len(names) or any(
        name.lower() in EMPTY
        or not name.isprintable()
        or plain_text(as_text(name)) != name
        or GARBLED.search(name)
        or (are_facies and to_number(re.sub(r"[,.\s']", "", name)) is not None)
        for name in names
    )


def escaped(name: str) -> str:
    """Write as \\u{20} whatever a reader of tables would drop or take for something else."""

    def is_safe(at: int, letter: str) -> bool:
        if letter == " ":
            return 0 < at < len(name) - 1 and name[at - 1] != " "
        return letter.isprintable() and letter != "\\" and (at, letter) != (0, "'")

    return "".join(c if is_safe(at, c) else f"\\u{{{ord(c):x}}}" for at, c in enumerate(name))


def unescaped(text: str) -> str:
    return re.sub(r"\\u\{((?:10|[0-9a-f])?[0-9a-f]{1,4})\}", lambda m: chr(int(m[1], 16)), text)
