"""The minimum cut of a small graph whose nodes have up to six neighbours."""

import numpy as np

from ...core.kernels import kernel


@kernel
def cheapest_side(
    neighbours: np.ndarray, gains: np.ndarray, cost: int, starts: np.ndarray
) -> np.ndarray:
    """Give the nodes to take so that their gains, less the cost of the links to the rest, are most.

    ``neighbours`` is (node, 6), with -1 for none, and links k and k ^ 1 point opposite ways.
    Each link has the same ``cost``. Gains are whole numbers, and are overwritten: they flow
    toward the losses until none can get there (push-relabel). Each connected part of the graph is
    cut on its own, and only if ``starts`` is true for one of its nodes.
    """
    count = len(gains)
    room, steps = np.empty((count, 6), np.int32), np.empty(count, np.int32)
    members, queue = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    active = np.empty(4 * count + 16, np.int32)
    seen, taken = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
    for start in range(count):
        if seen[start] or not starts[start]:
            continue
        members[0], seen[start], size, done = start, True, 1, 0
        while done < size:
            node, done = members[done], done + 1
            for link in range(6):
                other = neighbours[node, link]
                room[node, link] = cost if other >= 0 else 0
                if other >= 0 and not seen[other]:
                    members[size], seen[other], size = other, True, size + 1
        while True:  # count the steps from each node to a loss that it can still reach
            reached, head, flows = 0, 0, False
            for node in members[:size]:
                steps[node], queue[reached] = 0 if gains[node] < 0 else -1, node
                reached += gains[node] < 0
            while head < reached:
                node, head = queue[head], head + 1
                flows |= gains[node] > 0
                for link in range(6):
                    other = neighbours[node, link]
                    if other >= 0 and steps[other] < 0 and room[other, link ^ 1]:
                        steps[other], queue[reached] = steps[node] + 1, other
                        reached += 1
            if not flows:
                break
            # Push the gains downhill, the furthest first. A node that cannot pass all on is lifted
            # above its lowest neighbour. That is ever less true, so steps are soon counted anew.
            head = tail = 0
            for turn in range(reached - 1, -1, -1):
                active[tail] = queue[turn]
                tail += gains[queue[turn]] > 0
            while head < tail < len(active) - 7 and head < 2 * size:
                node, head, lowest = active[head], head + 1, size
                for link in range(6):
                    other = neighbours[node, link]
                    if room[node, link] and 0 <= steps[other] < steps[node] and gains[node]:
                        flow = min(gains[node], room[node, link])
                        active[tail] = other
                        tail += -flow < gains[other] <= 0
                        gains[node] -= flow
                        gains[other] += flow
                        room[node, link] -= flow
                        room[other, link ^ 1] += flow
                    if room[node, link] and steps[other] >= 0:
                        lowest = min(lowest, steps[other])
                if gains[node]:
                    steps[node], active[tail] = lowest + 1, node
                    tail += lowest < size
        for node in members[:size]:
            taken[node] = steps[node] < 0
    return taken
