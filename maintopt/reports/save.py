"""Everything that `--out` writes."""

import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import tomli_w

from maintopt.core.notices import Code, Notice
from maintopt.reports.describe import describe, describe_in_words
from maintopt.reports.description import Description, Table
from maintopt.reports.folder import check_folder, write_files
from maintopt.reports.kinds.ranking import paper_tables
from maintopt.reports.latex import latex
from maintopt.reports.stored import Outcome, json_text
from maintopt.reports.tables import saved_tables
from maintopt.reports.wording import label
from maintopt.scenarios.sources import SOURCE_KEYS
from maintopt.studies.outcomes import Comparison, Study
from maintopt.tabular.writing import write_csv, write_workbook

RESULT, WORKBOOK, REPORT = "result.json", "result.xlsx", "report.html"
SCENARIO, LATEX = "scenario.toml", "comparison.tex"
# Every table that a search may end in, so that a clash with an input is found before it starts.
TABLES = (
    *("summary", "decision", "figures", "spread", "memberships", "limits_at_fault", "progress", "inputs"),
    *("plan", "stops", "work", "periods", "effective_age", "by_component", "component_inputs"),
    *("budget", "assumptions", "by_area", "loads", "binding_limits", "group_stops"),
    *("curve", "contenders", "front", "study", "plan_changes", "regret", "cross_values"),
    *("outlook", "outlook_of_one_plan"),
    *("comparison", "solvers", "profiles", "derived_amounts", "hedge", "input_columns"),
    *("input_columns_of_assets", "input_columns_of_components"),
    *("saving", "savings_by_change", "current_breaches", "frequencies", "stop_days"),
    *("stop_lengths", "stop_crews", "inspections", "protective_devices"),
    *("changes", "change_totals", "slips", "cut", "cut_by_year", "least_spend", "moves", "reasons"),
    *("by_asset", "by_parent", "asset_inputs", "task_inputs", "order_inputs"),
    *("ranges", "guesses", "firm_jobs", "past_failures"),
    *("by_instance", "ranks", "paired_tests", "references", "reference_sets", "fronts"),
)
MAX_SHEET_CELLS = 300_000
MAX_CSV_CELLS = 5_000_000


def save(outcome: Outcome, folder: str | os.PathLike[str]) -> list[Path]:
    """Write result.json, the CSV tables, result.xlsx and report.html, and return their paths.

    Files of an earlier save are replaced or removed. Any other file is kept, under a new name if need be.

    Args:
        outcome: What `solve`, `evaluate`, `pareto`, `study`, `compare`, `fit` or `load_result` returns.
        folder: Where to write. It is made if it does not exist.
    """
    origin = getattr(outcome, "problem", None) or outcome
    paths, notes = write(outcome, Path(folder), getattr(origin, "sources", ()))
    for note in notes:
        warnings.warn(note, stacklevel=3)  # Past the wrapper of public functions.
    return paths


def check(folder: Path, inputs: Iterable[Path]) -> None:
    """Refuse a folder that cannot be written to, or in which a result may land on an input."""
    check_folder(folder, [RESULT, WORKBOOK, REPORT, LATEX, *(f"{name}.csv" for name in TABLES)], inputs)


def write(
    outcome: Outcome, folder: Path, inputs: Iterable[Path], for_page: Description | None = None
) -> tuple[list[Path], list[str]]:
    """The files written, and notes for the user. `for_page` takes the place of the outcome's own report."""
    description = describe(outcome)
    for_page = for_page or (describe_in_words(outcome) if isinstance(outcome, Study) else description)
    summary, *tables = saved_tables(description)
    files = [table for table in tables if table.cells <= MAX_CSV_CELLS or table.essential]
    sheets = [table for table in files if table.cells <= MAX_SHEET_CELLS and "/" not in table.name]
    written = {table.name for table in files}
    notes = [
        f"The table {table.name} is too large for the workbook; it is in {table.name}.csv."
        if table.name in written
        else f"The table {table.name} is too large to save; in Python, maintopt.tables gives it."
        for table in tables
        if table.cells > MAX_SHEET_CELLS and "/" not in table.name
    ]
    summary = replace(summary, rows=[*summary.rows, *(("note", note) for note in notes)])
    writers: dict[str, Callable[[Path], object]] = {
        RESULT: lambda path: path.write_text(json_text(outcome), encoding="utf-8"),
        REPORT: partial(_write_page, for_page),
        WORKBOOK: lambda path: write_workbook(path, {label(t.name): t.data() for t in (summary, *sheets)}),
        **{f"{table.name}.csv": partial(_write_table, table) for table in (summary, *files)},
    }
    if isinstance(outcome, Comparison) and outcome.ranks:
        writers[LATEX] = lambda path: path.write_text(latex(paper_tables(outcome)), encoding="utf-8")
    assumed = [item for item in outcome.warnings if isinstance(item, Notice) and item.code is Code.ASSUMED]
    if len({item.values["file"] for item in assumed}) == 1:
        writers[SCENARIO] = partial(_write_scenario, assumed[0], folder)
    notes += write_files(folder, writers, list(inputs))
    return [folder / name for name in writers], notes


def _write_scenario(assumed: Notice, folder: Path, path: Path) -> None:
    """The scenario that was put around a table, which it names from the folder that it is saved in."""
    scenario, table = (
        dict(cast(dict[str, object], assumed.values["scenario"])),
        cast(Path, assumed.values["file"]),
    )
    for key in SOURCE_KEYS:
        source = (
            {"path": scenario[key]} if isinstance(scenario.get(key), str | os.PathLike) else scenario.get(key)
        )
        if isinstance(source, dict) and "path" in source:
            file = str(table.parent / source["path"])
            with suppress(ValueError):  # On Windows, no path leads from one drive to another.
                file = os.path.relpath(file, folder.resolve())
            scenario[key] = source | {"path": Path(file).as_posix()}
    path.write_bytes(tomli_w.dumps(scenario).encode(errors="replace"))


def _write_table(table: Table, path: Path) -> None:
    write_csv(path, table.data())


def _write_page(description: Description, path: Path) -> None:
    # Importing matplotlib takes longer than most solves.
    from maintopt.reports.page import page

    path.write_text(page(description), encoding="utf-8")
