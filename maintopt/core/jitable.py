"""Functions that NumPy code, Pyomo expressions and kernels can all call, so that a formula is written once.

This loads no numba until a kernel is compiled. numba's own `register_jitable` needs it at import.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])
Operand = Any
"""A number, an array or a Pyomo expression."""


class _Jitable:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)

    @cached_property
    def _subroutine(self) -> Any:
        from maintopt.core.kernels import subroutine

        return subroutine(self._function)

    @property
    def _numba_type_(self) -> Any:
        """numba asks a value that it does not know for this."""
        return self._subroutine._numba_type_


def jitable(function: Function) -> Function:
    """A plain function to Python, and a `subroutine` within a kernel. Its arguments go by position."""
    return cast(Function, _Jitable(function))
