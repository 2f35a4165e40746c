"""Write scenarios/template.xlsx: `python -m tools.make_template`.

Its help comes from the schemas, so run this after a key is added or reworded.
"""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from maintopt.api.keys import keys_of
from maintopt.core.schema import Schema
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.programme.keys import Asset, Task

TARGET = Path(__file__).parent.parent / "scenarios" / "template.xlsx"
CHOICES = {
    "statutory": "yes,no",
    "shutdown": "no,area,plant",
    "on_failure": "repair,replace",
    "hidden": "yes,no",
}
ROWS_WITH_CHOICES = 1000
# Where a cell is written otherwise than the key of a scenario.
IN_A_TABLE = {
    "frequency": "Today's time between two jobs: Monthly, 6 months, 2W, 4000 h, 9000 km, or 4000 h or 6M "
    "for whichever comes first. With only next_due, the task is done once.",
    "statutory": "Yes if it must never be late.",
    "season": "The months in which it is done, such as Apr-Jun.",
    "tolerance": "How far from its due date a job may be: 10%, or 7 days.",
    "mtbf": "The mean life, with its unit: 3 years, or 20000 h of running.",
    "pf_interval": "The time from the first sign to the failure, in periods or with its unit: 6 weeks.",
    "hidden": "Yes if a failure stays until the next test, as that of a trip or a standby does.",
    "demands": "How often a hidden one is called on in a period. For a year, head it: demands per year.",
}


@dataclass(frozen=True)
class Part:
    """One sheet. Each example has a cell for each column, or stops where the rest are empty."""

    schema: type[Schema]
    columns: str
    examples: list[tuple[Any, ...]]

    def meanings(self) -> dict[str, str]:
        described = {key.name: key.description.replace("`", "") for key in keys_of(self.schema)}
        own = {key: IN_A_TABLE.get(key) or described[key] for key in self.columns.split()}
        return own | {key: IN_A_TABLE.get(key, text) for key, text in described.items()}


_ = None
PARTS = {
    "Assets": Part(
        Asset,
        "name description parent area usage meter_per_year reading",
        [
            ("B-100", "Steam boiler", "utilities", "boiler house"),
            ("P-101", "Feed pump", "B-100", "boiler house", 6000),
            ("P-102", "Standby feed pump", "B-100", "boiler house"),
            ("C-201", "Conveyor", "line 2", "packing", 4000),
            ("K-301", "Air compressor", "utilities", _, 5000),
            ("V-401", "Delivery van", _, _, _, 24000),
        ],
    ),
    "Tasks": Part(
        Task,
        "asset name frequency last_done next_due statutory shutdown crew duration people cost "
        "maintains replaces inspects package season includes tolerance description",
        [
            ("B-100", "Low water test", "Weekly", date(2026, 12, 28), _, _, "no", "fitters", 0.5, 1, 0),
            ("B-100", "Examination", "Annual", _, date(2027, 7, 20), "yes", "plant", "fitters", 8, 2, 900),
            (
                "P-101",
                "Grease",
                "Monthly",
                date(2026, 12, 14),
                _,
                _,
                "no",
                "fitters",
                0.5,
                1,
                10,
                _,
                _,
                _,
                "P",
            ),
            (
                *("P-101", "Overhaul", "12 months", date(2026, 7, 15), _, _, "no", "fitters", 6, 2, 800),
                *(_, "seal", _, "P"),
            ),
            (
                "P-102",
                "Run test",
                "2 months",
                date(2026, 11, 16),
                _,
                _,
                "no",
                "fitters",
                1,
                1,
                0,
                _,
                _,
                "no start",
            ),
            (
                *("C-201", "Align and tension", "Quarterly", date(2026, 11, 9), _, _, "area", "fitters"),
                *(3, 2, 120, "drive"),
            ),
            ("C-201", "Motor test", "6-monthly", date(2026, 9, 3), _, _, "area", "electricians", 2, 1, 0),
            (
                *("K-301", "Service", "4000 h or 12M", date(2026, 8, 24), _, _, "no", "fitters", 5, 1, 650),
                *("air end",),
            ),
            (
                "K-301",
                "Vibration check",
                "Quarterly",
                date(2026, 11, 2),
                _,
                _,
                "no",
                "fitters",
                1,
                1,
                0,
                _,
                _,
                "air end",
            ),
            (
                *("K-301", "Clean the cooler", "2 months", _, date(2027, 5, 3), _, "no", "fitters", 2, 1, 20),
                *(_, _, _, _, "May-Sep"),
            ),
            ("V-401", "Van service", "15000 km", date(2026, 10, 6), _, _, "no", _, _, _, 320),
        ],
    ),
    "Failure modes": Part(
        Component,
        "asset name mtbf shape alpha failure_cost initial_age on_failure description failure_duration "
        "pf_interval detection found_cost hidden demands protects outage_cost max_unavailability",
        [
            ("P-101", "seal", 18, 3, _, 6500, 5.5, _, "The mechanical seal leaks"),
            ("C-201", "drive", 24, 2.2, 0.3, 5200, 6, _, "The belt slips or runs off"),
            ("K-301", "air end", 20, 2.5, 0.25, 9000, 7, _, "It overheats and trips", _, 2, 0.7, 3000),
            (
                "P-102",
                "no start",
                40,
                _,
                _,
                600,
                2,
                _,
                "It fails to start",
                _,
                _,
                _,
                _,
                "yes",
                _,
                "seal",
                20000,
            ),
        ],
    ),
}
NOTES = (
    "Only the sheet Tasks is needed. A task needs a name, and a frequency or a next_due.",
    "Leave empty, or delete, what does not apply. Any key below may be a column, in any order.",
    "A task keeps today's frequency, unless it maintains or replaces a failure mode that wears.",
    "A failure mode needs mtbf, shape and failure_cost, and alpha if a task maintains it.",
    "Its times are in the scenario's periods, unless a cell or a heading names a unit: mtbf (years).",
    "An inspection inspects a failure mode that has a pf_interval and a found_cost.",
    "A test inspects one that is hidden. Give that an outage_cost, with demands or with what it protects.",
    "With downtime_cost in template.toml, each hour of a stop, and of a failure_duration, loses production.",
    "A part with no task may have work of its own: give it maintenance_cost or replacement_cost.",
    "Areas and crews get their stops, rates and limits under [groups] in template.toml.",
    "maintopt fit finds the failure data in a log of failures.",
)


def sheets() -> dict[str, list[list[Any]]]:
    tables = {title: [part.columns.split(), *map(list, part.examples)] for title, part in PARTS.items()}
    keys = [[title, *entry] for title, part in PARTS.items() for entry in part.meanings().items()]
    return tables | {
        "Help": [["Sheet", "Column", "What to enter"], *([None, None, note] for note in NOTES), *keys]
    }


def _explain(sheet: Worksheet, part: Part) -> None:
    meanings = part.meanings()
    for heading, key in zip(sheet[1], part.columns.split(), strict=True):
        heading.comment = Comment(meanings[key], "maintopt", height=90, width=320)
        if key in CHOICES:
            choices = DataValidation(type="list", formula1=f'"{CHOICES[key]}"', allow_blank=True)
            choices.add(f"{heading.column_letter}2:{heading.column_letter}{ROWS_WITH_CHOICES}")
            sheet.add_data_validation(choices)


def main() -> None:
    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets().items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet.freeze_panes = "B2" if title == "Assets" else "C2"
        for heading, *cells in sheet.columns:
            heading.font = Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in (heading, *cells))
            sheet.column_dimensions[heading.column_letter].width = min(width + 2, 100)
        if title in PARTS:
            _explain(sheet, PARTS[title])
    for (cell,) in book["Help"].iter_rows(min_col=3):
        cell.alignment = Alignment(wrap_text=True)
    book.active = book["Tasks"]
    book.save(TARGET)


if __name__ == "__main__":
    main()
