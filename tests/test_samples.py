from pathlib import Path

import numpy as np
from matplotlib.image import imread
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app
from napari_mps.samples.catalogue import IMAGES

FOLDER = Path(__file__).parents[1] / "sample_images"


def test_the_menu_and_the_files_hold_the_same_samples(viewer):
    for name in IMAGES:
        (made,) = viewer.open_sample("napari-mps", name)
        (read,) = viewer.open(FOLDER / f"{name}.gslib", plugin="napari-mps")
        assert type(made) is type(read)
        assert np.isclose(made.data, read.data).mean() > 0.999, name
        viewer.layers.clear()


def test_the_demo_saves_a_picture_without_a_display(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.platform", "linux")
    result = CliRunner().invoke(app, ["demo"], env={"DISPLAY": None, "WAYLAND_DISPLAY": None})
    assert result.exit_code == 0
    assert imread(tmp_path / "napari-mps-demo.png").std() > 0.1
    assert set(mps.sample("wells").values) == {0, 1}
