"""Finding how hard to push toward a target, before the first realization needs to know."""

from dataclasses import replace

import numpy as np

from ..core.kernels import triple
from ..core.progress import Tick
from ..running.job import generator
from .boxes import as_boxes
from .quilt import Quilter, Run
from .steering import MOST_SURPLUS, Steering

PATCHES = 200  # in the pilot
LOOK = 4  # patches between two steps
LEARNING = 0.5  # share of the surplus that goes into the head start at each step
MOST_HEAD_START = 40.0


def with_head_start(free: Quilter, tick: Tick) -> Steering:
    """Quilt a pilot, and raise the push for as long as a surplus is left.

    Without that, each realization would miss the target by the surplus that it takes to build
    up the push, and most at its first corner. The seed is fixed, so no run depends on another.
    """
    steps, spans = np.subtract(free.patch, free.overlap), np.array(free.patch) > 1
    patches = np.where(spans, round(PATCHES ** (1 / max(spans.sum(), 1))), 1)
    steer = free.steer._replace(head_start=free.steer.head_start.copy())
    pilot = replace(free, shape=triple(tuple(patches * steps + free.overlap)), steer=steer)
    (quilt, table), pushes = pilot.begin(generator(2**32, 0)), []
    run, boxes = Run(quilt, np.empty(0)), as_boxes(table)
    for first in range(0, len(boxes), LOOK):
        for box in boxes[first : first + LOOK]:
            pilot.place(run, box, tick)
            pilot.shun(run, [run.fresh.pop()])
            tick(1 / len(boxes))
        np.clip(quilt.surplus, -MOST_SURPLUS, MOST_SURPLUS, out=quilt.surplus)
        pushes.append(steer.head_start + quilt.surplus)
        grown = steer.head_start + LEARNING * quilt.surplus
        steer.head_start[:] = np.clip(grown, -MOST_HEAD_START, MOST_HEAD_START)
    return steer._replace(head_start=np.mean(pushes[len(pushes) // 3 :], axis=0))
