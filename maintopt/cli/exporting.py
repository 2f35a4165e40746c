"""The command `export`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import complain
from maintopt.reports.streams import emit, encoding_of, printable

commands = Typer()


@commands.command()
def export(
    file: opt.File,
    target: Annotated[
        Path, Argument(metavar="OUT", help="A .nl or .gms file for the MINLP; .lp or .mps for the MILP.")
    ],
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    form: Annotated[
        str | None,
        Option("--form", metavar="NAME", help="Of the MINLP: linearised (the default), literal or convex."),
    ] = None,
    as_json: opt.Json = False,
) -> None:
    """Write a schedule's algebraic model, for another solver."""
    done = maintopt.export(opt.load_problem(file, scenario, setting, strict), target, form=form)
    if as_json:
        emit(json.dumps(done.to_dict(), indent=2) + "\n", sys.stdout)
    else:
        what = f"the exact {done.kind}" if done.exact else f"a relaxed {done.kind}"
        lines = (
            f"Wrote {', '.join(done.files)}: {what}, which {done.sense}imises {done.objective}.",
            f"Components are numbered in their order, from c1 ({done.components['c1']}), and then any tasks.",
        )
        emit("".join(printable(line, encoding_of(sys.stdout)) + "\n" for line in lines), sys.stdout)
    for warning in done.warnings:
        complain(warning, "warning")
