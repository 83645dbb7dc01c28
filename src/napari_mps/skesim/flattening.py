"""Lobes on a turned or layered grid.

A lobe is built in the upright box that stands for the grid, so its top follows a layer. What the
user gives and gets is in world coordinates, with azimuths counted from +x.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..geometry.base import Geometry
from .lobe import Lobe, span_of


def flattened(lobe: Lobe, geometry: Geometry) -> Lobe:
    """Give a user's lobe in the upright box. A range of positions keeps its middle and its size."""
    if geometry is geometry._upright():
        return lobe
    if lobe.azimuth is not None:
        lobe = replace(lobe, azimuth=tuple(np.subtract(span_of(lobe.azimuth), geometry.rotation)))
    if lobe.position is None:
        return lobe
    spans = np.array([*map(span_of, lobe.position)])
    within = geometry if len(spans) == 3 else geometry._in_plan()
    middle, half = within._to_upright(spans.mean(axis=1)[None])[0], np.ptp(spans, axis=1) / 2
    cos, sin = np.cos(geometry.rotation) ** 2, np.sin(geometry.rotation) ** 2
    half[-2:] = np.sqrt(half[-2:] ** 2 @ [[cos, sin], [sin, cos]])
    return replace(lobe, position=[*zip(middle - half, middle + half, strict=True)])


def lobe_in_world(lobe: dict[str, Any], geometry: Geometry) -> dict[str, Any]:
    """Convert the arguments of a lobe that was placed in the upright box."""
    position = geometry._from_upright(np.array([lobe["position"]]))[0].tolist()
    return lobe | {"position": position, "azimuth": lobe["azimuth"] + geometry.rotation}


def records_in_world(made: dict[str, Any], geometry: Geometry) -> dict[str, Any]:
    """Convert the skeleton and the lobes of a realization."""
    skeleton = made["skeleton"]
    nodes = geometry._from_upright(np.column_stack([skeleton["tops"], skeleton["nodes"]]))
    return made | {
        "skeleton": skeleton | {"tops": nodes[:, 0].tolist(), "nodes": nodes[:, 1:].tolist()},
        "lobe": [lobe_in_world(lobe, geometry) for lobe in made["lobe"]],
    }
