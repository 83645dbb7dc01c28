"""Saving a study and opening it again."""

import json
import shutil
import zipfile
from pathlib import Path

import dask.array
import imageio.v3 as iio
import napari
import numpy as np
import pandas as pd
import pytest
from fields import FIELD, sample_logs, sample_surfaces
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from napari.components import ViewerModel
from qtpy.QtWidgets import QMessageBox

import napari_mps as mps
from napari_mps.core.ensemble import as_result, stack_like
from napari_mps.core.from_layers import notes
from napari_mps.plugin.forms.tables import texts
from napari_mps.plugin.scene.kinds import is_helper
from napari_mps.plugin.scene.stage import stage_of
from napari_mps.plugin.scene.window import main_window
from napari_mps.plugin.study import archive, commands
from napari_mps.plugin.study.forms import field_values, open_widgets

BEDS = np.indices((8, 16, 16))[0] // 2 % 2
NAMES = {"shale": 0, "sand": 1}
WELLS = mps.Points([(2, 3, 4), (5, 12, 9)], [1, 0], wells=["=A1", "Ø 2"], facies=NAMES)


@pytest.fixture
def morning(qtbot):
    """A second window, as on the next day."""
    viewer = napari.Viewer()
    yield viewer
    viewer.close()


def own(viewer):
    return [layer for layer in viewer.layers if not is_helper(layer)]


def assert_alike(a, b, where):
    if isinstance(a, pd.DataFrame):
        assert a.to_dict("list").keys() == b.to_dict("list").keys(), where
        for key in a:
            assert_alike(a[key].tolist(), b[key].tolist(), (where, key))
    elif isinstance(a, dict):
        assert a.keys() == b.keys(), where
        for key in a:
            assert_alike(a[key], b[key], (where, key))
    elif isinstance(a, list | tuple):
        assert len(a) == len(b), where
        for x, y in zip(a, b, strict=True):
            assert_alike(x, y, where)
    elif hasattr(a, "color_dict"):
        assert_alike(dict(a.color_dict), dict(b.color_dict), where)
    elif hasattr(a, "colors"):
        assert_alike(a.map(np.arange(9)), b.map(np.arange(9)), where)
    elif np.asarray(a).dtype.kind == "f":
        np.testing.assert_allclose(np.asarray(a), np.asarray(b), 1e-12, err_msg=str(where))
    else:
        assert np.array_equal(np.asarray(a), np.asarray(b)), where


def assert_same_layers(before, after):
    assert [each.name for each in own(after)] == [each.name for each in own(before)]
    for old, new in zip(own(before), own(after), strict=True):
        (data, style, kind), again = old.as_layer_data_tuple(), new.as_layer_data_tuple()
        assert (kind, notes(old).keys()) == (again[2], notes(new).keys()), old.name
        assert_alike(list(data) if style.get("multiscale") else data, again[0], old.name)
        if hasattr(data, "dtype"):
            assert data.dtype == again[0].dtype
        for key in style.keys() - {"metadata", "data", "properties", "property_choices"}:
            assert_alike(style[key], again[1][key], (old.name, key))
        for key in notes(old).keys() & {"facies", "hidden", "units", "geometry", "parameters"}:
            assert notes(old)[key] == notes(new)[key], (old.name, key)


def named(values):
    return {k: v.name if isinstance(v, napari.layers.Layer) else v for k, v in values.items()}


def forms_of(viewer):
    return {name: named(field_values(each)) for name, (_, each) in open_widgets(viewer).items()}


def small_study(n=3):
    viewer = ViewerModel()
    cells = np.random.default_rng(1).integers(0, 2, (n, 6, 20, 20)).astype(np.uint8)
    mps.show(viewer, stack_like(mps.Grid(cells[0], name="runs", facies=NAMES), cells))
    return viewer, cells


def reopened(viewer, morning, folder, qtbot):
    """Save, move the file, open it in the other window, and compare all layers."""
    qtbot.wait(50)
    mps.save_study(viewer, folder / "all.mps")
    (moved := folder / "elsewhere").mkdir()
    mps.open_study(morning, shutil.move(folder / "all.mps", moved))
    qtbot.wait(50)
    assert_same_layers(viewer, morning)
    with zipfile.ZipFile(moved / "all.mps") as file:
        assert all(name.endswith((".json", ".npy.gz")) for name in file.namelist())


def test_every_kind_of_napari_layer_comes_back(viewer, morning, tmp_path, qtbot):
    rng = np.random.default_rng(1)
    iio.imwrite(tmp_path / "photo.png", rng.integers(0, 255, (40, 40, 3), np.uint8))
    viewer.open(tmp_path / "photo.png")
    viewer.add_image([np.ones((16, 16)), np.ones((8, 8))], name="pyramid", colormap="magma")
    viewer.add_image(dask.array.arange(48).reshape(3, 4, 4), name="lazy", gamma=0.5)
    viewer.add_labels(np.eye(5, dtype=int), name="plain", metadata={"by": {"me": (1, 2.5)}})
    viewer.add_surface((np.eye(3), np.array([[0, 1, 2]]), np.arange(3.0)), name="mesh")
    viewer.add_tracks([[0, 0, 1, 1], [0, 1, 2, 2]], name="tracks")
    kinds = {"kind": pd.Categorical(["a", "b"]), "n": [1.5, np.nan]}
    viewer.add_points([[1, 1], [2, 3]], name="marks", features=kinds, text="{kind}")
    viewer.add_shapes([[[0, 0], [4, 5]]], shape_type="ellipse", name="drawn", rotate=20)
    viewer.add_shapes(name="no shapes yet")
    viewer.add_points(name="no points yet")
    (tmp_path / "photo.png").unlink()
    mps.show(viewer, mps.Grid(BEDS[0], origin=500))
    reopened(viewer, morning, tmp_path, qtbot)
    assert morning.layers["plain"].metadata["by"] == {"me": (1, 2.5)}
    mps.show(morning, morning.layers["photo"])
    assert morning.scene.camera.orientation2d[0] == "down"


def test_the_layers_of_maps_edits_and_channels_come_back(viewer, morning, tmp_path, qtbot):
    fan = mps.Grid(mps.sample("fan").values[:80, :80])
    holed = np.where(BEDS[:, 0] + np.eye(8, 16) > 1, np.nan, BEDS[:, 0])
    stripes = mps.Grid(np.indices((24, 24))[0] // 3 % 2, name="stripes")
    results = [
        mps.Grid(holed, name="holed", crs="EPSG:25832"),
        sample_surfaces()[0],
        mps.warp(stripes, mps.dissimilarity(stripes, (4, 4)), factor=0.8),
        mps.direction_field(fan),
        mps.extract_skeleton(fan),
        mps.Skesim(fan).simulate(1, shape=(5, 60, 60), spacing=(1, 3, 3), seed=1),
    ]
    for result in results:
        mps.show(viewer, result)
    reopened(viewer, morning, tmp_path, qtbot)


def test_a_layered_model_comes_back_with_its_view(viewer, morning, tmp_path, qtbot):
    cells = mps.geometry_between(sample_surfaces(), [3, 2], 200, names=["upper", "lower"])
    model = mps.Quilting(mps.Grid(BEDS, facies=NAMES), source_map=True)
    runs = model.simulate(
        2, geometry=cells, hard=sample_logs("Facies"), conflicts="majority", progress=mps.Progress()
    )
    with stage_of(viewer).changing():
        for result in (mps.read_geometry(FIELD / "flow"), sample_logs("Facies")):
            mps.show(viewer, result)
    layer = mps.show(viewer, runs, names={1: "grit"}, colours={0: "red"}, hide=[1])[0]
    mps.show(viewer, layer, view="xz", exaggeration=5, legend=True)
    viewer.dims.set_point(0, 1)
    viewer.scene.camera.center, viewer.scene.camera.zoom = (0, -4000, 453_000), 0.3
    reopened(viewer, morning, tmp_path, qtbot)
    stage, again = stage_of(morning), morning.layers[layer.name]
    assert (stage.model, stage.view, stage.exaggeration) == (again, "xz", 5)
    assert morning.dims.point == pytest.approx(viewer.dims.point)
    assert morning.scene.camera.zoom == pytest.approx(0.3)
    assert as_result(again).geometry == cells
    assert np.array_equal(as_result(again), runs, equal_nan=True)
    mps.show(morning, again, view="map")
    assert again.opacity == 1  # The section had made it clear.


def test_the_forms_come_back_and_work_goes_on(viewer, morning, dock, press, tmp_path, qtbot):
    here = tmp_path / "here"
    shutil.copytree(FIELD / "flow", here / "model")
    for surface in sample_surfaces():
        mps.show(viewer, surface)
    horizons = dock("Horizons")
    horizons.spacing.value, horizons.surfaces.zones[0].name.value = "125", "upper"
    press(horizons, horizons.build)
    image = mps.show(viewer, mps.Grid(BEDS, name="beds", facies=NAMES))[0]
    mps.show(viewer, sample_logs("Facies"))
    quilting = dock("Quilting")
    quilting.image.value, quilting.realizations.value, quilting.conflicts.value = (
        image,
        2,
        "majority",
    )
    quilting.zone_table.rows["upper"].target.value = "sand: 45%"
    assert press(quilting, quilting.run).startswith("Made")
    quilting.recipes.save(here / "before.toml")
    press(quilting)
    compare, flow, objects = dock("Compare"), dock("Flow model"), dock("Objects")
    press(compare, compare.run)
    flow.open_model(here / "model")
    press(flow)
    for row, text in enumerate(("0.01", "5")):
        flow.rock.widget.native.item(row, 2).setText(text)
    objects.new.value = mps.Lobes
    objects.fields["share"].value, objects.grid_size.value = "0.05", "10, 70, 70"
    dock("Report").shows.value = "through"
    dock("FILTERSIM").more.unfold()
    dock("Direct sampling").steering.value = 2.5
    for name in (
        "VECSIM",
        "SKE-SIM",
        "From sections",
        "Paint",
        "Warp",
        "View",
        "Import and export",
    ):
        dock(name)
    quilting._docking.raise_tab()
    mps.save_study(viewer, here / "north.mps")
    before, there = forms_of(viewer), here.rename(tmp_path / "there")

    mps.open_study(morning, there / "north.mps")
    qtbot.wait(50)
    assert forms_of(morning) == before
    assert len(before) == 15
    assert_same_layers(viewer, morning)
    widgets = {name: each for name, (_, each) in open_widgets(morning).items()}
    assert stage_of(morning).in_front is widgets["Quilting"]
    assert widgets["Objects"].entries == objects.entries
    assert widgets["Compare"].numbers.native.toPlainText() == compare.numbers.native.toPlainText()
    assert widgets["Horizons"].geometry == horizons.geometry
    assert widgets["Quilting"].out_of_date.native.isHidden()
    widgets["Quilting"].recipes.save(there / "after.toml")
    press(widgets["Quilting"])
    assert np.array_equal(mps.run_recipe(there / "after.toml"), quilting.runs, equal_nan=True)
    widgets["Flow model"].destination.value = there / "copies"
    assert press(widgets["Flow model"], widgets["Flow model"].write).startswith("Wrote a copy")
    count = len(own(morning))
    press(widgets["Horizons"], widgets["Horizons"].build)
    assert len(own(morning)) == count  # The new grid took the place of the old one.


def test_an_edit_goes_on(viewer, dock, press, tmp_path):
    mps.show(viewer, mps.Grid(np.indices((24, 24))[0] // 3 % 2, name="stripes"))
    warp = dock("Warp")
    warp.center.value = "4, 4"
    press(warp)
    wanted = warp.preview.result.values
    mps.save_study(viewer, tmp_path / "a.mps")
    mps.open_study(viewer, tmp_path / "a.mps")
    press(warp, warp.apply)
    assert [each.name for each in viewer.layers] == ["stripes", "stripes warped"]
    assert np.array_equal(viewer.layers[1].data, wanted)
    mps.save_study(viewer, tmp_path / "a.mps")
    mps.open_study(viewer, tmp_path / "a.mps")
    press(warp, warp.undo)
    assert [each.name for each in viewer.layers] == ["stripes"]


def test_the_menu_and_dropped_files(viewer, dock, press, tmp_path, monkeypatch, qtbot):
    def menu(title):
        files = viewer.window.file_menu
        files.aboutToShow.emit()
        (tools,) = [each.menu() for each in files.actions() if "IO Utilities" in each.text()]
        next(each for each in tools.actions() if each.text().startswith(title)).trigger()

    def answer(button):
        (box,) = [e for e in main_window(viewer).findChildren(QMessageBox) if e.isVisible()]
        box.button(getattr(QMessageBox.StandardButton, button)).click()

    widget, flow = dock("Quilting"), dock("Flow model")
    blank = forms_of(viewer)
    mps.show(viewer, mps.Grid(BEDS, name="beds", facies=NAMES))
    mps.show(viewer, WELLS)
    widget.realizations.value, widget.patch.value, widget.seed.value = 2, "4", "7"
    press(widget, widget.run)
    flow.rock.widget.native.item(0, 0).setText("0.1")
    widget.recipes.save(tmp_path / "run.toml")
    assert str(tmp_path / "run.toml") in press(widget)
    monkeypatch.setattr(commands, "ask_path", lambda *_, **__: tmp_path / "a.mps")
    menu("New study")
    answer("Cancel")
    assert len(own(viewer)) == 4
    menu("New study")
    answer("Save")
    qtbot.wait(20)
    assert (len(viewer.layers), forms_of(viewer), widget.export.enabled) == (0, blank, False)

    viewer.open(tmp_path / "a.mps", plugin=None)
    assert (len(own(viewer)), widget.patch.value, viewer.title) == (4, "4", "a.mps - napari")
    assert texts(flow.rock.widget)[0][0] == "0.1"
    viewer.layers.save(str(tmp_path / "all layers.mps"))
    qtbot.wait(50)
    menu("New study")  # Nothing has changed, so there is no question.
    assert not own(viewer)
    viewer.open(tmp_path / "run.toml", plugin=None)
    assert press(widget).startswith("Loaded the recipe")
    assert (widget.image.value.name, widget.seed.value) == ("beds", "7")
    viewer.open(tmp_path / "all layers.mps", plugin=None)
    answer("Discard")
    assert len(own(viewer)) == 4
    (tmp_path / "bad.toml").write_text("[model")
    viewer.open(tmp_path / "bad.toml", plugin=None)
    assert press(widget).startswith("bad.toml: is not valid TOML")
    (tmp_path / "cut.mps").write_bytes((tmp_path / "a.mps").read_bytes()[:-30])
    with pytest.raises(ValueError, match="failed"):
        viewer.open(tmp_path / "cut.mps", plugin=None)
    assert open_widgets(viewer)["Import and export"][1].message.value.startswith(
        "cut.mps: is damaged"
    )
    assert len(own(viewer)) == 4


def rewritten(source, target, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        contents = json.loads(members.pop("study.json"))
        change(contents, members)
        for name, data in (members | {"study.json": json.dumps(contents)}).items():
            new.writestr(name, data)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda contents, _: contents.update(format=2), "was written by a later napari-mps"),
        (lambda contents, _: contents.update(kind="other"), "is damaged, or is no study"),
        (lambda contents, _: contents.pop("view"), "is damaged"),
        (lambda contents, _: contents["view"]["dict"].pop(), "a part is missing"),
        (lambda contents, _: contents["layers"][0].update(kind="layer"), "is damaged"),
        (lambda contents, _: contents["layers"][0].update(data={"pickle": "x"}), "is damaged"),
        (lambda _, members: members.popitem(), "a realization is missing"),
    ],
)
def test_a_damaged_or_newer_study_is_refused_by_name(tmp_path, change, said):
    viewer, _ = small_study()
    mps.save_study(viewer, tmp_path / "a.mps")
    rewritten(tmp_path / "a.mps", tmp_path / "b.mps", change)
    layers = list(viewer.layers)
    with pytest.raises(ValueError, match=f"^b.mps: .*{said}"):
        mps.open_study(viewer, tmp_path / "b.mps")
    assert list(viewer.layers) == layers


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    viewer, cells = small_study()
    mps.save_study(viewer, path := tmp_path_factory.mktemp("study") / "a.mps")
    return viewer, cells, path


@settings(max_examples=40, suppress_health_check=[HealthCheck.too_slow])
@given(st.floats(0, 1, exclude_max=True), st.integers(1, 255))
def test_a_changed_byte_is_refused_or_harmless(saved, place, bits):
    viewer, cells, path = saved
    data = bytearray(path.read_bytes())
    data[int(place * len(data))] ^= bits
    (changed := path.with_name("b.mps")).write_bytes(data)
    try:
        mps.open_study(viewer, changed)
    except ValueError as error:
        assert str(error).startswith("b.mps: is damaged")  # noqa: PT017
    assert np.array_equal(viewer.layers["runs"].data, cells)


@pytest.mark.parametrize("most_held", [archive.MOST_HELD, 0])
def test_realizations_are_read_when_they_are_looked_at(tmp_path, monkeypatch, most_held):
    viewer, cells = small_study(40)
    mps.save_study(viewer, path := tmp_path / "a.mps")
    read, array = set(), archive.Archive.array
    monkeypatch.setattr(archive, "MOST_HELD", most_held)
    monkeypatch.setattr(archive.Archive, "array", lambda *a: read.add(a[1]) or array(*a))
    (layer,) = mps.open_study(viewer, path)
    mps.save_study(viewer, path)
    mps.save_study(viewer, tmp_path / "b.mps")
    assert 1 <= len(read) <= 2
    path.unlink()
    assert np.array_equal(layer.data, cells)
    layer.paint((3, 2, 5, 5), 7)
    mps.save_study(viewer, path)
    assert mps.open_study(viewer, path)[0].data[3, 2, 5, 5] == 7


def test_a_save_that_fails_leaves_the_old_file(tmp_path):
    viewer, _ = small_study()
    mps.save_study(viewer, path := tmp_path / "a.mps")
    before, progress = path.read_bytes(), mps.Progress(lambda p: p.fraction and p.cancel())
    mps.show(viewer, BEDS)
    with pytest.raises(mps.Cancelled):
        mps.save_study(viewer, path, progress=progress)
    with pytest.raises(ValueError, match=r"saved as \.mps"):
        mps.save_study(viewer, tmp_path / "a.zip")
    assert (path.read_bytes(), [*tmp_path.iterdir()]) == (before, [path])


def test_metadata_that_would_need_a_pickle_is_named(tmp_path):
    viewer, _ = small_study()
    viewer.layers["runs"].metadata.update(tool=print, file=Path("a.txt"))
    with pytest.warns(UserWarning, match="'tool' of layer 'runs' is not saved"):
        mps.save_study(viewer, tmp_path / "a.mps")
    metadata = mps.open_study(viewer, tmp_path / "a.mps")[0].metadata
    assert ("tool" in metadata, metadata["file"].name) == (False, "a.txt")


@pytest.mark.usefixtures("dock")
def test_a_study_of_format_1_opens_whole(viewer):
    """The file was saved by version 0.3.0. Never write it again."""
    mps.open_study(viewer, Path(__file__).parent / "cases" / "format_1.mps")
    widgets, runs = open_widgets(viewer), viewer.layers["beds quilting"]
    quilting = widgets["Quilting"][1]
    assert (quilting.seed.value, quilting.image.value.name, quilting._result) == ("7", "beds", runs)
    assert (quilting.wells.layer.value.name, quilting.out_of_date.native.isHidden()) == (
        "wells",
        True,
    )
    assert np.array_equal(viewer.layers["beds"].data, BEDS)
    assert (as_result(runs).facies, runs.data[1, 2, 3, 4], runs.data[1, 5, 12, 9]) == (NAMES, 1, 0)
    assert notes(runs)["study"][0].simulate["hard"].wells.tolist() == WELLS.wells.tolist()
    assert widgets["Compare"][1].report.verdicts["data misfit"].grade == "good"
    assert stage_of(viewer).view == "xz"


def test_each_format_that_we_read_opens_as_from_the_file_menu(tmp_path):
    flat = mps.Grid(BEDS[:, 0], (6_000_005, 500_005), 10, crs="EPSG:25832")
    paths = [tmp_path / f"a{e}" for e in (".gslib", ".tif", ".nc", ".nc4", ".asc", ".xyz", ".vti")]
    for path in paths:
        mps.write_grid(path, flat, format="netcdf" if path.suffix == ".nc4" else None)
    mps.write_grid(tmp_path / "A.GRDECL", mps.Grid(BEDS))
    iio.imwrite(tmp_path / "map.png", BEDS[:, 0].astype(np.uint8))
    (tmp_path / "map.pgw").write_text("10\n0\n0\n-10\n500005\n6000075\n")
    mps.Quilting(BEDS).simulate(1, store=tmp_path / "runs.zarr")
    paths += [tmp_path / name for name in ("A.GRDECL", "map.png", "runs.zarr")]
    paths += [FIELD / "top.irap", FIELD / "flow", FIELD / "flow" / "mfsim.nam"]
    paths += [Path(__file__).parent / "cases" / e for e in ("map.zmap", "surfer.grd", "wells.eas")]
    for path in paths:
        assert notes(ViewerModel().open(path, plugin=None)[0]), path
