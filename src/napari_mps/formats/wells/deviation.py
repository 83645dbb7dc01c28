"""Moving the rows of a log from below the collar onto the well's surveyed path."""

import re
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ...core.facies import find_name, quoted
from ...core.messages import keyword
from ...core.units import DEGREE, FEET, factor
from ...geometry.well_paths import WellPath
from .excel import cell_text
from .levels import Levels
from .meanings import DIP, has_word, is_angle, is_like, unit_of
from .roles import roles_of, well_column
from .source import Lengths, Source
from .survey_columns import MEASURED, has_angles, is_survey_head, survey_columns
from .surveys import NEAR_COLLAR, Survey, surveys_in
from .table import Column, Table, varies
from .words import spellings

SURVEY_SHEET = re.compile("(?i)surv|devi|incl|traj|path|direct|^HORN$")
BEYOND = 0.25  # A log may go on below its survey by this share of the survey, with no warning.


class Track(NamedTuple):
    """The points of a log along its wells. A long interval in a bend gives several."""

    rows: np.ndarray
    coords: np.ndarray
    ends: np.ndarray | None


def is_survey_sheet(table: Table) -> bool:
    """A sheet of dips and azimuths may also be one of beds or fractures, so its name must tell."""
    if not len(table) or table.is_ignored or not is_survey_head(table.names):
        return False
    roles = survey_columns(table.names)
    is_inclination = "lean" in roles and not has_word(DIP, table.names[roles["lean"]])
    return bool(SURVEY_SHEET.search(table.sheet)) or (is_inclination and "x" not in roles)


def _roles(table: Table) -> dict[str, int]:
    """A LAS curve's description may show that its angle is not the hole's."""
    roles = survey_columns(["" if c.is_ignored or c.in_header else c.name for c in table.columns])
    return {
        role: at
        for role, at in roles.items()
        if table.columns[at].kind == "numbers"
        and (role != "lean" or is_angle(table.columns[at].label))
    }


def _is_placed(logs: Source) -> bool:
    """Tell whether the rows have positions of their own, and not those of their collars."""
    plan = [logs.roles[role] for role in "xy" if role in logs.roles]
    if logs.names or len(plan) < 2:
        return any(map(logs.varies, plan))
    places = len(np.unique(plan[0].which * len(plan[1].words) + plan[1].which))
    return places > max(len(logs.table) / 2, 1)


class Deviation:
    """The surveys of some wells: from tables of their own, or from the logs' or collars' angles."""

    def __init__(self, tables: list[Table], angles: str | None) -> None:
        self.angles, self.said = angles, list[str]()
        self.surveys: dict[str, Survey] = {}
        # AGS4 lists only the holes that are inclined.
        self._is_listed = not all(table.sheet == "HORN" for table in tables)
        self._is_one_of_several = False
        self._own: list[tuple[Source, dict[str, int]]] = []
        for table in tables:
            roles = _roles(table)
            if not is_survey_head([table.names[at] for at in roles.values()]):
                for at in survey_columns(table.names).values():
                    table.numbers(table.columns[at])  # which names a cell that is no number
                raise table.question(
                    "is no survey, which needs a measured depth, and either an inclination or dip "
                    "with an azimuth, or a position."
                )
            column = well_column(table, roles_of(table, {}, True, only=["well"]))
            names, wells = spellings(column, alike=str) if column else ([], np.full(len(table), -1))
            wells = wells[np.maximum.accumulate(np.where(wells < 0, 0, np.arange(len(wells))))]
            if not names and len(tables) > 1:
                names, wells = [table.sheet or table.path.stem], wells + 1
            found, said = surveys_in(table, roles, wells, names, angles)
            if twice := found.keys() & self.surveys.keys():
                raise table.question(f"has a second survey of {quoted(twice)}. Keep one.")
            self.surveys |= found
            self.said += [
                said if len(tables) > 1 else f"{said} of {table.sheet or table.path.name}"
            ]

    def for_one_file(self, of_several: bool) -> "Deviation":
        """Give a copy for one file of logs, which may add its own angles."""
        own = copy(self)
        own.said, own._own, own._is_one_of_several = list(self.said), [], of_several
        return own

    def _survey_of(self, name: str, count: int) -> Survey | None:
        """Give the survey of one of so many wells."""
        if count == 1 == len(self.surveys) and not (name and next(iter(self.surveys))):
            return next(iter(self.surveys.values()))
        same = find_name(name, self.surveys)
        return None if same is None else self.surveys[same]

    def prepare(self, logs: Source) -> None:
        """Find any angles among the logs and collars, and complete the roles of the logs."""
        if "" in self.surveys and (len(logs.names) > 1 or self._is_one_of_several):
            raise self.surveys[""].table.question("has no column of well names. Add one.")
        is_placed = _is_placed(logs)
        for source in [] if is_placed else [logs, *([logs.collars[0]] if logs.collars else [])]:
            if source.table.is_complete or not has_angles(roles := _roles(source.table)):
                continue
            lean, azimuth = (source.table.columns[roles[role]] for role in ("lean", "azimuth"))
            # A dip that changes down a log is more often that of the beds.
            if self.angles or not (has_word(DIP, lean.name) and source.varies(lean)):
                self._own.append((source, {role: roles[role] for role in ("lean", "azimuth")}))
                source.roles |= {"lean": lean, "azimuth": azimuth}
        if is_placed or not (self.surveys or self._own):
            return
        measured = [c for c in logs.table.spare([]) if is_like(f"{MEASURED[0]}|dept", c.name)]
        if not measured and "depth" in logs.roles and "tvdss" in logs.roles:
            measured = [logs.roles["depth"]]
        if measured and logs.given.get("depth") is None and "top" not in logs.roles:
            for role in ("tvdss", "z"):
                if role in logs.roles and logs.varies(logs.roles[role]) and not self.surveys:
                    return  # the log states its own z, which the angles could only make worse
            logs.roles.pop("tvdss", None)
            logs.roles["depth"] = measured[0]
        self._give_collars(logs)

    def _give_collars(self, logs: Source) -> None:
        """Take from the surveys' positions what the logs and collars lack."""
        names = logs.names or [""]
        found = [self._survey_of(name, len(names)) for name in names]
        heads = np.array([each.head() if each else np.full(3, np.nan) for each in found])
        for axis, role in enumerate(("collar", "y", "x")):
            has_own = logs.lengths(role) or (role == "collar" and "z" in logs.roles)
            if has_own or np.isnan(heads[:, axis]).all():
                continue
            if np.isnan(heads[:, axis]).any():
                lost = quoted(np.array(names)[np.isnan(heads[:, axis])])
                raise logs.table.question(f"has a log but no collar for {lost}. Add its survey.")
            units = [each.unit for each in found if each]
            values = heads[:, axis] * [factor(unit, units[0]) for unit in units]
            words = [*map(cell_text, values.tolist())]
            title = f"{'ZYX'[axis]} of the survey"
            logs.roles[role] = Column(title, words, np.maximum(logs.wells, 0), units[0] or "")

    def track(self, logs: Source, levels: Levels, x: Lengths, y: Lengths) -> Track | None:
        """Give the places of the rows along the wells, or None if no survey applies."""
        if not (self.surveys or self._own):
            return None
        is_vertical_depth = has_word(r"\w*tvd\w*|vertical", levels.depth_name)
        if not levels.is_along_hole or levels.deviates or is_vertical_depth:
            if self.surveys and not levels.deviates:
                raise logs.table.question(
                    f"needs depths along the hole for its survey. Give {keyword('depth')}, or "
                    f"{keyword('top')} and {keyword('bottom')}."
                )
            if self.surveys:
                logs.table.doubt("its rows have their own positions, so the survey is not used.")
            for source, _ in self._own:
                del source.roles["lean"], source.roles["azimuth"]
            return None
        assert levels.points_z is not None
        collars = np.zeros(len(x.values)) if levels.collar is None else levels.collar.values
        md, thickness = collars - levels.points_z, levels.thickness
        own = self._own_surveys(logs, levels, md)
        order = np.flatnonzero(~np.isnan(md))
        order = order[np.argsort(levels.wells[order], kind="stable")]
        groups = np.split(order, np.flatnonzero(np.diff(levels.wells[order])) + 1)
        parts, lacking = list[Any](), []
        for rows in groups:
            name, first = [*logs.names, ""][logs.wells[rows[0]]], rows[0]
            survey = self._survey_of(name, len(groups)) or own.get(str(levels.wells[first]))
            collar = np.array([collars[first], y.values[first], x.values[first]])
            if survey is None:
                lacking.append(name)
                path = WellPath(collar, np.zeros(1), None, np.full((1, 3), np.nan))
            else:
                path = self._path(survey, collar, levels, x, md[rows].max())
            if thickness is None:
                parts.append((rows, path.at(md[rows]), np.zeros((len(rows), 2, 3))))
            else:
                half = thickness[rows] / 2
                which, *places = path.intervals(md[rows] - half, md[rows] + half)
                parts.append((rows[which], *places))
        if self.surveys and lacking and self._is_listed:
            if len(lacking) == len(groups) and not self._is_one_of_several:
                raise logs.table.question(
                    f"has the wells {quoted(lacking, 5)}, but the surveys are of "
                    f"{quoted(self.surveys, 5)}. Give them the same names."
                )
            logs.table.doubt(f"there is no survey of {quoted(lacking, 5)}, read as vertical.")
        rows, coords, ends = map(np.concatenate, zip(*parts, strict=True))
        back, levels.deviates = np.argsort(rows, kind="stable"), True
        return Track(rows[back], coords[back], None if thickness is None else ends[back])

    def _own_surveys(self, logs: Source, levels: Levels, md: np.ndarray) -> dict[str, Survey]:
        """Give the surveys from the angles of the logs or the collars, by the well's number."""
        found: dict[str, Survey] = {}
        for source, roles in reversed(self._own):
            wells, stations = levels.wells, md
            if source is not logs and logs.collars:
                wells = np.full(len(source.table), -1)
                wells[logs.collars[1]] = levels.wells
                stations = np.where(wells < 0, np.nan, 0.0)
            elif not varies(source.table.rough_numbers(source.roles["lean"]), wells):
                is_straight = not varies(source.table.rough_numbers(source.roles["azimuth"]), wells)
                stations = 0 * md if is_straight and not source.table.stated else md
            numbers = [*map(str, range(levels.wells.max() + 1))]
            own, said = surveys_in(source.table, roles, wells, numbers, self.angles, stations)
            for survey in own.values():
                survey.name, survey.unit = (
                    [*logs.names, ""][min(int(survey.name), len(logs.names))],
                    levels.unit,
                )
            found |= own
            self.said.append(said)
        return found

    def _path(
        self, survey: Survey, collar: np.ndarray, levels: Levels, x: Lengths, deepest: float
    ) -> WellPath:
        if x.unit == DEGREE:
            raise levels.table.question(
                "has deviated wells in degrees. Project the collars first, for instance to UTM."
            )
        scale = factor(survey.unit or levels.depth_unit, levels.unit or "m")
        in_feet = survey.unit in FEET or any(unit_of(n) in FEET for n in survey.table.names)
        if in_feet and levels.unit not in FEET and not levels.states_depth_unit:
            levels.table.doubt(
                f"its depths state no unit, and are read in {levels.unit or 'm'}, but its survey "
                f"is in feet. Give {keyword('units')}."
            )
        path = survey.path(collar, scale, factor(levels.unit, "m"))
        last = path.stations[-1]
        if len(survey.md) > 1 and deepest > max((1 + BEYOND) * last, last + NEAR_COLLAR):
            survey.table.doubt(
                f"{survey.title} ends at {last:.5g}, and the log at {deepest:.5g}. The well is "
                "taken to go straight on. Check the units of both."
            )
        return path
