"""One realization: each lobe with its channels, from the youngest down, and then their cells."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from ..core.channels import largest_body
from ..core.messages import label
from ..core.progress import Tick
from ..geometry.regular import RegularGeometry
from . import wells
from .curves import Swings, courses, draw_swings
from .edges import Ground
from .growth import Growth
from .lobe import PlacedLobe
from .placing import LobeRange, in_grid, plan_corners
from .statistics import SkeletonStatistics
from .volume import Rocks, carve, deposit
from .wells import Logs

# A lobe, or its channels, that cannot be brought to meet the wells is drawn again up to so often.
# The number is set by judgement: it bounds the time before such wells are refused.
REDRAWS = 40
FAR_LOBE = (
    "a lobe from this apex cannot have their thickness and stay one body. Give a Lobe with ranges "
    "for its position and size, or more lobes."
)
FAR_CHANNEL = "no channel from the apex can pass through or around them. Change {}."
SHAPE = (
    "from a lobe's top down, a well must have channel, then lobe, then outside. Give a Lobe for "
    "each body that they cross, with its top in position."
)


@dataclass
class Body:
    """A lobe with its channels."""

    lobe: PlacedLobe
    thickness: np.ndarray
    section: np.ndarray  # as in ``carve``
    growth: Growth
    widths: np.ndarray  # (edge, 2)
    swings: Swings


class Builder:
    """What all realizations of a job share."""

    def __init__(
        self,
        learned: SkeletonStatistics,
        swings: Swings,
        lobes: list[LobeRange],
        logs: Logs,
        geometry: RegularGeometry,
        settings: dict[str, Any],
    ) -> None:
        self.learned, self.swings, self.lobes, self.logs = learned, swings, lobes, logs
        self.geometry, self.settings = geometry, settings
        self.dz, dy, dx = geometry.spacing
        self.corner, self.cell = plan_corners(geometry)[0], complex(dx, dy)
        self.columns = geometry._centres_along(2) + 1j * geometry._centres_along(1)[:, None]

    def bodies(self, rng: np.random.Generator, tick: Tick) -> list[Body]:
        """Make the lobes, and list the oldest first.

        A younger lobe hides older ones from the wells, so it is made first.
        """
        drawn = [in_grid(options.draw(rng), self.geometry) for options in self.lobes]
        logs, found, layers = self.logs, [], np.arange(self.geometry.shape[0])[:, None]
        for index in reversed(range(len(drawn))):
            top = drawn[index].layer
            counts = wells.lobe_counts(logs, top, [lobe.layer for lobe in drawn[:index]])
            if (wrong := counts[0] > counts[1]).any():
                raise logs.refusal(wrong, SHAPE)
            lobe, thickness = self._lobe(self.lobes[index], drawn[index], counts, rng, tick)
            filled = wells.cells_under(thickness[logs.y, logs.x], self.dz)
            found.append(
                self._channels(lobe, thickness, wells.channel_counts(logs, top, filled), rng, tick)
            )
            logs = logs.without((layers <= top) & (layers > top - filled))
        if (wrong := np.any(logs.cells > 0, axis=0)).any():
            raise logs.refusal(wrong, SHAPE)
        return found[::-1]

    def _lobe(
        self,
        options: LobeRange,
        lobe: PlacedLobe,
        counts: np.ndarray,
        rng: np.random.Generator,
        tick: Tick,
    ) -> tuple[PlacedLobe, np.ndarray]:
        """Move it toward the wells, and bend its base by what is left."""
        logs, wanted = self.logs, wells.depths_for(counts, self.dz, wells.SLACK)
        if not len(logs.at):
            strips = np.array_split(self.columns, 8)  # which keeps the temporaries small
            return lobe, np.concatenate([*map(lobe.thickness, strips)], dtype=np.float32)
        fewest = np.ones(len(logs.at), bool)
        for _ in range(REDRAWS):
            tick(0)
            lobe, misses = wells.fitted(options, lobe, logs, wanted)
            lobe, reach = in_grid(lobe, self.geometry), 2 * wells.BENDING * lobe.length
            signed = lobe.signed_thickness(self.columns)
            at_wells = signed[logs.y, logs.x]
            signed += wells.spread_out(
                logs, np.clip(at_wells, *wanted) - at_wells, self.columns, reach
            )
            main = largest_body(signed > 0)
            wrong = np.abs(misses) > wells.MOST_BEND * lobe.depth
            wrong |= (counts[0] > 0) & ~main[logs.y, logs.x]
            if not wrong.any():
                return lobe, np.where(main, np.maximum(signed, 0), 0).astype(np.float32)
            fewest = min(fewest, wrong, key=np.sum)
            lobe = PlacedLobe.of(rng.uniform(*options.allowed.T), lobe.layer)
        raise logs.refusal(fewest, FAR_LOBE)

    def _widths(self, lobe: PlacedLobe, points: np.ndarray) -> np.ndarray:
        far = np.abs(points - lobe.apex) / lobe.length
        return np.interp(far, (0, 1), self.settings["channel_width"])

    def _channels(
        self,
        lobe: PlacedLobe,
        thickness: np.ndarray,
        counts: np.ndarray,
        rng: np.random.Generator,
        tick: Tick,
    ) -> Body:
        """Steer growth through and around the wells, and deepen or raise the beds at those met."""
        logs, wet, dry = self.logs, counts[0] > 0, counts[1] == 0
        wanted, relevant = wells.depths_for(counts, self.dz, wells.SLACK), wet | dry
        half = np.maximum(self._widths(lobe, logs.at) / 2, abs(self.cell) / 2)
        # A thin channel in a well is most likely the bank of a usual one.
        usual = self.settings["channel_depth"] * thickness[logs.y, logs.x]
        share = np.minimum(np.where(wet, wanted[1], 1) / np.maximum(usual, 1e-9), 1)
        offsets = np.where(wet, half * np.minimum(np.sqrt(1 - share**2), 0.85), np.nan)
        fewest = relevant
        for _ in range(REDRAWS):
            ground = Ground(
                thickness > 0, self.corner, self.cell, lobe.apex, lobe.azimuth, lobe.length,
                logs.at[relevant], half[relevant], offsets[relevant],
            )  # fmt: skip
            growth = Growth(self.learned, ground, rng, tick)
            growth.grow(self.settings["generations"])
            body = self._carved(lobe, thickness, growth)
            depth, across = body.section[logs.y, logs.x].T.astype(float)
            wrong = (wet & (depth == 0)) | (dry & (depth > 0))
            if not wrong.any():
                bed = np.maximum(depth * np.sqrt(1 - across), 1e-30)
                factors = np.where(depth > 0, np.clip(bed, *np.maximum(wanted, 1e-30)) / bed, 1)
                reach = max(3 * self.settings["channel_width"][0], 8 * abs(self.cell))
                body.section[..., 0] *= np.exp(
                    wells.spread_out(logs, np.log(factors), self.columns, reach)
                )
                return body
            fewest = min(fewest, wrong, key=np.sum)
        raise logs.refusal(fewest, FAR_CHANNEL.format(label("channel_width")))

    def _carved(self, lobe: PlacedLobe, thickness: np.ndarray, growth: Growth) -> Body:
        ends = growth.ends
        swings = draw_swings(self.swings, np.abs(ends[:, 1] - ends[:, 0]), growth.rng)
        line, bends = courses(growth.ground, ends, np.array(growth.edges), swings)
        pieces = np.stack([line[:, :-1].ravel(), line[:, 1:].ravel()], axis=1)
        cells = pieces - self.corner
        under = ndimage.map_coordinates(
            thickness,
            [cells.imag / self.cell.imag, cells.real / self.cell.real],
            order=1,
            mode="nearest",
        )
        depths = np.maximum(self.settings["channel_depth"] * under.astype(float), 1e-3 * self.dz)
        section = np.zeros((*thickness.shape, 2), np.float32)
        carve(
            cells,
            self._widths(lobe, pieces) / 2,
            depths,
            self.geometry.spacing[1:],
            thickness,
            section,
        )
        return Body(
            lobe, thickness, section, growth, self._widths(lobe, ends), swings._replace(bends=bends)
        )

    def cells(self, bodies: list[Body], tick: Tick) -> dict[str, Any]:
        """Give the facies, any properties, and the records."""
        used, (nz, ny, nx) = self.settings, self.geometry.shape
        rocks = Rocks(np.array(used["porosity"]), np.log(used["permeability"]))
        facies = np.zeros((nz, ny, nx), np.uint8)
        maps = np.zeros((2, nz, ny if used["properties"] else 0, nx), np.float32)
        skeleton: dict[str, list[Any]] = {
            key: [] for key in ("nodes", "edges", "widths", "tops", "bends", "waves")
        }
        for body in bodies:
            top, nodes = body.lobe.layer, body.growth.nodes
            layers = min(int(body.thickness.max() / self.dz) + 1, top + 1)
            for step in range(layers):
                below, z = (step + 0.5) * self.dz, top - step
                deposit(
                    body.thickness, body.section, below, not step, rocks, facies[z], *maps[:, z]
                )
                tick(1 / layers / len(bodies))
            skeleton["edges"] += (np.array(body.growth.edges) + len(skeleton["nodes"])).tolist()
            skeleton["nodes"] += [[float(node.at.imag), float(node.at.real)] for node in nodes]
            skeleton["widths"] += body.widths.mean(axis=1).tolist()
            skeleton["tops"] += [float(self.geometry._centres_along(0)[top])] * len(nodes)
            skeleton["bends"] += body.swings.bends.tolist()
            skeleton["waves"] += body.swings.waves.tolist()
        lobes = [body.lobe.described(self.geometry) for body in bodies]
        made = {"values": facies, "skeleton": skeleton, "lobe": lobes}
        return made | ({"porosity": maps[0], "permeability": maps[1]} if used["properties"] else {})
