"""A folder that appears whole or not at all, and never takes a user's files with it."""

import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...core.files import (
    SYSTEM_FILES,
    FileError,
    flush,
    holds_working_folder,
    require_format,
    unwritable,
)
from ...core.version import __version__

LISTING, FORMAT = "napari-mps.json", 1


def _digests(folder: Path) -> dict[str, str]:
    found, known = {}, dict[object, str]()
    for file in sorted(folder.rglob("*")):
        if not file.is_dir() and file != folder / LISTING and file.name not in SYSTEM_FILES:
            about = file.stat()  # hard links to one file are read once
            if (key := (about.st_dev, about.st_ino) if about.st_nlink > 1 else file) not in known:
                with file.open("rb") as stream:
                    known[key] = hashlib.file_digest(stream, "sha256").hexdigest()
            found[file.relative_to(folder).as_posix()] = known[key]
    return found


def _require_ours(folder: Path) -> None:
    """It may be replaced if it is empty, or just as we wrote it."""
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return
    try:
        about = json.loads((folder / LISTING).read_text("utf-8"))
        listed = dict(about["files"])
    except (OSError, ValueError, KeyError, TypeError):
        raise FileError(
            folder, None, "exists, and is no export of ours. Choose a new folder."
        ) from None
    require_format(folder, about, FORMAT)
    own_folders = {parent for name in listed for parent in (folder / name).parents}
    changed = [
        entry.relative_to(folder).as_posix()
        for entry in sorted(folder.rglob("*"))
        if entry.is_symlink() or not (entry.is_file() or entry in own_folders)
    ]
    changed = changed or [name for name, own in _digests(folder).items() if listed.get(name) != own]
    if changed:
        cause = f"has files that were added or changed since its export, such as {changed[0]}."
        raise FileError(folder, None, f"{cause} Choose a new folder.")


@contextmanager
def whole_folder(path: Path, kind: str) -> Iterator[Path]:
    target, token = path.resolve(), secrets.token_hex(4)
    _require_ours(target)
    is_working = holds_working_folder(target)
    if is_working and target != Path.cwd():
        raise FileError(target, None, "holds the working folder. Choose a new folder.")
    draft, old = (target.with_name(f".{token}.{ending}") for ending in ("part", "old"))
    try:
        draft.mkdir()
        yield draft
        about = {"format": FORMAT, "version": __version__, "kind": kind, "files": _digests(draft)}
        (draft / LISTING).write_text(json.dumps(about, indent=1), "utf-8")
        flush(*draft.rglob("*"), draft)
        _require_ours(target)
        if is_working:  # it must stay the same folder, so only what it holds is exchanged
            old.mkdir()
            moves = [(entry, old / entry.name) for entry in target.iterdir()]
            moves += [(entry, target / entry.name) for entry in draft.iterdir()]
        elif target.exists():
            shutil.copymode(target, draft)
            moves = [(target, old), (draft, target)]
        else:
            moves = [(draft, target)]
        _move_all_or_none(moves)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        with suppress(OSError):
            old.rmdir()  # if the old export could not be put back, it stays there


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    with ExitStack() as undo:
        for source, destination in moves:
            source.rename(destination)
            undo.callback(destination.rename, source)
        undo.pop_all()
