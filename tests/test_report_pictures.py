"""Maps, sections, 3D views and the page of a run, by what their pixels and their text show."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from fields import FIELD, sample_logs, sample_surfaces
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.text import Text

import napari_mps as mps
from napari_mps.core.palette import PALETTE
from napari_mps.pictures.block import Camera
from napari_mps.pictures.faces import outer_faces
from napari_mps.plugin.widgets import report

SHALE, SAND = PALETTE[:2]
NAMES = {"shale": 0, "sand": 1}
UTM = 6_233_000, 563_000


def volume():
    """Sand in the upper north-east eighth."""
    cells = np.zeros((10, 20, 20), np.uint8)
    cells[5:, 10:, 10:] = 1
    origin = (-99.5, UTM[0] + 25, UTM[1] + 25)
    return mps.Grid(cells, origin, (1, 50, 50), "volume", facies=NAMES, units="m")


def wells():
    """Their codes for the facies are the other way round."""
    coords = np.add([(-95, 220, 220), (-92.5, 820, 720), (-97.5, 820, 720)], (0, *UTM))
    about = {"wells": ["$A$ <1>", "B", "B"], "facies": {"Sand": 0, "Shale": 1}}
    return mps.Points(coords, [1, 0, 1], thickness=[10, 5, 5], **about)


def colours_at(figure, *places, shift=0):
    (canvas := FigureCanvasAgg(figure)).draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, :3] / 255
    x, y = np.floor(figure.axes[0].transData.transform(places)).astype(int).T
    return [to_hex(each) for each in pixels[y, x + shift]]


def words(figure):
    return {each.get_text() for each in figure.findobj(Text)}


@pytest.fixture(scope="module")
def layered():
    cells = mps.geometry_between(sample_surfaces(), [4, 3], 100, names=["upper", "lower"])
    return mps.Grid(np.where(cells.active, cells.zones, np.nan), geometry=cells, units="m")


def test_a_map_has_axes_north_and_wells_in_the_legend():
    figure = mps.picture(volume(), wells=wells(), at=7)
    places = np.add([(900, 600), (100, 600), (720, 820), (220, 220)], UTM[::-1])
    assert colours_at(figure, *places) == [SAND, SHALE, SAND, SHALE]
    assert {"X (m)", "Y (m)", "N", "sand", "B", "well, in its logged colour"} <= words(figure)
    assert figure.get_suptitle() == "volume\nmap at elevation -92.5 m"


def test_a_section_through_wells_has_their_logs_beside_the_cells():
    figure = mps.picture(volume(), wells=wells(), through=["$A$ <1>", "b"], exaggeration=20)
    at = max(each.xy[0] for each in figure.axes[0].texts if each.get_text() == "B")
    assert at == pytest.approx(1.06 * np.hypot(600, 500))
    assert colours_at(figure, (at, -92), (at, -98), shift=-6) == [SAND, SHALE]
    blank = mps.Grid(
        np.full((10, 20, 20), 2), geometry=volume().geometry, facies=NAMES | {"x": 2}, units="m"
    )
    figure = mps.picture(blank, wells=wells(), through=["$A$ <1>", "B"], exaggeration=20)
    assert len(set(colours_at(figure, (at, -92), (at, -98), (at - 200, -92), shift=10))) == 3
    assert {"Elevation (m)", "Distance from A (m)", "Sand, in wells"} <= words(figure)
    assert "vertical exaggeration 20" in figure.get_suptitle()
    assert figure.axes[0].get_aspect() == 20


def test_a_turned_layered_grid_is_drawn_where_it_is(layered):
    centres = layered.geometry.centres()
    assert colours_at(mps.picture(layered, at=1), centres[1, 5, 5, :0:-1]) == [SAND]
    line = centres[0, [3, 15], [3, 9], 1:]
    figure, length = mps.picture(layered, line=line), np.hypot(*np.diff(line, axis=0)[0])
    places = [(0.5 * length, z) for z in centres[[1, 5], 9, 6, 0]]
    assert colours_at(figure, *places) == [SAND, SHALE]
    assert "boundary of zones" in words(figure)


@pytest.mark.parametrize("bearing", [215, 40, 130, 300])
def test_in_3d_the_top_has_the_legends_colour_where_it_truly_is(layered, bearing):
    values = np.where(np.indices(layered.shape)[2] < 12, 1, 2) + 0 * layered.values
    grid, box = mps.Grid(values, geometry=layered.geometry), layered.geometry._extent()
    figure = mps.picture(grid, view="3d", exaggeration=3, bearing=bearing)
    tops = grid.geometry._to_world(np.array([(7, 4.5, 4.5), (7, 15.5, 20.5)]))
    places = Camera(np.radians(bearing), 3, box.mean(axis=0)).on_page(tops)
    assert colours_at(figure, *places) == list(PALETTE[1:3])


def test_the_faces_of_a_grid_with_steps_enclose_its_volume():
    cells = mps.read_geometry(FIELD / "flow")
    a, b, c, d = np.moveaxis((outer_faces(cells, cells.active).corners - cells._extent()[0]), 1, 0)
    enclosed = np.einsum("ij,ij", a, np.cross(b, c)) + np.einsum("ij,ij", a, np.cross(c, d))
    assert abs(enclosed) / 6 == pytest.approx(cells.volumes().sum(), 1e-3)


def test_each_format_is_written_and_text_stays_text(tmp_path):
    for ending, start in ((".png", b"\x89PNG"), (".pdf", b"%PDF"), (".svg", b"<?xml")):
        mps.picture(volume(), path := tmp_path / f"a{ending}", wells=wells(), view="3d")
        assert path.read_bytes().startswith(start)
    assert "$A$ <1>" in [each.text for each in ElementTree.parse(path).iter()]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"path": "a.jpg"}, "as .png, .svg or .pdf"),
        ({"through": ["Z"], "wells": wells()}, "names 'Z'. The wells are"),
        ({"line": [(0, 0), (5, 5)]}, "does not meet the model"),
        ({"line": [UTM, UTM]}, "two or more different rows"),
        ({"view": "section"}, "needs either line or through"),
        ({"at": 10}, "the last index is 9"),
        ({"units": "ft"}, "the model is in m"),
        ({"colours": {"sand": "sandy"}}, "colours has 'sandy'"),
    ],
)
def test_bad_input_is_refused(options, said):
    with pytest.raises(ValueError, match=said):
        mps.picture(volume(), **options)


def test_the_page_of_a_run_stands_by_itself(tmp_path, layered):
    model, logs = mps.Quilting(mps.sample("channels_3d")), sample_logs("Facies")
    logs.wells[logs.wells == "W1"] = "<script>"
    zoned = mps.Zoned({"upper": model, "lower": model})
    with pytest.warns(UserWarning, match="Skipped"):
        runs = zoned.simulate(2, geometry=layered, hard=logs, seed=5)
    mps.write_report(tmp_path / "run.html", runs, logs)
    page = (tmp_path / "run.html").read_text("utf-8")
    assert re.findall("<h[23]>(.*?)<", page) == [
        *("Inputs", "Verdicts", "upper", "lower", "Wells", "Maps", "Recipe")
    ]
    assert ("<script>" in page, "&lt;script&gt;" in page, "seed = 5" in page) == (False, True, True)
    assert set(re.findall("src='(.{5})", page)) == {"data:"}


def test_the_widget_draws_and_saves(viewer, dock, press, qtbot, tmp_path, monkeypatch):
    def drawn():
        qtbot.waitUntil(
            lambda: not widget._timer.isActive() and widget.task is None, timeout=30_000
        )
        return widget.preview.pixels

    mps.show(viewer, volume())
    logs = mps.show(viewer, wells())[0]
    quilting = dock("Quilting")
    quilting.realizations.value = 2
    press(quilting, quilting.run)
    widget, seen = dock("Report"), set()
    assert (widget.model.value, widget.wells.value) == (quilting._result, logs)
    seen.add(drawn())
    widget.shows.value = "through"
    seen.add(drawn())
    widget.shows.value = "line"
    assert (drawn(), widget.message.value[:10]) == (None, "Press Draw")
    widget.draw.native.click()
    assert drawn() is None
    widget.line.value.add_paths([np.add([(100, 100), (500, 700), (900, 600)], UTM)])
    qtbot.waitUntil(lambda: drawn() is not None)
    assert len(seen | {drawn(), None}) == 4
    for button, name in ((widget.picture, "line.svg"), (widget.report, "run.html")):
        monkeypatch.setattr(report, "ask_path", lambda *_, name=name, **__: tmp_path / name)
        assert press(widget, button).startswith(f"Saved {tmp_path / name}")
        exec(widget.console_call.value, {"viewer": viewer})
    assert "Distance from A (m)" in (tmp_path / "line.svg").read_text()
    assert "[simulate.hard]" in (tmp_path / "run.html").read_text("utf-8")
