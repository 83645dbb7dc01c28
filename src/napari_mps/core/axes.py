"""The axes of channels as a graph of cells, and the root that they spread from."""

import warnings

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import ConvexHull, KDTree
from skimage.morphology import skeletonize

from .channels import AROUND, Cell, half_widths, largest_body, upstream_end

MOST_ENDS = 60  # So many ends are tried as the root, which bounds the time.
# An end is scored by the straightness of its paths, plus these. They were set by trial, so that the
# root is found on fan.png, the samples and the five kinds of system in benchmarks/fans.py.
THICK, ON_RIM = 0.2, 0.05  # for a thick end, and for one on the rim
EARLY = 0.02  # for lying toward -x and -y, which only settles ties
RADIAL = 0.3  # for banks that point at it, which tells in a braided system
CLOSE = 0.03  # A rival within this of the best score leaves the root in doubt.


def thinned(sand: np.ndarray) -> np.ndarray:
    """Give the axes, with at least one cell in every body."""
    thin, (bodies, count) = skeletonize(sand), ndimage.label(sand, AROUND)
    bare = np.bincount(bodies[thin], minlength=count + 1) == 0
    labels, firsts = np.unique(bodies, return_index=True)
    thin.flat[firsts[bare[labels] & (labels > 0)]] = True
    return thin


def graph_of(thin: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
    """Give the cells, and the distances between those that touch."""
    cells, numbers = np.argwhere(thin), np.full(np.add(thin.shape, 2), -1, np.int32)
    numbers[1:-1, 1:-1][thin] = np.arange(len(cells))
    steps = np.array([(0, 1), (1, -1), (1, 0), (1, 1)])
    others = numbers[tuple((cells[:, None] + steps + 1).T)]
    step, own = np.nonzero(others >= 0)
    ends = own.astype(np.int32), others[step, own]
    return cells, sparse.csr_array((np.hypot(*steps.T)[step], ends), (len(cells),) * 2)


def to_rim(known: np.ndarray) -> np.ndarray:
    """Give each cell's distance to the outside of the domain."""
    return ndimage.distance_transform_edt(np.pad(known, 1))[1:-1, 1:-1]


def _radial(sand: np.ndarray, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Give how well the banks radiate from each of some points, from -1 to 1."""
    dy, dx = (
        ndimage.gaussian_filter(sand * 1.0, 1.5, order=o, mode="nearest") for o in ((1, 0), (0, 1))
    )
    bank = sand & ndimage.binary_dilation(known & ~sand) & (to_rim(known) > 3)
    step = np.count_nonzero(bank) // 5000 + 1
    along = ((dy - 1j * dx) ** 2)[bank][::step]  # twice the angle, since a bank has no sense
    rays = (np.argwhere(bank)[::step] - points[:, None]) @ (1j, 1) + 1e-9
    return (along * np.conj(rays / np.abs(rays)) ** 2).real.sum(axis=1) / (np.abs(along).sum() or 1)


def find_root(sand: np.ndarray, known: np.ndarray, warn: bool = True) -> Cell:
    """Give the end of the largest body from which its channels lead away most directly.

    From a tip, most paths go up to a fork and back down. A thick end at the rim is favoured, and
    between equals flow runs toward +x and +y.
    """
    body = largest_body(sand, AROUND)
    thin = thinned(body)
    (cells, graph), places = graph_of(thin), np.argwhere(body)
    widths, rim = half_widths(body)[thin], to_rim(known)[thin]
    on_rim = rim <= widths + 3
    tips = ndimage.convolve(thin * 1, AROUND, mode="constant")[thin] <= 2
    size = 2 * int(widths.max()) + 1
    thick = ndimage.maximum_filter(half_widths(body) * thin, 2 * size + 1)[thin] / widths.max()
    merit = THICK * thick + ON_RIM * on_rim - EARLY * cells.sum(axis=1) / sum(sand.shape)
    # A braided system may have no end at its root, but that is still a corner of its outline.
    hull = places[ConvexHull(places, qhull_options="QJ").vertices] if len(places) > 3 else places
    corners = hull[to_rim(known)[tuple(hull.T)] <= 2]
    nearest = KDTree(cells).query(corners)[1]
    marks, starts = tips | (not tips.any()), cells.copy()
    starts[nearest[~tips[nearest]]], marks[nearest] = corners[~tips[nearest]], True
    merit[nearest[~on_rim[nearest]]] += ON_RIM
    ends = np.flatnonzero(marks)
    ends = ends[np.argsort(-merit[ends], kind="stable")[:MOST_ENDS]]
    along = csgraph.dijkstra(graph, directed=False, indices=ends)
    direct = np.hypot(*(cells - cells[ends, None]).T).T
    scores = merit[ends] + np.average((direct + 1) / (along + 1), axis=1, weights=widths)
    scores += RADIAL * _radial(body, known, starts[ends])
    pick = scores.argmax()
    end, behind = starts[ends[pick]], cells[along[pick] <= 2 * size].mean(axis=0)
    near = places[np.hypot(*(places - end).T) <= size + 1]
    root = upstream_end(near, behind - end)
    rivals = ends[(scores > scores[pick] - CLOSE) & (direct[pick, ends] > direct[pick].max() / 4)]
    if warn and len(rivals):
        warnings.warn(
            f"The root is unsure: {root} was taken, but the system might as well start near "
            f"{tuple(cells[rivals[0]].tolist())}. Give root.",
            stacklevel=3,
        )
    return root
