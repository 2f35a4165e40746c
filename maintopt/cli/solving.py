"""The commands `solve` and `evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import check_out, exit_code, finish, showing_progress
from maintopt.core.budget import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from maintopt.core.errors import InputError, Mistake

if TYPE_CHECKING:
    from maintopt.core.result import Result

commands = Typer()

Simulate = Annotated[
    bool,
    Option("--simulate", help="Add ranges by Monte Carlo, and say which guessed lives are worth checking."),
]


@commands.command()
def solve(
    file: opt.File,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    solver: opt.SolverName = "auto",
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
    option: opt.SolverOptions = None,
    warm_start: Annotated[
        bool | None, Option("--warm-start/--no-warm-start", help="Start the solver from a good plan.")
    ] = None,
    verbose: Annotated[
        bool, Option("--verbose", help="Show the solver's log.", callback=opt.lift_screen_limit)
    ] = False,
    previous: opt.Previous = None,
    start_from: Annotated[
        Path | None,
        Option("--start-from", metavar="PLAN", help="Begin from this plan, and give none that is worse."),
    ] = None,
    simulate: Simulate = False,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Find the best plan or interval."""
    from maintopt.scenarios.patches import parse_settings

    problem = opt.load_problem(file, scenario, setting, strict)
    problem, issued, start = opt.load_plans(problem, previous, start_from, strict)
    check_out(out, problem.sources)
    with showing_progress() as progress:
        result = maintopt.solve(
            problem,
            solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            options=parse_settings(option or (), "--option"),
            warm_start=warm_start,
            verbose=verbose,
            previous=issued,
            start_from=start,
            simulate=simulate,
            progress=progress,
        )
    result = _with_guesses(result)
    finish(result, as_json, out, problem.sources, exit_code(result), full=full)


def _with_guesses(result: "Result") -> "Result":
    if "simulation" not in result.details:
        return result
    with showing_progress() as progress:
        return maintopt.check_guesses(result, progress=progress)


@commands.command()
def evaluate(
    file: opt.File,
    plan: Annotated[
        Path | None,
        Option(
            "--plan",
            metavar="TABLE",
            help="The plan to price: an output folder, a result.json, a table, or `current` for today's.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None, Option("--at", metavar="KEY=VALUE", help="The decision to price. Repeats.")
    ] = None,
    simulate: Simulate = False,
    runs: Annotated[int | None, Option("--runs", metavar="N", help="How many runs to simulate.")] = None,
    budget: Annotated[
        float | None,
        Option("--budget", metavar="AMOUNT", help="Simulate the chance of spending more than this."),
    ] = None,
    previous: opt.Previous = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    seed: opt.Seed = 0,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Price a given plan or interval."""
    from maintopt.scenarios.patches import parse_settings

    if (plan is None) == (not at):
        raise InputError(Mistake("evaluate needs one decision", "Give --plan PLAN.csv or --at interval=3."))
    problem = opt.load_problem(file, scenario, setting, strict)
    problem, issued, _ = opt.load_plans(problem, previous, None, strict)
    if plan:
        decision, warnings, files = opt.load_decision(problem, plan, sheet, encoding, strict)
    else:
        decision, warnings, files = parse_settings(at or (), "--at"), [], []
    with showing_progress() as progress:
        result = maintopt.evaluate(
            problem,
            decision,
            simulate=simulate,
            runs=runs,
            budget=budget,
            seed=seed,
            progress=progress,
            previous=issued,
        )
    result = _with_guesses(result)
    result = replace(result, warnings=[*warnings, *result.warnings])
    finish(result, as_json, out, [*problem.sources, *files], exit_code(result), full=full)
