"""Record what a release offers and stores, for tests/test_released.py to hold later ones to.

Run it once for each release, with that release installed: python freeze.py FOLDER DOCS
DOCS is the root of its checkout. Never change a folder afterwards.
"""

import inspect
import json
import re
import sys
from pathlib import Path

import numpy as np
import typer.main

import napari_mps as mps
from napari_mps.cli import app

WELLS = mps.Points([(120, 560), (200, 700)], [1, 0])
PLACE = {"origin": (100, 500), "spacing": 10}
NAMES = {"shale": 0, "sand": 1}


def jobs():
    """Small runs, by the name of their store. Their images are made here, so they never change."""
    y, x = np.indices((48, 48))
    bands = (np.sin(y / 2 + np.sin(x / 5)) > 0.3).astype(np.uint8)
    layers = (np.sin(np.indices((30, 30, 30)).T @ (0.05, 0.1, 1.1)) > 0).astype(np.uint8)
    fork = mps.Skeleton([(0, 0), (0, 20), (-9, 38), (8, 36)], [(0, 1), (1, 2), (1, 3)])
    flat = {"shape": (20, 24), "hard": WELLS, **PLACE}
    return {
        "quilting": (mps.Quilting(bands, source_map=True), flat),
        "filtersim": (mps.Filtersim(layers), {"shape": 8}),
        "skesim": (mps.Skesim(fork), {"shape": (4, 30, 40)}),
    }


def later_jobs():
    """Further runs, which releases after 0.1.0 have stored too."""
    bands = jobs()["quilting"][0].image.values
    image = mps.Grid(bands, **PLACE, crs="EPSG:25832", facies=NAMES, units="m")
    options = {"shape": (20, 24), "hard": WELLS, "probability": {"sand": 0.4}, "rotation": 0.5}
    return {
        "sampling": (mps.DirectSampling(image), options),
        "vecsim": (mps.Vecsim(mps.sample("fan").values[:60, :60]), {}),
    }


def exports(folder):
    """Write a file of each format, and give the ensemble and the logs that they hold."""
    cells = np.indices((2, 2, 3, 4)).sum(axis=0) % 2.0
    cells[:, 0, 0, 0] = np.nan
    place = {"origin": (-9, 6233125, 563550), "spacing": (2, 50, 100), "name": "beds"}
    kind = {"categorical": True, "facies": NAMES, "method": "quilting", "seed": 3}
    rock = mps.assign(mps.Ensemble(values=cells, **place, **kind), {0: 0.1, 1: 0.3}, {0: 1, 1: 80})
    flat = mps.Grid(cells[0, 0], rock.origin[1:], 50, facies=NAMES)
    logs = mps.Points(
        [(3, 1, 2), (1, 1, 2), (2, 8, 9)],
        [1, 0, 1],
        wells=["=A 1", "=A 1", "Ærø"],
        thickness=[2, 2, 1],
        facies=NAMES,
        units="ft",
    )
    if folder is not None:
        folder.mkdir()
        for ending in ("gslib", "tif", "nc", "vti", "grdecl", "csv"):
            mps.write_grid(folder / f"volumes.{ending}", rock)
        for ending in ("tif", "nc", "asc"):
            mps.write_grid(folder / f"map.{ending}", flat, crs="EPSG:25832")
        for kind in ("eclipse", "modflow6"):
            mps.write_grid(folder / kind, rock[:1], format=kind)
        mps.write_points(folder / "logs.csv", logs)
    return rock, flat, logs


def signatures():
    """The arguments of every public function, class and method, as [name, kind, default]."""
    found = {}
    for name in mps.__all__:
        thing = getattr(mps, name)
        members = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
        named = {name: thing} | {f"{name}.{key}": f for key, f in members if key[0] != "_"}
        for key, function in named.items():
            if callable(function) and function is not mps.Cancelled:
                arguments = inspect.signature(function).parameters.values()
                found[key] = [[a.name, a.kind.name, repr(a.default)] for a in arguments]
    return found


def flags(command=None, name="napari-mps"):
    """The options and arguments of every command."""
    command = command or typer.main.get_command(app)
    found = {name: sorted(o for each in command.params for o in each.opts + each.secondary_opts)}
    for key, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {key}")
    return found


def contents(runs):
    """All that an ensemble holds, as JSON can."""
    about = {key: getattr(runs, key) for key in ("origin", "spacing", "seed", "method", "version")}
    about |= {key: list(entries) for key, entries in runs.records.items()}
    about |= {"class": type(runs).__name__, "parameters": runs.parameters}
    return json.loads(json.dumps(about))


def arrays(runs):
    return {key: np.asarray(stack) for key, stack in {"values": runs.values, **runs.maps}.items()}


def freeze(folder, checkout):
    from napari_mps.batch.recipe import Recipe

    held = {}
    for name, (model, options) in (jobs() | later_jobs()).items():
        runs = model.simulate(2, seed=1, store=folder / f"{name}.zarr", **options)
        np.savez_compressed(folder / f"{name}.npz", **arrays(runs))
        held[name] = contents(runs)
    mps.write_grid(folder / "quilting.tif", mps.read_ensemble(folder / "quilting.zarr"))
    model, options = jobs()["quilting"]
    edit = {"method": "warp", "center": (20, 20), "size": 5, "factor": 0.8}
    settings = {"method": "quilting", "patch": 12}
    Recipe(model.image, settings, {"n": 2, "seed": 1, **options}, [edit]).save(
        folder / "study.toml"
    )
    model, options = later_jobs()["sampling"]
    Recipe(model.image, {"method": "sampling"}, {"n": 2, "seed": 1, **options}).save(
        folder / "trends.toml"
    )
    exports(folder / "files")
    pages = [checkout / "README.md", *sorted((checkout / "docs").glob("*.md"))]
    code = {
        page.stem: re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for page in pages
    }
    records = {"signatures": signatures(), "flags": flags(), "code": code, "stores": held}
    for name, record in records.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    freeze(*map(Path, sys.argv[1:]))
