"""The public face of VECSIM."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Size, number, one_of, positive, require_fit, sizes, whole
from ..core.ensemble import Ensemble
from ..core.grid import Grid, place_of
from ..core.limits import MOST_SCALE
from ..core.messages import ArgumentError
from ..core.progress import Tick, part, warn
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from .field import direction_field
from .outward import Outward
from .raster.layout import Frame
from .raster.path import Raster

SHARE_SLACK = 0.12  # ``attempts`` is documented with this share, which is set by judgement.
# Default sizes grow with a system's extent over that of fan.png, on which they were set.
USUAL_EXTENT = 180
MISSED = (
    "Some wells are out of reach of any network like the image's. They hold their value, but as "
    "lone cells. Check that the image suits the wells, or thin out dense data."
)


class Fans(Ensemble):
    """Realizations of VECSIM, with their directions and their mean."""

    @property
    def directions(self) -> np.ndarray:
        """Radians from +x toward +y, NaN off the channels; shaped like ``values``."""
        return self.maps["direction"]

    @property
    def mean(self) -> Grid:
        """Give the share of the realizations in which each cell is channel (the E-type)."""
        share = sum(~np.isnan(field) for field in self.directions) / len(self)
        share = np.where(np.isnan(self.values[0]), np.nan, share)
        return Grid(share, name=f"{self.name} mean", categorical=False, **place_of(self))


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
    path : {"outward", "raster"}, optional
        "outward" follows the channels from the root, and continues each with patterns that may
        be turned and mirrored. "raster" is the paper's, cell by cell; it suits only narrow fans.
        By default it is "outward", unless ``connected`` is false.
    template : odd int, optional
        Side of the square whose upstream half is the L-shaped template.
    tolerance : float, optional
        Any pattern within this distance may be picked (a); on the outward path, within this of
        the best. By default it grows with beta.
    reach : float, optional
        Cells that count as one unit of the location distance. The paper has 1; by default it
        follows the system's size.
    b : float, optional
        A cell that is channel in only one of two patterns differs by pi / b. By default that is
        1 on the outward path, and the width of the interval on the raster path.
    seeded : int or (rows, columns), optional
        How many of the upstream rows and columns are copied from the field (r and t). The
        outward path copies as many cells of the trunk.
    connected : bool
        A channel starts only from another, or where one starts in the image. The paper's start
        anywhere, which needs the raster path.
    attempts : int
        A realization of the image's size whose channel share is over 12% off is made again, up
        to this many times in all. Only the raster path has a use for more than 1.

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
    _fills_layers_as_maps = True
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
        attempts: int = 1,
        steps: Sequence[int] = (1, 3),
        element: str = "cross",
        remaining: float = 0.05,
        max_bodies: int | None = None,
        path: str | None = None,
    ) -> None:
        super().__init__(image, categorical=True)
        beta = number("beta", beta, 0, 1)
        usual = "outward" if connected else "raster"
        path = one_of("path", usual if path is None else path, ["outward", "raster"])
        if path == "outward" and not connected:
            raise ValueError(
                'On the outward path channels are always connected. Use path="raster".'
            )
        given = {"template": template, "tolerance": tolerance, "reach": reach, "b": b}
        given |= {"seeded": seeded, "interval": interval, "root": root}  # type: ignore[dict-item]
        self._derived = (*(name for name, value in given.items() if value is None), "attempts")
        side = None if template is None else whole("template", template, 3)
        self.field = field = direction_field(
            self.image, interval, root, channel=channel, steps=steps, element=element,
            remaining=remaining, max_bodies=max_bodies,
        )  # fmt: skip
        own_side, cells = _default_sizes(~np.isnan(field.values), path)
        side = side or own_side
        if side % 2 == 0:
            raise ArgumentError(
                "template", f"must be odd, so that it has a central cell, not {side}."
            )
        require_fit("template", (side, side), self.image.shape)
        outward = path == "outward"
        # Columns are copied only where no channel leaves through them: they would be cut off.
        rows = (side // 2, 0 if Frame.along(field.interval).leftward else side // 2)
        tolerance = 0.2 * beta * (7 if outward else side) if tolerance is None else tolerance
        b = math.pi / (1 if outward else np.ptp(field.interval).item()) if b is None else b
        self._settings: dict[str, Any] = field.parameters | {
            "beta": beta,
            "path": path,
            "template": side,
            "tolerance": number("tolerance", tolerance, 0),
            "reach": cells if reach is None else _size("reach", reach),
            "b": _size("b", b),
            "connected": bool(connected),
            "attempts": whole("attempts", attempts),
            "seeded": rows if seeded is None else sizes("seeded", seeded, 2, 0),
        }

    def _plan(self, job: Job) -> Plan:
        used, field, values = self._settings, self.field, self.image.values
        known, hard = ~np.isnan(values), np.full(job.geometry.shape, -1, np.int8)
        hard.flat[job.hard.cells] = job.hard.values == used["channel"]
        places = (
            ((np.arange(n) + 0.5) * m / n).astype(int)
            for n, m in zip(hard.shape, known.shape, strict=True)
        )
        outside = ~known[np.ix_(*places)]
        if outside[hard >= 0].any():
            raise ArgumentError(
                "hard", "has data outside the domain, where the image is NaN. Remove them."
            )
        path = (
            Outward(field._tree, field.values, hard, used)
            if used["path"] == "outward"
            else Raster(field, known, hard, used)
        )
        others, counts = np.unique(values[known & (values != used["channel"])], return_counts=True)
        wanted = np.count_nonzero(~np.isnan(field.values))
        attempts = used["attempts"] if job.geometry.shape == values.shape else 1

        def attempt(rng: np.random.Generator, tick: Tick) -> tuple[float, np.ndarray, int]:
            flow, missed = path.realize(rng, tick)
            flow[outside] = 0
            return abs(np.count_nonzero(flow) / wanted - 1), flow, missed

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, np.ndarray]:
            tried = [attempt(rng, tick)]
            while tried[-1][0] > SHARE_SLACK and len(tried) < attempts:
                tried.append(attempt(rng, part(tick, 0)))
            _, flow, missed = min(tried, key=lambda each: each[0])
            if missed:
                warn(MISSED, job.progress, stacklevel=1)
            _settle(flow, hard, float(np.mean(field.interval)))
            facies = np.where(flow == 0, others[counts.argmax()], used["channel"]).astype(job.dtype)
            facies.flat[job.hard.cells] = job.hard.values  # background data keep their own code
            if outside.any():
                facies[outside] = np.nan
            directions = np.angle(flow * np.exp(1j * job.geometry.rotation))
            return {"values": facies, "direction": np.where(flow == 0, np.nan, directions)}

        return Plan(realize, used, {"direction": np.float32}, derived=self._derived)


def _size(name: str, value: Any) -> float:
    return number(name, positive(name, value), 1 / MOST_SCALE, MOST_SCALE)


def _settle(flow: np.ndarray, hard: np.ndarray, usual: float) -> None:
    """A well on a bank may fall on either side of it when the network becomes cells."""
    flow[hard == 0] = 0
    for y, x in np.argwhere((hard == 1) & (flow == 0)):
        flow[y, x] = flow[max(y - 2, 0) : y + 3, max(x - 2, 0) : x + 3].sum() or np.exp(1j * usual)


def _default_sizes(sand: np.ndarray, path: str) -> tuple[int, float]:
    """Give the template's side and the reach, which grow with the extent of the system.

    On the raster path, a fan drawn with 180 to 550 cells a side then varies about equally.
    """
    scale = math.sqrt(np.prod(np.ptp(np.argwhere(sand), axis=0) + 1.0)) / USUAL_EXTENT
    side = 2 * min(max(round(3 * scale**0.6), 2), 10) + 1
    side, reach = (7, max(9 * scale, 2)) if path == "outward" else (side, 8 * math.sqrt(scale))
    return min(side, max((min(sand.shape) - 1) | 1, 3)), reach
