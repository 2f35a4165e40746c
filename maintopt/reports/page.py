"""A description as one HTML page that needs nothing else. Its size is bounded whatever the outcome's."""

import datetime
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from maintopt import __version__
from maintopt.reports.description import (
    Calendar,
    Chart,
    Column,
    Description,
    Handout,
    Media,
    Part,
    SectionedTable,
    Table,
    blocks,
)
from maintopt.reports.figures import svg
from maintopt.reports.keys import warning_in_words
from maintopt.reports.streams import one_line
from maintopt.reports.wording import TOTALS, Shown, day, label, shortened, text_of

MAX_ROWS = 250
MAX_COLUMNS = 10
MAX_WARNINGS = 50
MAX_CALENDAR_ROWS = 1_000
MAX_CALENDAR_CELLS = 60_000
# Past these sizes, a part starts closed.
MAX_OPEN_ROWS = 300
MAX_OPEN_CALENDAR_ROWS = 80
MAX_OPEN_ASSET_ROWS = 40
MAX_OPEN_APPENDIX_ROWS = 16
# In letters.
MAX_COLUMN_WIDTH, MIN_WRAPPED_WIDTH, LINE_WIDTH = 36, 12, 135
OPEN_TO_PRINT = "Click a line to open it; what is open is printed."
MAX_PERIODS_ACROSS = 60
MAX_CELL_LENGTH = 400


def page(description: Description) -> str:
    sections = [_section(part) for part in description.shown_in(Media.PAGE)]
    template = _templates().get_template("page.html")
    return template.render(
        report=description,
        sections=sections,
        max_warnings=MAX_WARNINGS,
        version=__version__,
        today=day(datetime.date.today()),
    )


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("maintopt.reports", "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: one_line(value) if type(value) is str else value,
    )
    environment.filters.update(text=lambda cell: shortened(text_of(cell), MAX_CELL_LENGTH), label=label)
    environment.filters["in_words"] = warning_in_words
    environment.tests["total"] = lambda cell: isinstance(cell, Shown) and cell.value in (*TOTALS, "net")
    return environment


def _section(part: Part) -> dict[str, Any]:
    if isinstance(part, Chart):
        content: dict[str, Any] = {"kind": "chart", "svg": Markup(svg(part)), "minor": part.minor}
    elif isinstance(part, Handout):
        content = {"kind": "handout", "lead": part.lead, "highlights": part.highlights, "folded": part.folded}
        content["tables"] = [*map(_section, part.tables)]
    elif isinstance(part, SectionedTable):
        content = _sectioned(part)
    else:
        content = _table(part) if isinstance(part, Table) else _calendar(part)
    return {"title": part.title, "note": part.note, "omitted": "", "minor": False, "folded": False} | content


def _table(table: Table) -> dict[str, Any]:
    first, *others = table.excerpt(MAX_ROWS)
    groups = [[first, *group] for group in blocks(others, MAX_COLUMNS - 1) or [[]]]
    omitted = f"These are the first {MAX_ROWS} of {len(table.rows):,} rows; {table.name}.csv has them all."
    return {
        "kind": "table",
        "groups": [
            {
                "labels": [column.label for column in group],
                "numeric": [column.numeric for column in group],
                "rows": list(zip(*(column.cells for column in group), strict=True)),
            }
            for group in groups
        ],
        "omitted": omitted if len(table.rows) > MAX_ROWS else "",
        "folded": table.appendix and len(table.rows) > MAX_OPEN_APPENDIX_ROWS,
    }


def _sectioned(table: SectionedTable) -> dict[str, Any]:
    rows = [row for section in table.sections for row in section.rows]
    columns = [Column(*pair) for pair in zip(table.labels, zip(*rows, strict=True), strict=True)]
    # Each section is a table of its own, so they line up only if their columns are given widths.
    lengths = [max(map(len, [column.label, *map(text_of, column.cells)])) for column in columns]
    # Where they do not all fit, the short columns keep their width, and the others' longest cells wrap.
    widths = [min(length, MAX_COLUMN_WIDTH) + 3 for length in lengths]
    if sum(widths) > LINE_WIDTH:
        usual = (
            sorted(len(text_of(cell)) for cell in column.cells)[len(rows) * 3 // 4] for column in columns
        )
        widths = [
            min(width, max(length, MIN_WRAPPED_WIDTH) + 3)
            for width, length in zip(widths, usual, strict=True)
        ]
    is_open = not table.folded and len(rows) <= MAX_OPEN_ROWS
    return {
        "kind": "sectioned",
        "parts": table.sections,
        "labels": table.labels,
        "numeric": [column.numeric for column in columns],
        "widths": [round(100 * width / sum(widths), 1) for width in widths],
        "short": [length <= MIN_WRAPPED_WIDTH for length in lengths],
        "open": is_open,
        "noun": table.noun,
        "amount_column": table.amount_column,
        "omitted": "" if is_open else OPEN_TO_PRINT,
    }


def _calendar(calendar: Calendar) -> dict[str, Any]:
    shown = min(len(calendar.rows), MAX_CALENDAR_ROWS)
    whole = len(calendar.periods) <= 2 * MAX_PERIODS_ACROSS
    wanted = calendar.periods if whole else calendar.stops
    periods = wanted[: MAX_CALENDAR_CELLS // shown]
    omitted = [] if whole else ["Periods with no work are left out."]
    if shown < len(calendar.rows) or len(periods) < len(wanted):
        until = f" up to period {periods[-1]}" if len(periods) < len(wanted) else ""
        omitted.append(
            f"This shows {shown:,} of {len(calendar.rows):,} {calendar.noun}s{until}; its plan file has all."
        )
    across = MAX_PERIODS_ACROSS if calendar.periods[-1] < 100 else 40
    areas, overview = calendar.areas(shown), []
    if len(calendar.rows) > MAX_OPEN_CALENDAR_ROWS and areas[0][0]:
        overview = [(area, calendar.jobs(rows)) for area, rows in calendar.areas()[:MAX_ROWS]]
        omitted.append(f"The first grid counts each area's jobs. {OPEN_TO_PRINT}")
    if len(calendar.rows) > MAX_OPEN_ASSET_ROWS and any(row.asset for row in calendar.rows):
        omitted.append("An asset's line counts its jobs. Click it for its tasks.")
    return {
        "kind": "calendar",
        "calendar": calendar,
        "blocks": blocks(periods, across),
        # A count may have three digits.
        "first_blocks": blocks(periods, across // 2 if overview else across),
        "areas": areas,
        "overview": overview,
        "busiest": max((max(jobs) for _, jobs in overview), default=0),
        "described": any(row.description or row.asset for row in calendar.rows),
        "assets_open": len(calendar.rows) <= MAX_OPEN_ASSET_ROWS,
        "omitted": " ".join(omitted),
    }
