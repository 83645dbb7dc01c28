"""All constraints, and ``simulate``'s arguments for them. A new file in this folder is found."""

import inspect
import pkgutil
import textwrap
from collections.abc import Callable, Collection
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from .base import Constraint, Option

for _module in pkgutil.iter_modules([str(Path(__file__).parent)]):
    import_module(f"{__package__}.{_module.name}")

Function = TypeVar("Function", bound=Callable[..., Any])


def constraints() -> dict[str, type[Constraint]]:
    """Give each constraint by its name."""
    return dict(
        sorted({each.options[0].name: each for each in Constraint.__subclasses__()}.items())
    )


def options_of(names: Collection[str] | None = None) -> dict[str, Option]:
    """Give the options of some constraints, or of all, by their names."""
    chosen = (each for name, each in constraints().items() if names is None or name in names)
    return {option.name: option for each in chosen for option in each.options}


def with_options(simulate: Function) -> Function:
    """List every option in the signature and the docstring of a function, in place of ``**``."""
    signature, keyword = inspect.signature(simulate), inspect.Parameter.KEYWORD_ONLY
    arguments, text = [*signature.parameters.values()][:-1], ""
    for option in options_of().values():
        arguments.append(inspect.Parameter(option.name, keyword, default=option.default))
        text += f"{option.name} : {option.accepts}\n"
        text += textwrap.indent(textwrap.fill(option.help, 88), "    ") + "\n"
    vars(simulate)["__signature__"] = signature.replace(parameters=arguments)
    own = inspect.getdoc(simulate) or ""
    simulate.__doc__ = own.replace("\nReturns\n", f"{text}\nReturns\n")
    return simulate
