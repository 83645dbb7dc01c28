"""From depths, elevations and intervals to z, which points up."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...core.units import factor
from ..common import Undecided
from .meanings import is_height, is_like, is_subsea, is_vertical
from .roles import Given, Roles, spare
from .table import Table

VERTICALS = ("depth", "tvdss", "elevation")
OVERLAP = 1e-6  # of a unit of length, which rounding may cause


class Lengths(NamedTuple):
    """A column of coordinates."""

    values: np.ndarray
    unit: str | None
    name: str


class Levels:
    """``read`` gives the numbers of a role, also from a table of collars, or None."""

    def __init__(
        self,
        table: Table,
        roles: Roles,
        given: Given,
        read: Callable[[str], Lengths | None],
        wells: np.ndarray,
        plan: np.ndarray,
        unit: str | None,
    ) -> None:
        self.table, self.roles, self.wells = table, roles, wells
        self.deviates = self._varies(plan)
        self.is_placed = True  # unless z comes from a depth below the collar
        self.asked = {role for role, name in given.items() if name is not None}
        order = ("collar", "z", "tvdss", "depth", "top", "bottom", "thickness")
        found = {role: lengths for role in order if (lengths := read(role))}
        if not unit:  # then lengths are taken to be in one unit, which is that of the collars
            unit = next(iter(found.values())).unit if found else None
            if unit not in (None, "m"):
                warnings.warn(
                    f"{table.path.name} has depths in {unit}, but no unit for X. They are not "
                    'converted. Name the unit in the header, as in "X (m)".',
                    stacklevel=4,
                )
        self.names = {role: lengths.name for role, lengths in found.items()}
        self.found = {role: each.values * factor(each.unit, unit) for role, each in found.items()}

    def z(self, vertical: str | None) -> tuple[np.ndarray | None, np.ndarray | None]:
        """Each row's z, and its thickness if it is an interval."""
        found = self.found
        if "top" in found and found.keys() & {"bottom", "thickness"} and "depth" not in self.asked:
            return self._intervals(vertical)
        role = self._sample_role()
        if role is None:
            if half := [self.names[role] for role in ("top", "bottom") if role in found]:
                raise self.table.question(
                    f"has {half[0]!r}, but not the other end of the intervals. Give top= and "
                    "bottom=, or depth= for samples."
                )
            for column in spare(self.table, self.roles):
                if is_vertical(column.name) and self._varies(column.which):
                    raise self.table.question(
                        f"has logs, and {column.name!r} may be their depth. Give depth= or z=."
                    )
            return None, None
        kind = {"z": "elevation", "depth": "tvdss" if is_subsea(self.names[role]) else "depth"}
        if vertical is None and role != "z":
            self._require_downward(role)
        return self._upward(role, vertical or kind.get(role, role)), None

    def _varies(self, values: np.ndarray) -> bool:
        """Within any well."""
        rows = np.flatnonzero(~np.isnan(values))
        _, first, well = np.unique(self.wells[rows], return_index=True, return_inverse=True)
        return bool((values[rows] != values[rows][first][well]).any())

    def _sample_role(self) -> str | None:
        found = self.found
        if "depth" in self.asked:
            return "depth"
        if "z" in found:
            depths = [role for role in ("tvdss", "depth") if role in found]
            if not depths or self._varies(found["z"]):
                return "z"
            if self._varies(found[depths[0]]):
                return depths[0]
            if "z" in self.asked or "collar" in found:
                return "z"
            if depths[0] == "depth" and is_like("z.*", self.names["z"]):
                raise self.table.question(
                    f"has {self.names['z']!r} and {self.names['depth']!r}. Give z= if the first is "
                    "the sample's elevation, or collar= if the depth counts from it."
                )
        return next((role for role in ("tvdss", "depth") if role in found), None)

    def _require_downward(self, role: str) -> None:
        values = self.found[role]
        if (values < 0).any() and not (values > 0).any():
            raise self.table.question(
                f"has only negative depths in {self.names[role]!r}. Give vertical='elevation' if "
                "they are z, or vertical='depth' or 'tvdss' if they are above their zero."
            )

    def _upward(self, role: str, kind: str) -> np.ndarray:
        values = self._whole(role)
        if kind != "depth":
            return values if kind == "elevation" else 0.0 - values
        self._require_vertical(role)
        self.is_placed = False
        collar = next(
            (each for each in ("collar", "z") if each in self.found and each != role), None
        )
        if collar is None:
            return 0.0 - values
        if collar == "z" and self._varies(self.found["z"]) and "depth" not in self.asked:
            raise self.table.question(
                f"has intervals, and {self.names['z']!r} varies along a well, so it is no collar. "
                "Give collar=, or top= and bottom= as elevations."
            )
        if collar == "z" and self._varies(self.found["z"]):
            return 0.0 - values
        return self._whole(collar) - values

    def _whole(self, role: str) -> np.ndarray:
        if (missing := np.isnan(self.found[role])).any():
            raise self.table.error(
                missing,
                f"a coordinate is missing in {self.names[role]!r}. Fill it in, or remove the row.",
            )
        return self.found[role]

    def _require_vertical(self, role: str) -> None:
        """A depth along a hole that is not vertical says little about z."""
        if is_like(".*(md|measured).*", self.names[role]) and self.deviates:
            raise self.table.question(
                f"has wells that deviate, so {self.names[role]!r} is no vertical depth. Give x, y "
                "and z for each sample."
            )

    def _intervals(self, vertical: str | None) -> tuple[np.ndarray, np.ndarray]:
        name, top = self.names["top"], self._whole("top")
        told = "tvdss" if is_subsea(name) else "elevation" if is_height(name) else None
        kind = vertical or told
        if "bottom" in self.found:
            drop = self._whole("bottom") - top
            kind = kind or self._kind_by_order(drop)
            upper, lower = self._upward("top", kind), self._upward("bottom", kind)
        else:
            if kind is None:
                self._require_downward("top")
            upper = self._upward("top", kind or "depth")
            lower = upper - self._whole("thickness")
        if (wrong := lower > upper).any():
            raise self.table.error(wrong, "the interval's bottom is above its top. Correct it.")
        order = np.lexsort((-lower, -upper, self.wells))
        twice = (np.diff(upper[order]) == 0) & (np.diff(lower[order]) == 0)
        over = (upper[order][1:] > lower[order][:-1] + OVERLAP) & (np.diff(self.wells[order]) == 0)
        if (over := over & ~twice & (upper > lower)[order][1:]).any():
            line = self.table.lines[order[over.argmax()]]
            raise self.table.error(
                np.arange(len(order)) == order[over.argmax() + 1],
                f"the interval overlaps that of line {line} in the same well. Correct one.",
            )
        return (upper + lower) / 2, upper - lower

    def _kind_by_order(self, drop: np.ndarray) -> str:
        if np.count_nonzero(drop > 0) >= np.count_nonzero(drop < 0):
            return "depth"
        top, collar = self.found["top"], self.found.get("collar", self.found.get("z"))
        depths = is_like(".*(depth|from|md).*", self.names["top"])
        if depths or (collar is not None and np.nanmax(top) <= 0 < np.nanmax(np.abs(collar))):
            raise self.table.error(
                drop < 0,
                "the bottom is less than the top. Correct the depths, or give "
                "vertical='elevation' if they are elevations.",
                Undecided,
            )
        return "elevation"
