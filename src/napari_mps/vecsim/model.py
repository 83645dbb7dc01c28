"""The public face of VECSIM."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Size, number, positive, require_fit, sizes, whole
from ..core.ensemble import Ensemble
from ..core.grid import Grid
from ..core.progress import Tick, part
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from .feeders import feed
from .field import direction_field
from .interval import wrap
from .layout import Frame, lay_out
from .raster import OUTSIDE, pattern_base, simulate_cells

SHARE_SLACK = 0.12


class Fans(Ensemble):
    """Realizations of VECSIM, with their directions and their mean."""

    @property
    def directions(self) -> np.ndarray:
        """Radians from +x toward +y, NaN off the channels; shaped like ``values``."""
        return self.maps["direction"]

    @property
    def mean(self) -> Grid:
        """The share of the realizations in which each cell is channel (the E-type)."""
        share = sum(~np.isnan(field) for field in self.directions) / len(self)
        share = np.where(np.isnan(self.values[0]), np.nan, share)
        return Grid(
            share, self.origin, self.spacing, f"{self.name} mean", categorical=False, crs=self.crs
        )


class Vecsim(Simulator):
    """VECSIM, also called DIR-SIM: fans and deltas that follow the flow of the image.

    Parameters
    ----------
    image : array, Grid or layer
        A 2D map of a tree-like channel system. NaN is outside the domain.
    beta : float
        Weight of the directions against that of the location: 0 copies the image, 1 is stationary.
    interval, root, channel, steps, element, remaining, max_bodies
        As for ``direction_field``. The field is kept as ``field``.
    template : odd int, optional
        Side of the square whose first half is the L-shaped template. By default it follows
        the size of the system.
    tolerance : float, optional
        Any pattern within this distance may be picked (a). By default 0.2 beta template.
    reach : float, optional
        Cells that count as one unit of the location distance. The paper has 1; by default it
        follows the image's size.
    b : float, optional
        A cell that is channel in only one of two patterns differs by pi / b. By default that is
        the width of the interval.
    seeded : int or (rows, columns), optional
        How many of the upstream rows and columns are copied from the field (r and t).
    connected : bool
        A channel starts only from another, or where one starts in the image.
        A datum that no channel reaches gets a feeder. The paper lets channels start anywhere.
    attempts : int
        A realization of the image's size whose channel share is over 12% off, mostly because it
        lost a branch, is made again, up to this many times in all. The paper has 1.

    References
    ----------
    Vargas and Pesco, Vector field-based simulation of tree-like non-stationary geostatistical
    models.

    Examples
    --------
    >>> import napari_mps as mps
    >>> fans = mps.Vecsim(mps.sample("fan"), beta=0.5).simulate(3, seed=1)
    >>> fans.values.shape, fans.directions.shape, fans.mean.shape
    ((3, 200, 200), (3, 200, 200), (200, 200))
    """

    _method = "vecsim"
    _result = Fans
    _working_bytes = 150

    def __init__(
        self,
        image: Any,
        beta: float = 0.5,
        interval: Sequence[float] | None = None,
        root: Sequence[float] | None = None,
        *,
        channel: float | None = None,
        template: int | None = None,
        tolerance: float | None = None,
        reach: float | None = None,
        b: float | None = None,
        seeded: Size | None = None,
        connected: bool = True,
        attempts: int = 4,
        steps: Sequence[int] = (1, 3),
        element: str = "cross",
        remaining: float = 0.05,
        max_bodies: int | None = None,
    ) -> None:
        super().__init__(image, categorical=True)
        beta = number("beta", beta, 0, 1)
        self.field = field = direction_field(
            self.image, interval, root, channel=channel, steps=steps, element=element,
            remaining=remaining, max_bodies=max_bodies,
        )  # fmt: skip
        side, cells = _default_sizes(~np.isnan(field.values))
        side = side if template is None else whole("template", template, 3)
        if side % 2 == 0:
            raise ValueError(f"template must be odd, so that it has a central cell, not {side}.")
        require_fit("template", (side, side), self.image.shape)
        self._frame = Frame.along(field.interval)
        # Columns are copied only where no channel leaves through them: they would be cut off.
        rows = (side // 2, 0 if self._frame.leftward else side // 2)
        self._settings: dict[str, Any] = field.parameters | {
            "beta": beta,
            "template": side,
            "tolerance": 0.2 * beta * side
            if tolerance is None
            else number("tolerance", tolerance, 0),
            "reach": cells if reach is None else positive("reach", reach),
            "b": math.pi / np.ptp(field.interval).item() if b is None else positive("b", b),
            "connected": bool(connected),
            "attempts": whole("attempts", attempts),
            "seeded": rows if seeded is None else sizes("seeded", seeded, 2, 0),
        }

    def _plan(self, job: Job) -> Plan:
        used, frame, values = self._settings, self._frame, self.image.values
        centre, known = np.mean(self.field.interval), ~np.isnan(values)
        turns = frame.enter(wrap(self.field.values - centre))
        base = pattern_base(
            turns, frame.enter(known), used["template"], used["beta"], used["reach"],
            (math.pi / used["b"]) ** 2, used["tolerance"],
        )  # fmt: skip
        hard, root = np.full(job.domain.shape, -1, np.int8), np.zeros(values.shape, bool)
        hard.flat[job.hard.cells] = job.hard.values == used["channel"]
        root[self.field.root] = True
        layout = lay_out(
            base,
            turns,
            np.argwhere(frame.enter(root))[0],
            frame.enter(hard),
            used["seeded"],
            used["reach"],
            used["connected"] and used["beta"] > 0,
        )
        others, counts = np.unique(values[known & (values != used["channel"])], return_counts=True)
        outside = frame.leave(layout.state == OUTSIDE)
        stretch = max(16, 20_000_000 // turns.size)  # even full scans then tick often

        wanted = np.count_nonzero(~np.isnan(turns))
        attempts = used["attempts"] if job.domain.shape == values.shape else 1

        def attempt(rng: np.random.Generator, tick: Tick) -> tuple[float, np.ndarray]:
            made, salt = layout.seed.copy(), int(rng.integers(2**62))
            above = np.zeros((made.shape[1], 2), np.int64)
            for first in range(0, made.size, stretch):
                stop = min(first + stretch, made.size)
                simulate_cells(base, layout, made, above, first, stop, salt)
                tick((stop - first) / made.size)
            return abs(np.count_nonzero(~np.isnan(made)) / wanted - 1), made

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            tried = [attempt(rng, tick)]
            while tried[-1][0] > SHARE_SLACK and len(tried) < attempts:
                tried.append(attempt(rng, part(tick, 0)))
            made = frame.leave(min(tried, key=lambda pair: pair[0])[1])
            if used["connected"] and (hard == 1).any():
                feed(made, hard, outside, frame.leave(layout.springs), self.field.interval)
            angles = centre + made
            facies = np.where(np.isnan(angles), others[counts.argmax()], used["channel"]).astype(
                job.dtype
            )
            facies.flat[job.hard.cells] = job.hard.values  # background data keep their own code
            if outside.any():
                facies[outside] = np.nan
            return {
                "values": facies,
                "direction": np.where(np.abs(angles) > np.pi, wrap(angles), angles),
            }

        return Plan(realize, used, {"direction": np.float32})


def _default_sizes(sand: np.ndarray) -> tuple[int, float]:
    """The template's side and the reach, which grow gently with the extent of the system.

    Fitted so that a fan drawn with 180 to 550 cells a side varies about equally.
    """
    scale = math.sqrt(np.prod(np.ptp(np.argwhere(sand), axis=0) + 1.0)) / 180
    side = 2 * min(max(round(3 * scale**0.6), 2), 10) + 1
    return min(side, max((min(sand.shape) - 1) | 1, 3)), 8 * math.sqrt(scale)
