"""Colours for facies, the same in layers and in plots."""

import colorsys
from collections.abc import Iterable

# Okabe and Ito's colour-blind-safe set, led by a slate that shows on dark and light canvases,
# and followed by members of Paul Tol's muted set.
PALETTE = (
    "#4a5a70", "#f0c040", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#0072b2",
    "#dddddd", "#882255", "#999933", "#332288", "#88ccaa",
)  # fmt: skip
CONTINUOUS = "viridis"


def facies_colours(codes: Iterable[float]) -> dict[float, str]:
    """Give a colour for each code. Codes from 0 to 11 always get the same one."""
    ordered = sorted({float(code) for code in codes})
    colours = {code: PALETTE[int(code)] for code in ordered if code in range(len(PALETTE))}
    spare = [colour for colour in PALETTE if colour not in colours.values()]
    for index, code in enumerate(code for code in ordered if code not in colours):
        colours[code] = spare[index] if index < len(spare) else _further(index)
    return colours


def _further(index: int) -> str:
    rgb = colorsys.hsv_to_rgb(0.618 * index % 1, 0.45 + 0.2 * (index % 3), 0.9 - 0.25 * (index % 2))
    return "#" + "".join(f"{round(255 * part):02x}" for part in rgb)
