"""What the general MINLP solvers share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, refuse
from maintopt.core.parameters import with_options
from maintopt.core.phrases import Argument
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
from maintopt.solvers.algebraic.parameters import MINLP, STARTS, MinlpOptions, Turns
from maintopt.solvers.algebraic.start import WarmStart, unless_improved
from maintopt.solvers.algebraic.task import (
    MINLP_SIZE,
    Task,
    Termination,
    new_incumbent,
    run_task,
    solver_output,
)
from maintopt.solvers.algebraic.turns import solve_in_turns
from maintopt.solvers.executables import in_empty_folder, with_absolute_paths
from maintopt.solvers.protocol import Request, SolverOutput

if TYPE_CHECKING:
    from maintopt.solvers.algebraic.turn_models import Turn

# Interior-point methods relax each bound by 1e-8, so they need ages kept this far from 0.
INTERIOR_MARGIN = 1e-7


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


def load_solution(model: Any, results: Any) -> bool:
    """Whether Pyomo's results have one, which the model's variables then hold."""
    from pyomo.opt import SolverStatus

    if has_solution := len(results.solution) > 0:
        # Pyomo refuses to load what a solver had when it was stopped. The plan is checked anyway.
        results.solver.status = SolverStatus.ok
        model.solutions.load_from(results)
    return has_solution


Method = Callable[[Task, Callable[[float], Instance]], Termination]
Check = Callable[[Mapping[str, Any]], None]


def solve_minlp(
    name: str,
    method: Method,
    problem: ScheduleProblem,
    budget: Budget,
    request: Request,
    convex_if_large: bool = False,
    check: Check = lambda _: None,
) -> SolverOutput:
    """Run `method(task, build)` in a child. It calls `build(margin)` and solves, once or for each turn.

    With `convex_if_large`, a large problem gets the convex form unless the user names another.
    `check` refuses bad options in the child, before anything is built.
    """
    incumbent, options = new_incumbent(problem, budget, request), dict(request.options)
    is_large = convex_if_large and problem.data.size > MINLP.linearised_cells
    unstated = list(convex_mistakes(problem))
    tuning = {key: options.pop(key) for key in list(options) if str(key).startswith("turns.")}
    turns = with_options(MinlpOptions(), tuning, name).turns
    built_as = incumbent.user_constraints.form if incumbent.user_constraints else None
    form = options.pop(
        "form", built_as or (CONVEX if tuning or (is_large and not unstated) else DEFAULT_FORM)
    )
    refuse(_choice_mistakes(form, built_as, tuning, unstated))

    too_large, start = next(size_mistakes(problem), None), WarmStart(incumbent, budget, shares_bound=False)
    start.find(request, STARTS.alone if too_large else STARTS.usual)
    warm_loss = incumbent.loss
    if too_large:
        termination = Termination(StopReason.MEMORY_LIMIT, (f"{name} was not run: {too_large.fault}.",))
    else:
        task = Task(incumbent, budget, options, request.verbose, start.relaxed.plan)
        termination = run_task(name, partial(_work, method, check, form, turns), task)

    notes = unless_improved(name, incumbent, warm_loss)
    if (
        incumbent.plan is None
        and termination.stop_reason == StopReason.CONVERGED
        and not incumbent.within(budget.gap)
    ):
        notes.append(f"{name} found no plan, which does not prove that there is none.")
    if incumbent.plan is None and is_large and unstated:
        notes.append(f"{name} got the {form} form, which is hard at this size: {unstated[0].fault}.")
    return solver_output(incumbent, termination, budget.gap, *notes)


def _choice_mistakes(
    form: str, built_as: str | None, tuning: Mapping[str, Any], unstated: list[Mistake]
) -> Iterator[Mistake]:
    """`built_as` is the form of the user's model, and `unstated` is what the convex form cannot state."""
    place = Argument("option", key="form")
    if unknown := list(form_mistakes(form, place)):
        yield from unknown
    elif built_as not in (None, form):
        yield Mistake(f"the model is {built_as}", "Give the form to build_model.", place, form)
    elif form == CONVEX:
        yield from unstated
    else:
        remedy = "Leave it out, or choose that form."
        for key, value in tuning.items():
            yield Mistake("applies to the convex form only", remedy, Argument("option", key=key), value)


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
        task, model, normalise_objective(model, problem, task.incumbent.loss, MINLP_SIZE), not one_sided
    )
