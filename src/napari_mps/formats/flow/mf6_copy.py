"""Copies of a MODFLOW 6 simulation with our conductivity in its NPF package."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import one_of
from ...core.ensemble import Ensemble
from ...core.messages import ArgumentError, keyword
from ...rock.properties import along_axes, flow_property, lacking
from ..common import Undecided
from .copies import Copies, Edit
from .files import Mention
from .mf6_in import DAYS, Simulation, from_metres_a_day
from .mf6_input import InputFile
from .modflow import CONDUCTIVITIES, array_text

ANGLES = "ANGLE1", "ANGLE2", "ANGLE3"  # which turn the axes of conductivity away from the grid's
LEAST = 1e-9  # MODFLOW refuses a conductivity of 0, so it becomes this share of the largest.
NAMING = re.compile(r"(?i)\b(?:FILEIN|FILEOUT|OPEN/CLOSE)\b")
LISTING = "TIMING", "MODELS", "EXCHANGES", "SOLUTIONGROUP", "PACKAGES"  # blocks that list files


class ModflowCopies:
    """``units`` and ``time_units`` are those of a model that states none."""

    def __init__(self, path: Path, runs: Ensemble, units: str | None, time_units: Any) -> None:
        if flow_property(runs) is None:
            raise lacking("conductivity")
        simulation = Simulation(path)
        self.folder, self.geometry = simulation.folder, simulation.geometry(units)
        self._scale = from_metres_a_day(self.geometry.units, _time_unit(simulation, time_units))
        npf = self._npf = simulation.flow_properties
        self._entries, shape = npf.entries(), self.geometry.shape
        self._old = simulation.conductivities(shape)
        self._ratios = {
            name: npf.array(name, shape)
            for name in self._old
            if f"{name}OVERK" in npf.settings("OPTIONS")
        }
        self._angles = {name: npf.array(name, shape) for name in ANGLES if name in self._entries}
        if "TVK6" in npf.settings("OPTIONS"):
            warnings.warn(
                "The model changes conductivity through time (TVK). Those changes stay, and "
                "replace the new values in their cells.",
                stacklevel=4,
            )
        replaced = [self._span(name) for name in self._old]
        mentions = [
            each
            for each in _mentions(simulation.names, {simulation.names.path})
            if each.file != npf.path or not any(a <= each.start < b for a, b in replaced)
        ]
        self.copies = Copies(simulation.names.path, mentions)

    def _span(self, name: str) -> tuple[int, int]:
        """Give where an array stands, without the comments that follow it, or else the end."""
        if (entry := self._entries.get(name)) is None:
            return (end := self._npf.blocks["GRIDDATA"][-1][1]), end
        last = entry.head.start + len(self._npf.text[entry.head.start : entry.stop].rstrip())
        return entry.head.start, self._npf.text.index("\n", last) + 1

    def write(self, folder: Path, runs: Ensemble, index: int) -> np.ndarray:
        """Write the copy for one realization, and give the cells that it filled."""
        in_order, old = self.geometry._in_file_order, self._old
        k = [in_order(each) * self._scale for each in along_axes(runs, index, "conductivity")]
        filled = in_order(self.geometry.active) & ~np.isnan(sum(k))
        if not (largest := max(each.max(initial=0, where=filled) for each in k)):
            raise ValueError(f"Realization {index} has no cell with a conductivity above 0.")
        if any((each[filled] == 0).any() for each in k):
            k = [np.where(each == 0, LEAST * largest, each) for each in k]
            message = f"MODFLOW refuses a conductivity of 0, so it is {LEAST:g} of the largest."
            warnings.warn(message, stacklevel=4)
        new = {}
        with np.errstate(all="ignore"):
            if len(k) == 3:
                ours = dict(zip(CONDUCTIVITIES, k, strict=True))
                new = {name: np.where(filled, 0, each) for name, each in self._angles.items()}
            else:  # the model keeps its own anisotropy
                ours = {
                    name: k[0] * np.where(old["K"] > 0, old[name] / old["K"], 1) for name in old
                }
            for name, cells in ours.items():
                if name not in self._ratios:
                    new[name] = np.where(filled, cells, old.get(name, old["K"]))
                else:
                    new[name] = np.where(filled & (len(k) == 3), cells / k[0], self._ratios[name])
        file = self._npf.path
        edits = [Edit(file, *self._span(name), array_text(name, new[name])) for name in new]
        self.copies.write(folder, edits, varying=file)
        return filled


def _time_unit(simulation: Simulation, given: Any) -> str:
    stated = simulation.time_unit
    if given is None and stated is None:
        raise Undecided(
            simulation.path, None, f"states no TIME_UNITS. Give {keyword('time_units', 'days')}, "
            "or whichever its conductivity is in.",
        )  # fmt: skip
    if given is not None and one_of("time_units", given, [*DAYS]) != (stated or given):
        raise ArgumentError(
            "time_units", f"is {given}, but the model states {stated}. Leave it out."
        )
    return str(stated or given)


def _mentions(file: InputFile, seen: set[Path]) -> Iterator[Mention]:
    """Give every file that an input file names, and those that they name."""
    listed = [line for block in LISTING for line in file.lines(block) if line.key.endswith("6")]
    found = [(file.mention(line, 1), True) for line in listed]
    if "PACKAGES" in file.blocks:
        found += [
            (file.mention(each, 1, True), False)
            for each in file.lines("OPTIONS")
            if each.key == "LIST"
        ]
    for start in dict.fromkeys(
        file.text.rfind("\n", 0, each.start()) + 1 for each in NAMING.finditer(file.text)
    ):
        line = file.line(start, file.text.find("\n", start) % (len(file.text) + 1))
        for at, word in enumerate(line.words):
            if NAMING.fullmatch(word):
                # Packages are named like TS6 FILEIN, and files of bare numbers otherwise.
                is_package = word.upper() == "FILEIN" and line.words[at - 1].endswith("6")
                found.append((file.mention(line, at + 1, word.upper() == "FILEOUT"), is_package))
    for mention, is_package in found:
        yield mention
        if is_package and mention.target not in seen:
            seen.add(mention.target)
            yield from _mentions(InputFile(mention.target, file.folder), seen)
