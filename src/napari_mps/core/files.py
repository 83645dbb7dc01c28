"""Errors that name a file, and writes that leave no half of one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .extras import MissingExtra

FilePath = str | os.PathLike[str]
FORMULAS = "=", "+", "-", "@", "\t", "\r"  # what they start with in a spreadsheet
SYSTEM_FILES = (".DS_Store", "Thumbs.db")  # which a file manager leaves in any folder that it shows


class FileError(ValueError):
    """A file that cannot be read or written, with the place and the cause."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(f"{path.name}{f', line {line}' if line else ''}: {cause}")


class NoPath(ValueError, TypeError):
    """Something else where a path belongs."""


def unwritable(path: Path, error: OSError, remedy: str = "") -> FileError:
    return FileError(path, None, f"cannot be written ({error.strerror or error}). {remedy}".strip())


def unopenable(path: Path, error: OSError) -> FileError:
    return FileError(path, None, f"cannot be opened ({error.strerror}). Check the path.")


def require_format(path: Path, noted: dict[str, Any], ours: int) -> None:
    """Refuse a file whose format number is above the one that we write."""
    if noted.get("format", ours) > ours:
        raise FileError(path, None, "was written by a later napari-mps. Upgrade to open it.")


def as_path(path: FilePath, name: str = "path") -> Path:
    """Give a user's path, where ~ is their home."""
    if not isinstance(path, str | os.PathLike):
        raise NoPath(f"{name} must be text or a Path, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    formula = isinstance(cell, str) and cell.lstrip("' \n").startswith(FORMULAS)
    return f"'{cell}" if formula else cell


def holds_working_folder(folder: Path) -> bool:
    """Tell whether replacing a folder would take the working folder away."""
    with suppress(OSError):
        return Path.cwd().is_relative_to(folder.resolve())
    return False


def flush(*paths: Path) -> None:
    """Wait until files, and the entries of folders, are on the disk."""
    for path in paths:
        if os.name == "nt" and path.is_dir():
            continue
        handle = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
        try:
            os.fsync(handle)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network disks cannot
                raise
        finally:
            os.close(handle)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary file that replaces ``path``, with its permissions, once complete."""
    target = path.expanduser().resolve()
    draft = target.with_name(f".{secrets.token_hex(4)}{target.suffix}.part")
    try:
        if target.exists() and not target.is_file():
            raise FileError(path, None, "cannot be written (it is a folder or a device).")
        yield draft
        flush(draft)
        if target.exists():
            _copy_permissions(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(old: Path, new: Path) -> None:
    """Copy a file's permissions, as far as the user and the disk allow."""
    if hasattr(os, "chown"):
        for owner in (-1, old.stat().st_uid):
            with suppress(OSError):
                os.chown(new, owner, old.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


@contextmanager
def foreign_errors(path: Path, kind: str) -> Iterator[None]:
    """Word the failures of another library's reader."""
    try:
        yield
    except (FileError, MissingExtra):
        raise
    except Exception as error:
        raise FileError(path, None, f"cannot be read as {kind} ({error}).") from None
