"""Text on the canvas: what is on show and where, a scale bar, and a legend."""

import math
import textwrap
from typing import Any

from matplotlib.colors import to_rgb
from napari.components.overlays import TextOverlay

from ...measures.report import COLOURS
from ...pictures.page import round_length
from .legend import Entry

BAR = 110  # the most pixels of the scale bar
MOST_CHIPS = 12
LETTER = 8.6  # the mean width of one in pixels, with some to spare


def _overlay(viewer: Any, name: str, position: str, size: float = 9) -> Any:
    overlays, key = viewer.canvas.overlays, f"mps_{name}"
    if key not in overlays:
        overlays[key] = TextOverlay(position=position, font_size=size)
    return overlays[key]


def _write(overlay: Any, text: str) -> None:
    overlay.text, overlay.visible = text, bool(text)


def write_caption(viewer: Any, text: str) -> None:
    _write(_overlay(viewer, "caption", "top_left"), _wrapped(viewer, text.split("\n")))


def write_warning(viewer: Any, sentences: list[str]) -> None:
    """Write it below the caption, in white on red."""
    if sentences or "mps_warning" in viewer.canvas.overlays:
        overlay = _overlay(viewer, "warning", "top_left")
        overlay.box_color, overlay.color = COLOURS["poor"], "white"
        _write(overlay, _wrapped(viewer, sentences))


def _wrapped(viewer: Any, lines: list[str]) -> str:
    """Break lines that the canvas would cut off."""
    room = max(int(viewer.canvas.size[1] / LETTER), 30)
    return "\n".join(textwrap.fill(line, room) for line in lines)


def write_scale(viewer: Any, unit: str | None) -> None:
    """napari would call any length that has no unit pixels, so the words are ours."""
    bar, label = viewer.canvas.overlays.scale_bar, _overlay(viewer, "scale", "bottom_right")
    if unit is None:
        if label.visible:
            bar.visible, bar.length, bar.font_size, label.visible = False, None, 10, False
        return
    length = round_length(BAR / viewer.scene.camera.zoom)
    if not label.visible or bar.length != length:
        bar.visible, bar.length = True, length
        bar.font_size = 0.21 - min(bar.font_size, 0.11)  # only a change of this redraws it at once
    _write(label, f"{length:,.10g} {unit}".strip())


def write_legend(viewer: Any, entries: list[Entry]) -> None:
    shown = [entry for entry in entries if entry.shown][:MOST_CHIPS]
    for at in range(MOST_CHIPS):
        if at < len(shown):
            entry, chip = shown[at], _overlay(viewer, f"legend_{at}", "bottom_left")
            dark = (
                sum(map(math.prod, zip(to_rgb(entry.colour), (0.3, 0.6, 0.1), strict=True))) < 0.5
            )
            chip.box_color, chip.color = entry.colour, "white" if dark else "black"
            _write(chip, entry.name or f"facies {entry.code}")
        elif f"mps_legend_{at}" in viewer.canvas.overlays:
            viewer.canvas.overlays[f"mps_legend_{at}"].visible = False
