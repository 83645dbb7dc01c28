import numpy as np
import pytest
from napari.components import ViewerModel

import napari_mps as mps
from napari_mps.batch.recipe import Recipe
from napari_mps.core.from_layers import notes


def test_a_clicked_study_runs_again_from_its_recipe(viewer, dock, press, click, tmp_path):
    viewer.open_sample("napari-mps", "channels")
    for name in ("Warp", "Paint"):
        editor = dock(name)
        click((60, 90))
        editor.center.put((60, 90))
        press(editor, editor.apply)
        viewer.window.remove_dock_widget(editor.native)
    widget = dock("Quilting")
    widget.wells.place.native.click()
    viewer.layers["wells"].add((20.3, 30.1))
    widget.target.value, widget.grid_size.value, widget.realizations.value = "1: 20%", "70, 90", 3
    widget.trends.soft.on_grid.value = viewer.add_image(np.random.default_rng(0).random((70, 90)))
    widget.image.value = viewer.layers["channels warped painted"]
    assert press(widget, widget.run).startswith("Made")
    first = widget.runs
    widget.recipes.save(path := tmp_path / "study.toml")
    assert press(widget).startswith("Saved")
    assert path.read_text().count("[[edit]]") == 2
    np.testing.assert_array_equal(mps.run_recipe(path), first)

    viewer.layers.clear()
    widget.patch.value, widget.target.value = "11", ""
    widget.recipes.load(path)
    assert press(widget).startswith("Loaded")
    press(widget, widget.run)
    np.testing.assert_array_equal(widget.runs, first)


@pytest.mark.parametrize("name", ["FILTERSIM", "VECSIM", "SKE-SIM"])
def test_every_widget_saves_and_loads(viewer, dock, press, tmp_path, name):
    viewer.open_sample("napari-mps", "fan")
    widget = dock(name)
    widget.realizations.value = 1
    if name == "VECSIM":
        widget.interval.value, widget.beta.value = "-10, 100", 0.3
    if name == "SKE-SIM":
        press(widget, widget.extract)
        widget.grid_size.value, widget.azimuth.value = "4, 80, 80", "30"
    press(widget, widget.run)
    first = widget.runs
    widget.recipes.save(path := tmp_path / "study.toml")
    press(widget)
    np.testing.assert_array_equal(mps.run_recipe(path), first)
    mps.save_study(viewer, tmp_path / "study.mps", progress=(progress := mps.Progress()))
    kept = mps.open_study(ViewerModel(), tmp_path / "study.mps")
    (recipe,) = [notes(each)["study"][0] for each in kept if "study" in notes(each)]
    assert (np.array_equal(recipe.run(), first), progress._warnings) == (True, [])
    viewer.layers.clear()
    widget.recipes.load(path)
    assert press(widget).startswith("Loaded")
    assert press(widget, widget.run).startswith("Made")
    np.testing.assert_array_equal(widget.runs, first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("patch = ", "not valid TOML"),
        ("[model]", "must start with format = 3"),
        ("format = 4", "later napari-mps"),
        ("format = 1\nimage = 1\nmodel.method = 'os.system'", "method must be one of"),
        ("format = 1\nimage = 1\nmodel = {method = 'quilting', size = 3}", "no setting 'size'"),
        ("format = 1\nimage.grid = 'none.gslib'", "none.gslib: cannot be opened"),
    ],
)
def test_bad_recipes(write, text, message):
    with pytest.raises(ValueError, match=message):
        mps.run_recipe(write(text, name="a.toml"))


def test_a_recipe_says_when_its_version_differs(tmp_path, recwarn):
    path = tmp_path / "study.toml"
    Recipe(mps.Grid(np.eye(9)), {"method": "quilting"}, {"seed": 1}).save(path)
    mps.run_recipe(path)
    assert not [each for each in recwarn if "napari-mps" in str(each.message)]
    path.write_text(path.read_text().replace(f'"{mps.__version__}"', '"0.1.7"'))
    with pytest.warns(UserWarning, match=f"for napari-mps 0.1.7. This is {mps.__version__}"):
        mps.run_recipe(path)
