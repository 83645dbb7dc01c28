"""Write the samples of File > Open Sample into this folder."""

from pathlib import Path

import numpy as np

import napari_mps as mps

FOLDER = Path(__file__).parent

for name in ("channels", "three_facies", "cross_bedding", "fan", "channels_3d"):
    values = mps.sample(name).values
    size = " ".join(map(str, [*values.shape[::-1], 1][:3]))
    np.savetxt(
        FOLDER / f"{name}.gslib", values.ravel(), "%g", header=f"{size}\n1\n{name}", comments=""
    )

wells = mps.sample("wells")
table = np.column_stack([np.arange(len(wells)), wells.coords, wells.values])
np.savetxt(FOLDER / "wells.csv", table, "%g", ",", header="index,axis-0,axis-1,value", comments="")
