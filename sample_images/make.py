"""Write the samples of File > Open Sample into this folder."""

from pathlib import Path

import napari_mps as mps

FOLDER = Path(__file__).parent

for name in ("channels", "three_facies", "cross_bedding", "fan", "delta", "channels_3d"):
    mps.write_grid(FOLDER / f"{name}.gslib", mps.sample(name))
mps.write_points(FOLDER / "wells.csv", mps.sample("wells"))

logs = mps.sample("boreholes")
ground = (logs.coords[:, 0] + logs.thickness / 2).max()
rows = ["Borehole,Easting (m),Northing (m),Ground level (m),From (m),To (m),Lithology"]
for name, (z, y, x), length, code in zip(
    logs.wells, logs.coords, logs.thickness, logs.values, strict=True
):
    top, word = ground - z - length / 2, list(logs.facies)[code]
    rows.append(f"{name},{x},{y},{ground:g},{top:g},{top + length:g},{word}")
(FOLDER / "boreholes.csv").write_text("\n".join([*rows, ""]))
