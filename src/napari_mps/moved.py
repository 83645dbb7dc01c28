"""Modules whose old names stand in the docs of a release, and so must keep working."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

MOVED = {"core.job": "running.job", "core.simulator": "running.simulator"}


class _Forwarder(ModuleType):
    """Loads the new module only when something is asked of it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        new = MOVED[self.__name__.removeprefix("napari_mps.")]
        return getattr(import_module(f"napari_mps.{new}"), name)


sys.modules.update({f"napari_mps.{old}": _Forwarder(f"napari_mps.{old}") for old in MOVED})
