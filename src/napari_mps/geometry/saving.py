"""A geometry that is no upright box as JSON, in which all our formats hold it."""

import base64
import math
import zlib
from dataclasses import fields
from typing import Any

import numpy as np

from ..core.checks import by, require_memory
from .base import Geometry
from .corner_point import CornerPointGeometry
from .imported import ColumnMap, ImportedGeometry
from .layered import LayeredGeometry, Residual, Zone
from .prisms import PrismGeometry
from .regular import RegularGeometry
from .turned import with_rotation

FORMAT = 1
IMPORTED = {kind._kind: kind for kind in (CornerPointGeometry, PrismGeometry)}


def to_json(geometry: Geometry) -> dict[str, Any] | None:
    """Describe a geometry exactly, or give None for a box, whose origin and spacing say all."""
    if isinstance(geometry, RegularGeometry):
        return None
    if isinstance(geometry, ColumnMap):
        return {"format": FORMAT, "columns_of": to_json(geometry.layer)}
    if isinstance(geometry, ImportedGeometry):
        parts = {each.name.lstrip("_"): getattr(geometry, each.name) for each in fields(geometry)}
        parts = {key: _array_to_json(part) for key, part in parts.items()}
        return {"format": FORMAT, "kind": geometry._kind} | parts
    plan = {key: list(each) for key, each in vars(geometry._in_plan()._upright()).items()}
    about: dict[str, Any] = {"format": FORMAT, "plan": plan, "rotation": geometry.rotation}
    if isinstance(geometry, LayeredGeometry):
        about |= {
            "zones": [zone._asdict() for zone in geometry._zones],
            "horizons": _packed(geometry.horizons.astype("<f8")),
            "columns": _packed(geometry._columns),
            "crs": geometry.crs,
            "units": geometry.units,
            "residuals": [list(each) for each in geometry.residuals],
        }
    return about


def from_json(about: dict[str, Any] | None) -> Geometry | None:
    """Give the geometry that ``to_json`` described."""
    if not about:
        return None
    if about.get("format", FORMAT) > FORMAT:
        raise ValueError("Its geometry was written by a later napari-mps. Upgrade to open it.")
    try:
        if "columns_of" in about:
            return ColumnMap(_imported(about["columns_of"]))
        if "kind" in about:
            return _imported(about)
        box = RegularGeometry(**{key: tuple(each) for key, each in about["plan"].items()})
        plan = with_rotation(box, about["rotation"])
        if "zones" not in about:
            return plan
        zones = tuple(Zone(**each) for each in about["zones"])
        pillars = (len(zones) + 1, *(n + 1 for n in plan.shape))
        horizons = _unpacked(about["horizons"], "<f8", pillars)
        columns = _unpacked(about["columns"], "?", plan.shape)
        residuals = tuple(Residual(*each) for each in about["residuals"])
        place = about["crs"], about["units"]
        return LayeredGeometry(plan, horizons, columns, zones, *place, residuals)
    except (KeyError, TypeError, ValueError, zlib.error) as error:
        raise ValueError(f"Its geometry cannot be read ({error}).") from None


def _array_to_json(part: Any) -> Any:
    if isinstance(part, np.ndarray):
        return {"dtype": part.dtype.str, "shape": list(part.shape), "data": _packed(part)}
    return [list(each) for each in part] if isinstance(part, tuple) else part


def _imported(about: dict[str, Any]) -> ImportedGeometry:
    kind, parts = IMPORTED[about["kind"]], dict[str, Any]()
    for each in fields(kind):
        part = about[each.name.lstrip("_")]
        if isinstance(part, dict):
            part = _unpacked(part["data"], part["dtype"], tuple(part["shape"])).copy()
        parts[each.name] = tuple(map(tuple, part)) if isinstance(part, list) else part
    geometry = kind(**parts)
    if not geometry._is_consistent():  # the kernels that locate points check no index
        raise ValueError("its arrays differ in size")
    return geometry


def _packed(values: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(values.tobytes(), 1)).decode()


def _unpacked(text: str, dtype: str, shape: tuple[int, ...]) -> np.ndarray:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    require_memory(size, f"A geometry of {by(shape)} numbers", "Close other programs.")
    raw = zlib.decompressobj().decompress(base64.b64decode(text), size + 1)
    return np.frombuffer(raw, dtype).reshape(shape)
