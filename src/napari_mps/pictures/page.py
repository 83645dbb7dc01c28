"""What every picture has: its subject, a title, a legend, a north arrow, and its file."""

import io
import math
import textwrap
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from ..core.files import atomic
from ..core.grid import Grid
from .colouring import Colouring
from .logs import MOST_NAMES, Logs

ENDINGS = (".png", ".svg", ".pdf")
DPI, SCREEN_DPI = 200, 100
PLATE = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
HALO = [withStroke(linewidth=2.5, foreground="white")]
# Text stays text in an SVG or a PDF, so that it can be searched and edited.
STYLE = {
    "font.size": 9,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "axes.formatter.useoffset": False,
}
STYLE |= {"axes.formatter.limits": (-9, 9)}
STYLING = threading.RLock()  # matplotlib has one set of settings for all threads


@dataclass
class Subject:
    """What a picture shows. Those who draw it add to ``remarks`` and ``keys``."""

    grid: Grid
    title: str
    colouring: Colouring
    logs: Logs | None
    remarks: list[str] = field(default_factory=list)  # for the line below the title
    keys: list[Any] = field(default_factory=list)  # further entries of the legend

    def axis_label(self, name: str) -> str:
        grid = self.grid
        is_bare = set(grid.spacing) == {1} and not (grid.crs or grid._geometry or any(grid.origin))
        return f"{name} ({grid.units or ('cells' if is_bare else 'unit not stated')})"


@contextmanager
def styled() -> Iterator[None]:
    with STYLING, matplotlib.style.context(["default", STYLE]):
        yield


def round_length(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no more."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(each * power for each in (1, 2, 5) if each * power <= most * (1 + 1e-9))


def round_ticks(low: float, high: float) -> np.ndarray:
    """Give a few round numbers within a range."""
    ticks = np.array(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high))
    return np.asarray(ticks[(ticks >= low) & (ticks <= high)])


def name_wells(axes: Any, names: list[str], places: np.ndarray, **style: Any) -> None:
    """Write each name above its (horizontal, vertical) place, so that it shows on any colour."""
    style = {"xytext": (0, 6), "ha": "center", "va": "bottom"} | style
    for name, place in zip(names, places, strict=True) if len(names) <= MOST_NAMES else ():
        axes.annotate(
            name,
            place,
            textcoords="offset points",
            fontsize=8,
            bbox=PLATE,
            zorder=9,
            **style,
        )


def draw_logs(axes: Any, lines: np.ndarray, colours: np.ndarray, **style: Any) -> None:
    """Draw stretches of wells as a coloured band with a black and white edge."""
    is_new = np.diff(colours, axis=0).any(axis=1) | ~np.isclose(lines[1:, 0], lines[:-1, 1], 0).all(
        1
    )
    first = np.flatnonzero(np.append(True, is_new))
    beds = [np.vstack([part[0, 0], part[:, 1]]) for part in np.split(lines, first[1:])]
    for width, colour in ((8.0, "white"), (6.2, "black"), (5.0, colours[first])):
        band = LineCollection(beds, colors=colour, linewidths=width, capstyle="butt", **style)
        axes.add_collection(band, autolim=False).set_zorder(6)
    if (is_point := ~np.diff(lines, axis=1).any(axis=(1, 2))).any():
        axes.scatter(
            *lines[is_point, 0].T, 25, colours[is_point], "s", edgecolors="k", zorder=6, **style
        )


def log_key(label: str) -> Line2D:
    style: Any = {"marker": "s", "markerfacecolor": "white", "markeredgecolor": "black"}
    return Line2D([], [], linestyle="", label=label, **style)


def north_arrow(axes: Any, direction: tuple[float, float] = (0, 1)) -> None:
    """Draw it in the upper right corner, along a (right, up) direction on the page."""
    step = np.divide(direction, np.hypot(*direction))
    at = {"xycoords": axes.transAxes, "textcoords": "offset points", "zorder": 10}
    middle = np.array([-20.0, -26.0])
    tip = axes.annotate(
        "N", (1, 1), middle + 17 * step, ha="center", va="center", weight="bold",
        path_effects=HALO, **at,
    )  # fmt: skip
    arrow = {
        "arrowstyle": "-|>",
        "color": "black",
        "linewidth": 1.5,
        "path_effects": [withStroke(linewidth=4, foreground="white")],
    }
    axes.annotate(
        "", (0.5, 0.5), -30 * step, xycoords=tip, textcoords="offset points", zorder=10,
        arrowprops=arrow | {"shrinkB": 6, "shrinkA": 0},
    )  # fmt: skip


def finish(figure: Figure, axes: Any, subject: Subject) -> None:
    """Add the title and the legend."""
    colouring, room = subject.colouring, round(11 * figure.get_figwidth())
    lines = subject.title, ", ".join(subject.remarks)
    figure.suptitle("\n".join(textwrap.fill(line, room) for line in lines if line), size="medium")
    named = {colouring.name(code): each for code, each in colouring.facies.items() if each[3]}
    named |= {f"{name}, in wells": each for name, each in colouring.in_wells.items()}
    keys = [Patch(facecolor=each, edgecolor="black", linewidth=0.5) for each in named.values()]
    labels = [*named, *(each.get_label() for each in subject.keys)]
    if colouring.scale:
        figure.colorbar(colouring.scale, ax=axes, shrink=0.6, aspect=25)
    if labels:
        columns = max(room // (max(map(len, labels)) + 6), 1)
        figure.legend(
            keys + subject.keys, labels, loc="outside lower center", ncols=columns, frameon=False
        )
    for text in figure.findobj(Text):  # A name may hold a dollar sign.
        text.set_parse_math(False)


def pixels_of(figure: Figure) -> bytes:
    """Give a figure as PNG, for a screen. This may run in a thread."""
    with styled():
        figure.savefig(stream := io.BytesIO(), format="png", dpi=SCREEN_DPI, bbox_inches="tight")
    return stream.getvalue()


def require_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise ValueError(f"A picture is saved as .png, .svg or .pdf, not as {path.name!r}.")


def save_figure(figure: Figure, path: Path) -> None:
    require_ending(path)
    with styled(), atomic(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=DPI, bbox_inches="tight")
