"""A plan that is given beside a scenario: as the previous one, to start from, or to price."""

import os
from typing import cast

from maintopt.core.errors import InputError, Mistake
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument
from maintopt.core.problem import CURRENT, AnyProblem, Problem, restate, todays_programme
from maintopt.models.schedule.actions import FREE
from maintopt.models.schedule.changes.matched import MatchedPlan
from maintopt.models.schedule.previous import NOT_COVERED, given_plan
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.plans.earlier import read_earlier
from maintopt.scenarios.plans.matching import Matching
from maintopt.scenarios.sources import rows_in
from maintopt.tabular.options import Options


def match_plan(
    source: object, problem: Problem, options: Options | None = None, argument: str = "previous"
) -> MatchedPlan:
    """The plan in a file, an output folder, a Result, a Plan or a decision, in today's rows and periods."""
    if isinstance(source, MatchedPlan):
        return source
    if not isinstance(problem, ScheduleProblem):
        fault = f"applies to schedules only, and this is the {problem.name} model"
        raise InputError(Mistake(fault, "Give the scenario of a schedule.", Argument(argument)))
    if isinstance(source, str) and source == CURRENT:
        source = todays_programme(problem)
    if options is None and argument == "previous" and isinstance(source, str | os.PathLike):
        # Only the scenario's key takes a sheet or an encoding, so advice on those must name it.
        options = Options(scenario_key=argument, scenario_path=os.fspath(source))
    earlier = read_earlier(source, problem.space.rows, options or Options(), argument)
    return Matching(earlier, problem).matched()


def whole_plan(matched: MatchedPlan, problem: ScheduleProblem, *, with_past: bool = False) -> MatchedPlan:
    """The plan with work in the cells that it did not cover. With `with_past`, what is done stands."""
    plan = given_plan(matched["plan"], problem.data)
    if with_past:
        plan[:, : problem.spec.fixed_periods] = FREE
    whole = MatchedPlan(problem.decision(problem.completed(plan)))
    whole.notes, whole.files = matched.notes, matched.files
    if any(
        NOT_COVERED in text for name, text in matched["plan"].items() if name not in problem.space.optional
    ):
        filling = "today's programme" if problem.current else "no work"
        whole.notes += (Notice(Code.READING, f"Where the given plan says nothing, {filling} was put in."),)
    return whole


def from_other_scenario(source: object, problem: Problem, options: Options) -> MatchedPlan | None:
    """A plan to price that was saved with other dates or rows, made whole. None for any other.

    In a table that was typed, a name that the scenario lacks is a mistake and not a retired one.
    """
    if not isinstance(problem, ScheduleProblem):
        return None
    try:
        matching = Matching(earlier := read_earlier(source, problem.space.rows, options, "plan"), problem)
    except InputError:
        return None  # The reader of this scenario's own plans says what is wrong.
    saved_names = {item.get("name") for item in rows_in(earlier.scenario, "components", "tasks")}
    is_as_saved = (
        earlier.periods and earlier.count == earlier.periods.count and saved_names >= {*earlier.rows}
    )
    has_other_rows = matching.retired or not saved_names.issuperset(problem.space.rows)
    fits = problem.spec.horizon <= earlier.count <= problem.spec.periods.count
    if matching.has_same_periods and not (is_as_saved and matching.names and (has_other_rows or not fits)):
        return None
    return whole_plan(matching.matched(), problem)


def with_plans(
    problem: Problem, previous: object = None, start_from: object = None
) -> tuple[Problem, MatchedPlan | None, MatchedPlan | None]:
    """The problem with the notes and the files of two plans, and those as `solve` takes them."""
    issued, start = None if previous is None else match_plan(previous, problem), None
    if start_from is not None:
        matched = match_plan(start_from, problem, argument="start_from")
        start = whole_plan(matched, cast(ScheduleProblem, problem), with_past=True)
    return with_plan_notes(problem, *filter(None, (issued, start))), issued, start


def with_plan_notes(problem: AnyProblem, *plans: MatchedPlan) -> AnyProblem:
    """The problem, whose results will repeat the plans' notes and never be saved over their files."""
    if not plans:
        return problem
    warnings = dict.fromkeys([*problem.warnings, *(note for plan in plans for note in plan.notes)])
    files = (path.resolve() for plan in plans for path in plan.files if path.exists())
    return restate(problem, warnings=tuple(warnings), sources=(*problem.sources, *files))
