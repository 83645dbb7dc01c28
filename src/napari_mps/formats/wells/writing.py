"""Writing wells and skeletons as tables."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import axis_names
from ...core.facies import first_names
from ...core.files import FilePath, as_path, as_text, atomic
from ...core.from_layers import layer_type
from ...core.points import END_COLUMNS, Points, layer_points
from ...core.units import DEGREE
from ..nodata import SGEMS_NODATA, might_be_misread
from ..text import exact
from .exact import NOTE, escaped, would_change

EDGES = ("skeleton", "from", "to", "x_from", "y_from", "x_to", "y_to", "top", "length", "width")


def write_points(path: FilePath, points: Any) -> None:
    """Write Points, a Points layer or skeletons as CSV; or Points as GSLIB, by the file's ending.

    Points get the columns X, Y, Z if they have one, and value. Intervals have their top and bottom
    in place of Z, or in deviated wells the steps to their ends.
    CSV also holds the names of wells and facies. A Skeleton, or a list of them,
    gets a row for each edge. The file appears whole or not at all.
    """
    file = as_path(path)
    points = layer_points(points) if layer_type(points) == "Points" else points
    gslib = file.suffix.lower() in (".gslib", ".sgems", ".dat")
    if isinstance(points, Points):
        numbers, words = _numbers(points), {} if gslib else _words(points)
    else:
        skeletons = points if isinstance(points, list | tuple) else [points]
        if not skeletons or not all(hasattr(one, "edges") for one in skeletons):
            raise ValueError("write_points takes Points, a Points layer, or skeletons.")
        table = np.vstack([_edge_rows(index, one) for index, one in enumerate(skeletons)])
        numbers, words = dict(zip(EDGES, table.T, strict=True)), {}
    with atomic(file) as draft:
        write_table(draft, numbers, words, "gslib" if gslib else "csv")


def write_for_recipe(path: Path, points: Points) -> None:
    """Write points as a CSV that is read back as it is, with no second-guessing."""
    with atomic(path) as draft:
        write_table(draft, _numbers(points), _words(points), "csv", verbatim=True)


def write_table(
    path: Path,
    numbers: dict[str, np.ndarray],
    words: dict[str, list[str]],
    style: str,
    verbatim: bool = False,
) -> None:
    """``style`` is "csv", "gslib" or "xyz"."""
    missing = {"csv": "", "gslib": str(SGEMS_NODATA), "xyz": "NaN"}[style]
    doubt = any(might_be_misread(np.asarray(each, float)) for each in numbers.values())
    note = f"nodata={missing or 'NaN'}" if doubt else ""
    if verbatim or any(would_change(each, key == "facies") for key, each in words.items()):
        note = f"{NOTE} {note}".strip()
        spelled = {name: escaped(name) for each in words.values() for name in set(each)}
        words = {key: [spelled[name] for name in each] for key, each in words.items()}
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, delimiter="," if style == "csv" else " ", lineterminator="\n")
        if style == "gslib":
            print(f"points {note}".strip(), len(numbers), *numbers, sep="\n", file=stream)
        else:
            stream.write(note and f"# {note}\n")
            writer.writerow([*numbers, *words])
        for start in range(0, len(next(iter(numbers.values()))), 50_000):
            part = slice(start, start + 50_000)
            cells = [
                [missing if v != v else exact(v) for v in each[part].tolist()]
                for each in numbers.values()
            ]
            cells += [[*map(as_text, each[part])] for each in words.values()]
            writer.writerows(zip(*cells, strict=True))


def _numbers(points: Points) -> dict[str, np.ndarray]:
    coords = points.coords
    if points.level is not None:
        coords = np.insert(coords, 0, points.level, axis=1)
    columns = dict(zip(axis_names(coords.shape[1]).upper()[::-1], coords.T[::-1], strict=True))
    if points.thickness is not None and points.ends is None:
        z, half = columns.pop("Z"), points.thickness / 2
        columns |= {"Top elevation": (z + half).round(9), "Bottom elevation": (z - half).round(9)}
    named = {with_unit(name, points.units): each for name, each in columns.items()}
    if points.ends is not None:
        named |= dict(zip(END_COLUMNS, points.ends.reshape(-1, 6).T, strict=True))
    return named | {"value": points.values}


def with_unit(coordinate: str, units: str | None) -> str:
    """Give the heading of a column of coordinates."""
    units = "m" if units == DEGREE and coordinate not in "XY" else units
    return f"{coordinate} ({units})" if units else coordinate


def _words(points: Points) -> dict[str, list[str]]:
    words = {} if points.wells is None else {"well": points.wells.tolist()}
    if points.facies:
        first = first_names(points.facies)
        words["facies"] = [first.get(value, "") for value in points.values.tolist()]
    return words


def _edge_rows(index: int, skeleton: Any) -> np.ndarray:
    edges = skeleton.edges
    ends = skeleton.nodes[edges][..., ::-1].reshape(-1, 4)
    rest = skeleton.tops[edges[:, 0]], skeleton.lengths, skeleton.widths
    return np.column_stack([np.full(len(edges), index), edges, ends, *rest])
