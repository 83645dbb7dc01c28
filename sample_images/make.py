"""Write the samples of File > Open Sample into this folder."""

from pathlib import Path

import napari_mps as mps

FOLDER = Path(__file__).parent

for name in ("channels", "three_facies", "cross_bedding", "fan", "delta", "channels_3d"):
    mps.write_grid(FOLDER / f"{name}.gslib", mps.sample(name))
mps.write_points(FOLDER / "wells.csv", mps.sample("wells"))
