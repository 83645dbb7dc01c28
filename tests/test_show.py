import numpy as np
import pytest
from napari.components import ViewerModel
from napari.layers import Image, Labels

import napari_mps as mps


def test_facies_survive_a_trip_through_a_layer():
    values = np.array([[0, -3, np.nan], [500, 0, 1]], np.float32)
    grid = mps.Grid(values, origin=(6233181.5, 563564.25), spacing=(0.1, 50))
    (layer,) = mps.show(ViewerModel(), grid)
    back = mps.Grid.from_layer(layer)
    np.testing.assert_array_equal(back, values, strict=True)
    assert (back.origin, back.spacing, back.categorical) == (grid.origin, grid.spacing, True)
    np.testing.assert_array_equal(layer.colormap.map(layer.data)[..., 3], ~np.isnan(values))


def test_realizations_get_a_slider_and_a_source_map(channels):
    viewer = ViewerModel()
    runs = mps.Quilting(channels, 30, source_map=True).simulate(3, shape=50, seed=1)
    layer, pieces = mps.show(viewer, runs, y_up=True)
    assert viewer.dims.axis_labels == ("realization", "y", "x")
    assert viewer.scene.camera.orientation2d[0] == "up"
    np.testing.assert_array_equal(layer.data, runs)
    np.testing.assert_array_equal(np.diff(pieces.data) != 0, np.diff(runs.maps["source"]) != 1)
    with pytest.raises(ValueError, match="several realizations"):
        mps.Quilting(layer)


def test_layers_are_inputs(channels):
    viewer = ViewerModel()
    (wells,) = mps.show(viewer, mps.Points([(10, 10)], [1]))
    wells.translate = (100, 0)
    image = Labels(channels, scale=(2, 2), translate=(100, 0))
    runs = mps.Quilting(image).simulate(4, shape=20, hard=wells, seed=1)
    assert runs.values[:, 5, 5].all()
    assert mps.Grid.from_layer(Labels(np.arange(100).reshape(10, 10))).categorical


@pytest.mark.parametrize(
    ("layer", "message"),
    [
        (lambda: Image(np.zeros((40, 40, 3)), rgb=True), "RGB"),
        (lambda: Image(np.zeros((5, 5, 5, 5))), "4D"),
        (lambda: Image(np.eye(9), rotate=30), "rotated"),
    ],
)
def test_bad_layers(layer, message):
    with pytest.raises(ValueError, match=message):
        mps.Quilting(layer())
