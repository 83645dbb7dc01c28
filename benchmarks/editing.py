"""Quality, speed and memory of painting and warping. `slider` needs a display."""

import os
import time

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from timing import peak_megabytes, ratio, report, run_parts, timed
from yardstick import bodies, load

import napari_mps as mps


def lena():
    image = load("lena_facies.SGEMS")[:, 400:]
    centre = np.argwhere(ndimage.binary_erosion(image == 0, np.ones((5, 5))))[0]
    return image, lambda: mps.warp(image, mps.dissimilarity(image, centre), 0.5)


def volume(side):
    return ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(side,) * 3), 3) > 0.01


def edit(image):
    near = mps.dissimilarity(image, np.argwhere(ndimage.binary_erosion(image, iterations=3))[0])
    return mps.paint(image, near, 0.3, 2), mps.warp(image, near, 0.5)


def quality():
    image = load("strebelle.sgems")
    near = mps.dissimilarity(image, (27, 125))
    for factor in (0.5, 2):
        for solver in ("flow", "paper"):
            out = mps.warp(image, near, factor, solver=solver)
            sand, error = out.values.sum() / image.sum(), out.errors[-1] / out.errors[0]
            figure = f"sand {sand:.1%}, {bodies(out.values > 0)} bodies, error {error:.1%}"
            report(f"strebelle, factor {factor}, {solver}", figure)
    image, thin = lena()
    report("Lena bodies", f"{bodies(image == 0)} -> {bodies(thin().values == 0)}", "<= 25")


def speed():
    image, thin = lena()
    cells = np.indices(image.shape).reshape(2, -1).T.astype(float)
    tree, cores = timed(lambda: cKDTree(cells).query(cells, 5)), os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    ratio("Lena warp / k-d tree, one core", timed(thin), tree, "< 1", rounds=5)
    os.sched_setaffinity(0, cores)


def growth():
    large, small = volume(200), volume(100)
    edit(small)
    ratio("200^3 / 100^3", timed(lambda: edit(large)), timed(lambda: edit(small)), "8", rounds=1)
    peaks = [peak_megabytes(f"from editing import *; edit(volume({n}))") for n in (40, 100, 200)]
    report("peak MB at 40^3, 100^3, 200^3", np.round(peaks))


def slider():
    import napari
    from qtpy.QtWidgets import QApplication

    viewer = napari.Viewer()
    mps.show(viewer, load("strebelle.sgems"))
    for name, field, limit in (("Paint", "threshold", 50), ("Warp", "factor", 100)):
        dock, widget = viewer.window.add_plugin_dock_widget("napari-mps", name)
        widget.center.value, waits = "27, 125", []
        for value in np.linspace(0.3, 0.9, 21):
            start = time.perf_counter()
            getattr(widget, field).value = value
            while widget.task:
                time.sleep(0.001)
                QApplication.processEvents()
            waits.append(time.perf_counter() - start)
            for _ in range(3):  # let the canvas draw
                time.sleep(0.02)
                QApplication.processEvents()
        report(f"{name}, slider to layer, ms", round(1000 * np.median(waits)), f"< {limit}")
        widget.slots.remove()
        viewer.window.remove_dock_widget(dock)
    viewer.close()


if __name__ == "__main__":
    run_parts(quality, speed, growth, slider)
