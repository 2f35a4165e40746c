"""The commands `example`, `generate` and `solvers`."""

import json
import os
import shlex
import subprocess
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.screen_log import SCREEN_LINES, terminal_width
from maintopt.reports.streams import height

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
    _show_written([str(path) for path in copy_example(name, folder)], as_json)


@commands.command()
def generate(
    kind: Annotated[str, Argument(metavar="KIND", help="plant, line, crew, site, programme or risk.")],
    size: Annotated[int, Option("--size", metavar="N", help="Components, or a programme's assets.")],
    periods: Annotated[int, Option("--periods", metavar="T", help="The horizon, in months.")],
    seed: opt.Seed = 0,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE", help="By default KIND_NxT_SEED.toml.")
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace another file of that name.")] = False,
    as_json: opt.Json = False,
) -> None:
    """Write a seeded instance, for comparing solvers."""
    file = out or Path(f"{kind}_{size}x{periods}_{seed}.toml")
    maintopt.generate(kind, size=size, periods=periods, seed=seed, out=file, overwrite=overwrite)
    _show_written([str(file)], as_json)


def _show_written(files: list[str], as_json: bool) -> None:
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

    if (width := terminal_width()) and height(lines, width) > SCREEN_LINES:
        lines = [
            textwrap.shorten(line, width * (SCREEN_LINES // len(lines)), placeholder=" ...") for line in lines
        ]
    print(json.dumps({"format": FORMAT, **data}, indent=2) if as_json else "\n".join(lines))
