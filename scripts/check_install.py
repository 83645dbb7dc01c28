"""Install the project outside the checkout, and run its main job there.

python scripts/check_install.py [wheel] [sdist] [git] [lowest]      all four by default

"lowest" is the wheel with every dependency at its lower bound. It also runs smoke.py.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def lowest(*extras):
    """The requirements of the project, or of some extras, each pinned to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = project["dependencies"] + [
        each for name in extras for each in project["optional-dependencies"][name]
    ]
    return [each.replace(">=", "==") for each in wanted]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tools = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

        def run(*command):
            subprocess.run([str(word) for word in command], cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)
        sources = {
            "lowest": next(folder.glob("*.whl")),
            "wheel": next(folder.glob("*.whl")),
            "sdist": next(folder.glob("*.tar.gz")),
            "git": f"git+{ROOT.as_uri()}",
        }
        for kind in sys.argv[1:] or sources:
            venv.create(folder / "venv", with_pip=True, clear=True)
            install = tools / "python", "-m", "pip", "install", "--quiet"
            run(*install, sources[kind], *(lowest() if kind == "lowest" else []))
            run(tools / "npe2", "validate", "napari-mps")
            run(tools / "napari-mps", "demo", "--picture", f"{kind}.png")
            if kind == "lowest":
                run(
                    *install,
                    *lowest(
                        "qt",
                        "gis",
                        "logs",
                        "surfaces",
                        "modflow",
                        "reservoir",
                        "netcdf",
                        "zarr",
                        "dask",
                    ),
                )
                screen = ["xvfb-run", "-a"] if shutil.which("xvfb-run") else []
                run(*screen, tools / "python", ROOT / "scripts" / "smoke.py")
            print(f"{kind}: installed and ran")


if __name__ == "__main__":
    main()
