"""From depths, elevations and intervals to z, which points up."""

import numpy as np

from ...core.messages import keyword
from ...core.units import DEGREE, FEET, factor
from ..common import Undecided
from .meanings import SEA_DATUM, has_word, is_downward, is_height, is_like, is_subsea
from .source import Lengths, Source
from .table import Column, varies

VERTICALS = ("depth", "tvdss", "elevation", "height")
OVERLAP = 1e-6  # of a unit of length, which rounding may cause
ROLES = ("collar", "z", "tvdss", "depth", "top", "bottom", "thickness")
ENDS = ("top", "bottom", "thickness")


def settle_intervals(logs: Source) -> None:
    """Beside one end of the intervals, a column that is just called Depth is the other."""
    ends = [role for role in ("top", "bottom") if role in logs.roles]
    if len(ends) == 1 and "depth" in logs.roles and logs.given.get("depth") is None:
        columns = logs.roles[ends[0]], logs.roles["depth"]
        own, depth = map(logs.table.rough_numbers, columns)
        ordered = depth > own if ends[0] == "top" else depth < own
        if ordered.all() and all(map(logs.varies, columns)):
            logs.roles["bottom" if ends[0] == "top" else "top"] = logs.roles.pop("depth")


class Levels:
    """The z of each row of a table, and how it came about.

    Attributes
    ----------
    points_z, thickness : array or None
        A map has no z, and samples have no thickness. z is NaN for an interval with an open end.
    collar : Lengths or None
        The elevations from which the depths were counted, in the unit of z.
    used : list of Column
    is_along_hole : bool
        Whether z comes from a depth below the collar.
    """

    def __init__(
        self, logs: Source, x: Lengths, y: Lengths, wells: np.ndarray, vertical: str | None
    ) -> None:
        self.table, self.plan, self.wells = logs.table, (x.values, y.values), wells
        self.deviates = varies(x.values + 1j * y.values, wells)
        self.asked = {role for role, name in logs.given.items() if name is not None}
        self._read = {role: lengths for role in ROLES if (lengths := logs.lengths(role))}
        self._share_unit_of_ends()
        stated = [each.unit for each in self._read.values() if each.unit]
        # Without a unit for X, z has that of the collars, or else of the depths.
        self.unit = "m" if x.unit == DEGREE else x.unit or next(iter(stated), None)
        self.found = {
            role: each.values * factor(each.unit, self.unit) for role, each in self._read.items()
        }
        self.names = {role: each.column.name for role, each in self._read.items()}
        self.is_along_hole = False
        self.collar: Lengths | None = None
        self._formulas: dict[str, str] = {}
        self._used: dict[str, Lengths] = {}
        self.points_z, self.thickness = self._z(vertical)
        self._check_units(x)

    @property
    def used(self) -> list[Column]:
        return [each.column for each in self._used.values()]

    @property
    def roles(self) -> dict[str, str]:
        """The columns that were used, by the argument of ``read_points`` that names each."""
        arguments = {"tvdss": "depth"} | ({"z": "collar"} if self.collar else {})
        return {arguments.get(role, role): self.names[role] for role in self._used}

    @property
    def _depth(self) -> Lengths | None:
        return next((self._used[role] for role in ROLES[2:] if role in self._used), None)

    @property
    def depth_name(self) -> str:
        return self._depth.column.label if self._depth else ""

    @property
    def depth_unit(self) -> str | None:
        """The unit that the file states for the depths, or else for z."""
        return (self._depth and self._depth.unit) or self.unit

    @property
    def states_depth_unit(self) -> bool:
        return bool(self._depth and self._depth.unit)

    @property
    def counts_from_zero(self) -> bool:
        return self.is_along_hole and self.collar is None

    @property
    def states_all_units(self) -> bool:
        return all(each.unit for each in self._used.values())

    @property
    def is_flat(self) -> bool:
        """Whether all rows of each well have one z."""
        return self.points_z is None or (
            self.thickness is None and not varies(self.points_z, self.wells)
        )

    @property
    def is_upright(self) -> bool:
        """Whether the rows were read as vertical wells."""
        return not self.deviates and (self.is_along_hole or not self.is_flat)

    @property
    def reach(self) -> float:
        """The longest distance from a collar, or from the highest point, down to a point."""
        assert self.points_z is not None
        start = 0 if self.collar is None else self.collar.values
        start = start if self.is_along_hole else np.nanmax(self.points_z)
        return float(np.nanmax(start - self.points_z))

    def in_words(self) -> list[str]:
        """Give the formula of z, such as "z = KB - MD, in m"."""
        formulas = [f"{key} = {formula}" for key, formula in self._formulas.items()]
        converted = [
            f" ({each.column.name} converted from {each.unit})"
            for each in self._used.values()
            if factor(each.unit, self.unit) != 1
        ]
        if formulas:
            formulas[0] += f", in {self.unit}" if self.unit else ", with no unit stated"
            formulas[-1] += "".join(converted)
        return formulas

    def _share_unit_of_ends(self) -> None:
        """An end of an interval that states no unit has that of the other end."""
        ends = {role: self._read[role] for role in ENDS if role in self._read}
        units = list(dict.fromkeys(each.unit for each in ends.values() if each.unit))
        for role, each in ends.items():
            self._read[role] = each._replace(unit=each.unit or next(iter(units), None))

    def _check_units(self, x: Lengths) -> None:
        used = list(self._used.values())
        if x.unit is None and self.unit not in (None, "m") and used:
            self.table.doubt(
                f"it has depths in {self.unit}, but no unit for X. They are not converted. Name "
                'the unit in the header, as in "X (m)", or give '
                f"{keyword('units')}."
            )
            return
        ends = [self._used[role] for role in ("top", "bottom") if role in self._used]
        if len({each.unit for each in ends}) > 1:
            said = " and ".join(f"{each.column.name!r} in {each.unit}" for each in ends)
            self.table.doubt(
                f"the ends of its intervals differ in unit: {said}. Check {keyword('units')}."
            )
        bare = [each.column.name for each in used if each.unit is None]
        # Centimetres down a core go with metres at the collar, but feet and metres seldom mix.
        odd = [e for e in used if e.unit and (e.unit in FEET) != (self.unit in FEET)]
        if bare and x.unit not in (None, "m", DEGREE, *FEET):
            odd = [x]
        if bare and odd:
            self.table.doubt(
                f"{odd[0].column.name!r} is in {odd[0].unit}, but {bare[0]!r} states no unit, "
                f"and is read in {self.unit}. Give {keyword('units')} to settle that."
            )

    def _z(self, vertical: str | None) -> tuple[np.ndarray | None, np.ndarray | None]:
        found, ends = self.found, [role for role in ("top", "bottom") if role in self.found]
        if "z" in self.asked and self._varies("z") and not self.asked & {*ends, "depth"}:
            return self._upward("z", self._sample_kind("z", vertical), "z"), None
        if "top" in found and found.keys() & {"bottom", "thickness"} and "depth" not in self.asked:
            return self._intervals(vertical)
        role = self._sample_role()
        if ends and not self.asked & {"depth", "z"} and (role is None or not self._varies(role)):
            if self._varies(ends[0]) or "thickness" in found:
                return self._one_end(ends[0], vertical)
            if role is None:
                raise self.table.question(
                    f"has {self.names[ends[0]]!r}, but not the other end of the intervals. Give "
                    f"{keyword('top')} and {keyword('bottom')}, or {keyword('depth')} for samples."
                )
        if role is None:
            return None, None
        return self._upward(role, self._sample_kind(role, vertical), "z"), None

    def _sample_kind(self, role: str, vertical: str | None) -> str:
        """Give what a column of samples' levels is. The datum in its name counts for most."""
        name = self._read[role].column.label
        if vertical:
            return vertical
        if role == "z" and not is_downward(name):
            return "elevation"
        if has_word("(m|ft?)?a(m?sl|od)|above", name):
            return "elevation"
        self._require_downward(role)
        if role == "tvdss" or is_subsea(name):
            return "tvdss"
        if not has_word(f"(m|ft)?{SEA_DATUM}", name):
            return "depth"
        self.table.doubt(
            f"{self.names[role]!r} is read as a depth below sea level. Give "
            f"{keyword('vertical', 'elevation')} if it counts up, or "
            f"{keyword('vertical', 'tvdss')} if that is right."
        )
        return "tvdss"

    def _varies(self, role: str) -> bool:
        return varies(self.found[role], self.wells)

    def _sample_role(self) -> str | None:
        found = self.found
        if "depth" in self.asked:
            return "depth"
        if "z" in found:
            depths = [role for role in ("tvdss", "depth") if role in found]
            if not depths or self._varies("z"):
                return "z"
            if self._varies(depths[0]):
                return depths[0]
            if "z" in self.asked or "collar" in found:
                return "z"
            if depths[0] == "depth" and is_like("z.*", self.names["z"]):
                raise self.table.question(
                    f"has {self.names['z']!r} and {self.names['depth']!r}. Give {keyword('z')} if "
                    f"the first is the sample's elevation, or {keyword('collar')} if the depth "
                    "counts from it."
                )
        return next((role for role in ("tvdss", "depth") if role in found), None)

    def _require_downward(self, role: str) -> None:
        values = self.found[role]
        if (values < 0).any() and not (values > 0).any():
            raise self.table.question(
                f"has only negative depths in {self.names[role]!r}. Give "
                f"{keyword('vertical', 'elevation')} if they are z, "
                f"{keyword('vertical', 'height')} if they count up from the collar, or "
                f"{keyword('vertical', 'depth')} or 'tvdss' if they lie above their zero."
            )

    def _upward(self, role: str, kind: str, result: str) -> np.ndarray:
        """Give a column as z, and note its formula under the name ``result``."""
        values, name = self._whole(role), self.names[role]
        self._formulas[result] = name if kind in ("elevation", "height") else f"-{name}"
        if kind in ("elevation", "tvdss"):
            return values if kind == "elevation" else 0.0 - values
        sign = "+" if kind == "height" else "-"
        values = -values if kind == "height" else values
        self._require_vertical(role)
        self.is_along_hole = True
        collar = next(
            (each for each in ("collar", "z") if each in self.found and each != role), None
        )
        if collar is None:
            return 0.0 - values
        if collar == "z" and self._varies("z"):
            if "depth" in self.asked:
                return 0.0 - values
            raise self.table.question(
                f"has intervals, and {self.names['z']!r} varies along a well, so it is no collar. "
                f"Give {keyword('z')} if it is the elevation of each row; or {keyword('collar')}, "
                f"or {keyword('top')} and {keyword('bottom')} as elevations."
            )
        if self._varies(collar):
            self.table.doubt(
                f"{self.names[collar]!r} varies along a well, but is read as its collar. Check it."
            )
        self.collar = self._read[collar]._replace(values=self._whole(collar))
        self._formulas[result] = f"{self.names[collar]} {sign} {name}"
        return self.collar.values - values

    def _whole(self, role: str) -> np.ndarray:
        if (missing := np.isnan(self.found[role])).any():
            raise self.table.error(
                missing,
                f"a coordinate is missing in {self.names[role]!r}. Fill it in, or remove the row.",
            )
        self._used[role] = self._read[role]
        return self.found[role]

    def _require_vertical(self, role: str) -> None:
        """A depth along a hole that is not vertical says little about z."""
        name = self.names[role]
        if not self.deviates or is_like(".*(tvd|vertical).*", name):
            return
        if is_like(".*(md|measured).*", name):
            raise self.table.question(
                f"has wells that deviate, so {name!r} is no vertical depth. Give x, y and z for "
                f"each sample, or the collar's position with {keyword('surveys')}."
            )
        self.table.doubt(
            "a well has more than one position, yet its depths are taken to be vertical. If they "
            "run along the hole, give z for each sample. If two wells share a name, rename one.",
            unless="vertical",
        )

    def _stated_kind(self, role: str, vertical: str | None) -> str | None:
        name = self._read[role].column.label
        return vertical or (
            "tvdss" if is_subsea(name) else "elevation" if is_height(name) else None
        )

    def _intervals(self, vertical: str | None) -> tuple[np.ndarray, np.ndarray]:
        top, kind = self._whole("top"), self._stated_kind("top", vertical)
        if "bottom" in self.found:
            drop = self._whole("bottom") - top
            kind = kind or self._stated_kind("bottom", None) or self._kind_by_order(drop)
            upper, lower = self._upward("top", kind, "z"), self._upward("bottom", kind, "base")
        else:
            if kind is None:
                self._require_downward("top")
            upper = self._upward("top", kind or "depth", "z")
            lower = upper - self._whole("thickness")
            self._formulas["base"] = f"z - {self.names['thickness']}"
        return self._between(upper, lower)

    def _between(self, upper: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if (wrong := lower > upper).any():
            raise self.table.error(wrong, "the interval's bottom is above its top. Correct it.")
        order = np.lexsort((-lower, -upper, self.wells))
        twice = (np.diff(upper[order]) == 0) & (np.diff(lower[order]) == 0)
        over = (upper[order][1:] > lower[order][:-1] + OVERLAP) & (np.diff(self.wells[order]) == 0)
        if (over := over & ~twice & (upper > lower)[order][1:]).any() and not self.table.is_exact:
            line = self.table.lines[order[over.argmax()]]
            raise self.table.error(
                np.arange(len(order)) == order[over.argmax() + 1],
                f"the interval overlaps that of line {line} in the same well. Correct one.",
            )
        return (upper + lower) / 2, upper - lower

    def _one_end(self, role: str, vertical: str | None) -> tuple[np.ndarray, np.ndarray]:
        """A list of tops, where each bed ends at the next; or likewise a list of bases."""
        kind, name = self._stated_kind(role, vertical), self.names[role]
        if kind is None:
            order = np.argsort(self.wells, kind="stable")
            steps = np.diff(self._whole(role)[order])[np.diff(self.wells[order]) == 0]
            if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
                raise self.table.question(
                    f"has {name!r} falling down its wells. Give "
                    f"{keyword('vertical', 'elevation')} if these are elevations, or "
                    f"{keyword('vertical', 'depth')}."
                )
            self._require_downward(role)
        own = self._upward(role, kind or "depth", "z" if role == "top" else "base")
        if "thickness" in self.found:
            self._formulas["z"] = f"base + {self.names['thickness']}"
            return self._between(own + self._whole("thickness"), own)
        order = np.lexsort((-own if role == "top" else own, self.wells))
        other = np.full(len(own), np.nan)
        follows = np.diff(self.wells[order]) == 0
        other[order[:-1][follows]] = own[order[1:][follows]]
        which, lacks = ("last", "base") if role == "top" else ("first", "top")
        self._formulas["base" if role == "top" else "z"] = (
            f"the {'next' if role == 'top' else 'previous'} {name}"
        )
        self.table.doubt(
            f"the {which} {name!r} of each well has no known {lacks}, so that bed is left out. "
            f"Add a column for the {lacks}s to keep it."
        )
        return (own + other) / 2, np.abs(own - other)

    def _kind_by_order(self, drop: np.ndarray) -> str:
        if np.count_nonzero(drop > 0) >= np.count_nonzero(drop < 0):
            return "depth"
        top, collar = self.found["top"], self.found.get("collar", self.found.get("z"))
        depths = is_like(".*(depth|from|md).*", self.names["top"]) or has_word(
            "m?bg[ls]", self.names["top"]
        )
        if depths or (collar is not None and np.nanmax(top) <= 0 < np.nanmax(np.abs(collar))):
            raise self.table.error(
                drop < 0,
                "the bottom is less than the top. Correct the depths, or give "
                f"{keyword('vertical', 'elevation')} if they are elevations, or "
                f"{keyword('vertical', 'height')} if they count up from the collar.",
                Undecided,
            )
        return "elevation"
