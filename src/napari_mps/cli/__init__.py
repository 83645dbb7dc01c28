"""The napari-mps command. Its overview comes at once: the commands are loaded only for use."""

import codecs
import io
import sys
from typing import Any

import typer

OPTIONS: dict[str, Any] = {
    "help": "Multiple-point geostatistics.",
    "add_completion": False,
    "pretty_exceptions_enable": False,
    "no_args_is_help": True,
    "rich_markup_mode": None,
}
OVERVIEW = {
    "horizons": "Build a layered grid between surfaces, for --geometry.",
    "run": "Run a recipe, such as one that a widget saved.",
    "info": "Say what a grid, a table of wells or a store holds.",
    "compare": "Measure realizations against their training image.",
    "cross-validate": "Rank images, methods or recipes by how well they predict wells.",
    "export": "Write a store or a file in another format, or as flow models.",
    "demo": "Open napari with a training image, wells and the Quilting widget.",
    "simulate": "Make realizations from a training image.",
}


def _loaded(name: str) -> property:
    def get(self: Any) -> Any:
        from . import commands

        return getattr(commands.app, name)

    return property(get, lambda self, value: None)


class Command(typer.Typer):
    """Prints on any output encoding, also its help."""

    registered_commands = _loaded("registered_commands")  # type: ignore[assignment]
    registered_groups = _loaded("registered_groups")  # type: ignore[assignment]

    def __call__(self, args: Any = None, *further: Any, **options: Any) -> Any:
        codecs.register_error("napari-mps", _spell_out)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="napari-mps")
        if list(sys.argv[1:] if args is None else args) not in ([], ["--help"]):
            return super().__call__(args, *further, **options)
        overview = typer.Typer(**OPTIONS)
        for name, text in OVERVIEW.items():
            overview.command(name, help=text)(lambda: None)
        return overview(args, *further, **options)


def _spell_out(error: Any) -> tuple[str, int]:
    text = error.object[error.start : error.end].replace("×", "x")
    return text.encode("ascii", "backslashreplace").decode(), error.end


app = Command(**OPTIONS)
