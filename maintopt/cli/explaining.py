"""The command `explain`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import check_out, finish

commands = Typer()


@commands.command()
def explain(
    file: opt.File,
    plan: Annotated[
        Path,
        Option("--plan", metavar="TABLE", help="An output folder, a result.json, a table, or `current`."),
    ],
    job: Annotated[str, Option("--job", metavar="NAME", help="The name of a task or a component.")],
    period: Annotated[
        str | None,
        Option("--period", metavar="WHEN", help="The job's period, month or date. Default: its next job."),
    ] = None,
    previous: opt.Previous = None,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Say why a job is where it is, and what it costs to move or drop it."""

    problem = opt.load_problem(file, scenario, setting, strict)
    problem, issued, _ = opt.load_plans(problem, previous, None, strict)
    decision, warnings, files = opt.load_decision(problem, plan, sheet, encoding, strict)
    inputs = [*problem.sources, *files]
    check_out(out, inputs)
    explanation = maintopt.explain(problem, decision, job, period, previous=issued)
    finish(replace(explanation, warnings=[*warnings, *explanation.warnings]), as_json, out, inputs, full=full)
