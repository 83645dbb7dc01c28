"""How quickly the window follows. It needs a screen."""

import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import napari
import numpy as np
from qtpy.QtWidgets import QApplication
from timing import ratio, report, run_parts, timed

import napari_mps as mps
from napari_mps.plugin.scene.window import canvases


def settle(seconds=0.5):
    until = time.time() + seconds
    while time.time() < until:
        QApplication.processEvents()


def slide(viewer):
    for index in range(20):
        viewer.dims.set_point(0, index)
        QApplication.processEvents()
        canvases(viewer)[0].repaint()


def speed():
    runs = mps.Quilting(mps.sample("channels")).simulate(100, seed=1)
    ours, plain = napari.Viewer(), napari.Viewer()
    mps.show(ours, runs)
    view = ours.window.add_plugin_dock_widget("napari-mps", "View")[1]
    plain.add_labels(np.asarray(runs))
    for viewer, width in ((ours, 1366), (plain, 1000)):  # canvases of about one size
        viewer.window.resize(width, 700)
    settle(2)
    moves = (timed(lambda viewer=viewer: slide(viewer), 20) for viewer in (ours, plain))
    ratio("a step of the slider / that of a plain layer", *moves, "<= 2")
    started = time.perf_counter()
    view.show_gallery.value = True
    while view.gallery.items.count() < 100:
        QApplication.processEvents()
    view.gallery.items.repaint()
    report("a gallery of 100, s", round(time.perf_counter() - started, 2), "about 1")


def studies():
    """Opening a study in a window, with realizations of half a million cells."""
    image, viewer = mps.sample("channels_3d"), napari.Viewer()
    facies = mps.Quilting(image).simulate(100, shape=(30, 120, 140), seed=1)
    noise = np.random.default_rng(1).random(facies.shape, np.float32)
    values = replace(facies, values=noise, categorical=False, facies={})
    for name, runs in (("facies", facies), ("values that do not compress", values)):
        with TemporaryDirectory() as folder:
            paths = [Path(folder, f"{count}.mps") for count in (100, 10)]
            for path in paths:
                viewer.layers.clear()
                mps.show(viewer, image)
                mps.show(viewer, runs[: int(path.stem)])
                seconds = timed(partial(mps.save_study, viewer, path))()
                report(
                    f"{name}, saving {path.stem}",
                    f"{seconds:.1f} s, {path.stat().st_size / 1e6:.0f} MB",
                )
            opening = (timed(partial(mps.open_study, viewer, path)) for path in paths)
            ratio(f"{name}, opening 100 realizations / 10", *opening, "<= 2")


if __name__ == "__main__":
    run_parts(speed, studies)
