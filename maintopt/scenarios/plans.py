"""Plan files: a table with one column a period, or a saved result."""

import json
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.problem import Problem
from maintopt.core.space import Decision, Grid
from maintopt.models.schedule.spec import MOST_COMPONENTS, action_symbol
from maintopt.scenarios.table.body import Table
from maintopt.scenarios.table.cells import folded, is_blank, tidy
from maintopt.scenarios.table.dates import looks_like_date, readings
from maintopt.scenarios.table.headers import COMPONENT_NAMES, Layout
from maintopt.scenarios.table.opening import open_table
from maintopt.scenarios.table.options import Options
from maintopt.scenarios.table.sheet import column_letters
from maintopt.scenarios.text import read_text
from maintopt.scenarios.writing import printable

MOST_SUGGESTIONS = 50
_NUMBERED = re.compile(
    r"(?:(?:p|period|d|day|w|wk|week|m|month|q|quarter|y|year|دوره)[ _]?)?(\d{1,9})(?:\.0+)?(?: ?\(.*\))?"
)
_REMARKS = re.compile(r"(notes?|remarks?|comments?|description|totals?)\b.*")
_UNKNOWN = "?"


def load_plan(
    path: str | Path, problem: Problem, *, sheet: str | int | None = None, encoding: str | None = None
) -> Decision:
    """The decision in a plan's table, or in a saved result.json."""
    decision, notes = read_plan(Path(path), problem, Options(sheet=sheet, encoding=encoding))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return decision


def read_plan(path: Path, problem: Problem, options: Options) -> tuple[Decision, list[str]]:
    """The decision, and the warnings about its file."""
    if path.suffix.lower() == ".json":
        return _saved_decision(path, problem), []
    if not isinstance(problem.space, Grid):
        fault = f"the {problem.name} model has no plan to read from a table"
        raise InputError(Mistake(fault, "Give its decision with --at KEY=VALUE.", file=str(path)))
    names, horizon = problem.space.rows, problem.space.forced.shape[1]
    layout = Layout(
        kind="planned work",
        columns={"component": f"name, {COMPONENT_NAMES}"},
        required=[["component"]],
        example=f"component, then the periods 1 to {horizon}",
        most_rows=MOST_COMPONENTS,
        sheets=("plan",),
        word_columns=horizon,
        row_names=frozenset(names),
    )
    table = open_table(path, layout, options)
    columns, symbols, plan = _period_columns(table, horizon), _Symbols(), {}
    for row, name in enumerate(_components(table, names)):
        cells = table.rows[row]
        plan[name] = actions = "".join([symbols[cells[column]] for column in columns])
        for found in re.finditer(re.escape(_UNKNOWN), actions):
            remedy = "Give M (maintain), R (replace), or - or nothing."
            table.reject([row], columns[found.start()], "is not an action", remedy)
    refuse(table.mistakes)
    return problem.check({"plan": plan}), table.warnings


class _Symbols(dict[Any, str]):
    """The action in each distinct cell, worked out once."""

    def __missing__(self, cell: Any) -> str:
        self[cell] = action_symbol(folded(cell).strip("'.·")) or _UNKNOWN
        return self[cell]


def _saved_decision(path: Path, problem: Problem) -> Decision:
    try:
        saved = json.loads(read_text(path))
        decision = dict(saved.get("decision", saved if "plan" in saved else None))
    except InputError:
        raise
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        remedy = "Give the result.json of a solve that found one, or a table."
        raise InputError(Mistake("holds no decision", remedy, file=str(path))) from error
    try:
        return problem.check(decision)
    except InputError as error:
        located = (
            Mistake(item.fault, item.remedy, item.place, item.value, str(path)) for item in error.mistakes
        )
        raise InputError(*located) from error


def _likeness(name: str) -> str:
    """What is left of a name after a spreadsheet has been through it: 007 becomes 7."""
    return folded(printable(name)).lstrip("'0")


def _components(table: Table, names: Sequence[str]) -> list[str]:
    """The scenario's name for each row."""
    alike = Counter(map(_likeness, names))
    by_likeness = {_likeness(name): name for name in names if alike[_likeness(name)] == 1}
    known, found, seen = set(names), [], set()
    for row, text in enumerate(table.names("component")):
        name = text if text in known else by_likeness.get(_likeness(text), text)
        if not text:
            table.reject([row], "component", "is empty", "Name the component, or delete the row.")
        elif name not in known:
            remedy = suggest(name, names) if len(table.mistakes) < MOST_SUGGESTIONS else ""
            table.reject([row], "component", "is not in the scenario", remedy)
        elif name in seen:
            table.reject([row], "component", "has a row already", "Keep one row a component.")
        found.append(name)
        seen.add(name)
    for name in names:
        if name not in seen:
            table.complain("has no row in the plan", "Add one, empty if it gets no work.", "component", name)
    return found


def _period_columns(table: Table, horizon: int) -> list[int]:
    """The column of each period: by its number or, under dates and other labels, by its position."""
    headings = {
        column: cell
        for column, cell in enumerate(table.header.cells)
        if column != table.columns["component"] and not is_blank(cell)
    }
    numbers = {
        column: int(found[1])
        for column, cell in headings.items()
        if (found := _NUMBERED.fullmatch(folded(cell)))
    }
    columns = sorted(numbers, key=numbers.__getitem__)
    if [numbers[column] for column in columns] != list(range(1, horizon + 1)):
        labelled = [column for column, cell in headings.items() if not _REMARKS.fullmatch(folded(cell))]
        if len(labelled) > horizon:
            labelled = [column for column in labelled if _holds_actions(table, column, idle=True)]
        if any(
            str(number) == tidy(headings[column]) and number <= horizon for column, number in numbers.items()
        ):
            _complain_of_numbers(table, Counter(numbers.values()), horizon)
        else:
            columns = labelled
            _check_labels(table, [headings[column] for column in columns], horizon)
    for column in sorted(set(range(len(table.header.cells))) - {*columns, table.columns["component"]}):
        if not table.mistakes and _holds_actions(table, column, idle=False):
            table.warn(f"column {column_letters(column)} holds M or R but is not a period, and was left out.")
    return columns


def _holds_actions(table: Table, column: int, *, idle: bool) -> bool:
    """Whether a column has work in it or, with `idle`, nothing else."""
    found = {action_symbol(folded(cell)) for cell in {row[column] for row in table.rows}}
    return bool(found & {"M", "R"}) or (idle and found == {"-"})


def _complain_of_numbers(table: Table, counts: Counter[int], horizon: int) -> None:
    periods = range(1, horizon + 1)
    for fault, wrong in (
        ("lacks period", [period for period in periods if period not in counts]),
        ("repeats period", [period for period, count in counts.items() if count > 1]),
        ("goes outside the horizon, with period", [period for period in counts if period not in periods]),
    ):
        if wrong:
            listed = ", ".join(map(str, wrong[:12])) + ", ..." * (len(wrong) > 12)
            table.complain(f"{fault} {listed}", f"Give one column for each of the periods 1 to {horizon}.")


def _check_labels(table: Table, labels: list[Any], horizon: int) -> None:
    if len(labels) != horizon:
        fault = f"has {len(labels)} columns of periods, but the horizon is {horizon}"
        table.complain(fault, f"Give one column a period, and head them 1 to {horizon}.")
        return
    if all(map(looks_like_date, labels)):
        days = [
            [found.get("", found.get(order, 0)) for found in map(readings, labels)]
            for order in ("dmy", "mdy")
        ]
        if not any(order == sorted(set(order)) for order in days):
            table.complain("has dates that do not rise", f"Put them in order, or head them 1 to {horizon}.")
    table.warn(
        f"the columns {tidy(labels[0])!r} to {tidy(labels[-1])!r} were read as periods 1 to {horizon}."
    )
