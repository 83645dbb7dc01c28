"""From a fine grid onto the cells of a flow model."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.checks import one_of
from ..core.crs import same_crs
from ..core.ensemble import PROVENANCE, Ensemble, as_ensemble, as_result, stack_like
from ..core.from_layers import layer_type
from ..core.grid import Grid, distinct, kind_of
from ..core.messages import ArgumentError
from ..core.progress import Progress, Tick, begin, no_tick, part
from ..core.units import factor
from ..geometry.base import Geometry, describe_extent
from ..geometry.layered import as_layered
from .darcy import flow_ratios
from .overlay import Overlay, overlay_of
from .properties import (
    AXES,
    FOR_ONE_MILLIDARCY,
    MOST_HELD,
    OneAtATime,
    along_axes,
    flow_property,
    in_memory,
)

MEANS = {  # each is a function of the values, and the way back from their mean
    "arithmetic": (np.positive, np.positive),
    "geometric": (np.log, np.exp),
    "harmonic": (np.reciprocal, np.reciprocal),
}
METHODS = ("flow", *MEANS)
COVERED = 0.5  # A coarse cell gets values if the fine grid fills at least this share of it.


def upscale(
    runs: Any, onto: Any, *, method: str = "flow", progress: Progress | None = None
) -> Ensemble:
    """Bring realizations and their rock properties onto another grid.

    A cell that the fine grid fills by half or more gets the values of that part. Others are NaN.

    Parameters
    ----------
    runs : Ensemble, Grid, layer or array
        With the properties of ``assign``, if any.
    onto : Geometry, Grid or layer
        The coarse cells, such as those of ``read_geometry``. They may be in another unit.
    method : {"flow", "arithmetic", "geometric", "harmonic"}
        For permeability and conductivity: a steady flow through each cell and its surroundings
        along each axis, or a mean by volume.
    progress : Progress, optional

    Returns
    -------
    Ensemble
        Its values are the commonest facies by volume, or the mean of continuous values. Its
        ``maps`` have "porosity", "permeability_x", "permeability_y" and "permeability_z" along the
        coarse grid's own axes, likewise "conductivity_x", the share of each facies as in "share_1",
        and the "coverage" of each cell. A large result is worked out as it is read.

    Examples
    --------
    >>> import napari_mps as mps
    >>> beds = mps.Grid(np.indices((4, 2, 2))[0] % 2, origin=0.5)
    >>> rock = mps.assign(beds, permeability={0: 1, 1: 99})
    >>> coarse = mps.upscale(rock, onto=mps.Grid([[[0]]], origin=(2, 1, 1), spacing=(4, 2, 2)))
    >>> print(*(coarse.maps[f"permeability_{axis}"].round(2).item() for axis in "xz"))
    50.0 1.98
    """
    runs, method = as_ensemble(as_result(runs)), one_of("method", method, METHODS)
    placed: Any = as_result(onto) if layer_type(onto) else onto
    coarse = getattr(placed, "geometry", placed)
    if not isinstance(coarse, Geometry):
        raise ArgumentError(
            "onto", "must come from read_geometry, or be a grid whose cells to take."
        )
    units, crs = placed.units or runs.units, placed.crs or runs.crs
    require_one_crs(runs.crs, placed.crs)
    fine = runs.geometry._scaled(factor(runs.units, units))
    volumes = _as_volumes(fine, coarse)
    overlay = overlay_of(*volumes, begin(progress, "Laying one grid over the other"))
    turn = coarse.rotation - fine.rotation
    upscaler = Upscaler(runs, overlay, volumes[1], coarse.shape, method, turn) if overlay else None
    if upscaler is None or not (upscaler.most_cover() >= COVERED - 1e-9):
        cause = (
            "fill no coarse cell by half" if upscaler and upscaler.most_cover() else "lie elsewhere"
        )
        raise ValueError(
            f"The realizations {cause}. They span {describe_extent(fine)}, and the coarse grid "
            f"{describe_extent(coarse)}{f', in {units}' if units else ''}. Check that both have "
            "one coordinate system and unit, with z as elevation."
        )
    shape, made = (len(runs), *coarse.shape), OneAtATime(upscaler)
    stacks: dict[str, Any] = {name: made.stack(name, shape) for name in upscaler.names}
    if math.prod(shape) * len(stacks) <= MOST_HELD:
        upscaler.tick = part(begin(progress, "Upscaling"), 1 / max(len(runs), 1))
        stacks = in_memory(stacks, no_tick)
    values = stacks.pop("values")
    if isinstance(values, np.ndarray) and runs.categorical and not np.isnan(values).any():
        values = values.astype(runs.dtype)
    like = Grid(
        np.empty(coarse.shape, bool),
        name=f"{runs.name} upscaled",
        geometry=coarse,
        crs=crs,
        units=units,
        **kind_of(runs),
    )
    made_by = {key: getattr(runs, key) for key in PROVENANCE}
    made_by["parameters"] = runs.parameters | {"upscaled": method}
    return stack_like(like, values, maps=stacks, **made_by)


def require_one_crs(fine: str | None, coarse: str | None) -> None:
    if fine and coarse and not same_crs(fine, coarse):
        raise ValueError(
            "The flow model has another coordinate system (CRS) than the realizations. Simulate "
            "them in that of the flow model."
        )


def _as_volumes(fine: Geometry, coarse: Geometry) -> tuple[Geometry, Geometry]:
    """A map holds for the whole thickness of a model."""
    if len(coarse.shape) == 2:
        if len(fine.shape) == 3:
            raise ArgumentError("onto", "is a 2D map, but the realizations are 3D. Give a volume.")
        coarse = _extruded(coarse, 0, min(fine._upright().spacing))
    return fine if len(fine.shape) == 3 else _extruded(fine, *coarse._extent()[:, 0]), coarse


def _extruded(plan: Geometry, base: float, top: float) -> Geometry:
    layer = as_layered(plan, top - base)
    return replace(layer, horizons=layer.horizons + base)


class Upscaler:
    """Gives the maps of one realization. ``turn`` is the angle from the fine rows to the coarse."""

    def __init__(
        self,
        runs: Ensemble,
        overlay: Overlay,
        coarse: Geometry,
        shape: tuple[int, ...],
        method: str,
        turn: float,
    ) -> None:
        self._runs, self._overlay, self._coarse, self._shape = runs, overlay, coarse, shape
        self._method, self._turn = method, turn
        self.tick: Tick = no_tick
        self._codes = np.empty(0)
        for cells in runs.values if runs.categorical else ():
            self._codes = np.union1d(self._codes, distinct(cells))
        self._flow = flow_property(runs)
        self.names = ["values", *["porosity"] * ("porosity" in runs.maps)]
        self.names += [
            f"{name}_{axis}" for name in FOR_ONE_MILLIDARCY if self._flow for axis in AXES
        ]
        self.names += [*(f"share_{code:g}" for code in self._codes), "coverage"]

    def most_cover(self) -> float:
        return float(self._overlay.total(self._overlay.sources >= 0).max())

    def _mean(self, parts: np.ndarray, kind: str = "arithmetic") -> np.ndarray:
        there, back = MEANS[kind]
        known = ~np.isnan(parts)
        with np.errstate(all="ignore"):
            parts = np.where(known & self._overlay.inside, there(parts), 0)
            return np.asarray(back(self._overlay.total(parts) / self._overlay.total(known)))

    def __call__(self, index: int) -> dict[str, np.ndarray]:
        runs, overlay = self._runs, self._overlay
        values = overlay.of(runs.values[index])
        cover = overlay.total(~np.isnan(values))
        covered, found = cover >= COVERED - 1e-9, {}
        if len(self._codes):
            shares = np.array([overlay.total(values == code) for code in self._codes])
            shares /= np.maximum(cover, COVERED / 2)
            found["values"] = self._codes[shares.round(9).argmax(axis=0)]
            found |= {
                f"share_{code:g}": share for code, share in zip(self._codes, shares, strict=True)
            }
        else:
            found["values"] = self._mean(values)
        if "porosity" in runs.maps:
            found["porosity"] = self._mean(overlay.of(runs.maps["porosity"][index]))
        if self._flow:
            means = self._permeability(index, self._flow, covered)
            for name, size in FOR_ONE_MILLIDARCY.items():
                ratio = size / FOR_ONE_MILLIDARCY[self._flow]
                found |= {f"{name}_{axis}": ratio * k for axis, k in zip("zyx", means, strict=True)}
        found = {name: np.where(covered, cells, np.nan) for name, cells in found.items()}
        self.tick(0 if self._flow and self._method == "flow" else 1)
        return {
            name: self._whole(cells, name) for name, cells in (found | {"coverage": cover}).items()
        }

    def _whole(self, cells: np.ndarray, name: str) -> np.ndarray:
        whole = np.full(self._coarse.shape, 0.0 if name == "coverage" else np.nan)
        whole[self._overlay.window] = cells
        return whole.reshape(self._shape)

    def _permeability(self, index: int, name: str, covered: np.ndarray) -> Any:
        """Give it along z, y and x."""
        fine = along_axes(self._runs, index, name)[::-1]
        if len(fine) == 3:  # the diagonal of the tensor, on the coarse axes
            z, y, x = fine
            swapped = math.sin(self._turn) ** 2 * (x - y)
            fine = [z, y + swapped, x - swapped]
        parts = [*map(self._overlay.of, fine)]

        def means(kind: str) -> np.ndarray:
            return np.array(([self._mean(each, kind) for each in parts] * 3)[:3])

        if self._method != "flow":
            return means(self._method)
        ratios = flow_ratios(self._overlay, parts, covered, self._coarse._has_rows, self.tick)
        # No medium lies outside these two means (Wiener's bounds), though a skin can drive it past.
        return np.fmin(np.fmax(ratios, means("harmonic")), means("arithmetic"))
