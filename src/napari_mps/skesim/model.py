"""The public face of SKE-SIM."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..core.channels import channel_code
from ..core.checks import number, positive, whole
from ..core.ensemble import Ensemble
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_grid, box_place_of
from ..core.limits import MOST_SCALE
from ..core.messages import ArgumentError
from ..core.progress import Tick, begin, warn
from ..geometry.base import Geometry
from ..geometry.regular import RegularGeometry
from ..running.job import Job, Plan, generator
from ..running.simulator import Simulator
from .building import Builder
from .curves import Swings
from .extraction import extract_skeleton
from .first_root import first_root
from .flattening import flattened, lobe_in_world, records_in_world
from .growth import MOST_EDGES
from .lobe import Lobe
from .placing import LobeRange, place, stacked, system_in
from .skeleton import Skeleton
from .statistics import learned_widths, statistics_of
from .volume import CHANNEL, LOBE, OUTSIDE
from .wells import Logs, logs_of

CUT_SHORT = (
    f"A lobe reached the limit of {MOST_EDGES:,} edges, so its channels end early. Raise scale, "
    "or make the lobe smaller."
)
LAYERS = 30  # The default grid has so many, which resolve a channel of half the lobe's depth.
NAMES = {"outside": OUTSIDE, "lobe": LOBE, "channel": CHANNEL}


class Lobes(Ensemble):
    """Realizations of SKE-SIM: 0 outside, 1 lobe, 2 channel."""

    @property
    def skeletons(self) -> list[Skeleton]:
        """Each realization has one skeleton. Stacked lobes share it, at different ``tops``."""
        return [Skeleton(**record) for record in self.records["skeleton"]]

    @property
    def lobes(self) -> list[list[Lobe]]:
        """These are the lobes that each realization drew, the oldest first.

        Wells also bend their bases.
        """
        each = self.records.get("lobe", [self.parameters["lobe"]] * len(self))
        return [[Lobe(**lobe) for lobe in record] for record in each]

    @property
    def porosity(self) -> np.ndarray:
        return self.maps["porosity"]

    @property
    def permeability(self) -> np.ndarray:
        return self.maps["permeability"]


class Skesim(Simulator):
    """SKE-SIM: 3D channel systems that branch like the image's, inside turbidite lobes.

    ``simulate`` takes a shape of (z, y, x), by default 30 layers over the image. z points up.
    Its ``hard`` data are 0 outside, 1 lobe and 2 channel.

    Parameters
    ----------
    image : array, Grid, layer or Skeleton
        A 2D map of channels, a Shapes layer of lines, or a skeleton. It is kept as ``skeleton``.
    root, channel, prune
        As for ``extract_skeleton``.
    lobe : Lobe, list of Lobe, or int
        The lobes from oldest to youngest, or how many to stack. By default one starts at
        the root and points along the system.
    generations : int, optional
        Rounds of branching. By default as many as fill the lobe.
    scale : float
        Multiplies the image's lengths and widths.
    channel_width : float or (at the apex, at the far end), optional
        In world units. Learned from the image by default.
    channel_depth : float
        As a share of the lobe's depth at that place.
    porosity, permeability : (axis, margin, lobe)
        On a channel's axis, at its margin and in the rest of the lobe. Outside they are 0.
    properties : bool
        Whether to compute those two, as maps of the result.

    References
    ----------
    Vargas and Pesco, Image based simulation methods for depositional systems modeling.

    Examples
    --------
    >>> import napari_mps as mps
    >>> lobes = mps.Skesim(mps.sample("fan"), root=(0, 0)).simulate(2, shape=(10, 80, 120), seed=1)
    >>> np.unique(lobes.values), len(lobes.skeletons)
    (array([0, 1, 2], dtype=uint8), 2)
    """

    _method = "skesim"
    _result = Lobes

    _working_bytes = 12

    def __init__(
        self,
        image: Any,
        root: Sequence[float] | None = None,
        lobe: Lobe | Sequence[Lobe] | int = 1,
        *,
        channel: float | None = None,
        prune: float = 1.2,
        generations: int | None = None,
        scale: float = 1.0,
        channel_width: float | Sequence[float] | None = None,
        channel_depth: float = 0.5,
        porosity: Sequence[float] = (0.3, 0.18, 0.12),
        permeability: Sequence[float] = (2000.0, 200.0, 20.0),
        properties: bool = True,
    ) -> None:
        drawn = isinstance(image, Skeleton) or layer_type(image) == "Shapes"
        plan = None if drawn else as_grid(image)
        options: dict[str, Any] = {"channel": channel, "prune": prune}
        self._unrooted = (plan, options) if plan is not None and root is None else None
        if not isinstance(image, Skeleton):
            image = extract_skeleton(image if drawn else plan, root, **options)
        self.skeleton: Skeleton = image
        plan = plan or _sheet_under(image)
        # The base class takes the output's kind, codes and dtype from its image.
        codes = np.resize(np.array([OUTSIDE, LOBE, CHANNEL], np.uint8), plan.shape)
        super().__init__(Grid(codes, name=plan.name, facies=NAMES, **box_place_of(plan)))
        scale = number("scale", positive("scale", scale), 1 / MOST_SCALE, MOST_SCALE)
        self._statistics = statistics_of(image, scale)
        self._lobe = _checked_lobes(lobe)
        widths = scale * learned_widths(image) if channel_width is None else np.ravel(channel_width)
        if len(widths) not in (1, 2):
            raise ArgumentError(
                "channel_width", "must be one width, or those at the apex and the far end."
            )
        self._settings: dict[str, Any] = {
            "generations": None if generations is None else whole("generations", generations, 0),
            "scale": scale,
            "channel_width": tuple(positive("channel_width", w) for w in widths[[0, -1]]),
            "channel_depth": number(
                "channel_depth", positive("channel_depth", channel_depth), 0, 1
            ),
            "porosity": tuple(number("porosity", v, 0, 1) for v in _three("porosity", porosity)),
            "permeability": tuple(
                positive("permeability", v) for v in _three("permeability", permeability)
            ),
            "properties": bool(properties),
        }

    def _learned_from(self) -> Any:
        own = self.skeleton
        swings = (own.bends,) if (own.waves == 1).all() else (own.bends, own.waves)
        return self._statistics, own.nodes, *(swings if own._digest is None else (own._digest,))

    def _learned_in_format_1(self) -> Any:
        skeleton = self.skeleton
        if self._unrooted:
            image, options = self._unrooted
            sand = image.values == channel_code(image, options["channel"])
            skeleton = extract_skeleton(image, first_root(sand, ~np.isnan(image.values)), **options)
        return statistics_of(skeleton, self._settings["scale"])[:3]

    def _default_geometry(self) -> RegularGeometry:
        plan = self.image
        return RegularGeometry((LAYERS, *plan.shape), (0.0, *plan.origin), (1.0, *plan.spacing))

    def _ranges(self, cells: Geometry, logs: Logs) -> list[LobeRange]:
        geometry = cells._upright()
        given, system = self._lobe, system_in(geometry, self.skeleton, self._default_geometry())
        if isinstance(given, int) and given > 1:
            return stacked(given, geometry, system)
        lobes = [Lobe()] if isinstance(given, int) else [flattened(one, cells) for one in given]
        # A single lobe whose top is left open has that of the wells.
        found = np.flatnonzero((logs.cells > OUTSIDE).any(axis=1))
        if len(lobes) == 1 and len(lobes[0].position or ()) < 3 and len(found):
            above = logs.cells[found[-1] + 1 :, (logs.cells > OUTSIDE).any(axis=0)] == OUTSIDE
            if above.any():
                layers = int(found[-1] + 1 + above.any(axis=1).argmax())
                geometry = replace(geometry, shape=(layers, *geometry.shape[1:]))
        return [place(one, geometry, system) for one in lobes]

    def _plan(self, job: Job) -> Plan:
        geometry, used = job.geometry._upright(), self._settings
        logs = logs_of(job.hard, geometry)
        lobes = self._ranges(job.geometry, logs)
        swings = Swings(self._statistics.lengths, self.skeleton.bends, self.skeleton.waves)
        builder = Builder(self._statistics, swings, lobes, logs, geometry, used)
        if len(logs.at):  # one trial refuses at once the wells that no lobe can meet
            builder.bodies(generator(0, 0), begin(job.progress, "Weighing the wells"))

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, Any]:
            bodies = builder.bodies(rng, tick)
            if any(body.growth.full for body in bodies):
                warn(CUT_SHORT, job.progress, stacklevel=1)
            return records_in_world(builder.cells(bodies, tick), job.geometry)

        given = [Lobe()] * len(lobes) if isinstance(self._lobe, int) else self._lobe
        placed = [
            lobe_in_world(one.usual.described(geometry), job.geometry)
            | {k: v for k, v in asdict(own).items() if k != "position" and v is not None}
            for one, own in zip(lobes, given, strict=True)
        ]
        for entry, own in zip(placed, given, strict=True):
            apex = own.position or ()
            entry["position"] = (*entry["position"][: 3 - len(apex)], *apex)
        maps = dict.fromkeys(("porosity", "permeability") if used["properties"] else (), np.float32)
        derived = ("lobe", "channel_width") if self._unrooted else ("lobe",)
        return Plan(realize, used | {"lobe": placed}, maps, ("skeleton", "lobe"), derived)


def _three(name: str, values: Any) -> Any:
    if np.shape(values) != (3,):
        raise ArgumentError(name, "must be three numbers: channel axis, channel margin and lobe.")
    return values


def _checked_lobes(lobe: Any) -> int | list[Lobe]:
    """Check a count of lobes, or the lobes themselves. A recipe gives each as a dict."""
    if not isinstance(lobe, Lobe | dict | list | tuple):
        return whole("lobe", lobe)
    lobes = list(lobe) if isinstance(lobe, list | tuple) else [lobe]
    whole("lobe", len(lobes), 0)
    try:
        return [one if isinstance(one, Lobe) else Lobe(**one) for one in lobes or [None]]
    except TypeError:
        raise ArgumentError(
            "lobe", "must be a Lobe, a list of them, or how many to stack."
        ) from None


def _sheet_under(skeleton: Skeleton) -> Grid:
    """Give a square grid of 200 cells a side that a drawn skeleton fits in."""
    cell = np.ptp(skeleton.nodes, axis=0).max() / 199
    cell = 1.0 if 0.2 < cell < 3 else cell  # drawn over an image in cells
    side = round(np.ptp(skeleton.nodes, axis=0).max() / cell) + 1
    return Grid(np.zeros((side, side), np.uint8), skeleton.nodes.min(axis=0), cell, skeleton.name)
