"""One run of HiGHS on a linear Pyomo model."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from maintopt.core.budget import Budget
from maintopt.core.space import Flags, Floats
from maintopt.models.schedule.formulations.milp import flow_variables
from maintopt.solvers.algebraic.highs.scaling import Program, well_scaled
from maintopt.solvers.algebraic.highs.settings import configure
from maintopt.solvers.algebraic.highs.trust import needs_second_run, out_of_range

Status = highspy.HighsModelStatus
# Every variable of the goal is bounded, so the second means the first.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit, Status.kIterationLimit)
# HiGHS's warnings after which a run proves nothing. Those of small costs and bounds do no harm.
SERIOUS_WARNING = re.compile(
    r"^ERROR|^WARNING.*(ignored|treated as|excessively large costs|violations|infeasibilit)"
)
ALTERING_OPTIONS = ("objective_bound", "solve_relaxation")


@dataclass(frozen=True)
class Outcome:
    finished: bool
    value: float
    """Of the best solution, which the model's variables then hold; infinite with none."""
    bound: float
    fault: str = ""
    """Why the run proves nothing, if so. Its solutions are still worth evaluating."""


def run_highs(
    model: Any,
    options: Mapping[str, Any],
    budget: Budget,
    start: Mapping[int, float],
    cutoff: float,
    on_solution: Callable[[], None],
    on_bound: Callable[[float], bool],
) -> Outcome:
    """Minimise. `start` has values by the id of their variables; `on_bound` returns True to stop.

    Solutions above `cutoff` may be left out, so no bound says more than that.
    Pyomo's own interface passes rows one by one and has no callbacks, so the matrix is handed over here.
    """
    if (form := _standard_form(model)) is None:
        return Outcome(True, math.inf, math.inf)
    columns, flows = form.columns, {id(flow) for flow in flow_variables(model)}
    program = well_scaled(_program(form), cutoff)
    given = {at: start[id(item)] for at, item in enumerate(columns) if id(item) in start}
    whole = _completed(program, given, options, budget) if given else None
    wanted = [(at, item) for at, item in enumerate(columns) if id(item.parent_component()) not in flows]

    def load(solution: Any) -> None:
        values = np.asarray(solution).tolist()
        for at, item in wanted:
            item.set_value(values[at], skip_validation=True)
        on_solution()

    if needs_second_run(program):
        first, best = _run(program, options, budget.share(0.5), whole, load, lambda _: on_bound(-math.inf))
    else:
        first, best = _run(program, options, budget, whole, load, on_bound)
        # A claim of infeasibility comes with no plan to check it by, so it always needs a second run.
        if first.bound < math.inf:
            return first
    # The two runs take different paths, and only the weaker of their bounds counts.
    other = {**options, "presolve": "on" if options.get("presolve") == "off" else "off"}
    second, _ = _run(
        program, other, budget, best or whole, load, lambda bound: on_bound(min(bound, first.bound))
    )
    if first.value < second.value:
        load(best.col_value)
    return replace(
        second,
        value=min(first.value, second.value),
        bound=min(first.bound, second.bound),
        fault=first.fault or second.fault,
    )


def linear_program(model: Any) -> tuple[Program, list[Any]] | None:
    """The model as arrays, and the variable of each column. None if a row without variables is broken."""
    form = _standard_form(model)
    return None if form is None else (_program(form), form.columns)


def least_value(model: Any, whole: list[Any], budget: Budget) -> float:
    """The minimum where only these variables need be whole, which the model's variables then hold.

    It is infinite if none is found in time. It serves heuristics only.
    """
    if (form := _standard_form(model)) is None:
        return math.inf
    if not form.columns:
        return float(model.goal())
    kept = set(map(id, whole))
    program = replace(_program(form), integer=np.array([id(item) in kept for item in form.columns]))
    highs = configure({"threads": 1, "time_limit": max(budget.remaining, 0.01)})
    highs.passModel(_as_highs(program))
    highs.run()
    if highs.getModelStatus() != Status.kOptimal:
        return math.inf
    for item, value in zip(form.columns, highs.getSolution().col_value, strict=True):
        item.set_value(value, skip_validation=True)
    return float(highs.getInfo().objective_function_value)


class Relaxation:
    """The LP relaxation of a model, with some of its variables free or fixed. It serves heuristics only."""

    def __init__(self, model: Any, variables: list[Any], threads: int) -> None:
        self._program, self._threads = None, threads
        if (form := _standard_form(model)) is not None:
            program = well_scaled(_program(form), math.inf)
            self._program = replace(program, integer=np.zeros_like(program.integer))
            position = {id(item): at for at, item in enumerate(form.columns)}
            self._columns = np.array([position[id(item)] for item in variables])
            self._lp = _as_highs(self._program)

    def solve(self, budget: Budget) -> Floats | None:
        """The variables' values, or None if the LP has none or there was no time to find them."""
        if self._program is None:
            return None
        # These flows are so degenerate that the simplex method is many times slower.
        highs = self._highs(budget, solver="ipm", run_crossover="off", ipm_optimality_tolerance=1e-4)
        highs.run()
        solution = highs.getSolution()
        solved = solution.value_valid and highs.getModelStatus() not in INFEASIBLE
        return np.array(solution.col_value)[self._columns] if solved else None

    def value_at(self, values: Flags, budget: Budget) -> float:
        """The optimum with the variables fixed; infinite if there is none, or time ran out."""
        assert self._program
        lower, upper = self._program.lower[self._columns], self._program.upper[self._columns]
        if (values < lower).any() or (values > upper).any():
            return math.inf
        highs = self._highs(budget)
        highs.changeColsBounds(len(values), self._columns, values.astype(float), values.astype(float))
        highs.run()
        return highs.getObjectiveValue() if highs.getModelStatus() == Status.kOptimal else math.inf

    def _highs(self, budget: Budget, **options: Any) -> Any:
        highs = configure({"time_limit": max(0.01, budget.remaining), "threads": self._threads, **options})
        highs.passModel(self._lp)
        return highs


def _standard_form(model: Any) -> Any:
    """None if a row without variables is broken."""
    try:
        return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    except InfeasibleConstraintException:
        return None


def _run(
    program: Program,
    options: Mapping[str, Any],
    budget: Budget,
    start: Any,
    on_solution: Callable[[Any], None],
    on_bound: Callable[[float], bool],
) -> tuple[Outcome, Any]:
    """The outcome, and the best solution or None."""
    # The log reaches its callback only while output is on.
    logging = {"output_flag": True} | ({} if options.get("output_flag") else {"log_to_console": False})
    highs = configure({"time_limit": max(0.01, budget.remaining), **options, **logging})
    faults = [f"the option {key} changes what it solves" for key in ALTERING_OPTIONS if key in options]
    faults += filter(None, [out_of_range(program)])

    def read(event: Any) -> None:
        if SERIOUS_WARNING.search(event.message):
            faults.append(f"it said {' '.join(event.message.split())!r}")

    def poll(event: Any) -> None:
        event.interrupt(on_bound(-math.inf if faults else event.data_out.mip_dual_bound))

    highs.cbLogging.subscribe(read)
    passed = highs.passModel(_as_highs(program))
    if passed == highspy.HighsStatus.kError:
        return Outcome(False, math.inf, -math.inf, "it refused the model"), None
    if passed != highspy.HighsStatus.kOk:
        faults.insert(0, "it altered the model")
    if start is not None:
        highs.setSolution(start)
    highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(poll)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status not in (Status.kOptimal, *INFEASIBLE, *STOPPED):
        faults.append(f"it ended with {highs.modelStatusToString(status)!r}")
    best, value = None, math.inf
    if status not in INFEASIBLE and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        best, value = highs.getSolution(), info.objective_function_value
        on_solution(best.col_value)
    bound = -math.inf if faults else math.inf if status in INFEASIBLE else info.mip_dual_bound
    return Outcome(status not in STOPPED, value, bound, faults[0] if faults else ""), best


def _completed(
    program: Program, given: Mapping[int, float], options: Mapping[str, Any], budget: Budget
) -> Any:
    """A whole solution with the given values, or None.

    HiGHS can complete one itself, but would report the bounds of that smaller problem to the callback.
    """
    highs = configure({"time_limit": max(0.01, budget.remaining), **options, "output_flag": False})
    if highs.passModel(_as_highs(program)) == highspy.HighsStatus.kError:
        return None
    values = np.array(list(given.values()))
    highs.changeColsBounds(len(given), np.array(list(given), np.int32), values, values)
    highs.run()
    solved = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return highs.getSolution() if solved else None


def _program(form: Any) -> Program:
    bounds = np.array([item.bounds for item in form.columns], float).reshape(-1, 2)
    lower, upper = np.where(np.isnan(bounds), [-np.inf, np.inf], bounds).T
    sides, limits = np.array([int(side) for _, side in form.rows]), np.array(form.rhs, float)
    matrix = form.A.tocoo()
    matrix.eliminate_zeros()
    return Program(
        cost=form.c.toarray()[0],
        offset=float(form.c_offset[0]),
        matrix=matrix,
        row_lower=np.where(sides > 0, -np.inf, limits),
        row_upper=np.where(sides < 0, np.inf, limits),
        lower=lower,
        upper=upper,
        integer=np.array([item.is_integer() for item in form.columns]),
    )


def _as_highs(program: Program) -> Any:
    lp, by_column = highspy.HighsLp(), program.matrix.tocsc()
    lp.num_row_, lp.num_col_ = by_column.shape
    lp.col_cost_, lp.offset_ = program.cost, program.offset
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    matrix = lp.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = by_column.indptr, by_column.indices, by_column.data
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp.integrality_ = [kinds[whole] for whole in program.integer.tolist()]
    return lp
