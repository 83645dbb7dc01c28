"""The calls that a widget shows for napari's console."""

from typing import Any


class Code(str):
    """Text that stands in a console call as it is."""

    def __repr__(self) -> str:
        return str(self)


def layer_code(layer: Any) -> Code:
    return Code(f"viewer.layers[{layer.name!r}]")


def call(function: str, *arguments: Any, **options: Any) -> str:
    """A call as the user would type it, without the options that are None."""
    named = [f"{name}={value!r}" for name, value in options.items() if value is not None]
    return f"{function}({', '.join([*map(repr, arguments), *named])})"
