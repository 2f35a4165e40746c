"""The command `fit`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import finish
from maintopt.core.errors import InputError, Mistake
from maintopt.core.notices import Code, as_notices

if TYPE_CHECKING:
    from maintopt.fitting.outcome import Fit

commands = Typer()


@commands.command()
def fit(
    records: Annotated[
        Path, Argument(metavar="RECORDS", help="A table with a column time or date.", show_default=False)
    ],
    model: Annotated[
        str | None,
        Option(
            "--model",
            metavar="NAME",
            help="power_law for repairable units; weibull, exponential, lognormal or gamma for lives.",
        ),
    ] = None,
    time_unit: Annotated[
        str | None,
        Option(
            "--time-unit", metavar="UNIT", help="Of the results: hour, day, week, month, quarter or year."
        ),
    ] = None,
    start: Annotated[
        str | None,
        Option(
            "--start", metavar="WHEN", help="The date when the units were new, or the age first observed."
        ),
    ] = None,
    end: Annotated[str | None, Option("--end", metavar="WHEN", help="The date or age last observed.")] = None,
    confidence: Annotated[float, Option("--confidence", help="Of the intervals and the trend test.")] = 0.95,
    sheet: opt.Sheet = None,
    decimal: Annotated[
        str | None, Option("--decimal", metavar="MARK", help="point or comma, where 1,234 is unclear.")
    ] = None,
    dates: Annotated[
        str | None, Option("--dates", metavar="ORDER", help="dmy, mdy or ymd, where 03/04/2025 is unclear.")
    ] = None,
    encoding: opt.Encoding = None,
    column: Annotated[
        list[str] | None,
        Option("--column", metavar="ROLE=HEADING", help="What a column is, as in date=OrderDate. Repeats."),
    ] = None,
    event: Annotated[
        list[str] | None,
        Option("--event", metavar="CODE=MEANING", help="What a code means: failure, end, skip, ... Repeats."),
    ] = None,
    ignore: Annotated[
        list[str] | None, Option("--ignore", metavar="HEADING", help="A column to leave out. Repeats.")
    ] = None,
    fleet: Annotated[
        str | None,
        Option("--fleet", metavar="KIND", help="whole if every unit has every component, or else listed."),
    ] = None,
    strict: opt.Strict = False,
    fix: Annotated[
        list[str] | None,
        Option("--fix", metavar="NAME=NUMBER", help="Hold a parameter, as in shape=3. Repeats."),
    ] = None,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Estimate failure parameters from records."""
    from maintopt.scenarios.patches import parse_settings

    found = maintopt.fit(
        records,
        model or "",
        time_unit=time_unit,
        start=start,
        end=end,
        confidence=confidence,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        dates=dates,
        columns=_pairs(column, "--column", "date=OrderDate"),
        events=_pairs(event, "--event", "PM01=failure"),
        ignore=ignore,
        strict=strict,
        fleet=fleet,
        fix=parse_settings(fix, "--fix", "shape=3") if fix else None,
    )
    if out and found.component_rows():
        found = replace(found, warnings=[*found.warnings, *as_notices(Code.FIT, _before_solving(found))])
    finish(found, as_json, out, [records], full=full)


def _pairs(texts: list[str] | None, flag: str, example: str) -> dict[str, str] | None:
    """NAME=TEXT options as a mapping. A heading or a code may hold an equals sign."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, equals, value = map(
            str.strip, text.rpartition("=") if flag == "--event" else text.partition("=")
        )
        if not (equals and value):
            raise InputError(Mistake("is not NAME=VALUE", f"Write it like {flag} {example}.", flag, text))
        if pairs.setdefault(key, value) != value:
            raise InputError(Mistake("is given twice", "Keep one of them.", flag, key))
    return pairs or None


def _before_solving(found: "Fit") -> Iterator[str]:
    if not found.time_unit:
        yield (
            "The log names no unit of time, so a schedule will take one unit of it as one period. "
            "If they differ, fill in the column time_unit of components.csv."
        )
    unfitted = any(each.parameters and "alpha" not in each.parameters for each in found.estimates.values())
    if unfitted and found.model != "weibull":
        yield (
            "Where alpha was not fitted, components.csv has alpha = 1, which means that maintenance does "
            "nothing. Put in your own estimate."
        )
