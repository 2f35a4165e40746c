"""Arguments and options that mean the same in every command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, CallbackParam, Context, Option

from maintopt.cli.screen_log import SCREEN
from maintopt.core.budget import Default

if TYPE_CHECKING:
    from maintopt.core.problem import Problem
    from maintopt.core.space import Decision


def mark_default(context: Context, parameter: CallbackParam, value: float) -> float:
    """Let the scenario's own setting stand where the flag was not given."""
    source = context.get_parameter_source(parameter.name or "")
    return Default(value) if source is None or source.name == "DEFAULT" else value


def lift_screen_limit(wanted: bool) -> bool:
    """For the flags that ask for everything: notes and errors are then not cut short either."""
    if wanted:
        SCREEN.is_limited = False
    return wanted


File = Annotated[
    Path, Argument(metavar="FILE", help="A scenario file, or a table of tasks.", show_default=False)
]
Scenarios = Annotated[
    list[str] | None, Option("--scenario", metavar="NAME", help="Apply a named patch of the file. Repeats.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one dotted key. Repeats.")
]
SolverName = Annotated[
    str, Option("--solver", metavar="NAME", help="See `maintopt solvers`, or give pyomo:NAME.")
]
SolverOptions = Annotated[
    list[str] | None, Option("--option", metavar="KEY=VALUE", help="Passed to the solver. Repeats.")
]
TimeLimit = Annotated[
    float, Option("--time-limit", metavar="SECONDS", help="For each solve.", callback=mark_default)
]
Gap = Annotated[
    float,
    Option("--gap", help="Stop once proven this close to the best, as a fraction.", callback=mark_default),
]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same random numbers.")]
Sheet = Annotated[str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The code page of a text table, such as cp1256.")
]
Previous = Annotated[
    Path | None,
    Option(
        "--previous",
        metavar="PLAN",
        help="List the changes from this plan: an output folder, a result.json or a table.",
    ),
]
Strict = Annotated[bool, Option("--strict", help="Make a doubt about how a table was read an error.")]
Full = Annotated[
    bool,
    Option("--full", help="Print every table and warning, not just one screen.", callback=lift_screen_limit),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document.", callback=lift_screen_limit)]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="Save JSON, tables, a workbook and a report here.")
]


def load_problem(
    file: Path, scenarios: list[str] | None, settings: list[str] | None, strict: bool = False
) -> "Problem":
    from maintopt.scenarios.load import load
    from maintopt.scenarios.patches import parse_settings

    return load(file, scenarios=scenarios or (), settings=parse_settings(settings or ()), strict=strict)


def load_decision(
    problem: "Problem", plan: Path, sheet: str | None, encoding: str | None, strict: bool
) -> tuple[Any, list[str], list[Path]]:
    """What --plan gives: the decision or `current`, the warnings about its file, and that file."""
    from maintopt.core.doubts import refuse_doubts
    from maintopt.core.problem import CURRENT
    from maintopt.scenarios.plans.opening import plan_file
    from maintopt.scenarios.plans.reader import read_plan
    from maintopt.tabular.options import Options

    if str(plan) == CURRENT:
        return CURRENT, [], []
    decision, warnings = read_plan(plan, problem, Options(sheet=sheet, encoding=encoding))
    refuse_doubts(warnings if strict else ())
    return decision, warnings, [plan_file(plan)]


def load_plans(
    problem: "Problem", previous: Path | None, start_from: Path | None, strict: bool
) -> tuple["Problem", "Decision | None", "Decision | None"]:
    """The problem with the notes and the files of these plans, and the plans as they match it."""
    if previous is None and start_from is None:
        return problem, None, None
    from maintopt.core.doubts import refuse_doubts
    from maintopt.scenarios.plans.given import with_plans

    problem, issued, start = with_plans(problem, *(path and str(path) for path in (previous, start_from)))
    refuse_doubts(problem.warnings if strict else ())
    return problem, issued, start
