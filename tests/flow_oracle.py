"""Steady flow through a box of cells, by a direct solver."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


def throughflow(k, spacing, axis):
    """Give the flow for a head difference of 1 along an axis. ``k`` may have one array for each."""
    k = np.broadcast_to(k, (3, *k.shape[-3:]))
    # The resistance from the centre of a cell to its face, along each axis.
    halves = [spacing[way] ** 2 / (2 * np.prod(spacing) * k[way]) for way in range(3)]
    terms = []
    for way, half in enumerate(halves):
        steps = [sparse.eye_array(n) for n in half.shape]
        n = half.shape[way]
        # Along the flow, the two outer faces count too.
        faces = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
        steps[way] = faces if way == axis else faces.tocsr()[1:-1]
        difference = sparse.kron(steps[0], sparse.kron(steps[1], steps[2]))
        links = 1 / (abs(difference) @ half.ravel())
        terms.append(difference.T @ sparse.diags_array(links) @ difference)
    inlet = ((np.indices(k.shape[1:])[axis] == 0) / halves[axis]).ravel()
    solver = splu(sum(terms).tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    return inlet @ (1 - solver.solve(inlet))
