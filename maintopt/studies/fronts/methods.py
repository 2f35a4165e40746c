"""Which method finds a front, for each solver."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt.core.budget import Budget
from maintopt.core.compiling import CLOCK
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.goals import Objective
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Problem, restate
from maintopt.core.space import Box, Decision, Subset
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.actions import FAILURE
from maintopt.models.schedule.data import HAZARD
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.solvers.decomposition import catalogue as decomposition
from maintopt.solvers.generic.function import FunctionSolver
from maintopt.solvers.protocol import Request, Solver, SolverChoice
from maintopt.solvers.registry import SOLVERS, choose
from maintopt.studies.fronts.candidates import Candidate, FrontSearch
from maintopt.studies.fronts.enumeration import enumerate_front, few_candidates
from maintopt.studies.fronts.epsilon_constraint import EpsilonConstraint
from maintopt.studies.fronts.preference import FAILURE_MEASURES, prefers_affordable

DEFAULT_POINTS = 12
COST_AND_RELIABILITY = {"total_cost", "reliability"}
# The share of the time for listing a whole front, without and with a chosen number of points.
SHARE_FOR_ALL, SHARE_FOR_SOME = 0.8, 0.3
# NSGA-II's first plans: the shares of the time for a front of cost against failures, and for the optima.
SEED_POINTS, SHARE_FOR_SEED_FRONT, SHARE_FOR_SEED_OPTIMA = 8, 0.4, 0.2


def front_solver(
    name: SolverChoice, problem: Problem, objectives: Sequence[Objective], request: Request
) -> Solver:
    if name == "auto" and isinstance(problem, ScheduleProblem):
        # Options given with any pair but cost and reliability are those of nsga2.
        evolved = request.options and {objective.name for objective in objectives} != COST_AND_RELIABILITY
        name = "nsga2" if evolved or len(objectives) > 2 else name
    elif name == "auto" and isinstance(problem.space, Subset):
        name = "nsga2" if request.options or len(objectives) > 2 else name
    elif name == "auto":
        name = "scan" if isinstance(problem.space, Box) and few_candidates(problem) else "nsga2"
    solver = choose(name, problem, request)
    if solver.function:
        return solver
    if solver.name not in ("nsga2", "scan") and len(objectives) > 2:
        fitting = [other for other in ("scan", "nsga2") if not SOLVERS[other].objection(problem, request)]
        remedy = f"For more, use {' or '.join(fitting)}."
        raise InputError(Mistake("finds fronts of two objectives", remedy, Argument("solver"), name))
    if solver.name == "scan" or solver in decomposition.SOLVERS:
        fault = f"is not an option of {solver.name} for a front"
        refuse(
            Mistake(fault, Phrase("Use ", Argument("points"), "."), Argument("option", key=key), value)
            for key, value in request.options.items()
        )
    return solver


def find_front(
    problem: Problem,
    objectives: Sequence[Objective],
    solver: Solver,
    count: int | None,
    budget: Budget,
    request: Request,
) -> FrontSearch:
    if solver.function:
        own = FunctionSolver(solver.name, solver.function)
        reported, ending = own.search_front(problem, objectives, budget, request)
        return FrontSearch([*map(Candidate, reported)], ending.stop_reason, warnings=ending.warnings)
    if solver.name == "scan":
        return enumerate_front(problem, objectives, budget)
    if solver.name == "nsga2":
        with CLOCK.paused():
            from maintopt.solvers.generic.nsga2.solver import search_front
        seeds = [] if request.warm_start is False else _seed_plans(problem, objectives, budget)
        found, stop_reason = search_front(problem, objectives, budget, request, seeds)
        candidates = [Candidate(decision) for decision in (*found, *seeds)]
        return FrontSearch(candidates, stop_reason, cheapest=seeds[0] if seeds else None)
    if isinstance(problem, ScheduleProblem):
        return _schedule_front(problem, objectives, solver, count, budget, request)
    primary, constrained = sorted(objectives, key=lambda objective: objective != problem.objectives[0])
    method = EpsilonConstraint(problem, primary, constrained, solver, request, budget)
    return method.run(count or DEFAULT_POINTS, ties_likely=True)


def _schedule_front(
    problem: ScheduleProblem,
    objectives: Sequence[Objective],
    solver: Solver,
    count: int | None,
    budget: Budget,
    request: Request,
) -> FrontSearch:
    listing = budget.share(SHARE_FOR_SOME if count else SHARE_FOR_ALL)
    listed = (
        _complete_front(problem, objectives, listing)
        if solver.name == "exact"
        else FrontSearch([], StopReason.UNAVAILABLE)
    )
    if listed.complete or (listed.candidates and budget.spent):
        if budget.spent or any(objective.name == "total_cost" for objective in objectives):
            return listed
        least = solver.run(restate(problem, goal=Objective("total_cost")), budget.share(), request)
        return replace(listed, cheapest=least.decision)
    # A cost is minimised and failures are limited, so that a point's gap is one of money.
    primary, constrained = sorted(
        objectives, key=lambda item: (item.name != "total_cost", item.name in (HAZARD, *FAILURE_MEASURES))
    )
    affordable = prefers_affordable(problem, objectives)
    far_goal = Objective("reliability", "max") if constrained.name == HAZARD else None
    method = EpsilonConstraint(problem, primary, constrained, solver, request, budget, affordable, far_goal)
    # Where every failure has a price, it takes a coincidence for unlike plans to have the same total cost.
    ties_unlikely = primary.name == "total_cost" and problem.data.cost[:, FAILURE].all()
    search = method.run(count or DEFAULT_POINTS, ties_likely=not ties_unlikely)
    if count or search.complete or not listed.candidates:
        return search
    candidates = [*search.candidates, *listed.candidates]
    return replace(search, candidates=candidates, stop_reason=budget.stop_reason)


def _complete_front(problem: ScheduleProblem, objectives: Sequence[Objective], budget: Budget) -> FrontSearch:
    """Every point of the front, where the plant is small enough for the exact search to list them."""
    with CLOCK.paused():
        from maintopt.solvers.decomposition.exact.front import complete_front
    first, second = (objective.name for objective in objectives)
    plans, complete = complete_front(problem, budget, (first, second)) or ([], False)
    found = [Candidate(problem.decision(plan), complete, 0.0 if complete else None) for plan in plans]
    return FrontSearch(found, StopReason.EXHAUSTED if complete else budget.stop_reason, complete)


def _seed_plans(problem: Problem, objectives: Sequence[Objective], budget: Budget) -> list[Decision]:
    """Good schedules from the decomposition: a short front of cost against failures, and each optimum."""
    request = Request()
    solver = next((item for item in decomposition.SOLVERS if not item.objection(problem, request)), None)
    if solver is None:
        return []
    pair = (Objective("total_cost"), Objective(HAZARD))
    method = EpsilonConstraint(problem, *pair, solver, request, budget.share(SHARE_FOR_SEED_FRONT), True)
    plans = [found.decision for found in method.run(SEED_POINTS, ties_likely=False, prove=False).candidates]
    others = [
        objective for objective in objectives if objective not in pair and objective.name != "reliability"
    ]
    optima = budget.share(SHARE_FOR_SEED_OPTIMA)
    for done, objective in enumerate(others if plans else ()):
        output = solver.run(restate(problem, goal=objective), optima.share(1 / (len(others) - done)), request)
        plans += [output.decision] if output.decision else []
    return plans
