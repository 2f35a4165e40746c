"""`build_model` and `export` as users call them: an algebraic model needs a number for each amount."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from maintopt.core.budget import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Budget, settings_in_force
from maintopt.core.problem import Problem
from maintopt.models.schedule.formulations import minlp
from maintopt.solvers.algebraic import export as writer
from maintopt.solvers.auxiliary.derivation import with_derived_amounts

Function = TypeVar("Function", bound=Callable[..., Any])


def _deriving_amounts(function: Function) -> Function:
    @functools.wraps(function)
    def wrapper(problem: Any, *arguments: Any, **keywords: Any) -> Any:
        if isinstance(problem, Problem) and problem.deferred:
            budget = Budget(*settings_in_force(problem.solver_settings, DEFAULT_TIME_LIMIT, DEFAULT_GAP))
            problem = with_derived_amounts(minlp.as_schedule(problem), budget, announce=True)
        return function(problem, *arguments, **keywords)

    return cast(Function, wrapper)


build_model = _deriving_amounts(minlp.build_model)
export = _deriving_amounts(writer.export)
