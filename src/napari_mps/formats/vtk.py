"""VTK image data (.vti) for ParaView, with the values as cell data."""

from pathlib import Path

import numpy as np

from ..core.ensemble import Ensemble
from ..core.grid import Grid
from .common import plain_name, portable, variables, xyz

NAMES = "facies_names"  # field data, with entries such as "1 sand"
UNITS = "length_unit"  # field data too


class Appended:
    """The arrays of a VTK file, which follow its XML as raw bytes."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self.offset = 0

    def tag(self, name: str, cells: np.ndarray, components: int = 1) -> str:
        """Take an array, and give the tag that stands for it."""
        dtype, offset = _stored(cells), self.offset
        kind = {"f": "Float", "i": "Int", "u": "UInt"}[dtype.kind] + str(8 * dtype.itemsize)
        self.arrays.append(cells)
        self.offset += 8 + cells.size * dtype.itemsize
        each = f' NumberOfComponents="{components}"' if components > 1 else ""
        return f'<DataArray type="{kind}" Name="{name}"{each} format="appended" offset="{offset}"/>'

    def cell_data(self, arrays: dict[str, np.ndarray]) -> list[str]:
        tags = [self.tag(name, cells) for name, cells in arrays.items()]
        return [f'<CellData Scalars="{next(iter(arrays))}">', *tags, "</CellData>"]

    def write(self, path: Path, kind: str, lines: list[str]) -> None:
        top = (
            f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">'
        )
        lines = [
            '<?xml version="1.0"?>',
            top,
            *lines,
            f"</{kind}>",
            '<AppendedData encoding="raw">',
        ]
        with path.open("wb") as stream:
            stream.write("\n".join([*lines, "_"]).encode())
            for cells in self.arrays:
                raw = cells.astype(_stored(cells)).tobytes()
                stream.write(len(raw).to_bytes(8, "little") + raw)
            stream.write(b"\n</AppendedData>\n</VTKFile>\n")


def cell_arrays(result: Grid | Ensemble) -> dict[str, np.ndarray]:
    """Give the values and the further maps, by name."""
    arrays = variables(result)
    for name, stack in getattr(result, "maps", {}).items():
        if isinstance(result, Grid):
            arrays.setdefault(plain_name(name), stack)
        else:
            arrays |= {f"{plain_name(name)}_{index}": cells for index, cells in enumerate(stack)}
    return arrays


def write_vti(path: Path, result: Grid | Ensemble) -> None:
    (size, origin, spacing), data = xyz(result), Appended()
    extent = " ".join(f"0 {n}" for n in size)
    corner = " ".join(repr(at - step / 2) for at, step in zip(origin, spacing, strict=True))
    steps = " ".join(map(repr, spacing))
    lines = [f'<ImageData WholeExtent="{extent}" Origin="{corner}" Spacing="{steps}">']
    lines += [*field_data(result), f'<Piece Extent="{extent}">']
    data.write(path, "ImageData", [*lines, *data.cell_data(cell_arrays(result)), "</Piece>"])


def field_data(result: Grid | Ensemble) -> list[str]:
    """VTK holds text as the numbers of its bytes, so no name can be taken for markup."""
    texts = {
        NAMES: [f"{code} {name}".replace("\0", "") for name, code in result.facies.items()],
        UNITS: [result.units] if result.units else [],
    }
    arrays = []
    for key, entries in texts.items():
        numbers = " ".join(map(str, np.frombuffer("\0".join([*entries, ""]).encode(), np.int8)))
        tag = f'<Array type="String" Name="{key}" NumberOfTuples="{len(entries)}" format="ascii">'
        arrays += [f"{tag}{numbers}</Array>"] if entries else []
    return [f"<FieldData>{''.join(arrays)}</FieldData>"] if arrays else []


def _stored(cells: np.ndarray) -> np.dtype:
    return np.dtype(portable(cells.dtype)).newbyteorder("<")
