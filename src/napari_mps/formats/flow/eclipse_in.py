"""Reading the grid and the properties of a deck, a GRDECL file or an EGRID file."""

import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Shape
from ...core.files import FileError
from ...core.messages import keyword
from ...core.units import factor, length_unit
from ...geometry.corner_point import CornerPointGeometry, level_cells, vertical_pillars
from ..common import Undecided, require_size
from .binary import binary_keywords
from .deck import Deck, words_of
from .deck_arrays import DeckArrays
from .files import Model, existing, numbers_of

SYSTEMS = {"METRIC": "m", "FIELD": "ft", "LAB": "cm", "PVT-M": "m"}  # and their units of length
SIZES = ("DX", "DY", "DZ", "TOPS")
NOT_READ = {
    "RADIAL": "is a radial grid",
    "SPIDER": "is a radial grid",
    "ADDZCORN": "moves its corners with ADDZCORN",
    "EQLZCORN": "moves its corners with EQLZCORN",
}
AS_EGRID = "which cannot be read. Open the EGRID file that the simulator writes."
LOCAL_GRIDS = "{} has local grid refinements. Only its main grid is read."


class Frame(NamedTuple):
    """What a file says about its coordinates, as the words of each keyword."""

    grid_unit: list[Any]
    map_unit: list[Any]
    axes: np.ndarray | None
    usual: str | None = None  # the unit if it names none


def read_deck(deck: Deck, shape: Shape | None = None, units: str | None = None) -> Model:
    """A file of properties alone needs its ``shape``, and has no geometry."""
    path = deck.path
    if odd := next((said for name, said in NOT_READ.items() if name in deck), None):
        raise FileError(path, None, f"{odd}, {AS_EGRID}")
    if "CARFIN" in deck:
        warnings.warn(LOCAL_GRIDS.format(path.name), stacklevel=4)
    outside = read_egrid(Path(file), units).geometry if (file := deck.record("GDFILE")) else None
    shape = _size(deck) or (outside.shape if outside else shape and (1, *shape)[-3:])
    if not shape:
        given = f"{keyword('geometry')}, or its size as {keyword('shape', like='(nz, ny, nx)')}"
        raise Undecided(path, None, f"has no SPECGRID. Give its grid as {given}.")
    require_size(path, 8 * math.prod(shape))
    arrays = DeckArrays(deck, shape)
    for name, operation in arrays.unknown.items():
        if name in (*SIZES, "ACTNUM", "COORD", "ZCORN"):
            raise FileError(path, None, f"sets {name} with {operation}, {AS_EGRID}")
    usual = next((unit for key, unit in SYSTEMS.items() if key in deck), None)
    axes = deck.record("MAPAXES")
    of_grid, of_map = (
        words_of(deck.record(key) or "") or [None] * (key in deck)
        for key in ("GRIDUNIT", "MAPUNITS")
    )
    frame = Frame(
        of_grid,
        of_map,
        axes=_sized(path, "MAPAXES", numbers_of(path, "MAPAXES", axes), 6) if axes else None,
        usual=usual or ("m" if "RUNSPEC" in deck else units),
    )
    geometry, active = outside, arrays.cells.get("ACTNUM", np.ones(shape)) != 0
    if outside:
        if outside.shape != shape:
            raise FileError(path, None, "has other DIMENS than the grid that GDFILE names.")
        geometry = outside._only(outside._in_file_order(active))
    elif corners := _corners(path, arrays):
        geometry = _placed(path, *corners, active, frame)
    elif "RUNSPEC" in deck:
        raise FileError(path, None, "has neither COORD and ZCORN nor DX. It may be cut short.")
    cells = {name: each for name, each in arrays.cells.items() if name not in SIZES}
    units = geometry.units if geometry else _unit(path, "GRIDUNIT", frame.grid_unit) or frame.usual
    return Model(geometry, cells, units=units, unknown=arrays.unknown)


def read_egrid(path: Path, units: str | None = None, properties: bool = False) -> Model:
    """The ``properties`` are those of the INIT file beside it, if there is one."""
    found: dict[str, np.ndarray] = {}
    keywords = binary_keywords(path)
    for name, values in keywords:
        found.setdefault(name, values)
        if name == "ENDGRID":
            break
    if lacking := [name for name in ("GRIDHEAD", "COORD", "ZCORN", "ENDGRID") if name not in found]:
        raise FileError(path, None, f"has no {lacking[0]}. It may be cut short, or no EGRID file.")
    if any(name == "LGR" for name, _ in keywords):
        warnings.warn(LOCAL_GRIDS.format(path.name), stacklevel=4)
    if found["GRIDHEAD"][26:27].any():
        raise FileError(path, None, "is a radial grid, which cannot be read.")
    shape = tuple(found["GRIDHEAD"][3:0:-1].tolist())
    corners = _corner_points(path, found, shape)
    flags = found.get("ACTNUM", np.ones(math.prod(shape)))
    active = _sized(path, "ACTNUM", flags, *shape) != 0
    units_named = (
        found.get(key, np.empty(0)).astype(str).tolist() for key in ("GRIDUNIT", "MAPUNITS")
    )
    frame = Frame(*units_named, axes=found.get("MAPAXES"), usual=units)  # type: ignore[misc]
    geometry = _placed(path, *corners, active, frame)
    init = properties and existing(path.parent, path.with_suffix(".INIT").name)
    return Model(geometry, _in_init(init, active) if init else {}, units=geometry.units)


def _in_init(path: Path, active: np.ndarray) -> dict[str, np.ndarray]:
    """An INIT file has most properties for the active cells alone."""
    found = {}
    for name, values in binary_keywords(path):
        if name.startswith("LGR"):
            break
        is_header = name.endswith("HEAD") or name.startswith("TAB") or "NNC" in name
        if (
            values.dtype.kind in "if"
            and not is_header
            and values.size in (active.size, active.sum())
        ):
            found[name] = np.full(active.shape, np.nan)
            found[name][active] = values if values.size < active.size else values[active.ravel()]
    return dict(sorted(found.items(), key=lambda each: each[0] != "PORO"))


def _size(deck: Deck) -> Shape | None:
    told = words_of(deck.record("SPECGRID") or deck.record("DIMENS") or "")
    if len(told) > 4 and str(told[4]).upper().startswith("T"):
        raise FileError(deck.path, None, "is a radial grid, which cannot be read.")
    sizes = [int(word) for word in told[:3] if word and word.isdigit() and int(word)]
    return tuple(sizes[::-1]) if len(sizes) == 3 else None


def _sized(path: Path, name: str, values: np.ndarray, *shape: int) -> np.ndarray:
    if values.size != math.prod(shape):
        cause = f"{name} has {values.size:,} values, not {math.prod(shape):,}."
        raise FileError(path, None, cause)
    if not np.isfinite(values).all():
        raise FileError(path, None, f"{name} leaves some of its values open. Give them all.")
    return values.reshape(shape).astype(float, copy=False)


def _corner_points(
    path: Path, arrays: dict[str, np.ndarray], shape: Shape
) -> tuple[np.ndarray, np.ndarray]:
    """Give the pillars as (z, y, x), and the elevations of the corners with the top first."""
    nz, ny, nx = shape
    pillars = _sized(path, "COORD", arrays["COORD"], ny + 1, nx + 1, 2, 3)[..., ::-1] * (-1, 1, 1)
    return pillars, 0.0 - _sized(path, "ZCORN", arrays["ZCORN"], nz, 2, ny, 2, nx, 2)


def _corners(path: Path, arrays: DeckArrays) -> tuple[np.ndarray, np.ndarray] | None:
    given, (nz, ny, nx) = arrays.of_grid, arrays.shape
    if lacking := [name for name in ("COORD", "ZCORN") if name not in given]:
        if len(lacking) == 1:
            raise FileError(path, None, f"has no {lacking[0]}. It may be cut short.")
    else:
        return _corner_points(path, given, arrays.shape)
    if "DX" not in arrays.cells and "DXV" not in given:
        return None
    sizes = []
    for name, along in (("DX", (1, 1, nx)), ("DY", (1, ny, 1)), ("DZ", (nz, 1, 1))):
        if name in arrays.cells:
            sizes.append(_sized(path, name, arrays.cells[name], nz, ny, nx))
        elif f"{name}V" in given:
            sizes.append(
                _sized(path, f"{name}V", given[f"{name}V"], *along) * np.ones((nz, ny, nx))
            )
        else:
            raise FileError(path, None, f"has no {name}. It may be cut short.")
    dx, dy, dz = sizes
    if not (
        np.allclose(dx, dx[:1, :1])
        and np.allclose(dy, dy[:1, :, :1])
        and min(dx.min(), dy.min()) > 0
    ):
        raise FileError(path, None, f"has a DX or DY that makes no straight rows, {AS_EGRID}")
    faces = (np.append(0, np.cumsum(each)) for each in (dy[0, :, 0], dx[0, 0]))
    pillars = vertical_pillars(np.stack(np.meshgrid(*faces, indexing="ij"), axis=-1))
    tops = arrays.cells.get("TOPS", np.full(dz.shape, np.nan))
    _sized(path, "TOPS", tops[0] if "TOPS" in arrays.cells else dz[0], ny, nx)
    tops[0] = np.nan_to_num(tops[0])
    for k in range(1, nz):
        np.copyto(tops[k], tops[k - 1] + dz[k - 1], where=np.isnan(tops[k]))
    levels = level_cells(0.0 - tops, 0.0 - (tops + dz))
    if "DEPTHZ" in given:  # the depth of the top on each pillar
        top = _sized(path, "DEPTHZ", given["DEPTHZ"], ny + 1, nx + 1).repeat(2, 0).repeat(2, 1)
        levels = levels - top[1:-1, 1:-1].reshape(ny, 2, nx, 2)
    return pillars, levels


def _unit(path: Path, key: str, words: list[Any]) -> str | None:
    """Give the unit that GRIDUNIT or MAPUNITS names. Left to its default, it is the metre."""
    if not words:
        return None
    if (unit := length_unit((words[0] or "").strip() or "m")) is None:
        raise FileError(path, None, f"{key} names {words[0]}, which is no known unit of length.")
    return unit


def _placed(
    path: Path, pillars: np.ndarray, levels: np.ndarray, active: np.ndarray, frame: Frame
) -> CornerPointGeometry:
    """Give the grid in the frame and the unit of the map."""
    units = _unit(path, "GRIDUNIT", frame.grid_unit) or frame.usual
    # With the word MAP, the grid's coordinates are those of the map already. Some programs write
    # zeros for no axes.
    is_on_map = [str(word).strip().upper() for word in frame.grid_unit[1:2]] == ["MAP"]
    if frame.axes is not None and frame.axes.any() and not is_on_map:
        on_y, zero, on_x = _sized(path, "MAPAXES", frame.axes, 3, 2)[:, ::-1]
        of_map = _unit(path, "MAPUNITS", frame.map_unit)
        if of_map is None and units not in (None, "m") and zero.any():
            of_map = "m"
            warnings.warn(
                f"{path.name} has cells in {units} and no MAPUNITS, so MAPAXES is taken to be in "
                "metres, as simulators do. Add MAPUNITS if that is wrong.",
                stacklevel=6,
            )
        ways = np.array([on_y - zero, on_x - zero])
        if not np.linalg.det(ways):
            raise FileError(path, None, "has MAPAXES whose three points lie on one line.")
        scale, units = factor(units, of_map), of_map or units
        pillars, levels = scale * pillars, scale * levels
        pillars[..., 1:] = zero + pillars[..., 1:] @ (ways / np.hypot(*ways.T)[:, None])
    if np.sum(np.diff(levels, axis=1).mean(axis=(1, 3, 5))[active]) > 0:
        raise FileError(
            path, None, "has layers that count upward, or elevations in place of depths. Export "
            "it with depths, and with layer 1 at the top.",
        )  # fmt: skip
    return CornerPointGeometry.from_file_order(pillars, levels, active * 1, units=units)
