"""Accounting for every column of a table: what each was read as, what was left out, and what is in doubt."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import islice
from typing import Any

from maintopt.core.doubts import doubt_notice
from maintopt.core.errors import listed
from maintopt.core.phrases import Phrase, join, without_full_stop
from maintopt.tabular.cells import is_blank
from maintopt.tabular.formulas import RECALCULATE
from maintopt.tabular.headers import unit_in
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.sheet import column_letters
from maintopt.tabular.table import Doubt, Reading, Table

MAX_HEADINGS_LISTED = 30
MAX_COLUMNS_MAPPED = 1000
EXAMPLES, MAX_EXAMPLE_LENGTH, ROWS_SAMPLED = 3, 40, 200


def require(table: Table, keys: Sequence[str], fits: Callable[[Profile], str | None]) -> None:
    """Record a mistake, which lists the table's columns, unless it has one of `keys`.

    `fits` tells which of the keys, if any, a column could be, judged by its values.
    """
    if not table.columns.keys() & set(keys):
        table.complain(*missing_column(table, keys, fits))


def missing_column(
    table: Table, keys: Sequence[str], fits: Callable[[Profile], str | None]
) -> tuple[str, str]:
    """The fault and the remedy."""
    profiles = left_out_profiles(table)
    guesses = [(column.similar_key, column) for column in profiles if column.similar_key in keys]
    guesses += [(key, column) for column in profiles if (key := fits(column))]
    key, heading = (guesses[0][0], guesses[0][1].heading) if guesses else (keys[0], "HEADING")
    advice = table.options.advice(Choice({str(key): heading}))
    found = listed([table.heading(column) for column in table.filled_columns], MAX_HEADINGS_LISTED)
    remedy = f"If {heading!r} is that column" if guesses else "Add it or, if it is one of those"
    return f"has no column {' or '.join(keys)}", Phrase(f"Its columns are {found}. {remedy}, ", advice, ".")


def doubt_reading(table: Table, key: str, finding: str, remedy: str) -> None:
    """Raise a doubt about how a column's cells were read. Once the user has named it, a warning will do."""
    if table.is_given(key):
        table.warn(finding, ". ", remedy)
    else:
        table.doubts.append(Doubt(table.columns[key], finding, (), Choice({key: table.heading(key)}), remedy))


def doubt_left_out(column: Profile, finding: str, readings: Sequence[Reading] = (), remedy: str = "") -> None:
    """Doubt a column that is not read, until the user ignores it. `finding` follows its name."""
    finding, ignore = f"the column {column.heading!r} {finding}", Choice(ignore=[column.heading])
    column.table.doubts.append(Doubt(column.column, finding, readings, ignore, remedy))


def readings_as(column: Profile, roles: Iterable[str]) -> list[Reading]:
    return [Reading(f"it means {role}", Choice({role: column.heading})) for role in roles]


def table_warnings(table: Table, silent: Sequence[int] = ()) -> list[str]:
    """All that the user should know of how the table was read, the doubts first.

    `silent` are columns that have no role, but are not to be listed as left out.
    """
    table.doubts[:0] = [doubt for doubt in _formula_doubts(table, silent) if doubt not in table.doubts]
    doubted = {doubt.column for doubt in table.doubts}
    notes = [*_unplain_readings(table, doubted)]
    if left_out := [at for at in table.left_out if at not in doubted and at not in silent]:
        notes.append(_left_out(table, left_out))
    doubts = (
        doubt_notice(
            Phrase(f"{table.name}: ", doubt_wording(table, doubt)), file=table.file, column=doubt.column
        )
        for doubt in table.doubts
    )
    return [*doubts, *table.warnings, *map(table.notice, notes)]


def _formula_doubts(table: Table, others: Sequence[int]) -> Iterator[Doubt]:
    headed = (heading.column for headings in table.header.found.values() for heading in headings)
    used = {*table.columns.values(), *table.further, *headed, *others}
    if columns := sorted(used.intersection(table.suspect_lines)):
        cell = f"{column_letters(columns[0])}{table.suspect_lines[columns[0]][0] + 1}"
        finding = (
            f"formulas under {listed([table.heading(column) for column in columns])}, such as that in cell "
            f"{cell}, store 0 or nothing, as they do when they were never calculated"
        )
        remedy = f"{RECALCULATE} If their values stay, paste them as values in the place of the formulas."
        yield Doubt(columns[0], finding, remedy=remedy)


def _unplain_readings(table: Table, doubted: set[int | None]) -> Iterator[str]:
    for key, column in table.columns.items():
        if column in doubted or table.is_given(key):
            continue
        matched = table.header.found.get(key, [])
        own = next((heading for heading in matched if heading.column == column), None)
        rivals = [table.heading(other.column) for other in matched if other.column in table.left_out]
        if key in table.reasons or (own and (not own.plain or (own.rank and rivals))):
            heading, reason = table.heading(column), table.reasons.get(key)
            how = Phrase(", since ", reason) if reason else f", and not {rivals[0]!r}" if rivals else ""
            advice = table.options.advice(Choice(ignore=[heading]))
            yield Phrase(
                f"the column {heading!r} was read as {key}", how, ". If that is wrong, ", advice, "."
            )


def _left_out(table: Table, columns: list[int]) -> str:
    headings = [table.heading(column) for column in columns]
    subject = f"column {headings[0]!r} was" if len(columns) == 1 else None
    sentence = f"the {subject or f'columns {listed(headings, MAX_HEADINGS_LISTED)} were'} left out."
    for profile in (Profile(table, column) for column in columns[:MAX_HEADINGS_LISTED]):
        if (key := profile.similar_key) and key not in table.columns and key not in table.not_needed:
            advice = table.options.advice(Choice({key: profile.heading}))
            return Phrase(f"{sentence} If {profile.heading!r} means {key}, ", advice, ".")
    return sentence


def doubt_wording(table: Table, doubt: Doubt) -> Phrase:
    """What was seen and how to settle it, without the last full stop."""
    sentences = [doubt.finding]
    for reading in doubt.readings:
        outcome = f", {reading.outcome}" if reading.outcome else ""
        sentences.append(Phrase(f"If {reading.condition}{outcome}: ", table.options.advice(reading.choice)))
    sentences.append(without_full_stop(doubt.remedy))
    if doubt.confirmation:
        sentences.append(Phrase("To keep this reading, ", table.options.advice(doubt.confirmation)))
    return join(". ", sentences)


def column_mapping(table: Table) -> dict[str, Any]:
    """How the table was read, as JSON data. docs/result-formats.md describes its keys."""
    keys = table.further | {column: key for key, column in table.columns.items()}
    left_out = set(table.left_out)

    def entry(column: int) -> dict[str, Any]:
        key = keys.get(column)
        if key is None:
            basis = "left_out" if column in left_out else "ignored"
        else:
            basis = "given" if table.is_given(key) else "values" if key in table.reasons else "heading"
        cells = (row[column] for row in table.rows[:ROWS_SAMPLED] if not is_blank(row[column]))
        examples = islice(dict.fromkeys(table.text(cell)[:MAX_EXAMPLE_LENGTH] for cell in cells), EXAMPLES)
        return {
            "letter": column_letters(column),
            "heading": table.heading(column),
            "role": key,
            "basis": basis,
            "unit": (unit_in(table.heading(column)) if column in table.further else key and table.units[key])
            or None,
            "examples": list(examples),
        }

    def doubt_entry(doubt: Doubt) -> dict[str, Any]:
        choices = [(reading.condition, reading.outcome, reading.choice) for reading in doubt.readings]
        if kept := doubt.confirmation:
            choices.append(("it is to be left out" if kept.ignore else "it was read rightly", "", kept))
        return {
            "heading": None if doubt.column is None else table.heading(doubt.column),
            "message": f"{doubt_wording(table, doubt)}.",
            "finding": doubt.finding,
            "remedy": doubt.remedy or None,
            "choices": [
                {"condition": condition, "outcome": outcome or None}
                | asdict(choice)
                | {"ignore": list(choice.ignore), "option": str(table.options.choice_as_typed(choice))}
                for condition, outcome, choice in choices
            ],
        }

    return {
        "kind": table.layout.kind,
        "file": table.file or None,
        "sheet": table.sheet.name or None,
        "rows": len(table.rows),
        "roles": list(table.layout.columns),
        "columns": [entry(column) for column in table.filled_columns[:MAX_COLUMNS_MAPPED]],
        "doubts": [doubt_entry(doubt) for doubt in table.doubts],
    }
