"""Reading the grid and the conductivity of a MODFLOW 6 model.

MODFLOW counts layers from the top and rows from the north, and turns its grid about the origin.
"""

import math
import os
import re
from functools import cached_property
from pathlib import Path

import numpy as np

from ...core.checks import counted
from ...core.facies import quoted
from ...core.files import FileError
from ...core.messages import keyword
from ...core.units import factor, length_unit
from ...geometry.corner_point import CornerPointGeometry, level_cells, vertical_pillars
from ...geometry.imported import ImportedGeometry, status_of
from ...geometry.prisms import PrismGeometry
from ...geometry.turned import turned
from ..common import Undecided, require_size
from ..text import head_of
from .files import Model, existing
from .mf6_input import InputFile

SIMULATION = "mfsim.nam"
ENDINGS = (".nam", ".dis", ".disv", ".disu", ".npf")  # of the files that stand for their model
OLDER = r"(?im)^\s*(BAS6|DIS|DISU|LPF|UPW|BCF6|LIST)\s+\d+\s"  # a line of their name files
DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "years": 365.25}


def is_modflow(path: Path) -> bool:
    """Tell whether a path is meant as a MODFLOW model, of any version."""
    if path.is_dir():
        return any(each.suffix.lower() == ".nam" for each in path.iterdir())
    return path.suffix.lower() in ENDINGS


class Simulation:
    """A simulation's folder, or one of the files of its flow model."""

    def __init__(self, path: Path) -> None:
        self.path = path = Path(os.path.abspath(path))
        folder = path if path.is_dir() else path.parent
        above = [] if path.is_dir() else folder.parents[:2]
        found = next(filter(None, (existing(each, SIMULATION) for each in (folder, *above))), None)
        names = [
            each for each in folder.iterdir() if each.suffix.lower() == ".nam" and each.is_file()
        ]
        if found is None or (path in names and re.search(OLDER, head_of(path))):
            if any(re.search(OLDER, head_of(each)) for each in names):
                raise FileError(
                    path, None, "is a model of MODFLOW-2005, NWT or USG, but only MODFLOW 6 can be "
                    "read. Convert it with mf5to6.",
                )  # fmt: skip
            raise FileError(path, None, f"has no {SIMULATION}, which every MODFLOW 6 model has.")
        self.folder = found.parent
        self.names = InputFile(found, self.folder)
        self.model = self._flow_model()

    def _flow_model(self) -> InputFile:
        lines = [line for line in self.names.lines("MODELS") if line.key == "GWF6"]
        models = [InputFile(self.names.mention(line, 1).target, self.folder) for line in lines]
        if len(models) > 1:
            own = [model for model in models if self.path in _files_of(model)]
            if len(own) != 1:
                raise FileError(
                    self.path, None, f"holds {counted(len(models), 'flow model')}. Give the name "
                    f"file of one: {quoted([model.path.name for model in models])}.",
                )  # fmt: skip
            return own[0]
        if not models:
            raise FileError(self.names.path, None, "lists no groundwater flow model (GWF6).")
        return models[0]

    def package(self, kind: str) -> InputFile | None:
        lines = [line for line in self.model.lines("PACKAGES") if line.key == kind]
        return InputFile(self.model.mention(lines[0], 1).target, self.folder) if lines else None

    @cached_property
    def _grid(self) -> InputFile:
        if self.package("DISU6"):
            raise FileError(
                self.path, None, "has an unstructured DISU grid, whose cells form no layers. Only "
                "DIS and DISV can be read.",
            )  # fmt: skip
        if grid := self.package("DIS6") or self.package("DISV6"):
            return grid
        raise FileError(self.model.path, None, "lists no grid (DIS6 or DISV6).")

    @property
    def length_unit(self) -> str | None:
        return length_unit(self._grid.settings("OPTIONS").get("LENGTH_UNITS"))

    @property
    def time_unit(self) -> str | None:
        lines = self.names.lines("TIMING")
        timing = lines and InputFile(self.names.mention(lines[0], 1).target, self.folder)
        word = timing.settings("OPTIONS").get("TIME_UNITS", "").lower() if timing else ""
        return word if word in DAYS else None

    def geometry(self, units: str | None) -> ImportedGeometry:
        """``units`` are those of a model that states none."""
        grid, units = self._grid, self.length_unit or units
        if "GRIDDATA" not in grid.blocks:
            raise FileError(grid.path, None, "has no GRIDDATA. It may be cut short.")
        if units is None:
            raise Undecided(
                grid.path, None, f"states no LENGTH_UNITS. Give {keyword('units', 'm')} or "
                f"{keyword('units', 'ft')}.",
            )  # fmt: skip
        has_rows = "NCPL" not in grid.settings("DIMENSIONS")
        keys = ("NLAY", "NROW", "NCOL") if has_rows else ("NLAY", "", "NCPL")
        shape = tuple(int(grid.number("DIMENSIONS", key)) if key else 1 for key in keys)
        if min(shape) < 1:
            raise FileError(grid.path, None, "has DIMENSIONS that leave no cell.")
        require_size(grid.path, 4 * math.prod(shape))
        faces = np.vstack([grid.array("TOP", shape[1:])[None], grid.array("BOTM", shape)])
        levels = level_cells(faces[:-1], faces[1:])
        status = grid.array("IDOMAIN", shape) if "IDOMAIN" in grid.entries() else np.ones(shape)
        angle = math.radians(grid.number("OPTIONS", "ANGROT", 0))
        origin = [grid.number("OPTIONS", key, 0) for key in ("YORIGIN", "XORIGIN")]
        about = {"units": units, "crs": grid.settings("OPTIONS").get("CRS")}
        if has_rows:
            y = np.append(0, np.cumsum(grid.array("DELC", shape[1:2])[::-1]))[::-1]
            x = np.append(0, np.cumsum(grid.array("DELR", shape[2:])))
            nodes = turned(np.stack(np.meshgrid(y, x, indexing="ij"), -1), angle, 0) + origin
            return CornerPointGeometry.from_file_order(
                vertical_pillars(nodes), levels, status, **about
            )
        vertices, starts = _polygons(grid, shape[2])
        levels = np.array(levels[::-1, ::-1], order="C")
        return PrismGeometry(
            _vertices=turned(vertices, angle, 0) + origin,
            _starts=starts,
            _levels=levels,
            _status=np.ascontiguousarray(status_of(levels, status[::-1])),
            _zones=(("zone 1", shape[0]),),
            rotation=angle,
            **about,  # type: ignore[arg-type]
        )

    @cached_property
    def flow_properties(self) -> InputFile:
        if npf := self.package("NPF6"):
            return npf
        raise FileError(self.model.path, None, "lists no NPF6 package, which holds conductivity.")

    def conductivities(self, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        """Give K, and any K22 and K33, in the model's units. Ratios are multiplied out."""
        npf = self.flow_properties
        found = {"K": npf.array("K", shape)}
        for name in [name for name in ("K22", "K33") if name in npf.entries()]:
            is_ratio = f"{name}OVERK" in npf.settings("OPTIONS")
            found[name] = npf.array(name, shape) * (found["K"] if is_ratio else 1)
        return found


def read_modflow(path: Path, units: str | None = None, properties: bool = False) -> Model:
    simulation = Simulation(path)
    geometry = simulation.geometry(units)
    arrays = simulation.conductivities(geometry.shape) if properties else {}
    return Model(geometry, arrays, units=geometry.units)


def from_metres_a_day(length: str | None, time: str) -> float:
    """Give the factor that brings a conductivity into a model's units."""
    return factor("m", length) * DAYS[time]


def _files_of(model: InputFile) -> list[Path]:
    return [model.path, *(model.mention(line, 1).target for line in model.lines("PACKAGES"))]


def _polygons(grid: InputFile, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the corners of each cell in turn, and where each cell starts among them."""
    try:
        rows = [[int(row[0]), *map(_float, row[2:0:-1])] for row in grid.rows("VERTICES")]
        places = {row[0]: row[1:] for row in rows}
        cells = {int(row[0]): [*map(int, row[4:][: int(row[3])])] for row in grid.rows("CELL2D")}
        rings = [cells[number] for number in range(1, count + 1)]
        rings = [ring[:-1] if ring[0] == ring[-1] else ring for ring in rings]
        if min(map(len, rings)) < 3:
            raise ValueError
        vertices = np.array([places[corner] for ring in rings for corner in ring]).reshape(-1, 2)
    except (KeyError, ValueError, IndexError):
        cause = f"has VERTICES and CELL2D that do not describe its {count:,} cells."
        raise FileError(grid.path, None, cause) from None
    return vertices, np.cumsum([0, *map(len, rings)])


def _float(word: str) -> float:
    return float(word.lower().replace("d", "e"))
