"""From a user's model to its copies, in a real window."""

import numpy as np
import pytest
from flow_models import box_around, eclipse, loaded, modflow
from matplotlib.colors import LogNorm

import napari_mps as mps
from napari_mps.plugin.forms.tables import fill
from napari_mps.plugin.scene.true_section import section_pixels
from napari_mps.rock.picture import maps_of


def type_rock(form):
    fill(form.rock.widget, [["0.1", "", "1", ""], ["0.25", "0.03", "30", "9"]])
    fill(form.ranges.widget, [["", "", ""], ["300", "200", "9"]])
    form.correlation.value = "0.7"


def test_a_section_shows_the_throw_of_a_fault(tmp_path):
    cells = mps.read_geometry(eclipse(tmp_path))
    numbers = np.where(cells.active, np.arange(72).reshape(cells.shape), -1)
    pixels, (low, high) = section_pixels(cells, numbers[:, 2], 1, 2, -1), cells._z_range()
    for cell in np.argwhere(cells.active[:, 2]):
        rows, columns = np.nonzero(pixels == numbers[cell[0], 2, cell[1]])
        z = low + (high - low) * (rows.mean() + 0.5) / len(pixels)
        assert z == pytest.approx(cells.centres()[cell[0], 2, cell[1], 0], abs=0.5)
        assert (columns * 6 // pixels.shape[1] == cell[1]).all()


def test_the_picture_has_both_grids_at_one_place(tmp_path):
    cells = mps.read_geometry(modflow(tmp_path, triangles=True))
    box = box_around(cells._scaled(0.3048), (0.5, 4, 4), "m")
    fine = mps.assign(
        box, permeability=np.exp((box.geometry.centres() - box.origin) @ [0.1, 0.01, 0])
    )
    maps = maps_of(fine, mps.upscale(fine, cells, method="geometric"), 0, "permeability_x", 2)
    misses = np.log(maps.fine / maps.coarse)
    assert np.isfinite(misses).mean() > 0.3
    assert abs(np.nanmean(misses)) < 0.02
    assert np.nanstd(misses) < 0.2 * np.nanstd(np.log(maps.fine))


def test_a_faulted_grid_is_filled_and_its_deck_copied(viewer, dock, press, tmp_path):
    form, deck = dock("Flow model"), eclipse(tmp_path / "field")
    form.open_model(deck)
    press(form)
    assert form.about.value == "FIELD: 6 × 4 × 3 cells, 71 active, in m."
    mps.show(viewer, mps.Grid(mps.sample("channels_3d").values[:12, :30, :30]))
    method = dock("Quilting")
    method.grid.layered.value, method.realizations.value = viewer.layers["FIELD grid"], 2
    method.seed.value = "1"
    press(method, method.run)
    mps.show(viewer, form.runs.value, view="xz")
    assert (method.runs.geometry, "section" in viewer.layers) == (form.geometry, True)
    assert "Fill in" in press(form, form.preview)
    fill(form.rock.widget, [["0.1", "", "1,000", ""]])
    assert "may mean 1000 or 1.000" in press(form, form.preview)
    type_rock(form)
    form.destination.value = tmp_path / "out"
    assert "Wrote a copy" in press(form, form.write)
    scope = {"viewer": viewer}
    exec(form.console_call.value.rpartition("\n")[0], scope)
    back = mps.read_grid(tmp_path / "out/realization_0001/model/FIELD.DATA", "PORO").values
    np.testing.assert_allclose(back[back > 0], scope["rock"].maps["porosity"][1][back > 0])
    assert len(np.unique(back)) > 5
    assert "exists" in press(form, form.write)


def test_a_box_is_upscaled_onto_triangles(viewer, dock, press, qtbot, tmp_path):
    form = dock("Flow model")
    form.open_model(modflow(tmp_path / "model", triangles=True, units=None) / "mfsim.nam")
    assert "under Length unit" in press(form)
    form.units.value = "ft"
    press(form)
    drawn = mps.Grid.from_layer(viewer.layers["model grid"]).geometry
    assert drawn.volumes().sum() == pytest.approx(form.geometry.volumes().sum(), rel=0.02)
    box = box_around(form.geometry, (4, 25, 25))
    box.values[:, ::2] = 1
    form.runs.value = mps.show(viewer, box)[0]
    type_rock(form)
    assert "and upscaled" in press(form, form.preview)
    qtbot.waitUntil(lambda: bool(form.picture.plot.figure.axes))
    assert isinstance(form.picture.plot.figure.axes[0].images[0].norm, LogNorm)
    form.destination.value = tmp_path / "out"
    assert "Wrote a copy" in press(form, form.write)
    k = loaded(tmp_path / "out/realization_0000").npf.k.array * 0.3048 * 24
    shown = np.asarray(viewer.layers["upscaled log10 Kx"].data)
    np.testing.assert_allclose(
        np.nanmax(shown), np.log10(k[form.geometry.active[::-1, 0]].max()), 1e-5
    )
