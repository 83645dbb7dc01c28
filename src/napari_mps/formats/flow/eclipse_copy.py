"""Copies of an Eclipse deck, whose GRID section ends with an INCLUDE of our rock."""

import warnings
from pathlib import Path

import numpy as np

from ...core.ensemble import Ensemble
from ...core.files import FileError
from ...rock.properties import along_axes, flow_property, lacking
from ..grdecl import write_keyword
from .copies import Copies, Edit
from .deck import Deck, words_of
from .eclipse_in import read_deck

PERMEABILITIES = "PERMX", "PERMY", "PERMZ"
OF_EDIT = "PORV", "TRANX", "TRANY", "TRANZ"  # which the simulator otherwise works out from the rock
INCLUDE = "INCLUDE\n'{}' /\n\n"


class EclipseCopies:
    def __init__(self, path: Path, runs: Ensemble) -> None:
        if "porosity" not in runs.maps and flow_property(runs) is None:
            raise lacking("porosity or permeability")
        deck = Deck(path, whole=True)
        if "RUNSPEC" not in deck:
            raise FileError(path, None, "is no deck, since it has no RUNSPEC. Give the .DATA file.")
        if missing := [
            name for name in ("GRID", "PROPS", "SOLUTION", "SCHEDULE") if name not in deck
        ]:
            raise FileError(path, None, f"has no {missing[0]} section. It may be cut short.")
        if "DUALPORO" in deck or "DUALPERM" in deck:
            raise FileError(path, None, "has dual porosity, whose fractures cannot be filled.")
        model = read_deck(deck)
        assert model.geometry is not None  # a deck without one is refused
        self.folder, self.geometry, self._old = None, model.geometry, model.arrays
        self.copies = Copies(deck.path, deck.mentions)
        self._include = self.copies.free_name("NAPARI_MPS", ".INC")
        after = next(each for each in deck.keywords if each.name in ("EDIT", "PROPS"))
        self._edit = Edit(after.file, after.start, after.start, INCLUDE.format(self._include))
        for doubt in _doubts(deck, model.arrays, model.unknown, runs):
            warnings.warn(f"{path.name} {doubt}", stacklevel=4)

    def write(self, folder: Path, runs: Ensemble, index: int) -> np.ndarray:
        """Write the copy for one realization, and give the cells that it filled."""
        in_order, unset = self.geometry._in_file_order, np.full(self.geometry.shape, np.nan)
        new = {"PORO": in_order(runs.maps["porosity"][index])} if "porosity" in runs.maps else {}
        if flow_property(runs):
            k = [*map(in_order, along_axes(runs, index, "permeability"))]
            if len(k) == 1:  # the deck keeps its own anisotropy
                with np.errstate(all="ignore"):
                    x, y, z = (self._old.get(name, unset) for name in PERMEABILITIES)
                    k += [k[0] * _ratio(each / x) for each in (y, z)]
            new |= dict(zip(PERMEABILITIES, k, strict=True))
        filled = in_order(self.geometry.active) & ~np.isnan(sum(new.values()))
        changed = filled & (self._old.get("PORO", unset) != 0)  # no porosity makes a cell inactive
        home = self.copies.write(folder, [self._edit])
        with (home / self._include).open("w", encoding="ascii", newline="\n") as stream:
            stream.write(f"-- Written by napari-mps: realization {index}\nENDBOX\n")
            for name, cells in new.items():
                write_keyword(stream, name, np.where(changed, cells, self._old.get(name, unset)))
        return filled


def _ratio(ratios: np.ndarray) -> np.ndarray:
    """A cell whose PERMX is 0 takes the median ratio."""
    known = np.isfinite(ratios)
    return np.where(known, ratios, np.median(ratios[known]) if known.any() else 1)


def _doubts(
    deck: Deck, arrays: dict[str, np.ndarray], unknown: dict[str, str], runs: Ensemble
) -> list[str]:
    """Say what in a deck keeps the new rock from acting as one would expect."""
    found, edited = [], [each for each in deck.keywords if each.section == "EDIT"]
    names = {each.name for each in edited}
    for each in edited:
        names |= {
            str(words_of(record)[0]).upper() for record in each.records if each.name == "EQUALS"
        }
    if fixed := [name for name in OF_EDIT if name in names]:
        found.append(
            f"sets {' and '.join(fixed)} in its EDIT section, which overrides the new rock."
        )
    if (arrays.get("NTG", np.ones(1)) % 1 > 0).any():
        found.append(
            "has an NTG below 1, which stays and multiplies the new rock. Remove it if the facies "
            "already hold the shale."
        )
    hidden = [name for name in PERMEABILITIES if name in unknown]
    if hidden and flow_property(runs) in runs.maps:
        found.append(
            f"sets {hidden[0]} with {unknown[hidden[0]]}, so its anisotropy is not known. The "
            "cells that are filled lose it."
        )
    if "PORO" in unknown and "porosity" in runs.maps:
        found.append(
            f"sets PORO with {unknown['PORO']}, which is not followed. Any cells that it leaves "
            "with no porosity become active."
        )
    if "RESTART" in deck:
        found.append("restarts from a run with the old rock, and its copies do so too.")
    return found
