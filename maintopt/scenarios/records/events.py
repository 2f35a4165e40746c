"""What each row of a log records, from the words, codes or flags in its cells."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from maintopt.core.errors import Mistake, listed, suggest
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.records import END, FAILURE, MAINTENANCE, REPLACEMENT, Indices
from maintopt.tabular.cells import folded, formula_error, tick, yes_or_no
from maintopt.tabular.headers import alphanumeric, by_name, word_set
from maintopt.tabular.options import Choice, Options
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import time_unit_in

START, ENTRY, SKIP, UNKNOWN = range(END + 1, END + 5)
MEANINGS = {
    **{"failure": FAILURE, "end": END, "maintenance": MAINTENANCE, "replacement": REPLACEMENT},
    **{"start": START, "entry": ENTRY, "skip": SKIP},
}
MAX_CODES_LISTED = 12
# What stands for the meaning of a code in an option that the user must complete.
PLACEHOLDER = "MEANING"

_WORDS = by_name(
    {
        "failure": "failure, f, fail, failed, breakdown, fault, repair, minimal repair, corrective, cm, "
        "corrective maintenance, خرابی, broken, dead, died, ausfall, ausgefallen, defekt, störung, panne, "
        "défaillance, correctif, falla, fallo, avería, correctivo, falha, guasto, отказ, 故障, 失效",
        "end": "end, end of observation, s, suspension, suspended, c, censored, right censored, running, "
        "still running, survived, alive, working, پایان, in service, operating, zensiert, läuft, in betrieb, "
        "censuré, suspendu, en service, censurado, suspendido, funcionando, работает, 删失, 运行",
        "maintenance": "maintenance, m, maintain, maintained, pm, preventive, preventive maintenance, "
        "service, preventative maintenance, planned maintenance, serviced, overhaul, نگهداری, سرویس, "
        "wartung, entretien, préventif, mantenimiento, preventivo, manutenção, manutenzione, 保养",
        "replacement": "replacement, r, replace, replaced, preventive replacement, planned replacement, "
        "renewal, renewed, تعویض, austausch, ersatz, remplacement, reemplazo, sostituzione, замена, 更换",
        "start": "start, installed, install, installation, commissioned, new, نصب, شروع",
        "entry": "entry, start of observation",
    }
)
_PREVENTIVE = word_set(
    "preventive preventative pm ppm preventivo preventiva préventif préventive präventiv vorbeugend"
)
# Words that leave the sense of a flag's heading as it is.
_FILLERS = word_set(
    "is was a flag indicator ind y n yes no true false maintenance maint work job order wo task planned"
)
# A status typed after a time, as in "1400 S" or "1400+".
_SUFFIX = re.compile(r"(.*\d) ?(?:([+*])|\(?([sfc])\)?)")


def _code(text: Any) -> str:
    """A code as it is compared: a spreadsheet may have made 1.0 of 1."""
    return re.sub(r"^['+]?0*(\d+)([.,]0*)?(e[-+]?0+)?$", r"\1", folded(text))


def word_meaning(value: str) -> int:
    """The event that a word or a letter names, or UNKNOWN."""
    return MEANINGS.get(_WORDS.get(alphanumeric(value), ""), UNKNOWN)


def _given_meaning(text: Any) -> int:
    return MEANINGS.get(folded(text), word_meaning(text))


def event_option_mistakes(events: Any) -> Iterator[Mistake]:
    for code, meaning in events.items() if isinstance(events, Mapping) else ():
        if isinstance(meaning, str) and _given_meaning(meaning) == UNKNOWN:
            yield Mistake(
                "is not a meaning of an event",
                suggest(meaning, MEANINGS),
                Argument("event"),
                f"{code}={meaning}",
            )


def given_codes(options: Options) -> dict[str, int]:
    return {_code(code): _given_meaning(meaning) for code, meaning in (options.events or {}).items()}


def has_given_codes(column: Profile) -> bool:
    return bool(given_codes(column.table.options).keys() & set(map(_code, column.values)))


def marks_preventive_work(column: Profile) -> bool:
    """Whether it is a flag, or a column of ticks, under a heading such as "Preventive" or "is_pm"."""
    words = column.words - _FILLERS
    headed = bool(words and words <= _PREVENTIVE) or column.name.removeprefix("is") in _PREVENTIVE
    return headed and all(not value or tick(value) is not None for value in column.values)


def value_meanings(column: Profile, key: str) -> Indices:
    """The event that each of the column's `values` means, if it is read as `event` or as `censored`."""
    given, codes = given_codes(column.table.options), list(map(_code, column.values))
    # Survival software writes 1 for still running and 2 for failed, so there 1 is no flag.
    has_flags = set(codes) != {"1", "2"}
    preventive = key == "event" and marks_preventive_work(column)

    def meaning(code: str) -> int:
        if code in given:
            return given[code]
        if preventive:
            # An empty cell is a no only where no cell says no.
            unsaid = not code and False in map(tick, codes)
            return UNKNOWN if unsaid else MAINTENANCE if tick(code) else FAILURE
        if has_flags and (flag := yes_or_no(code)) is not None:
            return FAILURE if flag == (key == "event") else END
        if key == "event":
            return word_meaning(code)
        return FAILURE if not code else found if (found := word_meaning(code)) in (FAILURE, END) else UNKNOWN

    return np.array(list(map(meaning, codes)), np.intp)


def event_key(table: Table) -> str | None:
    return next((key for key in ("event", "censored") if key in table.columns), None)


def row_events(table: Table) -> Indices | None:
    """Each row's event; None where the table has no column for it."""
    if not (key := event_key(table)):
        return None
    column = Profile(table, table.columns[key])
    return value_meanings(column, key)[column.codes]


def check_given_codes(table: Table) -> None:
    """Say which of the codes that the user gave a meaning are not in the table."""
    if not (codes := [str(code) for code in table.options.events or ()]):
        return
    if not (key := event_key(table)):
        table.complain(
            "is in no column",
            Phrase("Name its column with ", Argument("column", "HEADING", key="event"), "."),
            Argument("event"),
            codes[0],
        )
        return
    present = set(map(_code, Profile(table, table.columns[key]).values))
    if absent := [code for code in codes if _code(code) not in present]:
        table.warn(
            f"the column {table.heading(key)!r} has no {listed(absent)}, though ",
            Argument("event"),
            " names that.",
        )


def check_events(table: Table) -> None:
    """Record a mistake for each code that means nothing."""
    if not (key := event_key(table)):
        return
    column = Profile(table, table.columns[key])
    unknown = np.flatnonzero(value_meanings(column, key) == UNKNOWN)
    codes = [column.as_typed(column.values[at]) for at in unknown[:MAX_CODES_LISTED]]
    if not codes:
        return
    option = table.options.choice_as_typed(
        Choice(events={code: PLACEHOLDER for code in codes if not formula_error(code)})
    )
    opening = "Say"
    if key == "censored":
        opening = "Give 1 for an item that has not failed, and 0 for one that has. Or say"
    ending = " ...." if len(unknown) > len(codes) else "."
    parts = [f"{opening} what each code means ({', '.join(MEANINGS)}): ", option, ending]
    if len(unknown) == len(column.values):
        as_parts, ignore = Choice({"component": column.heading}), Choice(ignore=[column.heading])
        if "component" not in table.columns:
            parts += [" If it names what failed, ", table.options.advice(as_parts), "."]
        parts += [" If it means something else, ", table.options.advice(ignore), "."]
    remedy = Phrase(*parts)
    table.reject(np.flatnonzero(np.isin(column.codes, unknown)).tolist(), key, "is not an event", remedy)


def take_suffixes(table: Table, key: str) -> Indices | None:
    """Take any status off the times, and return the events that those give; UNKNOWN where a row has none."""
    cells = table.cells(key)
    found = {
        cell: parts
        for cell in set(cells)
        if isinstance(cell, str) and not cell[-1:].isdigit() and (parts := _SUFFIX.fullmatch(folded(cell)))
    }
    marks = {parts[2] or parts[3] for parts in found.values()}
    all_marked = all(cell in found or cell == "" for cell in cells)
    if not found or (marks == {"s"} and (all_marked or time_unit_in(table.units[key]) == "second")):
        return None
    events = np.full(len(cells), UNKNOWN, np.intp)
    for row, cell in enumerate(cells):
        if parts := found.get(cell):
            table.set_cell(row, key, parts[1])
            events[row] = FAILURE if parts[3] == "f" else END
    if running := np.flatnonzero(events == END).tolist():
        table.warn(
            f"times like {table.text(cells[running[0]])!r} ({len(running):,}) were read as still running."
        )
    return events
