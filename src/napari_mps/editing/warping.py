"""Self-similarity warping (section 4)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.checks import number, one_of, positive, require_memory, whole
from ..core.grid import Grid, as_grid, distinct
from ..core.kernels import triple
from ..core.progress import Progress, Tick, begin, part
from .bridges import mend
from .flow_solver import solve_flow
from .interpolation import interpolate
from .magnification import Zones, own_field
from .paper_solver import solve_paper
from .results import Goal, Warped, dissimilarity_on, in_dtype

ITERATIONS = {"flow": 1, "paper": 100}
SMALLEST = 0.05  # of the magnifications that a search for a target tries


def warp(
    image: Any,
    dissimilarity: Any = None,
    factor: float | None = None,
    inner: float = 0.5,
    outer: float = 1.0,
    *,
    magnification: Any = None,
    target: Any = None,
    solver: str = "flow",
    neighbours: int = 5,
    keep_connected: bool = True,
    iterations: int | None = None,
    tolerance: float = 1e-3,
    cell_tolerance: float = 0.0,
    alpha: float = 0.1,
    categorical: bool | None = None,
    progress: Progress | None = None,
) -> Warped:
    """Swell or shrink the places that resemble a pattern, by deforming the grid.

    Parameters
    ----------
    image : array, Grid or layer
    dissimilarity : array, Grid or layer
        From ``dissimilarity``.
    factor : float
        What the area or volume of the similar places is multiplied by (f).
    inner, outer : float
        Places less dissimilar than ``inner`` (t1) are magnified. Those up to ``outer`` (t2)
        make up for it. The rest keep their size.
    magnification : array, Grid or layer, optional
        A field of your own, in place of the four arguments above. It is scaled to a mean of 1.
    target : {code: share} or float, optional
        Solve for the factor that gives a facies this share, or the image this mean.
    solver : {"flow", "paper"}
        "flow" reaches the magnification in one round. "paper" is the paper's iteration.
    neighbours : int
        Nodes that each cell is interpolated from (K).
    keep_connected : bool
        Keep bodies of facies joined where they become thinner than a cell.
    iterations : int, optional
        At most this many: 1 for "flow" and 100 for "paper" by default.
    tolerance, cell_tolerance : float
        The error at which the solver stops, and that which each cell is allowed (eqs. 16, 17).
    alpha : float
        The step of the paper's solver.
    categorical : bool, optional
        Overrides the kind of the image.
    progress : Progress, optional

    Returns
    -------
    Grid
        With ``magnification``, ``positions``, ``errors``, and the factor in ``parameters``.

    Examples
    --------
    >>> import napari_mps as mps
    >>> image = mps.sample("channels")
    >>> near = mps.dissimilarity(image, center=np.argwhere(image.values)[0], size=1)
    >>> thin = mps.warp(image, near, target={1: 0.2})
    >>> print(f"{image.values.mean():.2f} -> {thin.values.mean():.2f}")
    0.28 -> 0.20
    """
    grid = as_grid(image, categorical)
    if sum(given is not None for given in (factor, target, magnification)) != 1:
        raise ValueError("Give exactly one of factor, target and magnification.")
    if (dissimilarity is None) == (magnification is None):
        raise ValueError("Give either a dissimilarity map or a magnification field.")
    solver = one_of("solver", solver, list(ITERATIONS))
    rounds = whole("iterations", ITERATIONS[solver] if iterations is None else iterations)
    settings = {
        "solver": solver,
        "neighbours": whole("neighbours", neighbours),
        "keep_connected": bool(keep_connected),
        "iterations": rounds,
        "tolerance": number("tolerance", tolerance, 0),
        "cell_tolerance": number("cell_tolerance", cell_tolerance, 0),
        "alpha": positive("alpha", alpha),
    }
    require_memory(160 * grid.values.size, "The warp", "Crop the image.")
    if magnification is not None:
        return _deform(grid, own_field(grid, magnification), settings, begin(progress, "Warping"))
    zones = Zones(dissimilarity_on(grid, dissimilarity), inner, outer)

    def warp_by(factor: float) -> Warped:
        used = settings | {"factor": factor, "inner": inner, "outer": outer, "target": target}
        return _deform(grid, zones.field(factor), used, begin(progress, f"Warping by {factor:.3g}"))

    if target is None:
        return warp_by(positive("factor", factor))
    return _reach(Goal(target, grid, distinct(grid.values)), grid, zones, warp_by)


def _deform(grid: Grid, field: np.ndarray, settings: dict[str, Any], tick: Tick) -> Warped:
    shape = triple(grid.shape)
    wanted = field.reshape(shape).astype(np.float32)
    limits = settings["iterations"], settings["tolerance"], settings["cell_tolerance"]
    if settings["solver"] == "flow":
        shift, errors = solve_flow(wanted, *limits, part(tick, 0.7))
    else:
        shift, errors = solve_paper(wanted, *limits, settings["alpha"], part(tick, 0.7))
    before = grid.values.reshape(shape).astype(float)
    after = interpolate(before, shift, grid.categorical, settings["neighbours"], part(tick, 0.25))
    if grid.categorical and settings["keep_connected"]:
        codes, counts = np.unique(before[~np.isnan(before)], return_counts=True)
        # The rarer facies go last, and so win a cell that two need.
        for rank, code in enumerate(codes[np.argsort(-counts)]):
            tick(0)
            if rank or wanted[before == code].mean() < 1:  # a background that grows stays whole
                mend(before, shift, after, code)
    positions = shift.reshape(*grid.shape, 3)[..., -grid.ndim :].astype(float)
    for axis, index in enumerate(np.indices(grid.shape, sparse=True)):
        positions[..., axis] += index
    tick(1)
    return Warped._of(
        grid,
        in_dtype(after.reshape(grid.shape), grid.dtype),
        "warped",
        parameters=settings,
        magnification=field,
        positions=positions,
        errors=np.array(errors),
    )


def _reach(goal: Goal, grid: Grid, zones: Zones, warp_by: Callable[[float], Warped]) -> Warped:
    """Find the factor by the secant method. An ideal warp is linear in it, which gives a start."""
    scores = goal.scores(grid.values)
    start = float(np.nanmean(scores))
    slope = (start - float(np.nanmean(scores * zones.field(0.5)))) / 0.5
    largest = 1 + (1 - SMALLEST) * (min(zones.limit, 1 / SMALLEST) - 1)
    close = 0.002 if grid.categorical else 0.004 * float(np.nanstd(scores))
    best, factor, miss = warp_by(1.0), 1.0, start - goal.wanted
    least, ideal = abs(miss), slope
    for _ in range(8):
        step = float(np.clip(factor - miss / slope, SMALLEST, largest)) - factor if slope else 0
        if least <= close or not step:
            break
        factor += step
        tried = warp_by(factor)
        before, miss = miss, float(np.nanmean(goal.scores(tried.values))) - goal.wanted
        if abs(miss) < least:
            best, least = tried, abs(miss)
        slope = ideal * float(np.clip((miss - before) / step / ideal, 0.2, 3))
    if least > 5 * close:
        ends = [np.nanmean(goal.scores(warp_by(f).values)) for f in (SMALLEST, largest)]
        raise goal.out_of_reach(min(ends), max(ends), "Pick another pattern, or change inner.")
    return best
