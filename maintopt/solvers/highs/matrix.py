"""One run of HiGHS on a linear Pyomo model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from maintopt.core.budget import Budget
from maintopt.core.errors import SolverError
from maintopt.solvers.highs.options import configure

Status = highspy.HighsModelStatus
# Every variable of the goal is bounded, so the second means the first.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)


@dataclass(frozen=True)
class Outcome:
    finished: bool
    value: float
    """Of the best solution, which the model's variables then hold; infinite with none."""
    bound: float


def run_highs(
    model: Any,
    options: Mapping[str, Any],
    budget: Budget,
    start: Mapping[int, float],
    on_solution: Callable[[], None],
    on_bound: Callable[[float], bool],
) -> Outcome:
    """Minimise. `start` has values by the id of their variables; `on_bound` returns True to stop.

    Pyomo's own interface passes rows one by one and has no callbacks, so the matrix is handed over here.
    """
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return Outcome(True, math.inf, math.inf)
    columns, flows = form.columns, model.flow
    program = _program(form)
    given = {at: start[id(item)] for at, item in enumerate(columns) if id(item) in start}
    whole = _completed(program, given, options, budget) if given else None
    highs = _loaded(program, options, budget)
    if whole is not None:
        highs.setSolution(whole)
    wanted = [(at, item) for at, item in enumerate(columns) if item.parent_component() is not flows]

    def load(solution: Any) -> None:
        values = np.asarray(solution).tolist()
        for at, item in wanted:
            item.set_value(values[at], skip_validation=True)
        on_solution()

    highs.cbMipImprovingSolution.subscribe(lambda event: load(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(on_bound(event.data_out.mip_dual_bound)))
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in INFEASIBLE:
        return Outcome(True, math.inf, math.inf)
    if status != Status.kOptimal and status not in STOPPED:
        raise SolverError(f"HiGHS ended with {highs.modelStatusToString(status)!r}")
    solved = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if solved:
        load(highs.getSolution().col_value)
    return Outcome(
        status == Status.kOptimal, info.objective_function_value if solved else math.inf, info.mip_dual_bound
    )


def _loaded(program: Any, options: Mapping[str, Any], budget: Budget) -> Any:
    highs = configure({"time_limit": max(0.01, budget.remaining), **options})
    if highs.passModel(program) == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model, whose numbers span too wide a range")
    return highs


def _completed(program: Any, given: Mapping[int, float], options: Mapping[str, Any], budget: Budget) -> Any:
    """A whole solution with the given values, or None.

    HiGHS can complete one itself, but would report the bounds of that smaller problem to the callback.
    """
    highs = _loaded(program, {**options, "output_flag": False}, budget)
    values = np.array(list(given.values()))
    highs.changeColsBounds(len(given), np.array(list(given), np.int32), values, values)
    highs.run()
    solved = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return highs.getSolution() if solved else None


def _program(form: Any) -> Any:
    program, columns = highspy.HighsLp(), form.columns
    program.num_row_, program.num_col_ = form.A.shape
    program.col_cost_, program.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    bounds = np.array([item.bounds for item in columns], float)
    program.col_lower_, program.col_upper_ = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
    sides, limits = np.array([int(side) for _, side in form.rows]), np.array(form.rhs, float)
    program.row_lower_, program.row_upper_ = (
        np.where(sides > 0, -np.inf, limits),
        np.where(sides < 0, np.inf, limits),
    )
    matrix = program.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = form.A.indptr, form.A.indices, form.A.data
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    program.integrality_ = [kinds[item.is_integer()] for item in columns]
    return program
