"""From an outcome of any kind to its description."""

from maintopt.core.errors import InputError, Mistake
from maintopt.core.result import Result
from maintopt.fitting.outcome import Fit
from maintopt.reports.description import Description
from maintopt.reports.input_table import with_input_table
from maintopt.reports.kinds.comparison import describe_comparison
from maintopt.reports.kinds.cut import describe_cut
from maintopt.reports.kinds.explanation import describe_explanation
from maintopt.reports.kinds.fit import describe_fit
from maintopt.reports.kinds.front import describe_front
from maintopt.reports.kinds.intervals import describe_choice
from maintopt.reports.kinds.schedule import describe_plan
from maintopt.reports.kinds.study import describe_study
from maintopt.reports.stored import Outcome
from maintopt.studies.explanation import Explanation
from maintopt.studies.outcomes import Comparison, Front, Study


def describe(outcome: Outcome) -> Description:
    return with_input_table(_describe(outcome), getattr(outcome, "input_table", None))


def _describe(outcome: Outcome) -> Description:
    if isinstance(outcome, Result) and "cut" in outcome.details and outcome.model == "schedule":
        return describe_cut(outcome, describe_plan(outcome) if outcome.decision else describe_choice(outcome))
    match outcome:
        case Result() if outcome.decision and isinstance(outcome.decision.get("plan"), dict):
            return describe_plan(outcome)
        case Result():
            return describe_choice(outcome)
        case Front():
            return describe_front(outcome)
        case Study():
            return describe_study(outcome)
        case Comparison():
            return describe_comparison(outcome)
        case Explanation():
            return describe_explanation(outcome)
        case Fit():
            return describe_fit(outcome)
    remedy = "Pass what solve, evaluate, pareto, study, compare, fit or load_result returns."
    raise InputError(Mistake(f"is a {type(outcome).__name__}, which has no report", remedy, "outcome"))
