"""A thinned image as a network of cell paths, and the cleaning that makes it a skeleton."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..core.channels import AROUND
from .curves import fitted_swing
from .statistics import distances


@dataclass(eq=False)
class Branch:
    ends: list[int]
    cells: np.ndarray
    uncut: np.ndarray | None = None  # the cells of both parts, if it was cut at a bend


class Network:
    """Nodes, each with a position and the channel's half-width there, and branches between them."""

    def __init__(self, thin: np.ndarray, half_widths: np.ndarray, root: tuple[int, int]) -> None:
        neighbours = ndimage.convolve(thin.astype(int), AROUND, mode="constant") - 1
        nodal = thin & (neighbours != 2)
        nodal[root] = True
        clusters, count = ndimage.label(nodal, AROUND)
        numbers = range(1, count + 1)
        self.points = dict(
            zip(numbers, np.array(ndimage.center_of_mass(nodal, clusters, numbers)), strict=True)
        )
        self.radii = dict(
            zip(numbers, ndimage.maximum(half_widths, clusters, numbers), strict=True)
        )
        self.root = int(clusters[root])
        self.branches = []
        padded = np.pad(clusters, 1)
        paths = ndimage.label(thin & ~nodal, AROUND)[0]
        for y, x in ndimage.value_indices(paths, ignore_value=0).values():
            touched = {int(n) for dy, dx in np.ndindex(3, 3) for n in padded[y + dy, x + dx] if n}
            if len(touched) == 2:
                self.branches.append(Branch(sorted(touched), np.column_stack([y, x])))

    def length(self, branch: Branch) -> float:
        return float(np.hypot(*(self.points[branch.ends[0]] - self.points[branch.ends[1]])))

    def at_nodes(self) -> dict[int, list[Branch]]:
        found = defaultdict(list)
        for branch in self.branches:
            for end in branch.ends:
                found[end].append(branch)
        return found

    def clean(self, prune: float) -> None:
        """Drop spurs and loops, and merge junctions that share one widening of the channel."""
        while (
            self._join_through() or self._drop_doubles() or self._drop_spurs(prune) or self._merge()
        ):
            pass

    def _join_through(self) -> bool:
        """Two branches that meet with no third become one."""
        at, gone = self.at_nodes(), set()
        for node, branches in at.items():
            if len(branches) != 2 or node == self.root or branches[0] is branches[1]:
                continue
            kept, lost = branches
            far = lost.ends[lost.ends[0] == node]
            kept.ends[kept.ends.index(node)] = far
            kept.cells = np.vstack([kept.cells, lost.cells])
            at[far][at[far].index(lost)] = kept
            gone.add(lost)
        return self._without(gone)

    def _drop_doubles(self) -> bool:
        """Keep the shorter side of a small island. Drop a loop that ends at its start."""
        seen, gone = set(), set()
        for branch in sorted(self.branches, key=lambda branch: len(branch.cells)):
            a, b = sorted(branch.ends)
            if a == b or ((a, b) in seen and self._bend(branch) is None):
                gone.add(branch)
            seen.add((a, b))
        return self._without(gone)

    def _bend(self, branch: Branch) -> np.ndarray | None:
        """Give the cell furthest from a branch's chord, if that is far from the channel."""
        a, b = (self.points[end] for end in branch.ends)
        chord = (b - a) / max(self.length(branch), 1e-9)
        aside = np.abs((branch.cells - a) @ (chord[1], -chord[0]))
        least = max(2 * min(self.radii[end] for end in branch.ends) + 3, 0.22 * self.length(branch))
        return branch.cells[aside.argmax()] if aside.max() > least else None

    def swing(self, branch: Branch) -> tuple[float, float]:
        a, b = (self.points[end] @ (1j, 1) for end in branch.ends)
        return fitted_swing(branch.cells @ (1j, 1), a, b)

    def released_bend(self, branch: Branch) -> float:
        """Give the bend as version 0.2.0 fitted it, by which its stores know their image."""
        a, b = (self.points[end] @ (1j, 1) for end in branch.ends)
        cells = branch.cells if branch.uncut is None else branch.uncut
        local = (cells @ (1j, 1) - a) / (b - a or 1)
        local = local[(local.real > 0) & (local.real < 1)]
        if len(local) < 8:
            return 0.0
        sine = np.sin(2 * np.pi * local.real)
        return float(np.clip(sine @ local.imag / max(sine @ sine, 1), -0.25, 0.25))

    def keep_bends(self) -> None:
        """Give each sharply curved branch a node at its bend."""
        for branch in list(self.branches):
            if (bend := self._bend(branch)) is not None:
                node = len(self.points) + 1
                self.points[node] = bend.astype(float)
                a, b, at = (self.points[each] @ (1j, 1) for each in (*branch.ends, node))
                gaps = distances(branch.cells @ (1j, 1), np.array([(a, at), (at, b)]))
                first, second = (branch.cells[own <= gaps.min(axis=1) + 1] for own in gaps.T)
                self.branches.append(Branch([node, branch.ends[1]], second, branch.cells))
                branch.ends[1], branch.cells, branch.uncut = node, first, branch.cells

    def _drop_spurs(self, prune: float) -> bool:
        at, gone = self.at_nodes(), set()
        for node, branches in at.items():
            spurs = [
                branch
                for branch in branches
                for tip in branch.ends
                if tip not in (node, self.root) and len(at[tip]) == 1
                and self.length(branch) < prune * (2 * self.radii[node] + 1)
            ]  # fmt: skip
            if spurs and len(branches) > (1 if node == self.root else 2):
                gone.add(min(spurs, key=self.length))
        return self._without(gone)

    def _merge(self) -> bool:
        at, gone, moved = self.at_nodes(), set(), set[int]()
        for branch in sorted(self.branches, key=self.length):
            a, b = sorted(branch.ends, key=lambda node: node != self.root)
            junctions = len(at[b]) > 2 and (len(at[a]) > 2 or a == self.root)
            if (
                junctions
                and not moved & {a, b}
                and self.length(branch) < max(self.radii[a], self.radii[b]) + 2
            ):
                for other in at[b]:
                    other.ends = [a if end == b else end for end in other.ends]
                self.points[a] = (self.points[a] + self.points[b]) / 2
                moved |= {a, b}
                gone.add(branch)
        return self._without(gone)

    def _without(self, gone: set[Branch]) -> bool:
        self.branches = [branch for branch in self.branches if branch not in gone]
        return bool(gone)

    def sharpen_junctions(self) -> None:
        """Move each junction to where its branches' axes meet.

        Thinning puts it further downstream, where the branches' banks part.
        """
        moves = {}
        for node, branches in self.at_nodes().items():
            if len(branches) < 3:
                continue
            point, radius = self.points[node], self.radii[node]
            normals, pull = 0.01 * np.eye(2), np.zeros(2)
            for branch in branches:
                cells = branch.cells - point
                far = np.hypot(*cells.T)
                clear = min(4 * radius, 0.4 * far.max())
                cells = cells[(far > clear) & (far < min(clear + 12 * radius, 0.85 * far.max()))]
                if len(cells) > 4:
                    across = np.linalg.eigh(np.cov(cells.T))[1][:, 0]
                    normals += np.outer(across, across)
                    pull += across * (across @ cells.mean(axis=0))
            move = np.linalg.solve(normals, pull)
            room = min(4 * radius + 2, 0.45 * min(map(self.length, branches)))
            moves[node] = move * min(1, room / (np.hypot(*move) or 1))
        for node, move in moves.items():
            self.points[node] = self.points[node] + move
