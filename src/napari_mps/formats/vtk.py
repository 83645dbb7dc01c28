"""VTK image data (.vti) for ParaView, with the values as cell data."""

from pathlib import Path

import numpy as np

from ..core.ensemble import Ensemble
from ..core.grid import Grid
from .common import plain_name, portable, variables, xyz

NAMES = "facies_names"  # field data, with entries such as "1 sand"


def write_vti(path: Path, result: Grid | Ensemble) -> None:
    arrays = variables(result)
    for name, stack in getattr(result, "maps", {}).items():
        if isinstance(result, Grid):
            arrays.setdefault(plain_name(name), stack)
        else:
            arrays |= {f"{plain_name(name)}_{index}": cells for index, cells in enumerate(stack)}
    size, origin, spacing = xyz(result)
    extent = " ".join(f"0 {n}" for n in size)
    corner = " ".join(repr(at - step / 2) for at, step in zip(origin, spacing, strict=True))
    steps = " ".join(map(repr, spacing))
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        f'<ImageData WholeExtent="{extent}" Origin="{corner}" Spacing="{steps}">',
        *_field_data(result.facies),
        f'<Piece Extent="{extent}"><CellData Scalars="{next(iter(arrays))}">',
    ]
    offset = 0
    for name, cells in arrays.items():
        dtype = _stored(cells)
        kind = {"f": "Float", "i": "Int", "u": "UInt"}[dtype.kind] + str(8 * dtype.itemsize)
        lines.append(
            f'<DataArray type="{kind}" Name="{name}" format="appended" offset="{offset}"/>'
        )
        offset += 8 + cells.size * dtype.itemsize
    lines += ["</CellData></Piece></ImageData>", '<AppendedData encoding="raw">', "_"]
    with path.open("wb") as stream:
        stream.write("\n".join(lines).encode())
        for cells in arrays.values():
            raw = cells.astype(_stored(cells)).tobytes()
            stream.write(len(raw).to_bytes(8, "little") + raw)
        stream.write(b"\n</AppendedData>\n</VTKFile>\n")


def _field_data(names: dict[str, int]) -> list[str]:
    """VTK holds text as the numbers of its bytes, so no name can be taken for markup."""
    if not names:
        return []
    entries = (f"{code} {name}".replace("\0", "") + "\0" for name, code in names.items())
    numbers = " ".join(map(str, np.frombuffer("".join(entries).encode(), np.int8)))
    tag = f'<Array type="String" Name="{NAMES}" NumberOfTuples="{len(names)}" format="ascii">'
    return [f"<FieldData>{tag}{numbers}</Array></FieldData>"]


def _stored(cells: np.ndarray) -> np.dtype:
    return np.dtype(portable(cells.dtype)).newbyteorder("<")
