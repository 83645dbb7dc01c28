"""A training image from a list of bodies."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.checks import Size, extent, require_memory, seed_or_new, sizes, whole
from ..core.facies import checked_names
from ..core.grid import Grid
from ..core.kernels import triple
from ..core.messages import ArgumentError, label
from ..core.progress import Progress, begin, part, warn
from .kinds import Bodies
from .placing import FREE, Placer

MISS = 0.02  # A warning is given if a share is missed by more.
MOST_CODE = 32_000  # The codes are held in 16 bits.


def object_image(
    shape: Size,
    objects: Any,
    *,
    seed: int | None = None,
    spacing: Any = 1.0,
    background: int = 0,
    background_name: str = "",
    progress: Progress | None = None,
) -> Grid:
    """Make a training image by placing bodies at random until each kind has its share.

    Parameters
    ----------
    shape : (y, x) or (z, y, x)
        Size of the image in cells.
    objects : list of Channels, Lobes, Ellipsoids and Sheets
        From the oldest to the youngest: each erodes those before it. The shares are those that
        are left after the erosion.
    seed : int, optional
        The same seed gives the same image. By default one is drawn, and stands in the name.
    spacing : float or one for each axis
        Cell size, in the unit of the bodies' sizes.
    background : int
        The facies between the bodies.
    background_name : str
        Its name, by which wells are matched to it.
    progress : Progress, optional
        Follows the work and can cancel it.

    Returns
    -------
    Grid

    Examples
    --------
    >>> import napari_mps as mps
    >>> rivers = mps.Channels(code=1, share=0.3, width=10, thickness=4, wavelength=60, amplitude=8)
    >>> image = mps.object_image((20, 100, 100), [rivers], seed=1)
    >>> round(float(image.values.mean()), 1)
    0.3
    """
    if np.ndim(shape) != 1 or (ndim := np.size(shape)) not in (2, 3):
        raise ArgumentError("shape", f"must be (y, x) or (z, y, x), not {shape!r}.")
    size, steps = sizes("shape", shape, ndim), extent("spacing", spacing, ndim)
    kinds = [objects] if isinstance(objects, Bodies) else objects
    if (
        not isinstance(kinds, Sequence)
        or not kinds
        or not all(isinstance(k, Bodies) for k in kinds)
    ):
        raise ArgumentError("objects", "must list some Channels, Lobes, Ellipsoids or Sheets.")
    if (total := sum(kind.share for kind in kinds)) > 1 + 1e-9:
        raise ValueError(f"The shares sum to {total:.3g}, which is over 1. Lower some.")
    levees = [code for kind in kinds if (code := getattr(kind, "levee_code", None)) is not None]
    codes = [whole("background", background, 0), *(int(kind.code) for kind in kinds), *levees]
    if max(codes) > MOST_CODE or background in codes[1 : 1 + len(kinds)]:
        raise ArgumentError(
            "code", f"must differ from the background's, and be under {MOST_CODE:,}."
        )
    for kind in kinds:
        _require_fit(kind, size, steps)
    names = checked_names(
        ({background: background_name} if background_name else {})
        | {kind.code: name for kind in kinds if (name := getattr(kind, "name", ""))}
    )
    require_memory(8 * np.prod(size, dtype=float), "The image", f"Use a smaller {label('shape')}.")

    own_seed, tick = seed_or_new(seed), begin(progress, "Placing the bodies")
    cells = np.full(triple(size), FREE, np.int16)
    # The youngest come first and keep their cells, so that each share can be met in turn.
    for at, kind in reversed([*enumerate(kinds)]):
        before, rng = np.count_nonzero(cells == kind.code), np.random.default_rng([own_seed, at])
        Placer(kind, cells, (1.0, *steps)[-3:]).fill(rng, part(tick, 1 / len(kinds)))
        share = (np.count_nonzero(cells == kind.code) - before) / cells.size
        if share < kind.share - MISS or (share > kind.share + MISS and kind.code not in levees):
            warn(
                f"{type(kind).__name__} of facies {kind.code} reach a share of {share:.2f}, not "
                f"{kind.share:.2f}. Use smaller bodies, a larger grid or lower shares.",
                progress,
                stacklevel=2,
            )
    values = np.where(cells == FREE, background, cells).reshape(size)
    values = values.astype(np.min_scalar_type(int(max(codes))))
    name = "objects" if seed is not None else f"objects, seed {own_seed}"
    return Grid(values, spacing=steps, name=name, categorical=True, facies=names)


def _a(noun: str) -> str:
    return f"{'an' if noun[0] in 'aA' else 'a'} {noun}"


def _require_fit(kind: Bodies, shape: tuple[int, ...], spacing: tuple[float, ...]) -> None:
    """Refuse bodies that are larger than the grid, or smaller than its cells."""
    ranges, who = kind._ranges(), f"{type(kind).__name__} of facies {kind.code}"
    (north, east), is_map = np.multiply(shape, spacing)[-2:], triple(shape)[0] == 1
    if not is_map and "thickness" not in ranges:
        raise ValueError(f"{who} need a {label('thickness')} in a 3D image.")
    if is_map and getattr(kind, "trend", None) is not None:
        raise ValueError(f"{who} have a vertical {label('trend')}, but a map has no height.")
    angle = np.radians(np.mean(ranges["azimuth"]))
    cos, sin = abs(np.cos(angle)), abs(np.sin(angle))
    across = north * sin + east * cos, spacing[-2] * sin**2 + spacing[-1] * cos**2
    along = north * cos + east * sin, spacing[-2] * cos**2 + spacing[-1] * sin**2
    rooms = {"width": across, "length": along, "wavelength": (np.inf, 2 * along[1])}
    rooms |= {"amplitude": (across[0] / 2, 0), "levee_width": (across[0], 0)}
    rooms |= {} if is_map else {"thickness": (shape[0] * spacing[0], spacing[0])}
    for name in sorted(rooms.keys() & ranges.keys()):
        (least, most), (room, cell) = ranges[name], rooms[name]
        if most > room * (1 + 1e-9):
            raise ValueError(
                f"{who} have {_a(label(name))} of {most:g}, but the grid has room for {room:.4g}. "
                f"Enlarge the grid, or check {label('spacing')}."
            )
        if least < cell * (1 - 1e-9):
            raise ValueError(
                f"{who} have {_a(label(name))} of {least:g}, but the cells can show no less than "
                f"{cell:.4g}. Use a finer {label('spacing')}."
            )
