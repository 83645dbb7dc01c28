"""Spreading the steps at a continuous realization's seams over the image's correlation length."""

import numpy as np
from scipy import fft

from ...core.kernels import Triple


class Leveller:
    """It finds the least change that gives every pair of neighbours a step that the image has.

    Each axis counts by how little the image varies along it, so a layered image is levelled far
    along its layers and hardly across them. That is a screened Poisson equation.
    """

    def __init__(self, image: np.ndarray, shape: Triple) -> None:
        self.shape, self.steps, self.stiffness = shape, {}, {}
        self.response = np.ones(shape, np.float32)
        variance = np.nanvar(image)
        for axis, waves in enumerate(np.ix_(*[np.arange(n) / n for n in shape])):
            steps = np.diff(image, axis=axis, append=np.nan)
            if shape[axis] > 1 and variance and not np.isnan(steps).all():
                self.steps[axis] = np.nan_to_num(steps).astype(np.float32)
                self.stiffness[axis] = 1 / max(np.nanmean(steps**2) / (2 * variance), 1e-4)
                self.response += self.stiffness[axis] * (2 - 2 * np.cos(np.pi * waves))

    def change(self, field: np.ndarray, source: np.ndarray) -> np.ndarray:
        forces = np.zeros(self.shape, np.float32)
        for axis, steps in self.steps.items():
            values, force = np.moveaxis(field, axis, 0), np.moveaxis(forces, axis, 0)
            sources = np.moveaxis(source, axis, 0)
            excess = self.stiffness[axis] * (values[1:] - values[:-1] - steps.take(sources[:-1]))
            excess *= (sources[:-1] >= 0) & (sources[1:] >= 0)
            force[:-1] += excess
            force[1:] -= excess
        return fft.idctn(fft.dctn(forces) / self.response)
