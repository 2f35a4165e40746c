"""`pareto`: the trade-off between two or more objectives."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from maintopt.core.budget import (
    DEFAULT_GAP,
    DEFAULT_TIME_LIMIT,
    Budget,
    Evaluations,
    Progress,
    settings_in_force,
)
from maintopt.core.compiling import announcing_compilation
from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.goals import Objective, sign
from maintopt.core.notices import Code, as_notices
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem, pick, restate, violation
from maintopt.core.result import versions
from maintopt.core.space import Box, Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.auxiliary.derivation import with_derived_limits
from maintopt.solvers.auxiliary.infeasibility import explained
from maintopt.solvers.protocol import Request, SolverChoice
from maintopt.solvers.run import argument_mistakes
from maintopt.solvers.verification import empty_result, fresh_sampling
from maintopt.studies.arguments import SolveParameters
from maintopt.studies.fronts import indicators, preference
from maintopt.studies.fronts.figures import seconds_for_figures, with_figures
from maintopt.studies.fronts.methods import DEFAULT_POINTS, find_front, front_solver
from maintopt.studies.fronts.recommendation import with_recommendation
from maintopt.studies.fronts.verification import verify_front
from maintopt.studies.outcomes import Front

MAX_POINTS = 100_000
# A continuous front has no end of points, so this many are shown unless more are asked for.
CONTINUOUS_POINTS, SIMULATED_POINTS = 100, 25
# The rest of the time is for evaluating simulated points afresh.
SHARE_FOR_SIMULATED_SEARCH = 0.5
# Of any other front, the least and the most time that is kept for checking and pricing its points.
MIN_SHARE_KEPT, MAX_SHARE_KEPT = 0.02, 0.5


def pareto(
    problem: Problem,
    objectives: str | Iterable[str] | None = None,
    *,
    solver: SolverChoice = "auto",
    points: int | None = None,
    reference: Mapping[str, float] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    max_evaluations: int | None = None,
    options: Mapping[str, Any] | None = None,
    warm_start: bool | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Front:
    """Find the Pareto front: the decisions within the limits of which none dominates another.

    Ctrl-C returns the points so far, with the stop reason "interrupted".

    Args:
        problem: What `load` or a model's builder returns, or a Problem of your own. Its goal plays no part.
        objectives: The names of two or more objectives. Default: the problem's first two.
        solver: A solver, as for `solve`. A function also gets `objectives`, and may return a list.
        points: The most points to return.
        reference: Values of the hypervolume's reference point, by objective.
        time_limit: The most seconds for the whole front.
        gap: The relative gap within which a point counts as proven.
        seed: The seed of all random numbers.
        max_evaluations: The most decisions to evaluate, as for `solve`.
        options: Options for the solver, by name.
        warm_start: False runs the solver unaided. Otherwise it starts from good plans where there are any.
        progress: A function to call as the search goes on, as for `solve`.
    """
    parameters = SolveParameters(solver, time_limit, gap, seed, options or {}, warm_start, max_evaluations)
    return front_of(problem, objectives, parameters, points, reference or {}, progress, thin=True)


def front_of(
    problem: Problem,
    objectives: str | Iterable[str] | None,
    parameters: SolveParameters,
    points: int | None,
    reference: Mapping[str, float],
    progress: Callable[[Progress], None] | None,
    *,
    thin: bool,
) -> Front:
    """With `thin` and no `points`, a long front is thinned for reading. A simulated one always is."""
    seed = parameters.seed
    mistakes = list(argument_mistakes(problem, parameters.time_limit, parameters.gap, seed))
    if not isinstance(problem, Problem):
        refuse(mistakes)
    chosen = named_objectives(problem, objectives, mistakes)
    refuse([*mistakes, *front_mistakes(chosen, points, reference)])
    evaluations = Evaluations(parameters.max_evaluations)
    seconds, gap = settings_in_force(problem.solver_settings, parameters.time_limit, parameters.gap)
    budget = Budget(seconds, gap, seed, progress)
    request = Request(dict(parameters.options or {}), parameters.warm_start)
    with budget.catching_interrupts(), announcing_compilation(budget):
        problem = with_derived_limits(problem, budget)
        base, searched = restate(problem, goal=chosen[0]), preference.search_objectives(problem, chosen)
        method = front_solver(parameters.solver, base, chosen, request)
        evaluations.refuse_unless(method.counts_evaluations, method.name)
        search_budget = replace(
            _search_budget(base, points or DEFAULT_POINTS, budget), evaluations=evaluations
        )
        search = find_front(base, searched, method, points, search_budget, request)
        found = verify_front(base, searched, search, points or _default_points(base, thin), budget)
        front = Front(
            model=problem.name,
            solver=method.name,
            status="unknown",
            stop_reason=StopReason.INTERRUPTED if budget.interrupt.is_set() else search.stop_reason,
            objectives=[{"name": objective.name, "sense": objective.sense} for objective in chosen],
            points=found.points,
            complete=found.complete,
            warnings=list(
                dict.fromkeys(
                    [
                        *as_notices(Code.SCENARIO, problem.warnings),
                        *as_notices(Code.SEARCH, search.warnings),
                        *found.warnings,
                    ]
                )
            ),
            seed=seed,
            evaluations=evaluations.used if method.counts_evaluations else None,
            versions=versions(*method.packages, "moocore"),
            scenario=problem.scenario,
            problem=problem,
            sources=problem.sources,
            input_table=problem.input_table,
        )
        if found.points:
            proven = all(point.status == "optimal" for point in front.points)
            front = replace(front, status="optimal" if proven else "feasible")
            for_plant = preference.prefers_affordable(problem, searched)
            cheapest = _metrics_if_allowed(base, search.cheapest, seed)
            front = with_figures(with_recommendation(front, found.values, for_plant, cheapest), base)
            front = _with_hypervolume(front, chosen, reference)
        elif found.complete:
            reasons = explained(empty_result(base, method.name, search.stop_reason, seed), base, budget)
            front = replace(front, status="infeasible", warnings=reasons.warnings)
    return replace(front, seconds=budget.elapsed)


def _default_points(problem: Problem, thin: bool) -> int | None:
    if not (thin or problem.simulated):
        return MAX_POINTS
    if isinstance(problem.space, Box) and any(span.step is None for span in problem.space.ranges):
        return SIMULATED_POINTS if problem.simulated else CONTINUOUS_POINTS
    return None


def _search_budget(problem: Problem, count: int, budget: Budget) -> Budget:
    if problem.simulated:
        return budget.share(SHARE_FOR_SIMULATED_SEARCH)
    kept = MIN_SHARE_KEPT * budget.time_limit + seconds_for_figures(problem, count)
    return replace(budget, time_limit=budget.time_limit - min(kept, MAX_SHARE_KEPT * budget.remaining))


def _metrics_if_allowed(problem: Problem, decision: Decision | None, seed: int) -> dict[str, float] | None:
    if decision is None:
        return None
    values = problem.evaluate([decision], fresh_sampling(problem, seed)).values
    return None if violation(problem, values)[0] > 0 else pick(values)


def _with_hypervolume(front: Front, objectives: Sequence[Objective], given: Mapping[str, float]) -> Front:
    signs = np.array([sign(objective) for objective in objectives])
    values = signs * [[point.metrics[objective.name] for objective in objectives] for point in front.points]
    defaults = zip(objectives, (signs * indicators.default_reference(values) + 0.0).tolist(), strict=True)
    reference = {objective.name: float(given.get(objective.name, value)) for objective, value in defaults}
    volume = indicators.hypervolume(values, signs * list(reference.values()))
    warnings = [*front.warnings, *([indicators.TOO_MANY] if volume is None else [])]
    return replace(front, hypervolume=volume, reference_point=reference, warnings=warnings)


def named_objectives(
    problem: Problem, given: str | Iterable[str] | None, mistakes: list[Mistake]
) -> list[Objective]:
    known = {objective.name: objective for objective in problem.objectives}
    names = list(known)[:2] if given is None else given.split(",") if isinstance(given, str) else list(given)
    names = list(dict.fromkeys(str(name).strip() for name in names))
    mistakes += [
        Mistake(
            f"is not an objective of the {problem.name} model",
            suggest(name, known),
            Argument("objectives"),
            name,
        )
        for name in names
        if name not in known
    ]
    if len(names) < 2:
        remedy = f"Name two or more of: {', '.join(known)}." if len(known) > 1 else "Use `solve`."
        mistakes.append(
            Mistake("is too few for a trade-off", remedy, Argument("objectives"), ",".join(names))
        )
    return [known[name] for name in names if name in known]


def front_mistakes(
    objectives: Sequence[Objective], points: object, reference: Mapping[str, object]
) -> Iterator[Mistake]:
    if points is not None and not (isinstance(points, Integral) and 2 <= int(points) <= MAX_POINTS):
        yield Mistake(
            "is out of range", f"Give a whole number from 2 to {MAX_POINTS:,}.", Argument("points"), points
        )
    names = [objective.name for objective in objectives]
    for name, value in reference.items():
        if name not in names:
            yield Mistake(
                "is not one of the front's objectives", suggest(name, names), Argument("reference"), name
            )
        elif isinstance(value, bool) or not (isinstance(value, Real) and math.isfinite(value)):
            yield Mistake("is not a number", "Give one, such as 0.5.", Argument("reference", key=name), value)
