"""From surfaces to a section of a zoned model, in a real window."""

import numpy as np
import pytest
from fields import FIELD, grid, sample_logs, sample_surfaces
from matplotlib.colors import to_hex

import napari_mps as mps
from napari_mps.plugin.scene.true_section import section_pixels

IMAGE = mps.Grid(mps.sample("channels_3d").values[:16, :40, :50], facies={"shale": 0, "sand": 1})
pytestmark = pytest.mark.filterwarnings("ignore:Skipped")


@pytest.mark.parametrize("axis", [1, 2])
def test_each_pixel_of_a_section_shows_the_cell_at_its_place(axis):
    cells = grid(layering=["top", "base"])
    numbers = np.arange(np.prod(cells.shape)).reshape(cells.shape)
    pixels = section_pixels(cells, numbers.take(7, axis), axis, 7, -1)
    rows, along = (np.indices(pixels.shape).reshape(2, -1)[:, ::37] + 0.5).tolist()
    positions = np.full((len(rows), 3), 7.5)
    positions[:, 3 - axis] = np.multiply(along, cells.shape[3 - axis] / pixels.shape[1])
    places = cells._to_world(positions)
    places[:, 0] = cells.horizons.min() + np.ptp(cells.horizons) * np.divide(rows, len(pixels))
    index = cells.locate(places)
    wanted = np.where(index[:, 0] < 0, -1, numbers[tuple(index.T)])
    assert np.mean(pixels.ravel()[::37] == wanted) > 0.999


def test_a_study_between_horizons(viewer, dock, press, tmp_path):
    horizons = dock("Horizons")
    viewer.open(FIELD / "base.irap", plugin="napari-mps")
    horizons.open_files([FIELD / "top.irap", FIELD / "middle.irap"])
    press(horizons)
    assert "holds depths or elevations" in press(horizons, horizons.build)
    horizons.surfaces.settle_open(-1)
    zones = mps.show(viewer, sample_logs("Zone"))[0]
    horizons.zone_log.value, horizons.spacing.value = zones, "100"
    for fields, name in zip(horizons.surfaces.zones, ("upper", "lower"), strict=True):
        fields.name.value, fields.layers.value = name, 6
    assert "Built 25 × 20 × 12 cells, tied to" in press(horizons, horizons.build)
    cells = mps.geometry_between(
        sample_surfaces(), 6, 100, names=["upper", "lower"], zone_log=sample_logs("Zone")
    )
    np.testing.assert_allclose(horizons.geometry.horizons, cells.horizons)
    assert horizons.residuals.native.rowCount() == len(cells.residuals)
    assert np.nanmin(viewer.layers["lower thickness"].data) == 0
    scope = {"viewer": viewer}
    exec(horizons.console_call.value.rpartition("\n")[0], scope)
    assert scope["cells"] == horizons.geometry

    viewer.layers.remove(zones)
    mps.show(viewer, IMAGE)
    logs = mps.show(viewer, sample_logs("Facies"))[0]
    form = dock("Quilting")
    assert (form.grid.layered.value.name, form.wells.layer.value) == ("zones", logs)
    form.realizations.value = 2
    form.zone_table.rows["lower"].method.value = "sampling"
    form.zone_table.rows["upper"].rotation.value = "90"
    assert "Skipped: 10 samples" in press(form, form.run)
    runs = form.runs
    assert (runs.geometry, runs.parameters["zone lower: method"]) == (horizons.geometry, "sampling")
    exec(form.console_call.value.rpartition("\n")[0], scope)
    np.testing.assert_array_equal(scope["runs"], runs)

    compare = dock("Compare")
    assert compare.zone.choices == ("upper", "lower")
    assert "Compared 2 realizations" in press(compare, compare.run)
    assert compare.report.numbers["data misfit"] == 0

    form.recipes.save(tmp_path / "a.toml")
    press(form)
    form.zone_table.clear()
    form.recipes.load(tmp_path / "a.toml")
    press(form)
    assert "Made 2" in press(form, form.run)
    np.testing.assert_array_equal(form.runs, runs)


def test_the_map_and_the_section_show_cells_at_their_true_places(viewer, canvas):
    cells = grid(spacing=100, layers=[2, 1])
    values = np.where(cells.active, np.random.default_rng(0).integers(0, 3, cells.shape), np.nan)
    layer = mps.show(viewer, mps.Grid(values, geometry=cells))[0]
    colours = [to_hex(layer.colormap.map(code)) for code in range(3)]
    viewer.dims.set_current_step(0, 2)
    for j, i in ((1, 1), (8, 3), (4, 10)):
        assert canvas.colour_at(*cells.centres()[2, j, i, 1:]) == colours[int(values[2, j, i])]
    box = cells._upright().centres()
    for flattened in (False, True):
        mps.show(viewer, layer, view="xz", exaggeration=8, flattened=flattened)
        viewer.dims.set_current_step(1, 6)
        for k, i in ((0, 1), (1, 5), (2, 9)):
            z = (box if flattened else cells.centres())[k, 6, i, 0]
            assert canvas.colour_at(8 * z, box[k, 6, i, 2]) == colours[int(values[k, 6, i])]
        assert ("horizons" in viewer.layers) != flattened
    assert mps.Grid.from_layer(layer).geometry == cells
