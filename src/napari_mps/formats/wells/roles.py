"""Which column of a table plays which role."""

from collections.abc import Iterable, Mapping
from numbers import Integral

import numpy as np

from ...core.facies import folded, quoted
from ...core.messages import keyword
from .meanings import (
    FACIES,
    LABELS,
    MAYBE_WELL,
    NAMES,
    UNNAMED,
    has_word,
    is_angle,
    is_like,
    is_vertical,
    may_be_collar,
    named_for,
)
from .table import Column, Table, varies

Given = Mapping[str, str | int | None]  # the user's choice for some roles
Roles = dict[str, Column]
VERTICAL = ("z", "tvdss", "depth", "top", "bottom", "thickness", "collar")
ARGUMENTS = {"tvdss": "depth", "thickness": "bottom"}  # that settle a role without one of its own


def columns_called(names: list[str], wanted: str | int) -> list[int]:
    """By name, or by number from 0."""
    if not isinstance(wanted, str | Integral) or isinstance(wanted, bool):
        raise ValueError(f"A column is given by its name, or its number from 0, not {wanted!r}.")
    if isinstance(wanted, str):
        for alike in (str, str.lower, folded):
            if found := [at for at, name in enumerate(names) if alike(name) == alike(wanted)]:
                return found
    number = int(wanted) if str(wanted).removeprefix("-").isdecimal() else len(names)
    return [number % len(names)] if -len(names) <= number < len(names) else []


def found_for(role: str, names: list[str], given: Given) -> list[int]:
    wanted = given.get(role)
    return named_for(role, names) if wanted is None else columns_called(names, wanted)


def is_head(names: list[str], given: Given) -> bool:
    """Whether a row names coordinates, or a well and a depth."""
    named = {role: name for role, name in given.items() if not str(name).lstrip("-").isdecimal()}
    x, y, well, *levels = (
        found_for(role, names, named) for role in ("x", "y", "well", "top", "depth", "tvdss", "z")
    )
    return bool((x and y and x != y) or (well and any(levels) and len(names) > 2))


def roles_of(
    table: Table, given: Given, lenient: bool = False, only: Iterable[str] = NAMES
) -> Roles:
    """With ``lenient``, what is given may be in another table. ``only`` are the roles to guess."""
    names, roles = table.names, {}
    for role, wanted in given.items():
        found = [] if wanted is None else columns_called(names, wanted)
        if role in table.stated and folded(wanted) == role and not found:
            found = [table.columns.index(table.stated[role])]
        if len(found) > 1:  # a curve comes before a header item of the same name
            found = [at for at in found if not table.columns[at].in_header] or found[:1]
        if len(found) == 1:
            roles[role] = found[0]
        elif wanted is not None and (found or not lenient):
            raise table.question(f"needs one column for {keyword(role, wanted)}.")
    for role, column in table.stated.items():
        if (at := table.columns.index(column)) not in roles.values() and not column.is_ignored:
            roles.setdefault(role, at)
    taken = set(roles.values()) | {
        at for at, column in enumerate(table.columns) if column.in_header or column.is_ignored
    }
    free = ["" if at in taken else name for at, name in enumerate(names)]
    # A map of tops, or of elevations, has no depths of its own.
    is_map = "value" in roles and is_vertical(names[roles["value"]])
    is_map = is_map and table.columns[roles["value"]].kind != "words"
    for role in () if table.is_complete and table.stated else only:
        if role in roles or (is_map and role in VERTICAL and role != "z"):
            continue
        found = named_for(role, free)
        if role == "z" and "x" in roles:  # Survey_Z goes with Survey_X, and not with Planned_X
            others = named_for("x", free)
            beside_x = ["" if at in others else name for at, name in enumerate(free)]
            found = named_for(role, [*beside_x, names[roles["x"]]])
        if role not in ("x", "y"):
            found = [at for at in found if _may_be(role, table.columns[at])]
        if len(found) > 1 and role in ("x", "y", *VERTICAL[:5]):
            choices = quoted(names[at] for at in found)
            raise table.question(
                f"needs one column for {keyword(ARGUMENTS.get(role, role))}, of {choices}."
            )
        if found:
            roles[role] = found[0]
            free[found[0]] = ""
    if {"x", "y"} <= roles.keys() and given.get("x") is None and given.get("y") is None:
        x, y = names[roles["x"]], names[roles["y"]]
        if has_word("north(ing)?|hochwert", x) and has_word("east(ing)?|rechtswert", y):
            roles["x"], roles["y"] = roles["y"], roles["x"]  # surveyors' X points north
    if not roles.keys() & {"x", "y"} and all(is_like(UNNAMED, name) for name in names):
        roles = _by_position(table, roles)
    if not roles.keys() & {"top", "bottom"}:
        roles.pop("thickness", None)
    return {role: table.columns[at] for role, at in roles.items()}


def _may_be(role: str, column: Column) -> bool:
    return column.kind != "empty" and (role == "well" or column.kind == "numbers")


def _by_position(table: Table, roles: dict[str, int]) -> dict[str, int]:
    """Three columns of bare numbers could as well be a grid, or lack the value."""
    free = [at for at in range(len(table.names)) if at not in roles.values()]
    wanted = [role for role in ("x", "y", "z", "value") if role not in roles]
    if len(free) == len(wanted) - 1 and "z" in wanted and (table.headed or roles):
        wanted.remove("z")
    return roles | dict(zip(wanted, free, strict=True)) if len(free) == len(wanted) else roles


def spare(table: Table, roles: Roles) -> list[Column]:
    return [column for column in table.spare(roles.values()) if not column.in_header]


def well_column(table: Table, roles: Roles) -> Column | None:
    """A column such as "ID" names wells only if rows at one place agree in it."""
    if "well" in roles:
        return roles["well"]
    for column in spare(table, roles):
        if column.name and is_like(MAYBE_WELL, column.name) and not column.name.isdigit():
            if not {"x", "y"} <= roles.keys():
                return column
            places = roles["x"].which * len(roles["y"].words) + roles["y"].which
            _, first, place = np.unique(places, return_index=True, return_inverse=True)
            if (column.which == column.which[first][place]).all():
                return column
    return None


def value_columns(
    table: Table, roles: Roles, wells: np.ndarray, has_facies: bool
) -> tuple[Column, Column | None]:
    """The values, and any column of words that may be their names."""
    others = spare(table, roles)
    left = [c for c in others if not is_like(LABELS, c.name) and not is_vertical(c.name)]
    left = left or [c for c in others if not table.headed]
    numbers, words = ([c for c in left if c.kind == kind] for kind in ("numbers", "words"))
    facies = [column for column in words if is_like(FACIES, column.name)]
    names = facies[0] if len(facies) == 1 else None
    is_log = bool(roles.keys() & {"top", "bottom", "depth", "tvdss"})
    numbers = [c for c in numbers if not (is_log and is_angle(c.label) and len(left) > 1)]
    if any(varies(column.which, wells) for column in ([names] if names else words * is_log)):
        # Beside words that change down a well, a number that stays the same, or is named like a
        # height, tells where the well is and not what is in it.
        numbers = [
            c
            for c in numbers
            if varies(table.rough_numbers(c), wells) and not may_be_collar(c.name)
        ]
    if "value" in roles:
        return roles["value"], names
    if has_facies and names:
        return names, None
    choices = numbers or facies or words
    if len(choices) == 1:
        return choices[0], names if numbers else None
    levels = [role for role in VERTICAL if role in roles]
    if (
        not choices
        and len(levels) == 1
        and len(table.columns) == 3
        and not is_like("z", roles[levels[0]].name)
    ):
        column = roles.pop(levels[0])
        table.doubt(
            f"it has nothing but {column.name!r} beside its coordinates, so that is read as a "
            f"map. Give {keyword('value', column.name)} if you mean that."
        )
        return column, None
    listed = quoted(column.name for column in [*numbers, *words])
    cause = f"several columns of values ({listed})" if choices else "no column of values"
    raise table.question(f"has {cause}. Choose one with {keyword('value')}.")
