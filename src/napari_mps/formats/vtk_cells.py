"""VTK's grids of cells for ParaView: structured (.vts), and of the active cells (.vtu)."""

from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from ..core.ensemble import Ensemble
from ..core.grid import Grid
from ..geometry.corner_point import CornerPointGeometry
from ..geometry.imported import ColumnMap, ImportedGeometry
from ..geometry.layered import LayeredGeometry, as_layered
from ..geometry.prisms import PrismGeometry
from .flow.grid import on_pillars
from .vtk import Appended, cell_arrays, field_data

HEXAHEDRON, POLYHEDRON, HIDDEN_CELL = 12, 42, 32  # VTK's numbers for those cells, and for that mark
ROUND_A_FACE = (0, 1, 3, 2)  # VTK lists the corners of a face in turn


def write_vts(path: Path, result: Grid | Ensemble) -> None:
    """Inactive cells are hidden. A map is one layer of height 1 from z = 0."""
    if isinstance(result.geometry, ImportedGeometry | ColumnMap):
        raise ValueError("The cells of a flow model may not share their corners. Write .vtu.")
    geometry, data = as_layered(result.geometry), Appended()
    arrays = _with_zones(result) | {"vtkGhostType": np.uint8(HIDDEN_CELL) * ~geometry.active}
    extent = " ".join(f"0 {n}" for n in geometry.shape[::-1])
    lines = [f'<StructuredGrid WholeExtent="{extent}">', *field_data(result)]
    lines += [f'<Piece Extent="{extent}">', *data.cell_data(arrays), "<Points>"]
    lines += [data.tag("corners", geometry.corners()[..., ::-1], 3), "</Points></Piece>"]
    data.write(path, "StructuredGrid", lines)


def write_vtu(path: Path, result: Grid | Ensemble) -> None:
    data = Appended()
    if isinstance(result.geometry, PrismGeometry):
        active, cells = result.geometry.active, _prisms(result.geometry)
    else:
        geometry = on_pillars(result.geometry)
        active, cells = geometry.active, _hexahedra(geometry)
    arrays = {
        name: each.reshape(active.shape)[active] for name, each in _with_zones(result).items()
    }
    points = cells.pop("corners")
    lines = ["<UnstructuredGrid>", *field_data(result)]
    lines += [f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{active.sum()}">']
    lines += [*data.cell_data(arrays), "<Points>", data.tag("corners", points[:, ::-1], 3)]
    lines += ["</Points><Cells>", *map(data.tag, cells, cells.values()), "</Cells></Piece>"]
    data.write(path, "UnstructuredGrid", lines)


def _hexahedra(geometry: LayeredGeometry | CornerPointGeometry) -> dict[str, np.ndarray]:
    """Cells between horizons share their corners, and those of a faulted grid have their own."""
    cells = geometry.active.nonzero()
    order = np.add.outer((0, 4), ROUND_A_FACE).ravel()
    if isinstance(geometry, CornerPointGeometry):
        points = geometry._corners_of(*cells).reshape(-1, 3)
        corners = np.add.outer(np.arange(0, len(points), 8), order)
    else:
        steps, lattice = np.unravel_index(order, (2, 2, 2)), np.add(geometry.shape, 1)
        first, further = (np.ravel_multi_index(each, lattice) for each in (cells, steps))
        used, corners = np.unique(np.add.outer(first, further), return_inverse=True)
        points = geometry.corners().reshape(-1, 3)[used]
    return {
        "corners": points,
        "connectivity": corners,
        "offsets": 8 * np.arange(1, len(cells[0]) + 1),
        "types": np.full(len(cells[0]), HEXAHEDRON, np.uint8),
    }


def _prisms(geometry: PrismGeometry) -> dict[str, np.ndarray]:
    """A polyhedron lists its number of faces, and for each face its number of corners and those."""
    outlines, points, faces, count = geometry._outlines(), [], [], 0
    for k, _, i in np.argwhere(geometry.active).tolist():
        ring = outlines[i]
        y, x = (ring - ring[0]).T
        ring, n = ring[:: 1 if x @ np.roll(y, -1) > y @ np.roll(x, -1) else -1], len(ring)
        points.append(
            np.column_stack([geometry._levels[k, :, 0, 0, i, 0].repeat(n), [*ring, *ring]])
        )
        low = range(count, count + n)
        sides = [(4, a, b, b + n, a + n) for a, b in pairwise([*low, count])]
        faces.append([n + 2, n, *low[::-1], n, *(a + n for a in low), *chain(*sides)])
        count += 2 * n
    return {
        "corners": np.concatenate(points),
        "connectivity": np.arange(count),
        "offsets": np.cumsum([*map(len, points)]),
        "types": np.full(len(points), POLYHEDRON, np.uint8),
        "faces": np.concatenate(faces),
        "faceoffsets": np.cumsum([*map(len, faces)]),
    }


def _with_zones(result: Grid | Ensemble) -> dict[str, np.ndarray]:
    arrays = cell_arrays(result)
    if result.geometry.names:
        arrays.setdefault("zone", result.geometry.zones.astype(np.int32))
    return arrays
