"""A folder that appears whole or not at all, and never takes a user's files with it."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.files import FileError, flush, unwritable
from ...core.version import __version__

LISTING, FORMAT = "napari-mps.json", 1


def _digests(folder: Path) -> dict[str, str]:
    found = {}
    for file in sorted(folder.rglob("*")):
        if not file.is_dir() and file != folder / LISTING:
            with file.open("rb") as stream:
                digest = hashlib.file_digest(stream, "sha256").hexdigest()
            found[file.relative_to(folder).as_posix()] = digest
    return found


def _require_ours(folder: Path) -> None:
    """It may be replaced if it is empty, or just as we wrote it."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    try:
        listed = json.loads((folder / LISTING).read_text("utf-8"))["files"]
    except (OSError, ValueError, KeyError, TypeError):
        raise FileError(
            folder, None, "exists, and is no export of ours. Choose a new folder."
        ) from None
    if changed := [name for name, digest in _digests(folder).items() if listed.get(name) != digest]:
        cause = f"has files that were added or changed since its export, such as {changed[0]}."
        raise FileError(folder, None, f"{cause} Choose a new folder.")


@contextmanager
def whole_folder(path: Path, kind: str) -> Iterator[Path]:
    target, token = path.resolve(), secrets.token_hex(4)
    _require_ours(target)
    draft, old = (target.with_name(f".{token}.{ending}") for ending in ("part", "old"))
    try:
        draft.mkdir()
        yield draft
        about = {"format": FORMAT, "version": __version__, "kind": kind, "files": _digests(draft)}
        (draft / LISTING).write_text(json.dumps(about, indent=1), "utf-8")
        flush(*draft.rglob("*"), draft)
        _require_ours(target)
        if target.exists():
            shutil.copymode(target, draft)
            target.rename(old)
        draft.rename(target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        for each in (draft, old):
            shutil.rmtree(each, ignore_errors=True)
