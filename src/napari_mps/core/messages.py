"""Messages that name an argument, in the words of whoever will read them.

A script is told of ``collar=``, and a form of its field "Collar column". A message asks for the
right word while it is put together, so nothing has to rewrite it afterwards.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Labels = Callable[[], Mapping[str, str]]  # gives the label of each field, by its argument
PLURALS = {"has": "have", "holds": "hold", "is": "are", "does": "do"}  # for "Hard data"
_labels: ContextVar[Labels | None] = ContextVar("labels", default=None)


@contextmanager
def for_a_form(labels: Labels) -> Iterator[None]:
    """Word the messages of this thread for a form."""
    token = _labels.set(labels)
    try:
        yield
    finally:
        _labels.reset(token)


def label(argument: str) -> str:
    """Give what the reader calls an argument."""
    labels = _labels.get()
    return labels().get(argument, argument) if labels else argument


def keyword(argument: str, value: Any = None, like: str = "") -> str:
    """Say how an argument is given, perhaps with a ``value``, or for a script with an example."""
    if (field := label(argument)) == argument:
        return f"{argument}={like if value is None else repr(value)}"
    return field if value is None else f"{value!r} under {field}"


def worded(for_script: str, for_form: str) -> str:
    """Choose between two wordings."""
    return for_form if is_for_a_form() else for_script


def is_for_a_form() -> bool:
    return _labels.get() is not None


def axis_label(axis: str) -> str:
    return worded(axis, axis.upper())


def place_in_words(coords: Iterable[float]) -> str:
    """Write (y, x) or (z, y, x) as on a map: "X 35, Y 20"."""
    each = zip("XYZ", [*coords][::-1], strict=False)
    return ", ".join(f"{axis} {at:.10g}" for axis, at in each)


def point_in_words(coords: Iterable[float]) -> str:
    """Write a point as a script gives it, or in the order of a form."""
    as_given = ", ".join(f"{at:.10g}" for at in coords)
    return f"({worded(as_given, place_in_words(coords))})"


class ArgumentError(ValueError):
    """A bad ``argument``. The message is its name and then the ``problem``."""

    def __init__(self, argument: str, problem: str) -> None:
        verb, _, rest = problem.partition(" ")
        if label(argument).endswith(" data") and verb in PLURALS:
            verb = PLURALS[verb]
        super().__init__(f"{label(argument)} {verb} {rest}")
        self.argument, self.problem = argument, problem

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.argument, self.problem)
