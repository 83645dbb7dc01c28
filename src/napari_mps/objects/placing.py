"""Placing bodies of one kind in a grid until they have their share."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.progress import Tick
from .kinds import Bodies, Channels, Sizes

FREE = -1  # a cell that no body has taken
CLOSE = 0.004  # A share is met within this, which leaves room to spare under a miss of 0.02.
WHOLE = 0.015  # It may be exceeded by this to keep a channel whole.
ALIGNED = 0.6  # Channels all run from end to end if that leaves them this share of the grid.
HALVINGS = 12  # They find the last body's place to a 4,000th of its way.
HOPELESS = 300  # After so many bodies in a row that add nothing, the grid counts as full.


@dataclass(frozen=True)
class Body:
    """One body at its place. Lengths are in the world, from the middle of the grid's map."""

    sizes: Sizes
    centre: np.ndarray  # (y, x)
    level: int  # the layer above the body's level
    mirrored: int | None = None  # the axis, y or x, at whose ends a channel's bends turn back

    @property
    def axes(self) -> np.ndarray:
        """These are the directions along and across it, as rows of (y, x)."""
        angle = math.radians(self.sizes["azimuth"])
        cos, sin = round(math.cos(angle), 12), round(math.sin(angle), 12)
        return np.array([[cos, sin], [sin, -cos]])

    def aside(self, length: float) -> "Body":
        return replace(self, centre=self.centre + length * self.axes[1])


class Placer:
    """It fills the free cells of a volume, so that what is there already erodes its bodies."""

    def __init__(self, kind: Bodies, cells: np.ndarray, spacing: tuple[float, ...]) -> None:
        self.kind, self.cells, self.shape = kind, cells.ravel(), cells.shape
        self.height, self.spacing = spacing[0], np.array(spacing[1:])
        self.extent = self.spacing * cells.shape[1:]
        self.diagonal, self.is_map = float(np.hypot(*self.extent)), len(cells) == 1
        self.lines = [
            (np.arange(n) - (n - 1) / 2) * d
            for n, d in zip(cells.shape[1:], self.spacing, strict=True)
        ]
        self.levees = np.zeros(cells.size, bool)

    def fill(self, rng: np.random.Generator, tick: Tick) -> None:
        """Add bodies, each most likely in the layers that lack the most."""
        kind, layers, area = self.kind, self.shape[0], self.shape[1] * self.shape[2]
        trend = np.array(kind._given().get("trend", [1.0]))
        amounts = np.interp(
            (np.arange(layers) + 0.5) / layers, np.linspace(0, 1, len(trend)), trend
        )
        lacks = amounts / amounts.sum() * (wanted := kind.share * self.cells.size)
        slack, idle, last = min(CLOSE * self.cells.size, wanted / 20), 0, None
        while lacks.sum() > slack and idle < HOPELESS:
            odds = lacks.clip(0).cumsum()
            body = self._draw(rng, int(np.searchsorted(odds, rng.random() * odds[-1], "right")))
            parts = self._free_parts(body)
            if len(parts[0]) > lacks.sum() + slack:
                body, parts = self._fitted(self._way_in(body, last, lacks.sum()), lacks.sum())
            self.cells[parts[0]] = kind.code
            for levees in parts[1:]:
                self.levees[levees] = True
            lacks -= np.bincount(parts[0] // area, None, layers)
            idle, last = (0, body) if len(parts[0]) else (idle + 1, None)
            tick(min(len(parts[0]) / wanted, 1))
        if isinstance(kind, Channels) and kind.levee_code is not None:
            self.cells[self.levees & (self.cells == FREE)] = kind.levee_code

    def _draw(self, rng: np.random.Generator, layer: int) -> Body:
        """Give a body whose bulk lies in a layer.

        A finite body may lie partly outside, so that the sides have their share too. A channel
        that swung in and out of a side would leave only pieces. So what swings out is mirrored back
        in, which gives the sides their share as well.
        """
        sizes = self.kind._draw(rng, self.diagonal)
        middle = self.kind._middle * sizes.get("thickness", 0) / self.height
        body = Body(sizes, np.zeros(2), math.floor(layer - middle + rng.random() + 0.5))
        reach, draws = np.array(self.kind._reach(sizes)), rng.uniform(-1, 1, 2)
        if np.isinf(reach[0]):
            parts = np.abs(body.axes[1]) * self.extent  # the grid's width across the channel
            if np.ptp(parts) > ALIGNED * parts.sum():
                body = replace(body, mirrored=int(parts.argmax()))
                return body.aside(draws[0] * np.ptp(parts) / 2)
            room = parts.sum() / 2 - reach[1] + sizes["levee_width"]
            return body.aside(draws[0] * max(room + sizes["width"] / 4, 0))
        reach[reach > self.diagonal] = 0  # a sheet without an end
        return replace(body, centre=draws * (self.extent / 2 + reach @ np.abs(body.axes)))

    def _way_in(self, body: Body, last: Body | None, lack: float) -> Callable[[float], Body]:
        """Give the places, from 0 to 1, along which a body that is too much adds more and more.

        A channel migrates sideways from the one before, or else grows from its least sizes. If
        even those are too much, it comes in from outside, like any other body.
        """
        if last and isinstance(self.kind, Channels):
            inward = -1 if last.centre @ last.axes[1] > 0 else 1
            return lambda share: last.aside(inward * share * last.sizes["width"])
        if isinstance(self.kind, Channels):
            least = {
                k: ends[0] for k, ends in self.kind._ranges().items() if k in ("width", "thickness")
            }

            def grown(share: float) -> Body:
                sizes = {k: low + share * (body.sizes[k] - low) for k, low in least.items()}
                return replace(body, sizes=body.sizes | sizes)

            if len(self._free_parts(grown(0))[0]) < min(2 * lack, lack + WHOLE * self.cells.size):
                return grown
        way = self.diagonal + 2 * self.kind._reach(body.sizes)[1]
        return lambda share: replace(body, mirrored=None).aside((1 - share) * way)

    def _fitted(self, place: Callable[[float], Body], lack: float) -> tuple[Body, list[np.ndarray]]:
        """Give a body and its cells, at the place on its way in where it best makes up a lack."""
        low, high, best = 0.0, 1.0, (place(0), [np.empty(0, int)])
        for _ in range(HALVINGS):
            parts = self._free_parts(body := place(share := (low + high) / 2))
            low, high = (share, high) if len(parts[0]) < lack else (low, share)
            best = min(best, (body, parts), key=lambda each: abs(len(each[1][0]) - lack))
        return best

    def _free_parts(self, body: Body) -> list[np.ndarray]:
        """Give the flat cells that a body would take, and then those of any levees."""
        (layers, rows, columns), axes = self.shape, body.axes
        reach = np.minimum(self.kind._reach(body.sizes), 10 * self.diagonal)
        lines = [
            np.concatenate([line, size - line, -size - line]) if axis == body.mirrored else line
            for axis, (line, size) in enumerate(zip(self.lines, self.extent, strict=True))
        ]
        y, x = (
            np.flatnonzero(np.abs(line - centre) <= most)
            for line, centre, most in zip(lines, body.centre, reach @ np.abs(axes), strict=True)
        )
        north, east = lines[0][y, None] - body.centre[0], lines[1][x] - body.centre[1]
        is_folded = y.max(initial=0) >= rows or x.max(initial=0) >= columns
        along, across = (north * each[0] + east * each[1] for each in axes)
        near = np.abs(across) <= reach[1]
        plan, parts = (y[:, None] % rows * columns + x % columns)[near], []
        for below, above in self.kind._outlines(body.sizes, along[near], across[near]):
            cells = plan[inside := below + above > 0]
            if not self.is_map:
                thickness = body.sizes["thickness"] / self.height
                count = np.rint((below + above)[inside] * thickness).clip(1).astype(int)
                base = body.level - np.rint(
                    count * (below / (below + above).clip(1e-9))[inside] + 0.01
                ).astype(int)
                z = base + np.arange(count.max(initial=0))[:, None]
                cells = (z * rows * columns + cells)[(z < base + count) & (z >= 0) & (z < layers)]
            cells = np.unique(cells) if is_folded else cells
            parts.append(cells[self.cells[cells] == FREE])
        return parts
