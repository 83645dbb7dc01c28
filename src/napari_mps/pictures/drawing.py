"""``picture``: its arguments, and the choice of what to draw."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.checks import number, one_of, whole
from ..core.ensemble import Ensemble, as_result
from ..core.files import FilePath, as_path
from ..core.from_layers import full_name, layer_type
from ..core.grid import Grid
from ..core.messages import ArgumentError
from ..core.out_of_date import changes_since
from ..core.points import Points, layer_points
from ..core.units import checked_units, factor
from .block import draw_block
from .colouring import Colouring
from .lines import along_cells, drawn_line, through_wells, well_numbers
from .logs import Logs, ends_of, in_steps, well_names
from .maps import draw_map
from .page import Subject, finish, require_ending, save_figure, styled
from .rasters import drawable
from .sections import draw_index_map, draw_section

VIEWS = ("map", "xz", "yz", "section", "3d")
SIZES = {"map": (7, 6), "3d": (8.5, 6)}  # in inches
SECTION_SIZE, SECTION_WIDTH, TEXT_HEIGHT = (10, 5), 7.3, 1.7


def picture(
    result: Any,
    path: FilePath | None = None,
    *,
    view: str | None = None,
    wells: Any = None,
    realization: int = 0,
    at: int | None = None,
    line: Any = None,
    through: Sequence[str] | None = None,
    exaggeration: float | None = None,
    inside: str = "bodies",
    bearing: float = 215,
    colours: Mapping[Any, str] | None = None,
    units: str | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a map, a section or a 3D view for a report, with axes, a north arrow and a legend.

    Cells are drawn where they truly are, also on layered and corner-point grids.

    Parameters
    ----------
    result : Grid, Ensemble, array or layer
        A layer keeps its colours, and its hidden facies stay hidden.
    path : str or Path, optional
        Save the picture there, as .png, .svg or .pdf.
    view : {"map", "xz", "yz", "section", "3d"}, optional
        "xz" and "yz" follow a row and a column. It is "section" if there is a ``line`` or
        ``through``, and else "map".
    wells : Points or Points layer, optional
    realization : int
    at : int, optional
        The index of the layer, row or column; the middle one by default. Layer 0 is the lowest.
    line : rows of (y, x), or a Shapes layer, optional
        The course of a section. In 3D it makes a fence.
    through : list of str, optional
        In place of a line: the names of the wells to join, in order.
    exaggeration : float, optional
        Stretches z. By default it is a round number that suits the page.
    inside : {"bodies", "block"}
        In 3D, facies 0 is clear, or all is solid.
    bearing : float
        The side from which the 3D view is seen, in degrees clockwise from north.
    colours : {facies: str}, optional
    units : str, optional
        The unit of a result that states none, such as "m".
    title : str, optional

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import napari_mps as mps
    >>> figure = mps.picture(mps.sample("channels"), wells=mps.sample("wells"))
    >>> figure.axes[0].get_xlabel()
    'X (cells)'
    """
    if path is not None:
        require_ending(as_path(path))
    subject = _subject(result, realization, wells, colours or {}, units)
    subject.title = subject.title if title is None else str(title)
    grid, has_course = subject.grid, line is not None or through is not None
    view = one_of("view", view or ("section" if has_course else "map"), VIEWS)
    if grid.ndim == 2 and view != "map":
        raise ValueError("This is a map, so it has no sections and no 3D view.")
    one_of("inside", inside, ("bodies", "block"))
    if exaggeration is not None:
        exaggeration = number("exaggeration", exaggeration, 1e-3, 1e5)
    course, chosen = _course(subject, view, at, line, through)
    with styled():
        figure = Figure(SIZES.get(view, SECTION_SIZE), layout="compressed")
        if view == "map":
            draw_map(axes := figure.subplots(), subject, _index(grid, 0, at))
        elif view == "3d":
            shown = _shown(subject, inside) if course is None else None
            axes = figure.subplots()
            draw_block(axes, subject, shown, course, exaggeration, number("bearing", bearing))
        else:
            axes, beside = figure.subplots(1, 2, width_ratios=(5, 1))
            draw_section(axes, subject, course, exaggeration, chosen)
            draw_index_map(beside, subject, course)
            height = SECTION_WIDTH * axes.get_data_ratio() * axes.get_aspect()
            figure.set_figheight(min(max(height, 1) + TEXT_HEIGHT, 9))
        finish(figure, axes, subject)
    if path is not None:
        save_figure(figure, as_path(path))
    return figure


def _subject(result: Any, index: int, wells: Any, colours: Any, units: str | None) -> Subject:
    found = drawable(as_result(result))
    title = full_name(result) if layer_type(result) else found.name
    if isinstance(found, Ensemble):
        if whole("realization", index, 0) >= len(found):
            raise ArgumentError("realization", f"is {index}, but the last is {len(found) - 1}.")
        found, title = found[int(index)], f"{title}, realization {index}"
    grid = copy(found)
    points = layer_points(wells) if layer_type(wells) == "Points" else wells
    if points is not None and not isinstance(points, Points):
        raise ArgumentError("wells", "must be Points, or a Points layer.")
    if (units := checked_units(units)) and grid.units not in (None, units):
        raise ArgumentError("units", f"is {units}, but the model is in {grid.units}. Leave it out.")
    grid.units = grid.units or units or (None if points is None else points.units)
    colouring = Colouring(grid, result, colours)
    logs = _logs(points, grid, colouring) if points is not None and len(points) else None
    changes = changes_since(result) if layer_type(result) else []
    return Subject(grid, title, colouring, logs, [f"OUT OF DATE: {each}" for each in changes])


def _logs(points: Points, grid: Grid, colouring: Colouring) -> Logs:
    points = points._scaled(factor(points.units, grid.units))
    points = in_steps(points._in_3d()) if grid.ndim == 3 else points
    if points.coords.shape[1] < grid.ndim:
        raise ArgumentError("wells", "has 2D points, but the model is 3D.")
    numbers = points._well_numbers()
    ends = ends_of(points) if grid.ndim == 3 else points.coords[:, None, -2:].repeat(2, axis=1)
    names = well_names(points, numbers)
    names = [""] * len(names) if grid.ndim == 2 and points.wells is None else names
    return Logs(ends, colouring.of_wells(points), numbers, names)


def _index(grid: Grid, axis: int, at: int | None) -> int:
    count = grid.shape[axis] if grid.ndim == 3 else 1
    if at is not None and whole("at", at, 0) >= count:
        raise ArgumentError("at", f"is {at}, but the last index is {count - 1}.")
    return count // 2 if at is None else int(at)


def _course(subject: Subject, view: str, at: Any, line: Any, through: Any) -> tuple[Any, Any]:
    """Give the line of a section or a fence, if there is one, and the wells chosen for it."""
    geometry, given = subject.grid.geometry, (line is not None) + (through is not None)
    if given > (view in ("section", "3d")) or (view == "section" and not given):
        raise ValueError(
            'The view "section" needs either line or through, and only "3d" takes them too.'
        )
    if view in ("xz", "yz"):
        axis = VIEWS.index(view)
        index = _index(subject.grid, axis, at)
        subject.remarks.append(f"section along {'row' if axis == 1 else 'column'} {index + 1}")
        return along_cells(geometry, axis, index), None
    if through is None:
        return None if line is None else drawn_line(line), None
    numbers = well_numbers(subject.logs, [through] if isinstance(through, str) else [*through])
    assert subject.logs
    return through_wells(geometry, subject.logs, numbers), numbers


def _shown(subject: Subject, inside: str) -> np.ndarray:
    """Give the cells of a 3D view."""
    grid, facies = subject.grid, subject.colouring.facies
    if inside == "bodies" and 0 in facies and len(facies) > 1:
        if facies[0][3]:
            subject.remarks.append(f"{subject.colouring.name(0)} is clear")
            subject.colouring.in_wells |= (
                {subject.colouring.name(0): facies[0]} if subject.logs else {}
            )
        facies[0] = (0, 0, 0, 0)
    hidden = [code for code, colour in facies.items() if not colour[3]]
    shown = ~np.isnan(grid.values) & ~np.isin(grid.values, hidden) & grid.geometry.active
    return np.asarray(shown)
