"""Choosing the column from which depths count, where a table has several or none by name."""

import numpy as np

from .meanings import NAMES, has_word, is_like, may_be_collar, surface_of, zero_of
from .source import Source
from .table import Column

HIGHEST = 29_100  # no ground is higher, in metres or in feet


def settle_collar(logs: Source) -> None:
    """Correct the roles that the names gave, by the numbers and by what the depths' name says."""
    if logs.given.get("collar") is not None or "collar" in logs.table.stated:
        return
    own = logs.roles.get("collar")
    is_level = own and has_word("(m|ft)?rl", own.name) and not has_word("collar", own.name)
    # A reduced level that changes down a well is that of each sample.
    if own and is_level and not surface_of(own.name) and "z" not in logs.roles and logs.varies(own):
        logs.roles["z"] = logs.roles.pop("collar")
    depth = next((logs.roles[r] for r in ("top", "bottom", "depth") if r in logs.roles), None)
    if depth is None:
        return
    sources = [logs, *([logs.collars[0]] if logs.collars else [])]
    zero = zero_of(depth.label)
    for source in sources:
        for column in _candidates(source):
            named = any(is_like(pattern, column.name) for pattern in NAMES["collar"])
            if zero and named and surface_of(column.name) == zero:
                logs.roles.pop("collar", None)
                source.roles["collar"] = column
                return
    if any(source.roles.keys() & {"collar", "z"} for source in sources):
        return
    found = [(source, column) for source in sources for column in _candidates(source)]
    if len(found) == 1 and not found[0][1].in_header:
        found[0][0].roles["collar"], found[0][1].is_guess = found[0][1], True


def _candidates(source: Source) -> list[Column]:
    """Give the columns that are named like a height, and have one in each well."""
    taken = [column for role, column in source.roles.items() if role != "collar"]
    return [
        column
        for column in source.table.spare(taken)
        if column.kind == "numbers"
        and (may_be_collar(column.name) or is_like("ref(erence)?", column.name))
        and not source.varies(column)
        and np.nanmax(np.abs(source.table.rough_numbers(column)), initial=0) < HIGHEST
    ]
