"""Install the project outside the checkout, and run its main job there.

python scripts/check_install.py [wheel] [sdist] [git]      all three by default
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tools = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")

        def run(*command):
            subprocess.run([str(word) for word in command], cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT)
        sources = {
            "wheel": next(folder.glob("*.whl")),
            "sdist": next(folder.glob("*.tar.gz")),
            "git": f"git+{ROOT.as_uri()}",
        }
        venv.create(folder / "venv", with_pip=True)
        for kind in sys.argv[1:] or sources:
            run(tools / "python", "-m", "pip", "install", "--quiet", sources[kind])
            run(tools / "npe2", "validate", "napari-mps")
            run(tools / "napari-mps", "demo", "--picture", f"{kind}.png")
            run(tools / "python", "-m", "pip", "uninstall", "--quiet", "--yes", "napari-mps")
            print(f"{kind}: installed and ran")


if __name__ == "__main__":
    main()
