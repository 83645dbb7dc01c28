import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest
from mechanisms import MECHANISMS, edited
from npe2 import PluginManifest

PACKAGE = Path(__file__).parents[1] / "src" / "napari_mps"
METHODS = {
    "editing",
    "quilting",
    "filtersim",
    "vecsim",
    "skesim",
    "sampling",
    "sections",
    "objects",
}
BASE = METHODS | {"formats", "measures", "samples", "rock"}
FLOORS = frozenset({"core", "geometry", "constraints", "running"})
LIBRARY = BASE | FLOORS | {"batch", "tuning", "pictures"}
MAY_USE = dict.fromkeys(BASE, FLOORS) | {
    "core": {"geometry/base", "geometry/bilinear", "geometry/regular", "geometry/saving"},
    "geometry": {"core"},
    "constraints": {"core", "geometry"},
    "running": {"core", "geometry", "constraints"},
    "formats": FLOORS | {"rock"},
    "sections": FLOORS | {"sampling"},
    "tuning": FLOORS | {"quilting", "measures"},
    "pictures": FLOORS | {"measures"},
    "batch": BASE | FLOORS,
    "cli": LIBRARY | {"plugin"},
    "plugin": LIBRARY,
    "plugin/scene": LIBRARY,
    "plugin/forms": LIBRARY | {"plugin/scene", "plugin/contributions"},
    "plugin/widgets": LIBRARY | {"plugin/scene", "plugin/forms", "plugin/contributions"},
    "plugin/study": LIBRARY | {"plugin/scene", "plugin/forms", "plugin/choosing_reader"},
}
GUI = {"napari", "magicgui", "qtpy", "superqt", "PyQt6", "PySide6"}


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package).split(".")


@pytest.mark.parametrize("part", sorted(MAY_USE))
def test_imports_point_one_way(part):
    files = [*(PACKAGE / part).rglob("*.py"), *PACKAGE.glob(f"{part}.py")]
    assert files
    for path in files:
        for top, *rest in imports(path):
            assert part.startswith("plugin") or top not in GUI, path
            if top == "napari_mps" and rest:
                assert {rest[0], "/".join(rest[:2])} & {part, *MAY_USE[part]}, (path, rest)
        assert "parallel=True" not in path.read_text("utf-8")


def test_no_modules_import_each_other():
    uses = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): map(
            ".".join, imports(path)
        )
        for path in PACKAGE.rglob("*.py")
    }
    order = list(TopologicalSorter(uses).static_order())  # it raises on a circle
    assert order.index("napari_mps.core.grid") < order.index("napari_mps.cli.commands")


def test_scripts_and_the_command_line_load_no_gui():
    code = f"import sys, napari_mps.cli.commands; assert not {GUI} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_manifest_is_valid():
    manifest = PluginManifest.from_distribution("napari-mps")
    manifest.validate_imports()
    assert len(manifest.contributions.widgets) == 15


def test_only_one_module_uses_private_names_of_napari_or_magicgui():
    private = "_qt_window", "_qt_viewer", "__wrapped__", "_magic_widget", "get_preferred_reader"
    for path in PACKAGE.rglob("*.py"):
        found = [name for name in private if name in path.read_text("utf-8")]
        hidden = [each for each in imports(path) if each[0] in GUI and "._" in ".".join(each)]
        assert path.name == "window.py" or not (found or hidden), (path, found, hidden)


def test_every_mechanism_can_still_be_switched_off():
    for name, (file, old, new, _) in MECHANISMS.items():
        assert ast.parse(edited(file, old, new)).body, name
