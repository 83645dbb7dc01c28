"""A short run through every method, format and widget, for check_install.py. It needs a screen."""

from pathlib import Path

import numpy as np
import openpyxl
import tifffile
from distributed import Client

import napari_mps as mps

image, fan = mps.Grid(mps.sample("channels").values[:90, :90], crs="EPSG:25832"), mps.sample("fan")
wells = mps.Points([(10, 10), (30, 60), (70, 20), (60, 70)], [0, 1, 1, 0])
mps.write_points("wells.csv", wells)
near = mps.dissimilarity(image, (40, 40), 5)
results = [mps.paint(image, near, value=2), mps.warp(image, near, 0.8)]
for model, hard in [
    (mps.Quilting(image), mps.read_points("wells.csv")),
    (mps.Quilting(image, categorical=False), wells),
    (mps.Quilting(image), None),
    (mps.Quilting(image, categorical=False), None),
    (mps.Filtersim(image), wells),
    (mps.DirectSampling(image), wells),
    (mps.Vecsim(fan), None),
    (mps.Skesim(fan), None),
]:
    store = f"{len(results)}.zarr"
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        model.simulate(2, hard=hard, seed=1, store=store, client=client)
    results.append(mps.read_ensemble(store))
    assert np.array_equal(results[-1], model.simulate(2, hard=hard, seed=1)), model
runs = results[2]
for name, kind in [("a.gslib", None), ("a.npy", None), ("a.tif", "tiff"), ("b.tif", "geotiff")]:
    mps.write_grid(name, runs, format=kind)
    assert np.array_equal(mps.read_ensemble(name), runs), name
rock = mps.assign(runs, porosity=0.2, permeability={0: 5, 1: (500, 50)})
for name in ("a.nc", "a.vti", "a.grdecl", "a.xyz"):
    mps.write_grid(name, rock)
    assert np.array_equal(mps.read_ensemble(name), runs), name
mps.write_grid("a.asc", runs[0])
for kind in ("eclipse", "modflow6"):
    mps.write_grid(kind, rock, format=kind)
tifffile.imwrite("lzw.tif", np.eye(4), compression="lzw")
assert mps.read_grid("lzw.tif").shape == (4, 4)
book = openpyxl.Workbook()
for row in (["X", "Y", "From", "To", "Soil"], [1, 2, 0, 3, "sand"]):
    book.active.append(row)
book.save("logs.xlsx")
Path("log.las").write_text(
    "~V\nVERS. 2.0 :\n~W\nX.M 1 :\nY.M 2 :\n~C\nDEPT.M :\nGR. :\n~A\n1 5\n2 6\n"
)
assert [len(mps.read_points(name)) for name in ("logs.xlsx", "log.las")] == [1, 2]
turn = mps.rotation_map([[(0, 0), (50, 60)]], image)
mps.DirectSampling(image).simulate(rotation=turn, probability={1: 0.4})
mps.compare(image, runs).save("report.png")
mps.cross_validate(mps.Quilting(image), wells, folds=2, n=2).save("check.png")

import napari  # noqa: E402
from npe2 import PluginManifest  # noqa: E402

viewer = napari.Viewer()
for result in [image, wells, *results]:
    mps.show(viewer, result)
for widget in PluginManifest.from_distribution("napari-mps").contributions.widgets:
    viewer.window.add_plugin_dock_widget("napari-mps", widget.display_name)
viewer.close()
