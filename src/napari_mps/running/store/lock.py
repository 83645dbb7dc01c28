"""One writer at a time. The system holds the lock for a process, so it ends with a killed one."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ...core.files import FileError, unwritable

LOCK = Path("finished", "lock")  # Zarr warns of unknown files in a group, but not in an array


@contextmanager
def locked(store: Path) -> Iterator[None]:
    lock = FileLock(store / LOCK, timeout=0)
    try:
        (store / LOCK).parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        cause = "is being written by another run. Wait for it to end, or choose another folder."
        raise FileError(store, None, cause) from None
    except NotImplementedError:
        warnings.warn(
            f"{store.name} is on a disk without locks. Let only one run write to it.", stacklevel=2
        )
    except OSError as error:
        if not store.is_dir() or os.access(store, os.W_OK):  # a read-only store needs no lock
            raise unwritable(store, error) from None
    try:
        yield
    finally:
        lock.release()
