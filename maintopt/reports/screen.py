"""A description cut down to one screen: the doubts, the answer, the tables that matter most, the warnings."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from maintopt.core.notices import Code, changes_meaning, code_of
from maintopt.reports.description import ALWAYS, Calendar, Description, Table
from maintopt.reports.streams import Printout, printable
from maintopt.reports.terminal import Terminal
from maintopt.reports.wording import Shown, counted

SCREEN_LINES = 60
# Each table gets this many rows before any gets more. The first may take half the room.
MIN_ROWS = 4
MAX_CALENDAR_LINES = 30
# The warnings also get any room that the tables leave.
LINES_FOR_DOUBTS, LINES_FOR_WARNINGS = 20, 10
# One for the first message, and one for the count of the others.
MIN_MESSAGE_LINES = 2
MAX_TITLES_NAMED = 4
URGENT = (Code.BREACH, Code.INFEASIBLE, Code.POSSIBLE_BREACH, Code.DISCARDED)


def one_screen(description: Description, terminal: Terminal, lines: int, is_saved: bool) -> Printout:
    """As much as fits in `lines`. The answer, and a word on what is left out, are printed even if not."""
    brief, every = description.brief, terminal.parts(description)
    opening = terminal.opening(
        replace(description, headline=brief.answer, outline="", certainty=brief.certainty)
        if brief.answer
        else description
    )
    doubts = _messages(description.doubts, "doubt", terminal, LINES_FOR_DOUBTS)
    warnings = _messages(description.other_warnings, "warning", terminal, LINES_FOR_WARNINGS)
    kept = {name: value for name, value in description.facts.items() if name not in brief.omitted_facts}
    facts, titles = terminal.facts(replace(description, facts=kept)), [part.title for part in every]
    room = lines - terminal.height([*opening, "", *facts]) - _message_height(doubts, "doubt", terminal)
    for_tables = room - _message_height(warnings, "warning", terminal)

    # The closing line takes room from the tables, and its length depends on which of them are left out.
    chosen, reserved = list(brief.parts(every)), 0
    while True:
        shown = _fitted(chosen, terminal, for_tables - reserved)
        is_whole = not brief.answer and set(map(id, shown)) == set(map(id, every))
        left_out = [title for title in titles if all(title != part.title for part in shown)]
        closing = [] if is_whole else terminal.dimmed(_where_the_rest_is(left_out, is_saved))
        if terminal.height(closing) <= reserved:
            break
        reserved = terminal.height(closing)

    body = [line for part in shown for line in terminal.part(part)]
    spare = room - terminal.height([*body, *closing])
    warnings = _messages(description.other_warnings, "warning", terminal, max(spare, MIN_MESSAGE_LINES))
    ending = ["", *facts, *closing] if facts or closing else []
    return Printout(doubts, "\n".join([*opening, *body, *ending, ""]), warnings)


def _where_the_rest_is(left_out: Sequence[str], is_saved: bool) -> str:
    named = list(left_out)
    if len(named) > MAX_TITLES_NAMED:
        named = [*named[: MAX_TITLES_NAMED - 1], f"{len(named) - MAX_TITLES_NAMED + 1} more tables"]
    where = "--full prints the rest" + (f": {'; '.join(named)}." if named else ".")
    return where if is_saved else f"{where} --out DIR saves it all, with a report."


def _fitted(parts: Sequence[Table | Calendar], terminal: Terminal, room: int) -> list[Table | Calendar]:
    """A few rows of each part that there is room for, in order, and then more rows of each."""

    def height(part: Table | Calendar) -> int:
        return terminal.height(terminal.part(part))

    def longest(table: Table, shortest: Table, limit: int) -> Table:
        counts = range(min(len(table.rows), limit), MIN_ROWS, -1)
        longer = (_shortened(table, count) for count in counts)
        return next((version for version in longer if height(version) <= limit), shortest)

    shown: dict[int, Table | Calendar] = {}
    for at, part in enumerate(parts):
        if isinstance(part, Calendar):
            if len(part.rows) <= MAX_CALENDAR_LINES and height(part) <= min(room, MAX_CALENDAR_LINES):
                shown[at] = part
        elif height(shortest := _shortened(part, MIN_ROWS)) <= room:
            shown[at] = shortest if at else longest(part, shortest, room // 2)
        elif not shown and height(shortest := _shortened(part, 1)) <= room:
            shown[at] = shortest
        room -= height(shown[at]) if at in shown else 0
    for at, short in shown.items():
        if isinstance(table := parts[at], Table) and isinstance(short, Table) and short is not table:
            room += height(short)
            shown[at] = longest(table, short, room)
            room -= height(shown[at])
    return list(shown.values())


def _shortened(table: Table, count: int) -> Table:
    """Its `count` most important rows and those that always stay, with a row that counts the others."""
    importance = table.importance or [0.0] * len(table.rows)
    staying = [at for at, weight in enumerate(importance) if weight == ALWAYS]
    ranked = sorted(range(len(importance)), key=lambda at: -importance[at])
    kept = sorted(ranked[: count + len(staying)])
    # The row that counts the others takes a line too.
    if len(kept) + 1 >= len(table.rows):
        return table
    first = list(islice(table.rows, kept[-1] + 1))
    rows = [first[at] for at in kept]
    others = [Shown(None, f"... {len(table.rows) - len(kept):,} more"), *[None] * (len(table.columns) - 1)]
    last_left_out = max(ranked[len(kept) :])
    rows.insert(sum(at < last_left_out for at in kept), others)
    return replace(table, rows=rows)


def _messages(messages: Sequence[str], kind: str, terminal: Terminal, room: int) -> list[str]:
    """All if they fit. Otherwise the most urgent, and a count of the others."""
    if not messages or (len(messages) <= room and _message_height(messages, kind, terminal) <= room):
        return list(messages)
    shown: list[str] = []
    for message in sorted(messages, key=_urgency, reverse=True):
        if _message_height([*shown, message], kind, terminal) >= room:
            break
        shown.append(message)
    if not shown:
        shown.append(terminal.clipped(message, (room - 1) * terminal.room - len(f"{kind}: ")))
    if more := len(messages) - len(shown):
        return [*shown, f"... and {counted(more, f'more {kind}')}: see --full, --json or --out."]
    return [*shown, "--full prints it whole."]


def _urgency(message: str) -> tuple[bool, bool]:
    return code_of(message) in URGENT, changes_meaning(message)


def _message_height(messages: Sequence[str], kind: str, terminal: Terminal) -> int:
    lines = (line for message in messages for line in message.split("\n") if line.strip())
    return terminal.height([f"{kind}: {printable(line, terminal.encoding)}" for line in lines])
