import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from npe2 import PluginManifest

PACKAGE = Path(__file__).parents[1] / "src" / "napari_mps"
METHODS = {"editing", "quilting", "filtersim", "vecsim", "skesim"}
BASE = METHODS | {"formats", "measures", "samples"}
MAY_USE = dict.fromkeys(BASE | {"core"}, frozenset({"core"})) | {
    "tuning": {"core", "quilting", "measures"},
    "batch": BASE | {"core"},
    "cli": BASE | {"core", "batch", "plugin"},
    "plugin": BASE | {"core", "batch", "tuning"},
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
            assert part == "plugin" or top not in GUI, path
            assert top != "napari_mps" or not rest or rest[0] in {part, *MAY_USE[part]}, path
        assert "parallel=True" not in path.read_text("utf-8")


def test_scripts_and_the_command_line_load_no_gui():
    code = f"import sys, napari_mps.cli; assert not {GUI} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_manifest_is_valid():
    manifest = PluginManifest.from_distribution("napari-mps")
    manifest.validate_imports()
    assert len(manifest.contributions.widgets) == 8
