"""The path of a deviated well, by minimum curvature.

Between two stations the well is the circular arc that has their two directions (Sawaryn and
Thorogood 2005, A compendium of directional calculations based on the minimum curvature method).
"""

from dataclasses import dataclass

import numpy as np

from .upscaling import on_curve

DOWN = np.array([-1.0, 0.0, 0.0])
TOLERANCE = 0.25  # metres or feet by which an interval's curve may stray from the well's path
MOST_HALVINGS = 10


def directions_of(inclination: np.ndarray, azimuth: np.ndarray) -> np.ndarray:
    """Give unit steps (z, y, x), for degrees from straight down and clockwise from north."""
    lean, bearing = np.radians(inclination), np.radians(azimuth)
    steps = [-np.cos(lean), np.sin(lean) * np.cos(bearing), np.sin(lean) * np.sin(bearing)]
    return np.column_stack(steps).round(15)


def doglegs(directions: np.ndarray) -> np.ndarray:
    """Give the radians between each direction and the next."""
    return 2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(directions, axis=0), axis=1) / 2, 1))


def minimum_curvature(stations: np.ndarray, directions: np.ndarray, md: np.ndarray) -> np.ndarray:
    """Give the steps from the first station to some measured depths.

    Beyond its first and last stations the well runs straight.
    """
    lengths = np.append(np.diff(stations), 1.0)
    angles = np.maximum(np.append(doglegs(directions), 0.0), 1e-9)
    following = np.vstack([directions[1:], directions[-1:]])

    def along(arc: np.ndarray, distance: np.ndarray) -> np.ndarray:
        whole, half = angles[arc], angles[arc] * distance / lengths[arc] / 2
        size = 2 * lengths[arc] * np.sin(half) / whole / np.sin(whole)
        first, second = size * np.sin(whole - half), size * np.sin(half)
        return first[:, None] * directions[arc] + second[:, None] * following[arc]

    starts = np.cumsum(along(np.arange(len(stations)), lengths), axis=0)
    starts = np.vstack([np.zeros(3), starts[:-1]])
    arc = np.maximum(np.searchsorted(stations, md, "right") - 1, 0)
    above = np.minimum(md - stations[0], 0)
    return starts[arc] + along(arc, md - stations[arc] - above) + np.outer(above, directions[0])


@dataclass
class WellPath:
    """A well from its collar. ``stations`` are measured depths, and start at 0."""

    collar: np.ndarray
    stations: np.ndarray
    directions: np.ndarray | None
    reported: np.ndarray  # (station, axis): positions that the survey states, or NaN

    def by_angles(self, md: np.ndarray) -> np.ndarray:
        if self.directions is None:
            return self.collar + np.outer(md, DOWN)
        return self.collar + minimum_curvature(self.stations, self.directions, md)

    def at(self, md: np.ndarray) -> np.ndarray:
        """Give the positions at some measured depths. They pass through the reported ones."""
        found, misses = self.by_angles(md), self.reported - self.by_angles(self.stations)
        for axis, own in enumerate(misses.T):
            stations, own = self.stations[~np.isnan(own)], own[~np.isnan(own)]
            if len(own):
                found[:, axis] += np.interp(md, stations, own)
            if len(own) > 1 and self.directions is None:  # it goes on as its last stretch does
                slope = (own[-1] - own[-2]) / (stations[-1] - stations[-2])
                found[:, axis] += slope * np.maximum(md - stations[-1], 0)
        return found

    def intervals(self, tops: np.ndarray, bases: np.ndarray) -> tuple[np.ndarray, ...]:
        """Give the row that each piece comes from, its middle, and its ``Points.ends``.

        An interval is one piece, unless the well bends in it more than one curve can follow.
        """
        rows = np.arange(len(tops))
        for turn in range(MOST_HALVINGS + 1):
            middles, halves = (tops + bases) / 2, (bases - tops) / 2
            places = self.at(middles)
            ends = np.stack([self.at(tops) - places, self.at(bases) - places], axis=1)
            strays = np.zeros(len(rows), bool)
            for share in (-0.75, -0.4, 0.4, 0.75):
                curve = places + on_curve(ends, np.full(len(rows), share))
                strays |= (
                    np.linalg.norm(self.at(middles + share * halves) - curve, axis=1) > TOLERANCE
                )
            if not strays.any() or turn == MOST_HALVINGS:
                break
            which = np.repeat(np.arange(len(rows)), 1 + strays)
            is_second = np.append(False, np.diff(which) == 0)
            tops = np.where(is_second, middles[which], tops[which])
            bases = np.where(strays[which] & ~is_second, middles[which], bases[which])
            rows = rows[which]
        return rows, places, ends.round(9)
