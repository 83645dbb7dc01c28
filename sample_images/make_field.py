"""Write a small synthetic field into the folder "field": three horizons, and deviated wells.

The horizons are Irap depths, turned by 25°. The wells' zones are a metre or two off them, as those
of real wells are, and their facies are cut from the 3D sample.
"""

from pathlib import Path

import numpy as np

import napari_mps as mps

FOLDER = Path(__file__).with_name("field")
EAST, NORTH, TURN, CELL, SHAPE = 452_000, 6_781_000, 25, 100, (21, 26)
FOLDER.mkdir(exist_ok=True)


def write(name, lines):
    (FOLDER / name).write_text("\n".join([*lines, ""]))


v, u = np.indices(SHAPE) * CELL
top = 840 - 45 * np.exp(-(((u - 1300) / 900) ** 2) - ((v - 1000) / 1100) ** 2)
middle = top + 16 + 3 * np.sin(u / 500)
base = middle + 14 - 16 * np.clip((u - 1500) / 800, 0, 1)  # The lower zone pinches out to the east.
for name, depths in {"top": top, "middle": middle, "base": base}.items():
    head = [f"-996 {SHAPE[0]} {CELL} {CELL}", f"{EAST} {EAST + u.max()} {NORTH} {NORTH + v.max()}"]
    head += [f"{SHAPE[1]} {TURN} {EAST} {NORTH}", "0 0 0 0 0 0 0"]
    rows = (" ".join(f"{each:.2f}" for each in row) for row in depths.reshape(-1, 6))
    write(f"{name}.irap", [*head, *rows])

surfaces = [mps.read_surface(FOLDER / f"{n}.irap", depth=True) for n in ("top", "middle", "base")]
rng = np.random.default_rng(1)
collars, surveys = ["Well,Easting (m),Northing (m),KB (m)"], ["Well,MD,Inclination,Azimuth"]
places = [(4, 5), (16, 4), (10, 9), (5, 14), (15, 13), (10, 19), (16, 21)]
for number, (place, lean) in enumerate(zip(places, (0, 20, 35, 0, 55, 15, 0), strict=True), 1):
    y, x = surfaces[0].geometry.centres()[place]
    collars.append(f"W{number},{x:.1f},{y:.1f},30")
    angles = zip((0, 500, 650, 800, 1200), (0, 0, lean / 2, lean, lean), strict=True)
    surveys += [f"W{number},{md},{each:g},{65 + 10 * number}" for md, each in angles]
write("collars.csv", collars)
write("surveys.csv", surveys)

md = np.arange(750, 1100, 0.5)
write("logs.csv", ["Well,MD,Facies", *(f"W{n + 1},{d + 0.25},0" for n in range(7) for d in md)])
paths = mps.read_points(
    FOLDER / "logs.csv", collars=FOLDER / "collars.csv", surveys=FOLDER / "surveys.csv"
)
image, logs = mps.sample("channels_3d").values, ["Well,From,To,Zone,Facies"]
for number, coords in enumerate(paths.coords.reshape(7, -1, 3), 1):
    levels = np.minimum.accumulate(
        [each.at(coords[:, 1:]) + rng.normal(0, 1.5) for each in surfaces]
    )
    zones = (coords[:, 0] < levels).sum(axis=0)
    layers = np.clip(len(image) + np.floor(coords[:, 0] - levels[0]), 0, len(image) - 1).astype(int)
    rows, columns = (surfaces[0].geometry.locate(coords[:, 1:]) * 3).T
    sand = image[layers, rows, columns] * np.isin(zones, (1, 2))
    kept = np.flatnonzero((coords[:, 0] < levels[0] + 5) & (coords[:, 0] > levels[2] - 5))
    for bed in np.split(kept, np.flatnonzero(np.diff((2 * zones + sand)[kept])) + 1):
        zone = ("seal", "upper", "lower", "basement")[zones[bed[0]]]
        facies = ("shale", "sand")[sand[bed[0]]]
        logs.append(f"W{number},{md[bed[0]]:g},{md[bed[-1]] + 0.5:g},{zone},{facies}")
write("logs.csv", logs)
