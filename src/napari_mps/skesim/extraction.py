"""The training skeleton of an image (section III)."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage
from skimage.morphology import skeletonize

from ..core.axes import find_root
from ..core.channels import AROUND, channel_code, check_root, half_widths
from ..core.checks import number
from ..core.from_layers import layer_type
from ..core.grid import as_grid
from .drawing import from_shapes
from .network import Network
from .skeleton import Skeleton, oriented

SPECK = 12  # Islands of up to so many cells count as noise. This is set by judgement.


def extract_skeleton(
    image: Any,
    root: Sequence[float] | None = None,
    *,
    channel: float | None = None,
    prune: float = 1.2,
) -> Skeleton:
    """Reduce a channel system to straight edges that point away from its root.

    Parameters
    ----------
    image : array, Grid or layer
        A 2D map of channels, of which the body at the root is used; or a Shapes layer of lines.
    root : (y, x), optional
        Index of the cell where the system starts; for Shapes, its world position. Estimated
        by default.
    channel : float, optional
        The value that is channel; of two, the higher by default.
    prune : float
        Dead ends shorter than this many channel widths are spurs, and are dropped.

    Returns
    -------
    Skeleton
        In world coordinates.

    References
    ----------
    Vargas and Pesco, Image based simulation methods for depositional systems modeling.

    Examples
    --------
    >>> import napari_mps as mps
    >>> mps.extract_skeleton(mps.sample("fan"), root=(0, 0)).nodes[0]
    array([0., 0.])
    """
    if layer_type(image) == "Shapes":
        return from_shapes(image, root)
    grid, prune = as_grid(image), number("prune", prune, 0)
    sand = grid.values == channel_code(grid, channel)
    start = find_root(sand, ~np.isnan(grid.values)) if root is None else check_root(root, sand)
    bodies = ndimage.label(sand, AROUND)[0]
    sand = bodies == bodies[start]
    islands = ndimage.label(~sand)[0]
    sand |= (np.bincount(islands.ravel()) <= SPECK)[islands]
    radii = half_widths(np.pad(sand, 1))[1:-1, 1:-1]
    thin = skeletonize(sand, method="lee") > 0
    thin[start] |= not thin.any()
    cells = np.argwhere(thin)
    network = Network(thin, radii, tuple(cells[np.hypot(*(cells - start).T).argmin()]))
    network.clean(prune)
    if not network.branches:
        raise ValueError("The channel at the root is too small to have a skeleton. Check the root.")
    network.sharpen_junctions()
    network.keep_bends()
    network.points[network.root] = np.array(start)
    nodes = grid.geometry._to_world(np.array([(0, 0), *network.points.values()]) + 0.5)
    lines = [each.cells if each.uncut is None else each.uncut for each in network.branches]
    widths = [2 * np.median(radii[tuple(line.T)]) for line in lines]
    edges = np.array([branch.ends for branch in network.branches])
    scale = np.sqrt(np.prod(grid.spacing))
    swings, name = np.array([*map(network.swing, network.branches)]), f"{grid.name} skeleton"
    made = partial(oriented, nodes, edges, scale * np.array(widths), network.root, name)
    skeleton, released = (
        made(swings),
        [(network.released_bend(each), 1) for each in network.branches],
    )
    skeleton._digest = made(np.array(released)).bends
    return skeleton
