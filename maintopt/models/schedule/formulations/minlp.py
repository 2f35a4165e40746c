"""The schedule as a MINLP: the paper's literal form, its linearisation, or the convex form."""

from itertools import compress

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.problem import Problem
from maintopt.models.schedule.actions import LEAVE
from maintopt.models.schedule.formulations import ageing, failures
from maintopt.models.schedule.formulations.convex import convex
from maintopt.models.schedule.formulations.decisions import decision_model
from maintopt.models.schedule.formulations.durations import pin_durations
from maintopt.models.schedule.formulations.expressions import Model
from maintopt.models.schedule.formulations.forms import (
    CONVEX,
    DEFAULT_FORM,
    LITERAL,
    MAX_CONVEX_CELLS,
    convex_mistakes,
    feature_mistakes,
    form_mistakes,
    size_mistakes,
)
from maintopt.models.schedule.formulations.goal import add_goal
from maintopt.models.schedule.formulations.overtime import pin_overtime
from maintopt.models.schedule.formulations.stop_windows import Stops
from maintopt.models.schedule.formulations.tasks import add_task_expressions
from maintopt.models.schedule.formulations.user_constraints import Snapshot
from maintopt.models.schedule.formulations.values import load_plan
from maintopt.models.schedule.problem import ScheduleProblem


def build_model(problem: Problem, *, form: str = DEFAULT_FORM) -> Model:
    """The schedule as a Pyomo MINLP. Add constraints to it, and pass it to `solve` as `model`.

    Args:
        problem: A loaded schedule.
        form: "linearised", "literal" for the paper's products of binaries, or "convex".
    """
    schedule = as_schedule(problem)
    refuse([*form_mistakes(form, "form"), *feature_mistakes(schedule), *size_mistakes(schedule)])
    model = minlp(schedule, form)
    if schedule.data.programme:
        add_task_expressions(model, schedule.data)
    model.as_built = Snapshot.of(model, schedule, form)
    return model


def as_schedule(problem: Problem) -> ScheduleProblem:
    if not isinstance(problem, ScheduleProblem):
        subject = f"the {problem.name} model" if isinstance(problem, Problem) else repr(problem)[:80]
        raise InputError(Mistake(f"{subject} has no algebraic form", "Only a loaded schedule has one."))
    return problem


def minlp(
    problem: ScheduleProblem, form: str, one_sided: bool = False, margin: float = 0.0, anonymous: bool = False
) -> Model:
    """`one_sided` lets the linearised form overstate failures, which no goal or limit may then reward.

    `margin` is added to each age, for solvers that step a little below 0, where an age has no power.
    """
    data, literal = problem.data, form == LITERAL
    if form == CONVEX:
        refuse(convex_mistakes(problem))
        if data.size > MAX_CONVEX_CELLS:
            fault = f"{data.size:,} components times periods are too many for the convex form of every plan"
            raise InputError(
                Mistake(fault, f"The limit is {MAX_CONVEX_CELLS:,}. Use the {DEFAULT_FORM} form.")
            )
        return convex(problem, Stops.of_every_plan(data), anonymous=anonymous)
    model = decision_model(problem, anonymous, literal)
    pin_overtime(model, data)
    pin_durations(model, data)
    ageing.add_ages(model, data, list(compress(model.components, data.task_jobs == LEAVE)))
    if literal:
        ageing.ageing(model, data)
    else:
        # A one-sided model needs only the rows that keep an age from the side with fewer failures.
        ageing.age_at_least(model, data, set(compress(model.components, one_sided & (data.laws.beta < 1))))
        ageing.age_at_most(model, data, set(compress(model.components, one_sided & (data.laws.beta >= 1))))
    failures.add_failures(model, data, not literal, one_sided, margin)
    if not literal:
        failures.wear_since_work(model, data)
    add_goal(model, problem)
    load_plan(model, problem, data.least_work)
    return model
