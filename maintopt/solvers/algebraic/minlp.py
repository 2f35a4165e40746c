"""What the general MINLP solvers share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, refuse
from maintopt.core.notices import Code, Notice
from maintopt.core.parameters import with_options
from maintopt.core.phrases import Argument, Variants
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.formulations.forms import (
    CONVEX,
    DEFAULT_FORM,
    LITERAL,
    convex_mistakes,
    form_mistakes,
    size_mistakes,
)
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.totals import rewards_failures
from maintopt.solvers.algebraic.start import WarmStart
from maintopt.solvers.algebraic.task import SIZE, Task, Termination, new_incumbent, run_task, solver_output
from maintopt.solvers.algebraic.turns import Turns, solve_in_turns
from maintopt.solvers.executables import in_empty_folder, with_absolute_paths
from maintopt.solvers.protocol import Request, SolverOutput

if TYPE_CHECKING:
    from maintopt.solvers.algebraic.turn_models import Turn

# The most of the time that goes to the warm start: to the exact search, and then to the Lagrangian one.
START_SHARES = (0.1, 0.1)
# Interior-point methods relax each bound by 1e-8, so they need ages kept this far from 0.
INTERIOR_MARGIN = 1e-7
# Up to this many components times periods, mindtpy and bonmin solve the linearised form whole.
LINEARISED_CELLS = 60


class Parameters(NamedTuple):
    turns: Turns = Turns()


@dataclass(frozen=True)
class Instance:
    """A task with its MINLP, whose objective is minimised and counts in multiples of `unit`."""

    task: Task
    model: Any
    unit: float
    equalities: bool
    """Some nonlinear rows are equalities."""
    turn: "Turn | None" = None
    """If `model` is that of one turn on the convex form, of which many are solved."""

    def offer(self) -> None:
        """Offer the plan that the model's variables hold. Only its true values count."""
        from maintopt.models.schedule.formulations.values import read_solution

        if self.turn:
            self.turn.reduced.restore()
        self.task.incumbent.offer(*read_solution(self.turn.whole if self.turn else self.model))


Method = Callable[[Task, Callable[[float], Instance]], Termination]
Check = Callable[[Mapping[str, Any]], None]


def solve_minlp(
    name: str,
    method: Method,
    problem: ScheduleProblem,
    budget: Budget,
    request: Request,
    by_size: bool = False,
    check: Check = lambda _: None,
) -> SolverOutput:
    """Run `method(task, build)` in a child. It calls `build(margin)` and solves, once or for each turn.

    With `by_size`, a large problem gets the convex form unless the user names another.
    `check` refuses bad options in the child, before anything is built.
    """
    incumbent, options = new_incumbent(problem, budget, request), dict(request.options)
    built_as = incumbent.user_constraints.form if incumbent.user_constraints else None
    is_large = by_size and problem.data.size > LINEARISED_CELLS
    unstated = list(convex_mistakes(problem))
    tuning = {key: options.pop(key) for key in list(options) if str(key).startswith("turns.")}
    turns = with_options(Parameters(), tuning, name).turns
    form = options.pop(
        "form", built_as or (CONVEX if tuning or (is_large and not unstated) else DEFAULT_FORM)
    )
    refuse(form_mistakes(form, Argument("option", key="form")))
    if built_as not in (None, form):
        refuse(
            [
                Mistake(
                    f"the model is {built_as}",
                    "Give the form to build_model.",
                    Argument("option", key="form"),
                    form,
                )
            ]
        )
    if form == CONVEX:
        refuse(unstated)
    elif tuning:
        remedy = "Leave it out, or choose that form."
        refuse(
            Mistake("applies to the convex form only", remedy, Argument("option", key=key), value)
            for key, value in tuning.items()
        )

    too_large, start = next(size_mistakes(problem), None), WarmStart(incumbent, budget, shares_bound=False)
    if request.warm_start is not False:
        start.find(*((0.4, 0.9) if too_large else START_SHARES))
    warm_rank = incumbent.rank
    if too_large:
        termination = Termination(StopReason.MEMORY_LIMIT, (f"{name} was not run: {too_large.fault}.",))
    else:
        task = Task(incumbent, budget, options, request.verbose, start.relaxed.plan)
        termination = run_task(name, partial(_work, method, check, form, turns), task)

    notes: list[str] = []
    if incumbent.plan is not None and not incumbent.loss < warm_rank[0] - 1e-12 * abs(incumbent.loss):
        notes.append(
            Notice(
                Code.SEARCH,
                f"This plan is the warm start: {name} found none better. ",
                Variants("--no-warm-start", python="warm_start=False"),
                " runs it unaided.",
            )
        )
    if (
        incumbent.plan is None
        and termination.stop_reason == StopReason.CONVERGED
        and not incumbent.within(budget.gap)
    ):
        notes.append(f"{name} found no plan, which does not prove that there is none.")
    if incumbent.plan is None and is_large and unstated:
        notes.append(f"{name} got the {form} form, which is hard at this size: {unstated[0].fault}.")
    return solver_output(incumbent, termination, budget.gap, *notes)


def _work(method: Method, check: Check, form: str, turns: Turns, task: Task) -> Termination:
    task = replace(task, options=with_absolute_paths(task.options))
    with in_empty_folder():
        check(task.options)
        if form == CONVEX:
            return solve_in_turns(task, partial(_solve_turn, method), turns)
        return method(task, partial(_instance, task, form))


def _solve_turn(method: Method, task: Task, turn: "Turn") -> Termination:
    instance = Instance(task, turn.reduced.model, turn.unit, False, turn)
    if not turn.reduced.pairs:
        instance.offer()
        return Termination(StopReason.CONVERGED)
    # The convex form needs no margin, since each of its ages is at least 1.
    return method(task, lambda _margin: instance)


def _instance(task: Task, form: str, margin: float) -> Instance:
    from maintopt.models.schedule.formulations.goal import normalise_objective
    from maintopt.models.schedule.formulations.minlp import minlp
    from maintopt.models.schedule.formulations.values import load_plan

    problem, user = task.incumbent.problem, task.incumbent.user_constraints
    on_ageing = user and (user.on_failure_totals or user.mentioned("age", "failures"))
    one_sided = form != LITERAL and not on_ageing and not rewards_failures(problem)
    model = minlp(problem, form, one_sided, margin)
    if user:
        user.add_to(model)
    if task.start is not None:
        load_plan(model, problem, task.start)
    return Instance(
        task, model, normalise_objective(model, problem, task.incumbent.loss, SIZE), not one_sided
    )
