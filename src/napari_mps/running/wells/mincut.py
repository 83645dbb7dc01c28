"""The minimum cut of a small graph whose nodes have up to six neighbours."""

import numpy as np

from ...core.kernels import kernel


@kernel
def cheapest_side(neighbours: np.ndarray, gains: np.ndarray, cost: int) -> np.ndarray:
    """Give the nodes to take so that their gains, less the cost of the links to the rest, are most.

    ``neighbours`` is (node, 6), with -1 for none, and links k and k ^ 1 point opposite ways.
    Each link has the same ``cost``. Gains are whole numbers, and are overwritten: they flow
    toward the losses until none can get there (push-relabel).
    """
    count = len(gains)
    room = np.empty((count, 6), np.int64)
    for node in range(count):
        for link in range(6):
            room[node, link] = cost if neighbours[node, link] >= 0 else 0
    steps, queue = np.empty(count, np.int64), np.empty(count, np.int64)
    while True:
        reached = 0
        for node in range(count):
            steps[node] = 0 if gains[node] < 0 else -1
            if gains[node] < 0:
                queue[reached] = node
                reached += 1
        head, flows = 0, False
        while head < reached:
            node = queue[head]
            head += 1
            flows |= gains[node] > 0
            for link in range(6):
                other = neighbours[node, link]
                if other >= 0 and steps[other] < 0 and room[other, link ^ 1]:
                    steps[other], queue[reached] = steps[node] + 1, other
                    reached += 1
        if not flows:
            taken = np.empty(count, np.bool_)
            for node in range(count):
                taken[node] = steps[node] < 0
            return taken
        for turn in range(reached - 1, -1, -1):
            node = queue[turn]
            for link in range(6):
                other = neighbours[node, link]
                flow = min(gains[node], room[node, link])
                if flow > 0 and 0 <= steps[other] < steps[node]:
                    gains[node] -= flow
                    gains[other] += flow
                    room[node, link] -= flow
                    room[other, link ^ 1] += flow
