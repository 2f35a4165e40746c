"""Dynamic discretisation discovery (Boland, Hewitt, Marshall and Savelsbergh, Operations Research, 2017).

The MILP is a relaxation. It is solved, made exact for the plans that it found, and solved again until the
bound meets the best plan.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from maintopt.core.budget import Budget
from maintopt.core.goals import Fuzzy
from maintopt.core.problem import violation
from maintopt.core.space import Actions
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.formulations.expressions import Model, Rows, constraint, weighted, zero
from maintopt.models.schedule.formulations.forms import Choices
from maintopt.models.schedule.formulations.goal import normalise_objective, objective_size
from maintopt.models.schedule.formulations.milp import flow_variables, milp
from maintopt.models.schedule.formulations.network import Discretisation
from maintopt.models.schedule.formulations.values import plan_values, read_solution
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import linear_goal, loss
from maintopt.solvers.algebraic.highs.matrix import Outcome, run_highs
from maintopt.solvers.algebraic.highs.scaling import TOLERANCE
from maintopt.solvers.algebraic.highs.sizing import (
    MIN_CELLS,
    at_stops,
    discretisation,
    every_choice,
    neighbourhoods,
    resolution_for,
)
from maintopt.solvers.algebraic.highs.stop_search import promising_stops
from maintopt.solvers.algebraic.parameters import MILP
from maintopt.solvers.algebraic.task import MILP_SIZE, Task, Termination, solver_output
from maintopt.solvers.decomposition.incumbent import Incumbent
from maintopt.solvers.decomposition.ties import settle_ties
from maintopt.solvers.protocol import SolverOutput

# Differences in the objective that HiGHS sees below this are rounding.
NOISE = 1e-5
# Where the objective proves to lie outside this range, the MILP is solved again in another unit.
TRUSTED_RANGE = (MILP_SIZE / 4, MILP_SIZE * 50)
# A gap that is all noise is closed only if it is no more than this share of the objective.
CLOSED_GAP = 1e-6
SETTINGS: dict[str, object] = {
    "threads": 1,
    "mip_feasibility_tolerance": TOLERANCE,
    # On these flows, strong branching and cuts in the tree cost more than they save.
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}
WITH_A_PLAN = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}


def prove(task: Task) -> Termination:
    incumbent, problem = task.incumbent, task.incumbent.problem
    whole = every_choice(problem)
    start = task.start
    if start is None and problem.data.programme and problem.current:
        # Due dates decide most stops, so rounding them gains little. HiGHS has only to search near them.
        start = problem.data.paid_jobs(problem.space.encode(problem.current))
    elif start is None and problem.data.size >= MIN_CELLS:
        early = replace(task, budget=task.budget.share(MILP.cold_start_share))
        for stops in promising_stops(early):
            share = MILP.neighbourhood_share * (2 if incumbent.plan is None else 1)
            _search_within(early, at_stops(problem, stops), share, MILP.cold_start_gap)
        start = incumbent.plan
    parts = neighbourhoods(incumbent, start)
    for part in parts:
        last = part is parts[-1] and not resolution_for(problem, whole, incumbent.plan is not None)
        _search_within(task, part, 1 if last else MILP.neighbourhood_share)
    rounds = _Refinement(task, whole)
    reason = rounds.run()
    if rounds.fault and not incumbent.within(task.budget.gap):
        return Termination(reason, (f"HiGHS gave no proof that can be trusted, since {rounds.fault}.",))
    solved = {} if incumbent.plan is None else {incumbent.plan.tobytes(): incumbent.solved}

    def search(restated: ScheduleProblem, budget: Budget, plan: Actions) -> SolverOutput:
        local = Incumbent(restated, incumbent.user_constraints, lambda _: None)
        target = float(loss(restated.goal, restated.measure(plan[None]))[0])
        local.offer(plan, solved[problem.data.paid_jobs(plan).tobytes()])
        stop_reason = _Refinement(
            replace(task, incumbent=local, budget=budget), every_choice(restated), target
        ).run()
        if local.plan is not None:
            solved[local.plan.tobytes()] = local.solved
        return solver_output(local, Termination(stop_reason), budget.gap)

    settled = settle_ties(
        problem, solver_output(incumbent, Termination(reason), task.budget.gap), task.budget, search
    )
    if settled.decision is None or settled.stop_reason != StopReason.GAP:
        return Termination(reason)
    plan = problem.data.paid_jobs(problem.space.encode(settled.decision))
    return Termination(reason, settled.warnings, (plan, solved[plan.tobytes()]))


def _search_within(task: Task, part: Choices, share: float, gap: float = MILP.neighbourhood_gap) -> None:
    """The bound of a part is no bound of the whole, so only its plans reach the task's incumbent."""
    incumbent = task.incumbent

    def pass_on(local: Incumbent) -> None:
        if local.plan is not None and local.rank < incumbent.rank:
            incumbent.offer(local.plan, local.solved)

    if not incumbent.within(task.budget.gap):
        local = Incumbent(incumbent.problem, incumbent.user_constraints, pass_on)
        if (
            incumbent.plan is not None
            and np.take_along_axis(part.allowed, incumbent.plan[..., None], 2).all()
        ):
            local.plan, local.solved, local.rank = incumbent.plan, incumbent.solved, incumbent.rank
        budget = replace(task.budget.share(share), gap=max(task.budget.gap, gap))
        _Refinement(replace(task, incumbent=local, budget=budget), part).run(coarsest=True)


class _Refinement:
    """With no plan in the incumbent, only plans as good as `target` are looked for."""

    def __init__(self, task: Task, choices: Choices, target: float = math.inf) -> None:
        self.task, self.incumbent, self.problem = task, task.incumbent, task.incumbent.problem
        self.choices, self.target = choices, target if task.incumbent.plan is None else math.inf
        self.excluded: list[Actions] = []
        self.max_bound = math.inf
        """No bound is trusted above this, since a plan of that objective was excluded without proof."""
        self.fault = ""
        """Why a run of HiGHS proved nothing. Later runs do without presolve, the usual cause."""

    def run(self, coarsest: bool = False) -> StopReason:
        """Why the search stopped. `coarsest` allows the coarsest grid even where there is a plan."""
        incumbent, budget, plant = self.incumbent, self.task.budget, self.problem.data
        resolution = resolution_for(self.problem, self.choices, incumbent.plan is not None and not coarsest)
        if not resolution:
            return StopReason.GAP if incumbent.within(budget.gap) else StopReason.MEMORY_LIMIT
        points = discretisation(self.problem, resolution)
        if incumbent.plan is not None:
            points.refine(plant, incumbent.plan)
        while not incumbent.within(budget.gap) and not incumbent.refuted:
            if budget.spent:
                return StopReason.TIME_LIMIT
            outcome, unit, found = self._solve(points)
            if fault := outcome.fault or self._contradiction(outcome.bound, unit):
                again, self.fault = not self.fault, fault
                if again:
                    continue
                break
            self._tighten(outcome.bound, unit)
            if not TRUSTED_RANGE[0] <= objective_size(self.problem, self._known) / unit <= TRUSTED_RANGE[1]:
                continue
            if incumbent.loss - incumbent.lower_bound <= 2 * NOISE * unit:
                if incumbent.loss and NOISE * unit > CLOSED_GAP * abs(incumbent.loss):
                    self.fault = "the objective is too small for its tolerances"
                    break
                incumbent.tighten(incumbent.loss)
            if not outcome.finished or outcome.value == math.inf:
                break
            plan, solved = found[-1]
            if not points.refine(plant, plan):
                permitted = incumbent.rate(plan, solved) is not None
                if permitted and incumbent.loss <= (outcome.value + NOISE) * unit:
                    break
                # The MILP is exact here and still misjudges the plan: a tolerance, or a row that
                # it knows from one side only.
                self.excluded.append(plan)
                if not permitted and self._may_have_other_values(plan):
                    self.max_bound = min(self.max_bound, outcome.bound * unit)
            for other, _ in found[-MILP.plans_per_round :]:
                points.refine(plant, other)
        unfinished = StopReason.TIME_LIMIT if budget.remaining < 0.1 else StopReason.CONVERGED
        return StopReason.GAP if incumbent.within(budget.gap) else unfinished

    def _may_have_other_values(self, plan: Actions) -> bool:
        """Whether other values of the user's own variables might make the plan allowed."""
        user = self.incumbent.user_constraints
        own = user is not None and None in user.links
        return own and not violation(self.problem, self.problem.measure(plan[None]))[0]

    @property
    def _known(self) -> float:
        """The objective past which no plan is of interest."""
        return min(self.incumbent.loss, self.target)

    @property
    def _holds_the_plan(self) -> bool:
        """Whether the incumbent's plan is one of the MILP's."""
        plan = self.incumbent.plan
        return plan is not None and not any((plan == other).all() for other in self.excluded)

    def _contradiction(self, bound: float, unit: float) -> str:
        wrong = self._holds_the_plan and self.incumbent.refutes((bound - NOISE) * unit)
        return "it ruled out a plan that is allowed" if wrong else ""

    def _tighten(self, bound: float, unit: float) -> None:
        """Keep as much of one of HiGHS's bounds as its precision supports."""
        trusted = bound if bound == math.inf else min(bound - NOISE, TRUSTED_RANGE[1])
        goal = self.problem.goal
        if bound > -math.inf and not isinstance(goal, Fuzzy) and linear_goal(goal).sense == "min":
            # No total is negative, though a bound from before the first LP can be.
            trusted = max(trusted, 0)
        self.incumbent.tighten(min(trusted * unit, self.max_bound, self.incumbent.loss))

    def _solve(self, points: Discretisation) -> tuple[Outcome, float, list[tuple[Actions, Sequence[float]]]]:
        task, incumbent = self.task, self.incumbent
        found: list[tuple[Actions, Sequence[float]]] = []
        model = milp(self.problem, self.choices, points, incumbent.user_constraints).model
        unit = normalise_objective(model, self.problem, self._known, MILP_SIZE)
        cutoff = self._known / unit + 100 * NOISE
        if math.isfinite(self.target):
            model.as_good = pyo.Constraint(expr=model.goal.expr + zero(model) <= cutoff)
        excluded(model, self.problem.data, self.excluded)

        def on_solution() -> None:
            found.append(read_solution(model))
            incumbent.offer(*found[-1])

        def on_bound(bound: float) -> bool:
            if bound < math.inf and not self._contradiction(bound, unit):
                self._tighten(bound, unit)
            wrong_unit = incumbent.plan is not None and min(bound, incumbent.loss / unit) > TRUSTED_RANGE[1]
            return wrong_unit or incumbent.within(task.budget.gap)

        # The relative gap of reliability is the absolute gap of failures.
        absolute, gap = self.problem.goal.name == "reliability", task.budget.gap / 2
        options: dict[str, object] = SETTINGS | (WITH_A_PLAN if incumbent.plan is not None else {})
        options |= {"mip_rel_gap": 0.0 if absolute else gap, "mip_abs_gap": gap / unit if absolute else 0.0}
        options |= {"random_seed": task.budget.seed % 2**31, "output_flag": task.verbose}
        if sum(map(len, flow_variables(model))) > MILP.max_simplex_arcs:
            options["mip_lp_solver"] = "ipm"
        options |= {"presolve": "off"} if self.fault else {}
        options |= task.options
        plan = incumbent.plan if self._holds_the_plan else None
        start = {} if plan is None else plan_values(model, self.problem.data, plan)
        return run_highs(model, options, task.budget, start, cutoff, on_solution, on_bound), unit, found


@constraint
def excluded(model: Model, plant: Plant, plans: list[Actions]) -> Rows:
    """No-good cuts for the plans that have been judged by their true values."""
    variables = [*model.maintain.values(), *model.replace.values()]
    for number, plan in enumerate(plans):
        values = plan_values(model, plant, plan)
        taken = [values[id(item)] for item in variables]
        yield number, weighted(zip(1 - 2 * np.array(taken), variables, strict=True)) >= 1 - sum(taken)
