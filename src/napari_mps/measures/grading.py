"""A verdict in words on each measure of a comparison, and what to try next."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.checks import axis_names, counted
from ..core.facies import Names, name_of
from .report import Curve, Verdict

# A measure is good up to its first limit and fair up to its second. The first limits for
# variograms, connectivity, copying, repetition and the number of bodies are those of the methods'
# benchmarks. The others are round figures by judgement. benchmarks/verdicts.py shows how true
# geology and spoilt models fare against them.
SHARE, MEAN = (0.03, 0.06), (0.1, 0.2)  # The mean is counted in standard deviations.
VARIOGRAM, CONNECTIVITY, PATTERNS = (0.05, 0.1), (0.1, 0.2), (0.02, 0.05)
LOOSE, COPYING, REPETITION = (0.01, 0.02), (0.3, 0.5), (1.0, 2.0)
MORE_BODIES = 2.2  # Up to so many times the image's bodies are good, whatever their volume.
LIKENESS = 0.5, 0.8  # This is 1 minus the variability.
SILL = 0.95  # A variogram's range ends where it reaches this share of the variance.
EXACT = 1e-4  # A continuous datum is met within so many standard deviations.
MOST_WELLS = 6  # So many missed wells are named.
LARGER = "a larger patch or template, or more neighbours"
TURNED = "The run turned or scaled the image, so it is meant to differ."
STEERED = "The run had a target far from the image's, so it is meant to differ."


@dataclass
class Findings:
    """All that a comparison measured, and what the run was asked for."""

    numbers: dict[str, float]
    curves: dict[str, Curve]
    facies: Names
    measured: dict[str, tuple[str, float]]  # by a curve's label: what it is of, and the variance
    loose: dict[str, float]  # by the same labels
    mean: tuple[float, float] | None  # of continuous values: the image's, and the realizations'
    wells: list[str]  # where each hard datum is from
    asked: Mapping[str, Any]  # the parameters of the run
    ndim: int


def verdicts_on(found: Findings) -> dict[str, Verdict]:
    """Give a verdict for each of the numbers, under its key."""
    verdicts = {"data misfit": _wells(found)} if "hard data" in found.curves else {}
    verdicts |= {
        "bias": _proportions(found) if found.mean is None else _mean(found, *found.mean),
        "variogram": _sizes(found),
        "connectivity": _connection(found),
        "patterns": _details(found),
        "broken bodies": _whole_bodies(found),
        "variability": _variety(found),
        "copying": _copying(found),
        "repetition": _repetition(found),
    }
    excuses = dict.fromkeys(("connectivity", "patterns"), STEERED) if _is_steered(found) else {}
    if _is_transformed(found.asked):
        excuses = dict.fromkeys(("variogram", "connectivity", "patterns", "broken bodies"), TURNED)
    return verdicts | {
        key: Verdict(verdicts[key].title, "not judged", why) for key, why in excuses.items()
    }


def _graded(title: str, value: float, limits: Any, good: str, bad: str, advice: str) -> Verdict:
    if np.isnan(value):
        return Verdict(title, "not judged", "The image or the grid has too little to measure.")
    if value <= limits[0]:
        return Verdict(title, "good", good)
    return Verdict(title, "fair" if value <= limits[1] else "poor", bad, advice)


def _is_transformed(asked: Mapping[str, Any]) -> bool:
    scales = np.ravel(asked.get("scale") or 1).tolist()
    return bool(asked.get("rotation")) or any(each != 1 for each in scales)


def _wanted_shares(found: Findings) -> np.ndarray:
    """Facies without a target share the rest, in the image's proportions."""
    shares, target = found.curves["proportions"], found.asked.get("target")
    if not isinstance(target, Mapping):
        return shares.image
    given = {float(code): share for code, share in target.items()}
    wanted = np.array([given.get(code, np.nan) for code in shares.x.tolist()])
    rest = shares.image * np.isnan(wanted)
    return np.nan_to_num(wanted) + rest / (rest.sum() or 1) * (1 - np.nansum(wanted))


def _is_steered(found: Findings) -> bool:
    if found.mean is not None:
        target = found.asked.get("target")
        deviation = np.sqrt(found.measured[""][1])
        return isinstance(target, int | float) and abs(target - found.mean[0]) > MEAN[0] * deviation
    return bool(np.abs(_wanted_shares(found) - found.curves["proportions"].image).max() > SHARE[0])


def _wells(found: Findings) -> Verdict:
    data, wells = found.curves["hard data"], np.array(found.wells, object)
    slack = 0 if found.mean is None else EXACT * np.sqrt(found.measured[""][1])
    missed = (~(np.abs(data.realizations - data.image) <= slack)).any(axis=0)
    if not missed.any():
        said = f"Every realization honours {counted(len(set(wells)), 'well')} in every cell."
        return Verdict("Wells", "good", said)
    names, counts = np.unique(wells[missed].astype(str), return_counts=True)
    worst = np.argsort(-counts, kind="stable")[:MOST_WELLS]
    listed = ", ".join(
        f"{names[at]} in {counts[at]} of {counted(int((wells == names[at]).sum()), 'cell')}"
        for at in worst
    )
    more = f", and {len(names) - MOST_WELLS} more wells" if len(names) > MOST_WELLS else ""
    said = f"Realizations miss {listed}{more}."
    if any(found.asked.get(key) is not None for key in ("weight", "error")):
        return Verdict("Wells", "fair", said, "The run was free to miss. Honour the data exactly.")
    return Verdict("Wells", "poor", said, "Run again with these wells as the hard data.")


def _proportions(found: Findings) -> Verdict:
    shares, wanted = found.curves["proportions"], _wanted_shares(found)
    errors = np.abs(shares.mean - wanted)
    errors[np.argmax(shares.image)] *= 0.999  # of two that are off alike, the rarer one is named
    at = int(np.argmax(errors))
    name = name_of(shares.x[at], found.facies) or f"facies {shares.x[at]:g}"
    source = "the image" if wanted is shares.image else "the target"
    said = f"The share of {name} is {shares.mean[at]:.0%}, and {wanted[at]:.0%} in {source}."
    advice = "Wells or a probability map may ask for that. If not, give a Target."
    advice = advice if wanted is shares.image else "Edit the image toward it, or raise Steering."
    return _graded("Proportions", errors[at], SHARE, said, said, advice)


def _mean(found: Findings, own: float, reached: float) -> Verdict:
    target, deviation = found.asked.get("target"), np.sqrt(found.measured[""][1]) or np.nan
    wanted, source = (target, "target") if isinstance(target, int | float) else (own, "image")
    said = f"The mean is {reached:.4g}, and {wanted:.4g} in the {source}."
    advice = "The wells may ask for that. If not, give a Target."
    return _graded("Mean", abs(reached - wanted) / deviation, MEAN, said, said, advice)


def _along_axes(found: Findings, measure: str) -> Iterator[tuple[str, str, Curve]]:
    for label in found.measured:
        for axis in axis_names(found.ndim):
            if len((curve := found.curves[f"{measure}{label}, {axis}"]).x):
                yield label, axis.upper(), curve


def _sizes(found: Findings) -> Verdict:
    """Lags beyond the range tell where the image's own few bodies happen to lie, not their size."""
    gaps = {}
    for label, axis, curve in _along_axes(found, "variogram"):
        name, variance = found.measured[label]
        reach = np.argmax(np.append(curve.image >= SILL * variance, True)) + 1
        own = variance
        if found.mean is None and _is_steered(found):  # another share has another sill
            shares = found.curves["proportions"]
            share = shares.mean[[f" of facies {code:g}" for code in shares.x].index(label)]
            own = share * (1 - share)
        gap = (curve.mean / (own or np.nan) - curve.image / (variance or np.nan))[:reach]
        if len(gap := gap[~np.isnan(gap)]):
            gaps[name, axis] = gap
    if not gaps:
        return _graded("Sizes", np.nan, VARIOGRAM, "", "", "")
    error = float(np.mean([np.abs(gap).mean() for gap in gaps.values()]))
    name, axis = worst = max(gaps, key=lambda key: np.abs(gaps[key]).mean())
    is_short = gaps[worst].mean() > 0
    return _graded(
        "Sizes", error, VARIOGRAM,
        f"Bodies have the image's sizes: the variograms agree to {error:.0%} within their ranges.",
        f"Bodies of {name} are {'shorter' if is_short else 'longer'} along {axis} than in the "
        f"image. The variograms are {error:.0%} off within their ranges.",
        f"Try {LARGER}. Check that the cell size suits the wells." if is_short
        else "Try more candidates, or another method.",
    )  # fmt: skip


def _connection(found: Findings) -> Verdict:
    gaps = {
        (found.measured[label][0], axis): float(np.nan_to_num(curve.mean - curve.image).mean())
        for label, axis, curve in _along_axes(found, "connectivity")
    } or {("", ""): 0.0}
    name, axis = worst = max(gaps, key=lambda key: abs(gaps[key]))
    return _graded(
        "Connection", found.numbers["connectivity"], CONNECTIVITY,
        "Bodies join up as they do in the image.",
        f"Bodies of {name} are {'less' if gaps[worst] < 0 else 'more'} connected along {axis} "
        "than in the image, which will change the flow.",
        f"Try {LARGER}. Quilting keeps long bodies best.",
    )  # fmt: skip


def _details(found: Findings) -> Verdict:
    return _graded(
        "Edges", found.numbers["patterns"], PATTERNS,
        "From cell to cell, shapes are as in the image.",
        "From cell to cell, shapes are rougher or smoother than in the image.",
        "Try fewer candidates, or a wider overlap.",
    )  # fmt: skip


def _whole_bodies(found: Findings) -> Verdict:
    label = max(found.loose, key=lambda label: found.loose[label])
    loose, name = found.loose[label], found.measured[label][0]
    said = f"{loose:.1%} of {name} lies in loose pieces that the image does not have."
    if found.numbers["broken bodies"] <= MORE_BODIES:
        return Verdict("Whole bodies", "good", "There are about as many bodies as in the image.")
    advice = f"Try {LARGER}. Quilting and direct sampling break the fewest."
    return _graded("Whole bodies", loose, LOOSE, f"Only {said}", said, advice)


def _variety(found: Findings) -> Verdict:
    if np.isnan(variability := found.numbers["variability"]):
        return Verdict("Variety", "not judged", "That takes two or more realizations.")
    said = f"Realizations differ {min(variability, 1):.0%} as much as unrelated ones would."
    advice = "Dense wells or a trend explain that. If not, try more candidates or a larger image."
    return _graded("Variety", 1 - variability, LIKENESS, said, said, advice)


def _copying(found: Findings) -> Verdict:
    return _graded(
        "Copying", found.numbers["copying"], COPYING,
        "The realizations are new, and no copies of the image.",
        f"About {found.numbers['copying']:.0%} of a realization is one piece of the image.",
        "Try a smaller patch, more candidates or a larger image.",
    )  # fmt: skip


def _repetition(found: Findings) -> Verdict:
    return _graded(
        "Repetition", found.numbers["repetition"], REPETITION,
        "Few shapes occur twice within a realization.",
        f"A shape occurs about {1 + found.numbers['repetition']:.0f} times within a realization.",
        "The image is small for this grid. Use a larger image, or larger cells.",
    )  # fmt: skip
