"""Errors that name a file, and writes that leave no half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FilePath = str | os.PathLike[str]


class FileError(ValueError):
    """A file that cannot be read or written, with the place and the cause."""

    def __init__(self, path: Path, line: int | None, cause: str) -> None:
        super().__init__(f"{path.name}{f', line {line}' if line else ''}: {cause}")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary file that takes the place of ``path`` once it is complete."""
    target = path.resolve()
    draft = target.with_name(f".{secrets.token_hex(4)}{target.suffix}.part")
    try:
        yield draft
        os.replace(draft, target)
    except OSError as error:
        raise FileError(path, None, f"cannot be written ({error.strerror or error}).") from None
    finally:
        if draft.exists():
            draft.unlink()


@contextmanager
def foreign_errors(path: Path, kind: str) -> Iterator[None]:
    """Word the failures of another library's reader."""
    try:
        yield
    except FileError:
        raise
    except Exception as error:
        raise FileError(path, None, f"cannot be read as {kind} ({error}).") from None
