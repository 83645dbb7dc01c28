"""Copies of the files of a user's flow model, each of which runs in a folder of its own."""

import os
import posixpath
import re
import shutil
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .files import Mention, encoded, text_of

SHARED = 100_000  # Copies share an unchanged file of so many bytes or more, by hard links.
GATHERED = "gathered"  # the folder for files that the model names by an absolute path


class Edit(NamedTuple):
    """New text in place of some of a file's."""

    file: Path
    start: int
    stop: int
    text: str


class Copies:
    """The ``main`` file of a model, and all that it leads to by some ``mentions``.

    Each file keeps its place as seen from the main file, so the names in them can stay. If some lie
    above its folder, the main file lies as deep in the copy. Only a name that would reach outside
    the copy, or that has Windows' backslashes, is changed.
    """

    def __init__(self, main: Path, mentions: list[Mention]) -> None:
        names = [posixpath.normpath(each.name) for each in mentions if _is_relative(each)]
        depth = max((name.split("/").count("..") for name in names), default=0)
        above = [*["model"] * depth, *main.parent.parts[1:]]
        self._main, self._home = main, "/".join(above[len(above) - depth :])
        self._sources = {self._place(main.name): main}
        self._outputs: dict[str, Path] = {}
        self._renamed: list[Edit] = []
        self._first: dict[str, Path] = {}
        texts = {file: text_of(file) for file in {each.file for each in mentions}}
        for each in dict.fromkeys(mentions):
            written = texts[each.file][each.start : each.stop]
            if (name := self._new_name(each, written)) is not None:
                mark = "'" if written[0] in "'\"" or re.search(r"[\s,]", name) else ""
                self._renamed.append(Edit(each.file, each.start, each.stop, mark + name + mark))

    @property
    def originals(self) -> list[Path]:
        return [*self._sources.values()]

    def _place(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self._home, name))

    def _new_name(self, mention: Mention, written: str) -> str | None:
        """Note where a file goes, and give its name there if that differs."""
        if mention.role == "restart":
            return mention.target.as_posix()
        places = self._sources if mention.role == "input" else self._outputs
        name, last, count = posixpath.normpath(mention.name), posixpath.basename(mention.name), 0
        ending = mention.target.name[len(last) :]  # GDFILE may leave it out
        is_kept = _is_relative(mention)
        while (
            not is_kept
            or places.setdefault(self._place(name + ending), mention.target) != mention.target
        ):
            name, is_kept = f"{GATHERED}/{f'{count}_' if count else ''}{last}", True
            count += 1
        is_plain = "\\" not in written and not re.search(r"[^./]/\.\./", mention.name)
        return None if is_plain and not count else name

    def free_name(self, stem: str, ending: str) -> str:
        """Give a name for a new file beside the main one."""
        taken = {place.lower() for place in self._sources}
        names = (f"{stem}{n or ''}{ending}" for n in range(len(taken) + 1))
        return next(name for name in names if self._place(name).lower() not in taken)

    def write(self, folder: Path, edits: Iterable[Edit], varying: Path | None = None) -> Path:
        """Write a copy, and give the folder of its main file. One file may vary between copies."""
        changes = defaultdict(list)
        for edit in sorted([*self._renamed, *edits]):
            changes[edit.file].append(edit)
        for place in (*self._outputs, *self._sources):
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
        for place, source in self._sources.items():
            copy = folder / place
            if place in self._first and _linked(self._first[place], copy):
                continue
            if source in changes:
                copy.write_bytes(encoded(_edited(text_of(source), changes[source])))
            else:
                shutil.copyfile(source, copy)
            # A simulator writes a grid of the deck's name, over any that GDFILE read.
            is_rewritten = copy.name.upper() == f"{self._main.stem.upper()}.EGRID"
            if source != varying and not is_rewritten and copy.stat().st_size >= SHARED:
                self._first[place] = copy
        return folder / self._home


def _is_relative(mention: Mention) -> bool:
    return mention.role != "restart" and not re.match(r"/|[A-Za-z]:", mention.name)


def _linked(first: Path, copy: Path) -> bool:
    try:
        os.link(first, copy)
    except OSError:  # some disks have no hard links
        return False
    return True


def _edited(text: str, edits: list[Edit]) -> str:
    parts, at, ending = [], 0, "\r\n" if "\r\n" in text else "\n"
    for edit in edits:
        parts += [text[at : edit.start], edit.text.replace("\n", ending)]
        at = edit.stop
    return "".join([*parts, text[at:]])
