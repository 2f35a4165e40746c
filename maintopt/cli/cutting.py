"""The command `cut`."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import check_out, exit_code, finish, showing_progress
from maintopt.core.budget import DEFAULT_TIME_LIMIT

commands = Typer()


@commands.command()
def cut(
    file: opt.File,
    plan: Annotated[
        Path,
        Option(
            "--plan",
            metavar="PLAN",
            help="The plan that was issued: an output folder, a result.json, a table, or `current`.",
            show_default=False,
        ),
    ],
    by: Annotated[
        str | None, Option("--by", metavar="SHARE", help="Cut the year's spend by this, such as 10%.")
    ] = None,
    to: Annotated[float | None, Option("--to", metavar="AMOUNT", help="Cut it to this amount.")] = None,
    year: Annotated[
        int | None, Option("--year", metavar="YEAR", help="Such as 2 or 2028. Default: the first still open.")
    ] = None,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    solver: opt.SolverName = "auto",
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT,
    gap: Annotated[
        float | None, Option("--gap", help="As for solve. Default: a twentieth of the amount that is cut.")
    ] = None,
    seed: opt.Seed = 0,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Cut a year's budget: the jobs that go, and the risk that each adds."""
    from maintopt.core.doubts import refuse_doubts
    from maintopt.scenarios.plans.given import match_plan

    problem = opt.load_problem(file, scenario, setting, strict)
    issued = match_plan(str(plan), problem, argument="plan")
    refuse_doubts(issued.notes if strict else ())
    inputs = [*problem.sources, *issued.files]
    check_out(out, inputs)
    with showing_progress() as progress:
        result = maintopt.cut(
            problem,
            issued,
            by=by,
            to=to,
            year=year,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            progress=progress,
        )
    finish(result, as_json, out, inputs, exit_code(result), full=full)
