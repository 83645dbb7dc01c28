"""The layers that show rock properties."""

from dataclasses import replace

import numpy as np

from ...core.ensemble import Ensemble
from ...core.from_layers import NOTES
from ...core.lazy import converted
from ...pictures.rasters import drawable
from .styles import LayerData, map_data


def rock_data(runs: Ensemble, scale: str, flow: str | None) -> list[LayerData]:
    """Give porosity and the logarithm of the property ``flow``, named after ``scale``."""
    runs = drawable(runs)
    maps = {"porosity": runs.maps["porosity"]} if "porosity" in runs.maps else {}
    if flow:
        name, key = ("log10 K", flow) if flow in runs.maps else ("log10 Kx", f"{flow}_x")
        maps[name] = converted(runs.maps[key], _logarithm, np.float32)
    layers = [map_data(replace(runs, name=scale, maps=maps), name) for name in maps]
    for _, options, _ in layers:
        options["metadata"][NOTES] |= {"aid": True, "categorical": False}
    return layers


def _logarithm(cells: np.ndarray) -> np.ndarray:
    return np.asarray(np.log10(np.where(cells > 0, cells, np.nan)))
