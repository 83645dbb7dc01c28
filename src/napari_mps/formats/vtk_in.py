"""Reading VTK's image data: the legacy format, as text or binary, and .vti."""

import base64
import lzma
import math
import re
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree import ElementTree

import numpy as np

from ..core.checks import regular_axis
from ..core.files import FileError, foreign_errors
from ..core.messages import ArgumentError
from ..core.units import known_unit
from .common import Contents, is_stack, require_size
from .vtk import NAMES, UNITS

LEGACY_TYPES = {
    "char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": "i2", "unsigned_short": "u2",
    "int": "i4", "unsigned_int": "u4", "long": "i8", "unsigned_long": "u8", "vtktypeint64": "i8",
    "vtktypeuint64": "u8", "vtkidtype": "i4", "float": "f4", "double": "f8",
}  # fmt: skip
Arrays = dict[str, np.ndarray]


def is_vtk(start: bytes, head: str) -> bool:
    return (
        start.lower().startswith(b"# vtk") or 'type="ImageData"' in head or head.startswith("# vtk")
    )


def read_vtk(path: Path, head: str) -> Contents:
    with foreign_errors(path, "VTK"), path.open("rb") as stream:
        return _xml(path, stream.read()) if "<VTKFile" in head else _legacy(path, stream)


def _contents(
    path: Path, at_cells: Arrays, at_points: Arrays, points: Any, origin: Any, spacing: Any
) -> Contents:
    """Cell data win over point data. The geometry is that of the points, as x, y and z."""
    arrays, size = at_cells or at_points, np.array(points, int)
    if not arrays:
        raise FileError(path, None, "holds no array with one value for each cell or point.")
    if at_cells:
        origin, size = origin + np.multiply(spacing, size > 1) / 2, np.maximum(size - 1, 1)
    maps: dict[str, list[np.ndarray]] = {}
    if is_stack([next(iter(arrays))]):  # ours, with further maps after the realizations
        for name in [name for name in arrays if not is_stack([name])]:
            maps.setdefault(re.sub(r"_\d+$", "", name), []).append(arrays.pop(name))
    spacing = np.where(size > 1, spacing, np.abs(spacing) + np.equal(spacing, 0))
    flipped = tuple(3 - axis for axis in range(3) if spacing[axis] < 0)

    def placed(rows: Any) -> np.ndarray:
        values = np.flip(np.reshape(rows, (len(rows), *size[::-1])), flipped)
        return values[:, 0] if size[2] == 1 else values

    origin = np.minimum(origin, origin + spacing * (size - 1))
    axes = slice(1 if size[2] == 1 else 2, None, -1)
    found = Contents(placed([*arrays.values()]), list(arrays), origin[axes], np.abs(spacing)[axes])
    found.realizations, found.guess = is_stack(list(arrays)), False
    found.maps = {name: placed(rows) for name, rows in maps.items() if len(rows) == len(arrays)}
    return found


def _words(stream: BinaryIO) -> list[str]:
    """Of the next line that has any."""
    for line in stream:
        if words := line.decode("utf-8", "replace").split():
            return words
    return []


def _legacy(path: Path, stream: BinaryIO) -> Contents:
    if b"\0" in (first := stream.readline(999)) or b"\r" in first.rstrip():
        raise ArgumentError("it", "is in UTF-16, or its lines end in CR alone")
    stream.readline()
    binary, kind = _words(stream)[0].upper() == "BINARY", _words(stream)[-1].upper()
    if kind not in ("STRUCTURED_POINTS", "RECTILINEAR_GRID"):
        raise FileError(
            path, None, f"is a VTK {kind}, which cannot be read. Resample it to an image."
        )

    def array(count: int, name: str) -> np.ndarray:
        dtype = np.dtype(LEGACY_TYPES[name.lower()])
        if count > path.stat().st_size:
            raise ArgumentError("it", "is cut short")
        require_size(path, count)
        if binary:
            found = np.fromfile(stream, dtype.newbyteorder(">"), count)
        else:
            words: list[str] = []
            while len(words) < count and (more := _words(stream)):
                words += more
            found = np.array(words, float)
        if len(found) != count:
            raise ValueError(f"an array has {len(found):,} values in place of {count:,}")
        return found.astype(dtype)

    geometry = {"ORIGIN": np.zeros(3), "SPACING": np.ones(3)}
    data: dict[str, Arrays] = {"CELL_DATA": {}, "POINT_DATA": {}}
    arrays, count = dict[str, np.ndarray](), 0
    while words := _words(stream):
        key = words[0].upper().replace("ASPECT_RATIO", "SPACING")
        if key in ("DIMENSIONS", "ORIGIN", "SPACING"):
            geometry[key] = np.array(words[1:4], float)
        elif key[1:] == "_COORDINATES":
            axis = "XYZ".index(key[0])
            placed = regular_axis(key, array(int(words[1]), words[2]))
            geometry["ORIGIN"][axis], geometry["SPACING"][axis] = placed
        elif key in data:
            arrays, count = data[key], int(words[1])
        elif key == "SCALARS":
            place, parts = stream.tell(), int(words[3]) if len(words) > 3 else 1
            if _words(stream)[0].upper() != "LOOKUP_TABLE":
                stream.seek(place)
            found = array(count * parts, words[2])
            arrays |= {words[1].replace("%20", " "): found} if parts == 1 else {}
        elif key in ("VECTORS", "NORMALS", "TENSORS"):
            array(count * (9 if key == "TENSORS" else 3), words[2])
        elif key == "COLOR_SCALARS":  # how VTK writes bytes
            found = array(count * int(words[2]), "unsigned_char" if binary else "double")
            found = found if binary else np.rint(255 * found).astype(np.uint8)
            arrays |= {words[1].replace("%20", " "): found} if words[2] == "1" else {}
        elif len(words) == 4 and words[3].lower() in LEGACY_TYPES:  # a member of a FIELD
            found = array(int(words[1]) * int(words[2]), words[3])
            arrays |= {words[0].replace("%20", " "): found} if len(found) == count else {}
        elif key[0] in "-.0123456789" and not (data["CELL_DATA"] or data["POINT_DATA"]):
            raise ArgumentError("it", "has numbers where a keyword belongs")
    placed_by = (geometry[key] for key in ("DIMENSIONS", "ORIGIN", "SPACING"))
    found_in = _contents(path, data["CELL_DATA"], data["POINT_DATA"], *placed_by)
    return replace(found_in, guess=True)


def _xml(path: Path, content: bytes) -> Contents:
    text, marker, appended = content.partition(b"<AppendedData")
    if b"<!DOCTYPE" in text or b"<!ENTITY" in text:
        raise ValueError("it declares entities")
    root = ElementTree.fromstring(text + b"</VTKFile>" if marker else text)
    image, pieces = root[0], root.findall("ImageData/Piece")

    def numbers(key: str, usual: str) -> np.ndarray:
        return np.array(image.get(key, usual).split(), float)

    if len(pieces) != 1:
        raise ArgumentError("it", "is in several pieces")
    direction = numbers("Direction", "1 0 0 0 1 0 0 0 1").reshape(3, 3)
    if not np.allclose(np.abs(direction), np.eye(3)):
        raise FileError(path, None, "is rotated, but grids follow the axes. Resample it.")
    low, high = np.array(pieces[0].attrib["Extent"].split(), int).reshape(3, 2).T
    spacing = numbers("Spacing", "1 1 1") * np.diag(direction)
    count = math.prod((high - low + 1).tolist())
    require_size(path, count * len(root.findall(".//DataArray")))
    tag, _, appended = appended.partition(b">")
    source = _Encoded(root, memoryview(appended)[appended.find(b"_") + 1 :], b"raw" in tag, count)
    at_cells, at_points = (
        {
            each.get("Name", "value"): source.array(each)
            for each in pieces[0].findall(f"{where}/DataArray")
            if each.get("NumberOfComponents", "1") == "1"
        }
        for where in ("CellData", "PointData")
    )
    origin = numbers("Origin", "0 0 0") + low * spacing
    found = _contents(path, at_cells, at_points, high - low + 1, origin, spacing)
    names = _texts(image, NAMES)
    found.facies = {entry.partition(" ")[2]: int(entry.split()[0]) for entry in names}
    found.units = next(map(known_unit, _texts(image, UNITS)), None)
    return found


def _texts(image: Any, name: str) -> list[str]:
    """Give the entries of an array of text among the field data."""
    words = image.findtext(f"FieldData/Array[@Name='{name}'][@format='ascii']", "").split()
    return bytes(int(word) % 256 for word in words).decode().split("\0")[:-1]


class _Encoded:
    """The ways in which a .vti holds an array."""

    def __init__(self, root: Any, appended: memoryview, raw: bool, count: int) -> None:
        self.order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self.header = np.dtype(root.get("header_type", "UInt32").lower()).newbyteorder(self.order)
        self.compressor, self.appended, self.raw = root.get("compressor"), appended, raw
        self.most = 8 * count
        if self.compressor and "LZ4" in self.compressor:
            raise ValueError("LZ4 compression cannot be read. Save it with zlib")

    def array(self, element: Any) -> np.ndarray:
        dtype, text = np.dtype(element.get("type").lower()), element.text or ""
        if element.get("format") == "ascii":
            return np.array(text.split(), float).astype(dtype)
        if element.get("format") == "appended":
            content = self._bytes(self.appended[int(element.get("offset")) :], self.raw)
        else:
            content = self._bytes(memoryview("".join(text.split()).encode()), raw=False)
        return np.frombuffer(content, dtype.newbyteorder(self.order)).astype(dtype)

    def _bytes(self, data: memoryview, raw: bool) -> bytes:
        def take(start: int, size: int) -> tuple[bytes, int]:
            stop = start + (size if raw else -(-size // 3) * 4)
            part = bytes(data[start:stop])
            return (part if raw else base64.b64decode(part))[:size], stop

        width = self.header.itemsize
        first, after = take(0, width)
        count = int(np.frombuffer(first, self.header)[0])
        if not self.compressor:  # some writers encode the header by itself
            apart = raw or data[after - 1] == ord("=")
            return take(after, count)[0] if apart else take(0, width + count)[0][width:]
        head, after = take(0, (3 + count) * width)
        ends = np.cumsum(np.frombuffer(head, self.header)[3:], dtype=int).tolist()
        blocks, content = take(after, ends[-1])[0], bytearray()
        for start, stop in zip([0, *ends], ends, strict=False):
            unpacker: Any = (
                lzma.LZMADecompressor() if "LZMA" in self.compressor else zlib.decompressobj()
            )
            content += unpacker.decompress(blocks[start:stop], self.most + 1 - len(content))
            if len(content) > self.most:
                raise ValueError("an array is larger than the grid")
        return bytes(content)
