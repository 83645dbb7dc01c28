"""Libraries that are installed only on request."""

from importlib import import_module
from typing import Any


class MissingExtra(ValueError, ImportError):
    """A feature whose library is not installed."""


def extra(module: str, name: str) -> Any:
    """Import a module that the extra ``name`` brings."""
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtra(
            f'This needs {module}, which is not installed. Run: pip install "napari-mps[{name}]"'
        ) from None
