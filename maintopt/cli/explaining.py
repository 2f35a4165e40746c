"""The command `explain`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import check_out, finish
from maintopt.cli.solving import Previous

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
    previous: Previous = None,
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
    from maintopt.core.doubts import refuse_doubts
    from maintopt.core.problem import CURRENT
    from maintopt.scenarios.plans.earlier import plan_file
    from maintopt.scenarios.plans.reader import read_plan
    from maintopt.tabular.options import Options

    problem = opt.load_problem(file, scenario, setting, strict)
    problem, issued, _ = opt.load_plans(problem, previous, None, strict)
    decision: Any = CURRENT
    inputs, warnings = list(problem.sources), list[str]()
    if str(plan) != CURRENT:
        decision, warnings = read_plan(plan, problem, Options(sheet=sheet, encoding=encoding))
        refuse_doubts(warnings if strict else ())
        inputs.append(plan_file(plan))
    check_out(out, inputs)
    explanation = maintopt.explain(problem, decision, job, period, previous=issued)
    finish(replace(explanation, warnings=[*warnings, *explanation.warnings]), as_json, out, inputs, full=full)
