"""Checking a reading against its own numbers, for slips that no name can show."""

import numpy as np
from scipy.spatial import KDTree

from ...core.facies import quoted
from ...core.messages import keyword
from ...core.points import looks_like_degrees
from ...core.units import DEGREE, factor
from .collars import HIGHEST
from .levels import Levels
from .meanings import surface_of, zero_of
from .source import Lengths, Source

NEIGHBOURS = 6
# These are set by judgement. They pass every published table that the tests read, and catch a
# collar left at 0, one in feet among metres, and a lost digit.
RELIEF = 10  # metres by which a collar may differ from its neighbours even on a plain
SLOPE = 0.02  # and further metres for each metre to them
SCATTER = 10  # or so many times as much as the neighbours differ among themselves
STRAY = 50  # a well is astray at this many times the usual distance from the middle of the wells
HIGHEST_METRES = 8900


def check_plausible(logs: Source, levels: Levels, x: Lengths, y: Lengths) -> None:
    table = logs.table
    if x.unit is None and looks_like_degrees(y.values, x.values):
        table.doubt(
            f"{x.column.name!r} and {y.column.name!r} look like degrees. If they are, project "
            f"them, for instance to UTM; if not, give their {keyword('units')}."
        )
    first = np.unique(levels.wells, return_index=True)[1]
    places = np.column_stack([each[first] for each in levels.plan])

    def named(wells: np.ndarray) -> str:
        rows = first[wells]
        if (logs.wells[rows] >= 0).all():
            return quoted([logs.names[at] for at in logs.wells[rows]], 5)
        return f"the well of line {table.lines[rows[0]]}"

    if len(places) > 2:
        apart = np.hypot(*(places - np.median(places, axis=0)).T)
        usual = np.quantile(apart[apart > 0], 0.75, method="lower") if apart.any() else 0
        if (astray := apart > STRAY * usual).any():
            table.doubt(
                f"{named(astray)} lies {apart[astray][0]:.3g} from the other wells. Check its "
                "coordinates for a swap or a lost digit."
            )
    if (collar := levels.collar) is None:
        return
    name, heights = collar.column.name, collar.values[first]
    if np.abs(heights).max() > (HIGHEST_METRES if levels.unit == "m" else HIGHEST):
        table.doubt(
            f"{name!r} reaches {heights.max():g}, which is no collar. Check {keyword('collar')}."
        )
    elif len(places) > 1:
        metres = factor(levels.unit, "m")
        across = 111_000 if x.unit == DEGREE else metres  # a degree along a meridian
        odd, expected = _odd_collars(places * across, heights * metres)
        if odd.any():
            table.doubt(
                f"the collar of {named(odd)} is at {heights[odd][0]:.6g}, but its neighbours are "
                f"near {expected[odd][0] / metres:.6g}. Check it for another unit or a slip."
            )
    own, zero = surface_of(name), zero_of(levels.depth_name)
    if "collar" in levels.asked:
        return
    if collar.column.is_guess:
        table.doubt(
            f"depths are taken to count from {name!r}. Give {keyword('collar')} or "
            f"{keyword('ignore')} to settle that."
        )
    elif own and zero and own != zero:
        table.doubt(
            f"{levels.depth_name!r} counts from the {zero}, but the only collar is {name!r}, and "
            f"that is used. Give {keyword('collar')} to accept it."
        )
    elif own == "rig":
        _check_rig_above_ground(logs, levels, collar)


def _odd_collars(places: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give which collars are far from those of their neighbours, and the neighbours' median."""
    distances, near = KDTree(places).query(places, range(2, min(NEIGHBOURS + 1, len(places)) + 1))
    expected = np.median(heights[near], axis=1)
    scatter = np.median(np.abs(heights[near] - expected[:, None]), axis=1)
    if len(places) > NEIGHBOURS:  # in rough country, a few neighbours may agree by chance
        scatter = np.maximum(scatter, np.median(np.abs(heights - expected)))
    distance = np.median(distances, axis=1)
    # A single neighbour shows no relief, so only a cliff is then too steep.
    slack = RELIEF + (SLOPE if len(places) > 2 else 1) * distance
    return np.abs(heights - expected) > np.maximum(slack, SCATTER * scatter), expected


def _check_rig_above_ground(logs: Source, levels: Levels, collar: Lengths) -> None:
    """A kelly bushing below the ground is a height above it, and no elevation."""
    source, rows = logs.collars or (logs, slice(None))
    for column in source.table.spare([collar.column]):
        if surface_of(column.name) == "ground" and column.kind == "numbers":
            ground = source.table.rough_numbers(column)[rows]
            ground = ground * factor(source.unit_of(column), levels.unit)
            if (collar.values < ground).any():
                logs.table.doubt(
                    f"depths count from {collar.column.name!r}, which is below {column.name!r}. If "
                    f"it is a height above the ground, add the two; or give {keyword('collar')}."
                )
