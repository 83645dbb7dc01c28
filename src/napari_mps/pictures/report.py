"""A run on one HTML page: its inputs, wells, verdicts, maps and recipe."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ..core.checks import as_listed, counted
from ..core.ensemble import Ensemble, as_ensemble
from ..core.facies import label_of
from ..core.files import FileError, FilePath, as_path, atomic, unopenable
from ..core.from_layers import full_name, layer_type, no_layer, notes
from ..core.grid import Grid, as_grid
from ..core.out_of_date import changes_since
from ..core.points import Points, layer_points
from ..core.progress import Progress, begin
from ..measures.comparison import compare
from ..measures.report import READING, Report, overall, verdict_rows
from .drawing import picture
from .logs import well_names
from .page import pixels_of

MOST_WELLS = 200  # The table lists so many.
IN_SECTION = 5  # The section passes through so many wells.
PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title><style>
body {{ font: 14px sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #222 }}
h2 {{ border-bottom: 1px solid #ccc; margin-top: 1.4em }}
table {{ border-collapse: collapse }} img {{ max-width: 100%; vertical-align: top }}
td, th {{ padding: 3px 10px; border-bottom: 1px solid #eee; text-align: left }}
.map {{ max-width: 49% }} .warning {{ color: #d1402a; font-weight: bold }}
pre {{ background: #f5f5f5; padding: 1em; white-space: pre-wrap }}
</style></head><body><h1>{title}</h1>
{body}
</body></html>
"""


def write_report(
    path: FilePath,
    runs: Any,
    hard: Any = None,
    *,
    image: Any = None,
    recipe: FilePath | None = None,
    units: str | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a run's inputs, wells, verdicts, maps and recipe as one HTML page with no other files.

    Parameters
    ----------
    path : str or Path
        It ends with .html.
    runs : Ensemble or layer
    hard : Points or Points layer, optional
        The wells. A layer from a widget's run brings its own.
    image : array, Grid or layer, optional
        The training image, for realizations that were read from a file.
    recipe : str or Path, optional
        A recipe's file to quote. Otherwise the page has the recipe of a widget's run, or the
        settings that the realizations record.
    units : str, optional
        The unit of a result that states none, such as "m".
    progress : Progress, optional
    """
    file, found = as_path(path), as_ensemble(runs)
    if file.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"The report of a run is saved as .html, not as {file.name!r}.")
    noted = notes(runs) if layer_type(runs) else {}
    hard = noted.get("wells", no_layer)() if hard is None else hard
    wells = layer_points(hard) if layer_type(hard) == "Points" else hard
    quoted, images = _recipe(found, noted, recipe), _images(found, noted, image)
    reports = {
        zone: compare(own, found, wells, progress=progress, zone=zone)
        for zone, own in images.items()
    }
    points = wells if isinstance(wells, Points) and len(wells) else None
    parts = [
        f"<p class='warning'>Out of date: {escape(change)}.</p>"
        for change in (changes_since(runs) if noted else ())
    ]
    parts += ["<h2>Inputs</h2>", _table(_inputs(found, images, points, units))]
    parts += ["<h2>Verdicts</h2>", *_verdicts(reports), "<h2>Wells</h2>", _wells(points)]
    begin(progress, "Drawing")
    parts += ["<h2>Maps</h2>", *_pictures(runs, found, images, reports, points, units)]
    parts += ["<h2>Recipe</h2>", f"<pre>{escape(quoted)}</pre>"]
    title = escape(full_name(runs) if noted else found.name)
    with atomic(file) as draft:
        draft.write_text(PAGE.format(title=title, body="\n".join(parts)), encoding="utf-8")


def _images(runs: Ensemble, noted: dict[str, Any], given: Any) -> dict[str | None, Grid]:
    """Give the training image of each zone, or of all zones under None."""
    if given is not None:
        return {None: as_grid(given)}
    own = noted.get("image", runs._image)
    return {None: own} if own else {**noted.get("zone_images", runs._zone_images)}


def _recipe(runs: Ensemble, noted: dict[str, Any], given: FilePath | None) -> str:
    if given is not None:
        try:
            return as_path(given, "recipe").read_text("utf-8-sig")
        except OSError as error:
            raise unopenable(as_path(given), error) from None
        except UnicodeError:
            raise FileError(as_path(given), None, "is no recipe in UTF-8.") from None
    if "study" in noted:
        return str(noted["study"][0].as_text(len(runs)))
    settings = {"method": runs.method, "n": len(runs), "seed": runs.seed} | runs.parameters
    lines = (f"{key} = {value!r}" for key, value in settings.items() if value is not None)
    return "\n".join(["# These are the settings that the realizations record.", *lines])


def _table(rows: Iterable[Sequence[Any]], head: Sequence[str] = ()) -> str:
    lines = ["".join(f"<th>{escape(each)}</th>" for each in head)] * bool(head)
    lines += ["".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _inputs(
    runs: Ensemble, images: dict[str | None, Grid], wells: Points | None, units: str | None
) -> list[tuple[str, str]]:
    geometry, unit = runs.geometry, runs.units or units or ""
    ranges = zip("XYZ", geometry._extent().T[::-1], strict=False)
    facies = [label_of(code, runs.facies) for code in sorted(set(runs.facies.values()))]
    rows = [("Method", f"{runs.method}, napari-mps {runs.version}")]
    rows += [("Realizations", f"{len(runs)}, seed {runs.seed}")]
    rows += [
        (f"Training image{f' of {zone}' if zone else ''}", f"{each.name}, {_size(each.shape)}")
        for zone, each in images.items()
    ]
    rows += [
        ("Grid", _size(geometry.shape)),
        (
            "Extent",
            ", ".join(f"{a} {lo:,.1f} to {hi:,.1f} {unit}".strip() for a, (lo, hi) in ranges),
        ),
        ("Zones", ", ".join(geometry.names)),
        ("Facies", ", ".join(facies)),
        ("CRS", runs.crs or ""),
        ("Wells", "" if wells is None else f"{wells.name}. {wells.reading}".strip()),
    ]
    return [row for row in rows if row[1]]


def _size(shape: tuple[int, ...]) -> str:
    return f"{as_listed(shape[::-1])} cells along {', '.join('XYZ'[: len(shape)])}"


def _verdicts(reports: dict[str | None, Report]) -> list[str]:
    parts = []
    for zone, report in reports.items():
        numbers = ((name, f"{value:.3f}", READING[name]) for name, value in report.numbers.items())
        parts += [f"<h3>{escape(zone)}</h3>"] if zone else []
        parts += [
            f"<p>{overall(report.verdicts.values())}</p>",
            f"<table>{verdict_rows(report.verdicts.values())}</table>",
            f"<details><summary>The numbers</summary>{_table(numbers)}</details>",
        ]
    return parts or ["<p>There is no training image of the model's axes to compare it with.</p>"]


def _wells(points: Points | None) -> str:
    if points is None:
        return "<p>No wells were given.</p>"
    numbers, rows = points._well_numbers(), []
    names, is_3d = well_names(points, numbers), points.coords.shape[1] == 3
    for number, name in enumerate(names[:MOST_WELLS]):
        own = points._only(numbers == number)
        y, x = own.coords[own.coords[:, 0].argmax(), -2:]
        levels = (own.coords[:, :1] + own._end_offsets()[..., 0]) if is_3d else None
        span = [] if levels is None else [f"{levels.max():.1f}", f"{levels.min():.1f}", len(own)]
        rows.append(
            [name, f"{x:.1f}", f"{y:.1f}", *(span or [label_of(own.values[0], own.facies)])]
        )
    head = ["Well", "X", "Y", *(["Top", "Base", "Samples or intervals"] if is_3d else ["Value"])]
    more = f" The first {MOST_WELLS} are listed." * (len(names) > MOST_WELLS)
    return f"<p>{counted(len(names), 'well')}.{more}</p>{_table(rows, head)}"


def _pictures(
    result: Any,
    runs: Ensemble,
    images: dict[str | None, Grid],
    reports: dict[str | None, Report],
    wells: Points | None,
    units: str | None,
) -> list[str]:
    shared: dict[str, Any] = {"wells": wells, "units": runs.units or units}
    maps = [picture(result if layer_type(result) else runs, **shared)]
    for report in reports.values():
        keys = [key for key in report.maps if key.startswith("probability")] or ["mean"]
        rarest = min(keys, key=lambda key: np.nanmean(report.maps[key].values))
        maps.append(picture(report.maps[rarest], **shared))
    maps += [picture(each, title=f"training image: {each.name}") for each in images.values()]
    parts = [_embedded(figure, "map") for figure in maps]
    if runs.ndim == 4:
        course = {"through": names} if (names := wells_across(wells)) else {"view": "xz"}
        for options in (course, {"view": "3d"}):
            parts.append(
                _embedded(picture(result if layer_type(result) else runs, **shared | options))
            )
    return parts


def wells_across(wells: Points | None) -> list[str]:
    """Choose some wells that lie near a line through them all, in order along it."""
    if wells is None or not len(wells) or wells.coords.shape[1] < 3:
        return []
    numbers = wells._well_numbers()
    names = np.array(well_names(wells, numbers), object)
    places = wells.coords[np.unique(numbers, return_index=True)[1], 1:]
    places = places - places.mean(axis=0)
    along, aside = (places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]).T
    groups = np.array_split(np.argsort(along), min(IN_SECTION, len(names)))
    return [names[group[np.abs(aside[group]).argmin()]] for group in groups]


def _embedded(figure: Any, kind: str = "wide") -> str:
    data, about = base64.b64encode(pixels_of(figure)).decode(), escape(figure.get_suptitle())
    return f"<img class='{kind}' alt='{about}' src='data:image/png;base64,{data}'>"
