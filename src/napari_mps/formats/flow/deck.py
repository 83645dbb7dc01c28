"""The keywords of an Eclipse deck or a GRDECL file, with those of the files that it includes."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from ...core.files import FileError
from .files import Mention, existing, line_at, text_of, without_comments

SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
OF_CELLS = ("GRID", "REGIONS")  # the sections whose records are read
NAMING = {"INCLUDE", "GDFILE", "IMPORT", "RESTART"}  # keywords whose record starts with a file
BARE = {"ECHO", "NOECHO", "INIT", "NEWTRAN", "OLDTRAN", "NONNC", "ENDBOX", "NOGGF", "ENDFIN"}
BARE |= {"METRIC", "FIELD", "LAB", "PVT-M", "SKIP", "ENDSKIP", "ENDINC", "END", *SECTIONS}
OPERATIONS = {"EQUALS", "COPY", "MULTIPLY", "ADD", "MINVALUE", "MAXVALUE"}
BY_FORMULA = {"OPERATE", "OPERATER", "MULTIREG", "EQUALREG", "ADDREG", "COPYREG", "COPYBOX"}
# These have records up to an empty one.
LISTS = {"FAULTS", "MULTFLT", "NNC", "MULTREGT", "MULTREGP", "THPRESFT", "AQUCON", "AQUANCON"}
LISTS |= {"AQUNUM", "PATHS", "AMALGAM", "EDITNNC", *OPERATIONS, *BY_FORMULA}
KEYWORD = re.compile(r"(?m)^[^\S\n]*([A-Za-z][\w+-]*)")
ALONE = re.compile(r"(?m)\s*^[^\S\n]*[A-Za-z][\w+-]*[^\S\n]*$")  # a keyword on a line of its own
RECORD = re.compile(r"""(?:[^/'"]++|'[^'\n]*+'|"[^"\n]*+"|['"])*+""")
FILE_NAME = re.compile(r"""\s*('[^'\n]*'|"[^"\n]*"|[^\s'"]*[^\s'"/])""")
WORD = re.compile(r"""'[^']*'|"[^"]*"|[^\s,]+""")


class Keyword(NamedTuple):
    name: str
    section: str
    records: list[str]  # each without its slash; a file that is named is given by its path
    file: Path
    start: int  # of its line in the file's text


def words_of(record: str) -> list[str | None]:
    """Split a record, with None for each item that is left to its default."""
    found: list[str | None] = []
    for word in WORD.findall(record):
        run = re.fullmatch(r"(\d{0,3})\*(.*)", word)
        times, word = (int(run[1] or 1), run[2]) if run else (1, word)
        found += [word.strip("'\" ") or None] * times
    return found


class Deck:
    """``whole`` also follows the sections after REGIONS, for the files that they name."""

    def __init__(self, path: Path, whole: bool = False) -> None:
        self.path, self._whole = Path(os.path.abspath(path)), whole
        self.keywords: list[Keyword] = []
        self.mentions: list[Mention] = []
        self._section, self._aliases = "GRID", dict[str, str]()
        self._read(self.path, ())

    def __contains__(self, name: str) -> bool:
        return any(each.name == name for each in self.keywords)

    def record(self, name: str) -> str | None:
        """Give the record that a keyword has where it last occurs."""
        found = [each.records for each in self.keywords if each.name == name and each.records]
        return found[-1][0] if found else None

    def _read(self, path: Path, chain: tuple[Path, ...]) -> None:
        text, at = without_comments(text_of(path), "--"), 0

        def record() -> str:
            nonlocal at
            start, end = at, RECORD.match(text, at).end()  # type: ignore[union-attr]
            if text[end : end + 1] != "/":
                cause = f"{name} has no closing slash. The file may be cut short."
                raise FileError(path, line_at(text, start), cause)
            at = text.find("\n", end) + 1 or len(text)  # the rest of the line is a comment
            return text[start:end]

        while self._section != "END" and (found := KEYWORD.search(text, at)):
            name, at, records = found[1].upper(), found.end(), []
            is_read = self._section in OF_CELLS or name in ("DIMENS", "PATHS", "EQUALS")
            is_read = is_read or (self._section == "EDIT" and name in LISTS)
            if name in ("TITLE", "SKIP"):  # what follows is free text
                ending = r"(?i).*\n.*" if name == "TITLE" else r"(?ims).*?^[^\S\n]*ENDSKIP"
                at = skipped.end() if (skipped := re.compile(ending).match(text, at)) else len(text)
            elif name in NAMING and (named := FILE_NAME.match(text, at)):
                at = named.end()
                record()
                target = self._named(path, text, named, name)
                if target and name == "INCLUDE":
                    self._include(target, (*chain, path))
                    continue
                records = [str(target)] if target else []
            elif name in BARE or not is_read:
                pass
            elif name in LISTS:
                while (each := record()).strip():
                    records.append(each)
            elif name in ("GRIDUNIT", "MAPUNITS") or not ALONE.match(text, at):
                records = [record()]
            self.keywords.append(Keyword(name, self._section, records, path, found.start()))
            if name == "PATHS":
                self._aliases |= {str(w[0]): str(w[-1]) for w in map(words_of, records)}
            elif name == "END" or (name in SECTIONS[5:] and not self._whole):
                self._section = "END"
            elif name in SECTIONS:
                self._section = name
            elif name == "ENDINC":
                return
        rest = f"\n{text[at:]}".rpartition("/")[2]
        if self._whole and self._section != "END" and re.search(r"\n[^\S\n]*['\d]", rest):
            cause = "ends in a record that has no closing slash. It may be cut short."
            raise FileError(path, None, cause)

    def _include(self, target: Path, chain: tuple[Path, ...]) -> None:
        if any(map(target.samefile, chain)):
            loop = ", which includes ".join(each.name for each in (*chain, target))
            raise FileError(chain[-1], None, f"has an INCLUDE loop: {loop}. Remove the last.")
        self._read(target, chain)

    def _named(self, path: Path, text: str, named: re.Match[str], keyword: str) -> Path | None:
        """Find a file beside the deck, as simulators do, or else beside the file that names it."""
        name = named[1].strip("'\"").strip()
        name = re.sub(r"\$(\w+)", lambda alias: self._aliases.get(alias[1], alias[0]), name)
        name = name.replace("\\", "/")
        if keyword == "RESTART":  # it names a whole run, which stays where it is
            target = Path(os.path.abspath(self.path.parent / name))
            self.mentions.append(Mention(path, *named.span(1), name, target, "restart"))
            return None
        endings = ["", ".EGRID", ".FEGRID"] if keyword == "GDFILE" else [""]
        places = [(each.parent, name + end) for each in (self.path, path) for end in endings]
        if found := next(filter(None, (existing(*place) for place in places)), None):
            self.mentions.append(Mention(path, *named.span(1), name, found))
        elif self._whole or self._section in ("RUNSPEC", *OF_CELLS):
            cause = f"{keyword} names {name}, which is missing. Put it there, or correct the path."
            raise FileError(path, line_at(text, named.start(1)), cause)
        return found
