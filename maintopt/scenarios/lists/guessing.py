"""Giving a role to a column whose heading is not known, by a word in that heading and by its values."""

import datetime
from collections.abc import Iterable

from maintopt.core.errors import each_of
from maintopt.scenarios.lists.columns import Kind, Measure
from maintopt.tabular.cells import is_blank, tick
from maintopt.tabular.headers import heading_key, word_set
from maintopt.tabular.numbers import number_in, price_in
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.table import Table

# What people and systems write where they have no value.
PLACEHOLDERS = word_set(
    "- -- --- ? n/a na n.a. none null nan nat tbd tbc never unknown 00.00.0000 00/00/0000 0000-00-00"
)


def warn_of_placeholders(table: Table, key: str) -> None:
    """Name those that were blanked out of a column."""
    typed = (table.typed(row, key) for row, cell in enumerate(table.cells(key)) if is_blank(cell))
    if words := [text for text in dict.fromkeys(typed) if text and text.strip("-")]:
        table.warn(f"{each_of(words)} in the column {table.heading(key)!r} was read as an empty cell.")


def holds_numbers(column: Profile, *, money: bool = False) -> bool:
    read = price_in if money else number_in
    return column.mostly(lambda cell: read(column.table, cell).value is not None)


def holds_text(column: Profile) -> bool:
    return not (column.is_dates or holds_numbers(column))


def free_columns(table: Table) -> list[Profile]:
    """The columns that are left out, and that the user gave no role."""
    given = table.layout.given
    return [column for column in left_out_profiles(table) if heading_key(column.heading) not in given]


def has_words_of(column: Profile, kind: Kind, key: str) -> bool:
    entry = kind.columns[key]
    return bool(column.words & set(entry.words.split()) and not column.words & set(entry.unless.split()))


def guess_roles(table: Table, kind: Kind, keys: Iterable[str]) -> None:
    """For each of these keys that has no column, take the first that fits."""
    columns = free_columns(table)
    for key in keys:
        entry = kind.columns[key]
        if key in table.columns or not entry.words:
            continue
        for column in (column for column in columns if has_words_of(column, kind, key)):
            if entry.holds is datetime.date:
                fits, things = column.is_dates, "dates"
            elif entry.holds is float:
                fits, things = holds_numbers(column, money=entry.measure is Measure.MONEY), "numbers"
            elif entry.holds is not str:
                fits, things = column.mostly(lambda cell: tick(cell) is not None), "yes or no"
            else:
                fits, things = holds_text(column), "text"
            if fits:
                word = min(column.words & set(entry.words.split()))
                table.assign(key, column.column, f"it holds {things} under the word {word!r}")
                columns.remove(column)
                break
