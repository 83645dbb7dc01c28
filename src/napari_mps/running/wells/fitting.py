"""The last step of a patch method: meeting the wells that its patches have missed."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...constraints.influence import Influence
from ...core.grid import Grid
from ...core.kernels import triple
from ...core.progress import Tick, begin
from ..job import Job
from .mending import Mender, mend
from .residuals import ResidualKriging

Finish = Callable[[np.ndarray, np.random.Generator, Tick], np.ndarray]


def fitted_to_wells(
    job: Job, image: Grid, wells: Influence | None, mender: Callable[[], Mender]
) -> Finish:
    """Give the function that turns a source map into a realization which honours some wells.

    For facies, the source map is mended around each missed datum. For continuous values, the
    misses are kriged and added.
    """
    tools = mender() if wells and image.categorical else None
    kriging = None
    if wells and not image.categorical:
        shape, tick = triple(job.geometry.shape), begin(job.progress, "Weighing the wells")
        kriging = ResidualKriging(image.values, job.wells, shape, tick)

    def finish(source: np.ndarray, rng: np.random.Generator, tick: Tick) -> np.ndarray:
        if wells and tools:
            mend(tools, wells, source, rng, tick)
        return job.copy_cells(image, source, partial(kriging.add, tick=tick) if kriging else None)

    return finish
