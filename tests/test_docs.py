"""Each page's Python, recipes and napari-mps commands run in order, beside the samples."""

import re
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest
from typer.testing import CliRunner

import napari_mps as mps
from napari_mps.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def run_blocks(blocks):
    """Run a page's (language, code) pairs in the current folder, and give its variables."""
    from napari.components import ViewerModel

    shutil.copytree(ROOT / "sample_images", "sample_images")
    scope = {"viewer": ViewerModel()}
    for language, code in blocks:
        if language == "python":
            exec(textwrap.dedent(code), scope)
        elif language == "toml":
            Path("study.toml").write_text(code)
        elif language == "bash":
            for line in re.findall(r"^napari-mps (.*)", code, re.MULTILINE):
                result = CliRunner().invoke(app, shlex.split(line, comments=True))
                assert result.exit_code == 0, result.output
    return scope


def test_the_reference_has_every_public_name():
    listed = re.findall(
        r"^::: napari_mps\.(\w+)$", (ROOT / "docs/api.md").read_text(), re.MULTILINE
    )
    assert set(listed) == set(mps.__all__) - {"__version__"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_page(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    for link in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    run_blocks(blocks_of(page))
