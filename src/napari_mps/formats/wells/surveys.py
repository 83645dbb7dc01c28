"""The stations of a deviation survey, read from a table and checked."""

from dataclasses import dataclass

import numpy as np

from ...core.checks import counted
from ...core.messages import keyword
from ...core.units import factor
from ...geometry.well_paths import DOWN, WellPath, directions_of, doglegs
from .meanings import DIP, has_word, unit_of
from .survey_columns import has_angles, has_positions, is_magnetic
from .table import MARKERS, Column, Table, varies

ANGLES = ("from vertical", "positive down", "negative down")
UPRIGHT = 5  # Up to so many degrees from the vertical, drillers call a hole vertical.
# The sharpest wells, those of short radius, turn by about 1 degree a metre. Smaller turns than the
# second number may be the noise of closely spaced stations, and no arc joins opposite directions.
MOST_DEGREES_A_METRE, LEAST_DOGLEG, MOST_DOGLEG = 1.5, 10, 150
SAME_PLACE = 1.0  # Two files may differ about a collar by so many metres or feet, through rounding.
NEAR_COLLAR = 30  # A station within so many metres tells the direction in which a hole starts.
MOST_BULGE = 2  # Rounded positions alone can suggest a bend of up to about so many metres.
MOST_MISCLOSURE = 0.05  # Positions may stray from the angles' path by this share of its length.


@dataclass
class Survey:
    """The stations of one well. Lengths are in ``unit``, or else in that of the logs' depths."""

    table: Table
    rows: np.ndarray
    name: str
    md: np.ndarray
    directions: np.ndarray | None
    positions: np.ndarray  # (station, axis), and NaN where none are reported
    is_step: tuple[bool, ...]  # for each axis, whether they are known to count from the collar
    unit: str | None
    is_dip: bool

    @property
    def title(self) -> str:
        return f"the survey of {self.name!r}" if self.name else "the survey"

    def refuse(self, wrong: np.ndarray, cause: str) -> None:
        """Raise an error at the first of some stations."""
        if wrong.any():
            at = np.arange(len(self.table)) == self.rows[wrong.argmax()]
            raise self.table.error(at, f"{self.title} {cause}")

    def head(self) -> np.ndarray:
        """Give the collar that the positions imply, with NaN where they do not."""
        return np.where(self.is_step, np.nan, self.positions[0] - self.md[0] * DOWN)

    def path(self, collar: np.ndarray, scale: float, metres: float) -> WellPath:
        """Hang the survey from a collar. ``scale`` converts it to a unit of so many ``metres``."""
        md, reported, directions = self.md * scale, self.positions * scale, self.directions
        if directions is not None:
            turns = np.degrees(doglegs(directions))
            sharp = turns > np.maximum(MOST_DEGREES_A_METRE * np.diff(md) * metres, LEAST_DOGLEG)
            if (wrong := sharp | (turns > MOST_DOGLEG)).any():
                at = wrong.argmax()
                self.refuse(
                    np.append(False, wrong),
                    f"has an impossible dogleg: it turns by {turns[at]:.0f}° within "
                    f"{np.diff(self.md)[at]:.4g} along the hole. Correct the station, or remove "
                    "it.",
                )
        for axis, first in enumerate(reported[0]):
            reach = md[0] + SAME_PLACE
            if self.is_step[axis] or (abs(first - collar[axis]) > reach >= abs(first)):
                reported[:, axis] += collar[axis]
            elif abs(first - collar[axis]) > reach:
                self.table.doubt(
                    f"{self.title} starts {abs(first - collar[axis]):.4g} from the well's collar "
                    f"along {'zyx'[axis]}, and is moved to it. Check the two."
                )
                reported[:, axis] += collar[axis] - first + md[0] * DOWN[axis]
        chords = np.linalg.norm(np.nan_to_num(np.diff(reported, axis=0)), axis=1)
        self.refuse(
            np.append(False, chords > 1.02 * np.diff(md) + SAME_PLACE),
            "moves further than its measured depth grows. Check its positions and "
            f"{keyword('units')}.",
        )
        # An arc that is longer than its chord by d bulges from it by the root of 3 d chord / 8.
        bulge = np.sqrt(3 / 8 * np.max(chords * (np.diff(md) - chords), initial=0))
        if directions is None and bulge * metres > MOST_BULGE:
            self.table.doubt(
                f"{self.title} has no angles, so its positions are joined by straight lines, which "
                f"may be {bulge:.2g} off. Add its inclination and azimuth."
            )
        if md[0] > 0:
            md, reported = np.append(0, md), np.vstack([collar, reported])
            reported[0, np.isnan(reported[1])] = np.nan
            if directions is not None:
                directions = np.vstack([self._start(md[1] * metres), directions])
        path = WellPath(collar, md, directions, reported)
        apart = np.linalg.norm(np.nan_to_num(reported - path.by_angles(md)), axis=1)
        if directions is not None and apart[-1] - apart[:2].max() > MOST_MISCLOSURE * md[-1]:
            self.table.doubt(
                f"the positions in {self.title} lie up to {apart.max():.3g} from the path that its "
                f"angles give. The positions are used. Check {keyword('angles')}."
            )
        return path

    def _start(self, metres_down: float) -> np.ndarray:
        """Give the direction at a collar that has no station. Oil wells start straight down."""
        assert self.directions is not None
        first = self.directions[0]
        if self.is_dip or metres_down < NEAR_COLLAR or len(self.md) == 1:
            return first
        if -first[0] < np.cos(np.radians(UPRIGHT)) and np.isnan(self.positions[0]).any():
            self.table.doubt(
                f"{self.title} begins at {self.md[0]:g}, where the well leans already. It is taken "
                "to bend evenly from the vertical above that, which may be far off. Give the "
                f"whole survey as {keyword('surveys')}."
            )
        return DOWN


def surveys_in(
    table: Table, roles: dict[str, int], wells: np.ndarray, names: list[str], angles: str | None,
    md: np.ndarray | None = None,
) -> tuple[dict[str, Survey], str]:  # fmt: skip
    """Give the survey of each well by its name, and how the table was read.

    ``md`` is given for a table of logs or collars that has angles too. Its rows need no order.
    """
    columns = {role: table.columns[at] for role, at in roles.items()}
    table.note_marks(columns.values())
    units = {role: _unit(table, column) for role, column in columns.items()}
    positions, is_step = np.full((len(table), 3), np.nan), [False] * 3
    said, unit, is_own = [], None, md is not None
    if md is None:
        used = _position_roles(table, columns, wells) if has_positions(roles) else []
        unit = next(filter(None, (units[role] for role in [*used[::-1], "md"])), None)
        depth_unit = units["md"] or (units[used[0]] if used else None)
        md = _numbers(table, columns["md"]) * factor(depth_unit, unit)
        for axis, role in enumerate(used):
            own = units[role] or (depth_unit if axis == 0 else None)
            positions[:, axis] = _numbers(table, columns[role]) * factor(own, unit)
            is_step[axis] = role in ("dx", "dy", "tvd")
        steps = np.nan_to_num(np.diff(positions[:, 0]) * np.diff(md))[np.diff(wells) == 0]
        if used and (used[0] != "z" or steps.sum() > 0):
            positions[:, 0] *= -1 if steps.sum() >= 0 else 1
        said = [columns[role].name for role in ["md", *used[::-1]]]
    directions, is_dip = None, False
    if has_angles(roles):
        directions, angles = _directions(table, columns, md, angles)
        is_dip = angles != ANGLES[0]
        said += [f"{columns['lean'].name} ({angles})", columns["azimuth"].name]
    elif not said[1:]:
        raise table.question("has positions that never change, and no inclination and azimuth.")
    known = ~np.isnan(md) & ~np.isnan(positions if directions is None else directions).any(axis=1)
    found, order = {}, np.flatnonzero(known)[np.argsort(wells[known], kind="stable")]
    for rows in np.split(order, np.flatnonzero(np.diff(wells[order])) + 1) if len(order) else ():
        rows = rows[np.unique(md[rows], return_index=True)[1]] if is_own else rows
        name = [*names, ""][wells[rows[0]]]
        same = np.diff(
            np.column_stack([md, np.nan_to_num(positions if directions is None else directions)])[
                rows
            ],
            axis=0,
        )
        rows = rows[np.append(True, same.any(axis=1))]
        own_directions = None if directions is None else directions[rows]
        survey = Survey(
            table,
            rows,
            name,
            md[rows],
            own_directions,
            positions[rows],
            tuple(is_step),
            unit,
            is_dip,
        )
        survey.refuse(
            np.append(survey.md[0] < 0 and not is_own, np.diff(survey.md) <= 0),
            "runs backwards: its measured depth must grow from 0 at each station. Sort it by "
            "depth, or correct the station.",
        )
        found[name] = survey
    return found, ", ".join(said)


def _unit(table: Table, column: Column) -> str | None:
    return unit_of(f"x ({column.unit})") or unit_of(column.name) or table.usual_unit


def _numbers(table: Table, column: Column) -> np.ndarray:
    values = table.numbers(column)
    return np.where(np.isin(values, MARKERS), np.nan, values)


def _position_roles(table: Table, columns: dict[str, Column], wells: np.ndarray) -> list[str]:
    """Give the roles of z, y and x; or none, if the rows only repeat each well's collar."""
    vertical = [role for role in ("z", "tvdss", "tvd") if role in columns]
    vertical = [role for role in vertical if varies(table.rough_numbers(columns[role]), wells)]
    plans = [pair for pair in (["y", "x"], ["dy", "dx"]) if columns.keys() >= set(pair)]
    moving = [p for p in plans if any(varies(table.rough_numbers(columns[r]), wells) for r in p)]
    if plans[0] == ["dy", "dx"] and "tvd" in columns:  # steps need no second station
        return ["tvd", *plans[0]]
    if "lean" in columns and "azimuth" in columns and not moving:
        is_upright = np.isin(np.abs(table.rough_numbers(columns["lean"])), (0, 90)).all()
        plans = plans if is_upright else []
    return [vertical[0], *(moving or plans)[0]] if vertical and plans else []


def _degrees(table: Table, column: Column) -> np.ndarray:
    values = _numbers(table, column)
    if has_word("rad(ians?)?", column.label):
        return np.degrees(values)
    return values * 0.9 if has_word("gon", column.label) else values


def _directions(
    table: Table, columns: dict[str, Column], md: np.ndarray, angles: str | None
) -> tuple[np.ndarray, str]:
    """Give the direction at each row, and from where its angle was taken to count."""
    lean, azimuth = (_degrees(table, columns[role]) for role in ("lean", "azimuth"))
    name = columns["lean"].name
    angles = angles or _convention(table, name, lean, md)
    inclination = {ANGLES[0]: lean, ANGLES[1]: 90 - lean, ANGLES[2]: 90 + lean}[angles]
    if (wrong := (inclination < -UPRIGHT) | (inclination > 180) | (np.abs(azimuth) > 720)).any():
        raise table.error(
            wrong,
            f"{name!r} or {columns['azimuth'].name!r} holds no angle that a well can have, if it "
            f"counts {angles}. Correct it, or give {keyword('angles')}.",
        )
    if (wrong := np.isnan(azimuth) & (inclination > UPRIGHT)).any():
        raise table.error(wrong, "the well leans, but has no azimuth. Fill it in.")
    stated = " ".join(columns[role].label for role in ("lean", "azimuth"))
    is_small = len(lean) > 2 and np.nanmax(lean, initial=0) < np.pi and np.nansum(azimuth % 1) > 0
    is_small = is_small and np.nanmax(np.abs(azimuth)) < 2 * np.pi and "°" not in stated
    if has_word("grads?", stated) or (is_small and not has_word("deg(rees?)?|rad(ians?)?", stated)):
        table.doubt(
            f"{name!r} and its azimuth are read in degrees. If they are not, put (gon) or (rad) "
            "into their headings; if they are, (deg)."
        )
    if is_magnetic(columns["azimuth"].label):
        table.doubt(
            f"{columns['azimuth'].name!r} counts from magnetic north, but is used as if from grid "
            "north. Add the declination to it first."
        )
    return directions_of(
        np.where(np.isnan(azimuth), 0 * lean, inclination), np.nan_to_num(azimuth)
    ), angles


def _convention(table: Table, name: str, lean: np.ndarray, md: np.ndarray) -> str:
    """A dip counts from the horizontal, and most holes go down. An inclination counts from the
    vertical, unless it is negative: then it is a dip by another name.
    """
    at_collars = np.abs(lean[(md < NEAR_COLLAR) & ~np.isnan(lean)])
    negative, positive = int((lean < 0).sum()), int((lean > 0).sum())
    if not has_word(DIP, name) and not (lean < -UPRIGHT).any():
        if len(at_collars) and np.median(at_collars) > 45:
            table.doubt(
                f"{name!r} is read from the vertical, so the wells start nearer to horizontal. If "
                f"it is a dip, give {keyword('angles', ANGLES[1])}; if not, {ANGLES[0]!r}."
            )
        return ANGLES[0]
    found = ANGLES[1] if positive > negative else ANGLES[2]
    if negative and positive:
        table.doubt(
            f"{name!r} has both signs. It is read as {found}, so that "
            f"{counted(min(negative, positive), 'station')} point up. Give {keyword('angles')} to "
            "settle that."
        )
    elif (at_collars < 2 * UPRIGHT).any():
        table.doubt(
            f"{name!r} is read from the horizontal, so a well starts nearly level. If 0 is "
            f"vertical, give {keyword('angles', ANGLES[0])}; if not, {found!r}."
        )
    return found
