"""From an outcome of any kind to its description."""

from dataclasses import replace
from pathlib import Path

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
from maintopt.reports.kinds.study import describe_study, with_worded_labels
from maintopt.reports.stored import Outcome
from maintopt.reports.wording import label, listed
from maintopt.studies.explanation import Explanation
from maintopt.studies.outcomes import Comparison, Front, Study


def describe(outcome: Outcome) -> Description:
    description = replace(_describe(outcome), site=_site(outcome))
    return with_input_table(description, getattr(outcome, "input_table", None))


def describe_in_words(outcome: Outcome) -> Description:
    """For those who read a page, and have typed no keys."""
    return describe(with_worded_labels(outcome) if isinstance(outcome, Study) else outcome)


def _site(outcome: Outcome) -> str:
    """The scenario's `site`, or else the name of its file or of its table."""
    if not isinstance(outcome, Result | Front | Study):
        return ""
    if isinstance(outcome, Study):
        scenarios, sources = [row.get("scenario") or {} for row in outcome.rows], outcome.sources
    else:
        scenarios, sources = [outcome.scenario], outcome.problem.sources if outcome.problem else ()
    if named := dict.fromkeys(scenario["site"] for scenario in scenarios if scenario.get("site")):
        return listed(list(named))
    files = [Path(source) for source in sources if Path(source).suffix.lower() == ".toml"]
    if table := (outcome.input_table or {}).get("file"):
        files.append(Path(table))
    return label(files[0].stem) if files else ""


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
