"""Set napari-mps up in .venv, then open the demo or run the tests. Needs only Python 3.11+.

python run.py demo [options of napari-mps demo]
python run.py test [options of pytest]
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYSIDE = os.environ.get("QT_API", "").lower() == "pyside6"  # two bindings must not share a venv
VENV = ROOT / (".venv-pyside6" if PYSIDE else ".venv")
QT = "pyside6" if PYSIDE else "qt"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# What Qt and OpenGL load on Linux, and the Debian or Ubuntu package that has it.
LIBRARIES = {
    "libGL.so.1": "libgl1",
    "libEGL.so.1": "libegl1",
    "libGLX_mesa.so.0": "libglx-mesa0 libgl1-mesa-dri",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1 fonts-dejavu-core",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xinerama.so.0": "libxcb-xinerama0",
}
VIRTUAL_SCREEN = {"xvfb-run": "xvfb", "xauth": "xauth"}


def succeeds(*command: object) -> bool:
    try:
        return subprocess.run([str(word) for word in command], capture_output=True).returncode == 0
    except OSError:
        return False


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_packages(packages: list[str]) -> bool:
    """Install with apt if that needs no password, else say what is missing."""
    names = " ".join(packages).split()
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if shutil.which("apt-get") and succeeds(*sudo, "true"):
        print("Installing system packages:", *names, flush=True)
        apt = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.run([*apt, "update"])
        if subprocess.run([*apt, "install", "-y", *names]).returncode == 0:
            return True
    print("System packages are missing. On Debian or Ubuntu, run:", file=sys.stderr)
    print("    sudo apt-get install", *names, file=sys.stderr)
    return False


def prepare_screen(virtual: bool) -> None:
    """Get what a window needs on Linux."""
    missing = [package for library, package in LIBRARIES.items() if not loads(library)]
    if virtual:
        missing += [name for tool, name in VIRTUAL_SCREEN.items() if not shutil.which(tool)]
    # A desktop may do without some of them, for instance with another OpenGL driver.
    if missing and not install_system_packages(missing) and virtual:
        sys.exit(1)


def prepare_venv(extras: str) -> None:
    """Install the project, unless it is there for this pyproject.toml already."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extras.replace(',', '-')}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {VENV}. This takes a few minutes, once.", flush=True)
    make = [sys.executable, "-m", "venv", str(VENV)]
    if not succeeds(PYTHON, "-m", "pip", "--version") and not succeeds(*make):
        # Debian ships venv's pip in a package of its own.
        package = f"python3.{sys.version_info.minor}-venv"
        if sys.platform == "linux" and not install_system_packages([package]):
            sys.exit(1)
        subprocess.run(make, check=True)
    if subprocess.run([PYTHON, "-m", "pip", "install", "-q", "-e", f"{ROOT}[{extras}]"]).returncode:
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("napari-mps needs Python 3.11 or later.")
    job, *options = sys.argv[1:] or [""]
    if job not in ("demo", "test"):
        sys.exit(__doc__)
    linux = sys.platform == "linux"
    headless = linux and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if linux and (job == "test" or not headless):
        prepare_screen(virtual=headless)
    if job == "demo":
        prepare_venv(QT)
        return subprocess.run([PYTHON, "-m", "napari_mps", "demo", *options]).returncode
    if linux and not shutil.which("flow"):  # OPM Flow; without it one test is skipped
        install_system_packages(["libopm-simulators-bin"])
    prepare_venv(f"{QT},dev")
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1366x768x24"] if headless else []
    pytest = [PYTHON, "-m", "pytest", "-n", "2", "--dist", "worksteal"]
    return subprocess.run([*screen, *pytest, *options], cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
