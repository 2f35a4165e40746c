"""The command `export`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import complain
from maintopt.cli.screen_log import SCREEN, SCREEN_LINES
from maintopt.reports.streams import emit, encoding_of, printable

commands = Typer()

MAX_NAME_LENGTH = 200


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
    full: opt.Full = False,
    as_json: opt.Json = False,
) -> None:
    """Write a schedule's algebraic model, for another solver."""
    from maintopt.core.doubts import doubts_in, is_doubt
    from maintopt.reports.wording import shortened

    done = maintopt.export(opt.load_problem(file, scenario, setting, strict), target, form=form)
    complain(doubts_in(done.warnings), "doubt", lines_kept=2 * SCREEN_LINES // 3)
    if as_json:
        emit(json.dumps(done.to_dict(), indent=2) + "\n", sys.stdout)
    else:
        what = f"the exact {done.kind}" if done.exact else f"a relaxed {done.kind}"
        files, first = (
            shortened(text, MAX_NAME_LENGTH) for text in (", ".join(done.files), done.components["c1"])
        )
        lines = (
            f"Wrote {files}: {what}, which {done.sense}imises {done.objective}.",
            f"Components are numbered in their order, from c1 ({first}), and then any tasks.",
        )
        SCREEN.write("".join(printable(line, encoding_of(sys.stdout)) + "\n" for line in lines), sys.stdout)
    complain([warning for warning in done.warnings if not is_doubt(warning)], "warning")
