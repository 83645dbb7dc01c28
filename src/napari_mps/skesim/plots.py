"""The statistics of skeletons, in plots."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.palette import PALETTE
from .skeleton import Skeleton


def plot_statistics(figure: Any, training: Skeleton, simulated: Sequence[Skeleton] = ()) -> None:
    """Histograms of bifurcation angles and edge lengths."""
    measures = {
        "bifurcation angle, °": lambda skeleton: np.degrees(skeleton.angles),
        "edge length": lambda skeleton: skeleton.lengths,
    }
    for axes, (label, measure) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        own, made = measure(training), np.concatenate([[], *map(measure, simulated)])
        bins = np.histogram_bin_edges(np.concatenate([[0], own, made]), 12)
        if len(own):
            axes.hist(own, bins, density=True, color=PALETTE[1], label="training")
        if len(made):
            axes.hist(
                made, bins, density=True, color=PALETTE[4], histtype="step", label="simulated"
            )
        axes.set(xlabel=label, yticks=[])
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
