"""The commands `example` and `solvers`."""

import json
import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Typer

from maintopt.cli import options as opt

commands = Typer()


@commands.command()
def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="Leave it out to list them.")] = None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to copy it.")] = Path(),
    as_json: opt.Json = False,
) -> None:
    """List the examples, or copy one."""
    from maintopt.scenarios.examples import copy_example, summaries

    if name is None:
        listed = summaries()
        rows = [{"name": key, "summary": summary} for key, summary in listed.items()]
        text = [*_aligned(list(listed.items())), "", "Copy one with: maintopt example NAME [DIR]"]
        _show({"examples": rows}, text, as_json)
        return
    files = [str(path) for path in copy_example(name, folder)]
    words = ["maintopt", "solve", files[0]]
    command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
    _show({"files": files, "next": command}, [f"Wrote {', '.join(files)}.", f"Next: {command}"], as_json)


@commands.command()
def solvers(as_json: opt.Json = False) -> None:
    """List the solvers, and how to get the missing ones."""
    from maintopt.solvers.registry import SOLVERS

    known = [("auto", "The one of these that suits the problem", "")]
    known += [(solver.name, solver.summary, solver.missing) for solver in SOLVERS.values()]
    rows = [
        {"name": name, "summary": summary, "installed": not missing, "remedy": missing or None}
        for name, summary, missing in known
    ]
    table = _aligned([(name, "missing" if missing else "ready", summary) for name, summary, missing in known])
    remedies = [f"{name}: {missing}" for name, _, missing in known if missing]
    _show({"solvers": rows}, [*table, *([""] if remedies else []), *remedies], as_json)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _show(data: dict[str, object], lines: list[str], as_json: bool) -> None:
    from maintopt.core.result import FORMAT

    print(json.dumps({"format": FORMAT, **data}, indent=2) if as_json else "\n".join(lines))
