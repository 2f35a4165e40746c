"""The wrapper around each public function, which adapts it to a caller in Python.

It converts the values of NumPy and pandas to plain ones, issues warnings about the input, and words
messages for Python. A message is made in the terminal's words, so the command line needs no wrapper.
"""

import functools
import inspect
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from maintopt.api.messages import Translator
from maintopt.core.errors import InputError, InputWarning, SolverError, collecting_input_warnings

# Not a context variable, since it must hold in the command's other threads too.
_running_commands: list[object] = []


@contextmanager
def command_line() -> Iterator[None]:
    """Within this, the public functions are called as they are."""
    _running_commands.append(object())
    try:
        yield
    finally:
        _running_commands.pop()


def public(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function as `maintopt` offers it."""

    @functools.wraps(function)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        return call(function, arguments, keywords)

    # pickle finds a function by its module and name.
    wrapper.__module__ = "maintopt"
    return wrapper


def call(function: Callable[..., Any], arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Call the function on behalf of the caller's caller, to whom any warning is attributed."""
    if _running_commands:
        return function(*arguments, **keywords)
    from maintopt.api.values import plain_arguments

    signature = inspect.signature(function)
    try:
        bound = signature.bind(*arguments, **keywords)
    except TypeError as error:
        raise TypeError(f"{function.__name__}() {error}") from None
    translator = Translator(signature.parameters)
    try:
        with collecting_input_warnings() as notes:
            bound.arguments.update(plain_arguments(bound.arguments))
            returned = function(*bound.args, **bound.kwargs)
    except InputError as error:
        error.args = error.mistakes = tuple(map(translator.mistake, error.mistakes))
        raise
    except SolverError as error:
        error.args = tuple(str(translator.text(part)) for part in error.args)
        raise
    for note in dict.fromkeys(notes):
        warnings.warn(str(translator.text(note)), InputWarning, stacklevel=3)
    return returned
