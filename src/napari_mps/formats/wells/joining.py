"""The wells of several files as one set."""

import numpy as np

from ...core.facies import folded, matched
from ...core.messages import ArgumentError, keyword
from ...core.points import Points, Reading
from ...core.units import factor


def joined(parts: list[Points]) -> Points:
    if not parts:
        raise ArgumentError("path", "is an empty list. Name at least one file.")
    if len(parts) == 1:
        return parts[0]
    if len({(part.coords.shape[1], part._numbered) for part in parts}) > 1:
        raise ValueError(
            "Some of the files have depths, or facies as words, and others do not. Give "
            f"{keyword('facies')}, or read them apart."
        )
    spelled = {
        folded(name): (name, code) for part in parts[::-1] for name, code in part.facies.items()
    }
    names = dict(spelled.values())
    if parts[0]._numbered:
        names = {name: code for code, name in enumerate(sorted(names, key=folded))}
    units = next((part.units for part in parts if part.units), None)
    columns: dict[str, list[np.ndarray]] = {
        "coords": [],
        "values": [],
        "wells": [],
        "thickness": [],
        "ends": [],
    }
    for part in parts:
        scale, n = factor(part.units, units), len(part)
        columns["coords"].append(part.coords * scale)
        columns["values"].append(matched(part.values, part.facies, names))
        columns["wells"].append(np.full(n, "", object) if part.wells is None else part.wells)
        columns["thickness"].append(
            np.zeros(n) if part.thickness is None else part.thickness * scale
        )
        columns["ends"].append(part._end_offsets() * scale)
    coords, values, wells, thickness, ends = map(np.concatenate, columns.values())
    points = Points(
        coords,
        values,
        wells=wells if any(wells) else None,
        thickness=thickness if thickness.any() else None,
        ends=ends if any(part.ends is not None for part in parts) else None,
        facies=names,
        units=units,
    )
    points._numbered = parts[0]._numbered
    files: dict[str, list[str]] = {}
    for part in parts:
        files.setdefault(part.reading, []).append(part.name)
    said = [f"{', '.join(names)}: {text}" for text, names in files.items()]
    points._reading = Reading(
        "\n  ".join(said), "", parts[0]._reading.roles, parts[0]._reading.columns
    )
    return points
