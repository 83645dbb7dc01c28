"""The public face of SKE-SIM."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import number, positive, whole
from ..core.ensemble import Ensemble
from ..core.from_layers import layer_type
from ..core.grid import Grid, as_grid
from ..core.limits import MOST_SCALE
from ..core.progress import Tick
from ..running.hard import Domain
from ..running.job import Job, Plan
from ..running.simulator import Simulator
from .extraction import extract_skeleton
from .growth import WIDEST, Habits, grow
from .lobe import Lobe, PlacedLobe, place, plan_corners, stacked
from .skeleton import Skeleton, turns_at_forks
from .volume import Rocks, carve, deposit

LAYERS = 30


class Lobes(Ensemble):
    """Realizations of SKE-SIM: 0 outside, 1 lobe, 2 channel."""

    @property
    def skeletons(self) -> list[Skeleton]:
        """One for each realization. Stacked lobes share it, at different ``tops``."""
        return [Skeleton(**record) for record in self.records["skeleton"]]

    @property
    def porosity(self) -> np.ndarray:
        return self.maps["porosity"]

    @property
    def permeability(self) -> np.ndarray:
        return self.maps["permeability"]


class Skesim(Simulator):
    """SKE-SIM: 3D channel systems that branch like the image's, inside turbidite lobes.

    ``simulate`` takes a shape of (z, y, x), by default 30 layers over the image. z points up.

    Parameters
    ----------
    image : array, Grid, layer or Skeleton
        A 2D map of channels, a Shapes layer of lines, or a skeleton. It is kept as ``skeleton``.
    root, channel, prune
        As for ``extract_skeleton``.
    lobe : Lobe, list of Lobe, or int
        The lobes from oldest to youngest, or how many to stack. By default one fills the grid.
    generations : int, optional
        Rounds of branching. By default enough to reach the end of the lobe.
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
    _takes = ()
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
        if not isinstance(image, Skeleton):
            image = extract_skeleton(image if drawn else plan, root, channel=channel, prune=prune)
        self.skeleton: Skeleton = image
        plan = plan or _sheet_under(image)
        # The base class takes the output's kind and dtype from its image.
        sheet = Grid(
            np.zeros(plan.shape, np.uint8), plan.origin, plan.spacing, plan.name, crs=plan.crs
        )
        super().__init__(sheet)
        forks = [(turns.min(), turns.max()) for turns in turns_at_forks(image)]
        # In a braided image some branches seem to flow backward. They could never be grown.
        forks = [fork for fork in forks if np.abs(fork).max() < WIDEST] or forks
        if not forks:
            raise ValueError(
                "The skeleton has no bifurcation, so there are no angles to learn. "
                "Use an image of channels that branch, or check the root."
            )
        scale = number("scale", positive("scale", scale), 1 / MOST_SCALE, MOST_SCALE)
        lengths = scale * image.lengths
        self._habits = Habits(
            np.array(forks), lengths, min(lengths.min(), np.median(lengths) / 4) * 0.9
        )
        self._lobe = _checked_lobes(lobe)
        widths = (
            scale * _learned_widths(image) if channel_width is None else np.ravel(channel_width)
        )
        if len(widths) not in (1, 2):
            raise ValueError(
                "channel_width must be one width, or those at the apex and the far end."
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
        return self._habits

    def _default_domain(self) -> Domain:
        plan = self.image
        return Domain((LAYERS, *plan.shape), (0.0, *plan.origin), (1.0, *plan.spacing))

    def _grow(
        self, lobe: PlacedLobe, domain: Domain, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """The nodes and edges of one lobe's channels."""
        habits, (low, high) = self._habits, plan_corners(domain)
        outline = lobe.outline(max(self._settings["channel_width"][1] / 2, *domain.spacing[1:]))
        sheet = np.array([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])
        walls = np.concatenate(
            [np.column_stack([ring, np.roll(ring, 1)]) for ring in (outline, sheet)]
        )
        generations = self._settings["generations"]
        if generations is None:
            generations = math.ceil(1.15 * lobe.length / habits.lengths.mean()) + 1
        trunk = min(rng.choice(habits.lengths), 0.3 * lobe.length)
        return grow(
            habits, lobe.apex, lobe.azimuth, trunk, walls, generations, int(rng.integers(2**62))
        )

    def _plan(self, job: Job) -> Plan:
        domain, used = job.domain, self._settings
        given = self._lobe
        lobes = (
            stacked(given, domain)
            if isinstance(given, int)
            else [place(one, domain) for one in given]
        )
        (_, ny, nx), (dz, dy, dx), corner = domain.shape, domain.spacing, plan_corners(domain)[0]
        columns = corner + dx * np.arange(nx) + 1j * dy * np.arange(ny)[:, None]
        thicknesses = [lobe.thickness(columns).astype(np.float32) for lobe in lobes]
        rocks = Rocks(np.array(used["porosity"]), np.log(used["permeability"]))
        names = ("porosity", "permeability") if used["properties"] else ()

        def realize(rng: np.random.Generator, tick: Tick) -> dict[str, Any]:
            facies = np.zeros(domain.shape, np.uint8)
            maps = np.zeros((2, len(facies), ny if names else 0, nx), np.float32)
            record: dict[str, list[Any]] = {"nodes": [], "edges": [], "widths": [], "tops": []}
            for lobe, thickness in zip(lobes, thicknesses, strict=True):
                points, edges = self._grow(lobe, domain, rng)
                far = np.abs(points - lobe.apex) / lobe.length
                widths = np.interp(far, (0, 1), used["channel_width"])[edges]
                ends, section = points[edges], np.zeros((ny, nx, 2), np.float32)
                depths = np.maximum(used["channel_depth"] * lobe.thickness(ends), 1e-3 * dz)
                carve(ends - corner, widths / 2, depths, (dy, dx), thickness, section)
                layers = min(math.ceil(lobe.depth / dz), lobe.layer + 1)
                for step in range(layers):
                    z = lobe.layer - step
                    deposit(
                        thickness,
                        section,
                        (step + 0.5) * dz,
                        not step,
                        rocks,
                        facies[z],
                        *maps[:, z],
                    )
                    tick(1 / layers / len(lobes))
                record["edges"] += (edges + len(record["nodes"])).tolist()
                record["nodes"] += np.column_stack([points.imag, points.real]).tolist()
                record["widths"] += widths.mean(axis=1).tolist()
                record["tops"] += [domain.origin[0] + lobe.layer * dz] * len(points)
            return {"values": facies, "skeleton": record} | dict(zip(names, maps, strict=False))

        placed = [
            {"length": one.length, "width": one.width, "depth": one.depth, "azimuth": one.azimuth,
             "position": (domain.origin[0] + one.layer * dz, one.apex.imag, one.apex.real)}
            for one in lobes
        ]  # fmt: skip
        return Plan(
            realize, used | {"lobe": placed}, dict.fromkeys(names, np.float32), ("skeleton",)
        )


def _three(name: str, values: Any) -> Any:
    if np.shape(values) != (3,):
        raise ValueError(f"{name} must be three numbers: channel axis, channel margin and lobe.")
    return values


def _checked_lobes(lobe: Any) -> int | list[Lobe]:
    """A count, or lobes. A recipe gives each as a dict."""
    if not isinstance(lobe, Lobe | dict | list | tuple):
        return whole("lobe", lobe)
    lobes = list(lobe) if isinstance(lobe, list | tuple) else [lobe]
    whole("lobe", len(lobes), 0)
    try:
        return [one if isinstance(one, Lobe) else Lobe(**one) for one in lobes or [None]]
    except TypeError:
        raise ValueError("lobe must be a Lobe, a list of them, or how many to stack.") from None


def _learned_widths(skeleton: Skeleton) -> np.ndarray:
    """The widths at the root and at the far end, from a fit that is made to taper."""
    known = skeleton.widths > 0
    if not known.any():
        return np.median(skeleton.lengths) * np.array([0.2, 0.08])
    far = np.hypot(*(skeleton.nodes[skeleton.edges].mean(axis=1) - skeleton.nodes[0]).T)
    far, weights, logs = (
        far[known] / far.max(),
        skeleton.lengths[known],
        np.log(skeleton.widths[known]),
    )
    centre, mean = np.average(far, weights=weights), np.average(logs, weights=weights)
    spread = np.average((far - centre) ** 2, weights=weights)
    slope = np.average((far - centre) * logs, weights=weights) / spread if spread else 0
    return np.exp(mean + np.clip(slope, -2, -0.25) * (np.array([0, 1]) - centre))


def _sheet_under(skeleton: Skeleton) -> Grid:
    """A square grid of 200 cells a side that a drawn skeleton fits in."""
    cell = np.ptp(skeleton.nodes, axis=0).max() / 199
    cell = 1.0 if 0.2 < cell < 3 else cell  # drawn over an image in cells
    side = round(np.ptp(skeleton.nodes, axis=0).max() / cell) + 1
    return Grid(np.zeros((side, side), np.uint8), skeleton.nodes.min(axis=0), cell, skeleton.name)
