"""A description cut down to one screen: the doubts, the answer, the tables that matter most, the warnings.

Each text is cut to a share of the lines, and the tables take what is left. So the whole always fits.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import islice

from maintopt.core.notices import Code, changes_meaning, code_of
from maintopt.reports.description import ALWAYS, Calendar, Description, Table
from maintopt.reports.streams import Printout, labelled
from maintopt.reports.terminal import Terminal, facts_in_words
from maintopt.reports.wording import Shown, counted

# Each table gets this many rows before any gets more. The first may take half the room.
MIN_ROWS = 4
MAX_CALENDAR_LINES = 30
# The warnings also get any room that the tables leave, and the answer all that these leave.
SHARE_FOR_DOUBTS, SHARE_FOR_WARNINGS = 1 / 3, 1 / 6
MAX_LINES_FOR_FACTS = MAX_LINES_FOR_CLOSING = 4
MAX_TITLES_NAMED = 4
URGENT = (Code.BREACH, Code.INFEASIBLE, Code.POSSIBLE_BREACH, Code.DISCARDED)
# By kind of message: what follows the count of those that are left out.
WHERE_THE_OTHERS_ARE = {
    "doubt": ": --full prints them.",
    "warning": ": see --full.",
    "error": ": see --full.",
    "note": " on the files.",
}


def one_screen(description: Description, terminal: Terminal, lines: int, is_saved: bool) -> Printout:
    """At most `lines`, given 30 of them and 20 columns. It says when anything is left out."""
    brief, every = description.brief, terminal.parts(description)
    doubts = fitted_messages(description.doubts, "doubt", terminal, int(SHARE_FOR_DOUBTS * lines))
    warnings = fitted_messages(
        description.other_warnings, "warning", terminal, int(SHARE_FOR_WARNINGS * lines)
    )
    all_facts = facts_in_words(
        {name: value for name, value in description.facts.items() if name not in brief.omitted_facts}
    )
    facts = _cut(all_facts, terminal, MAX_LINES_FOR_FACTS)
    room = lines - message_height(doubts, "doubt", terminal) - terminal.height(["", *terminal.dimmed(facts)])
    for_answer = room - message_height(warnings, "warning", terminal)

    whole_texts = (description.headline, description.outline, description.certainty)
    texts = (brief.answer, "", brief.certainty or description.certainty) if brief.answer else whole_texts
    headline, outline, certainty = _cut_opening(*texts, terminal, for_answer - MAX_LINES_FOR_CLOSING)
    opening = terminal.opening(headline, outline, certainty, description.tone)
    are_texts_whole = (headline, outline, certainty) == whole_texts and facts == all_facts

    # The closing line takes room from the tables, and its length depends on which of them are left out.
    chosen, reserved = [_narrowed(part, terminal) for part in brief.parts(every)], 0
    while True:
        shown = _fitted(chosen, terminal, for_answer - terminal.height(opening) - reserved)
        is_whole = are_texts_whole and set(map(id, shown)) == set(map(id, every))
        left_out = [part.title for part in every if all(part.title != other.title for other in shown)]
        rest = "" if is_whole else _where_the_rest_is(left_out, is_saved)
        closing = terminal.dimmed(_cut(rest, terminal, MAX_LINES_FOR_CLOSING))
        if terminal.height(closing) <= reserved:
            break
        reserved = terminal.height(closing)

    body = [*opening, *(line for part in shown for line in terminal.part(part))]
    spare = room - terminal.height([*body, *closing])
    warnings = fitted_messages(description.other_warnings, "warning", terminal, spare)
    ending = ["", *terminal.dimmed(facts), *closing] if facts or closing else []
    return Printout(doubts, "\n".join([*body, *ending, ""]), warnings)


def _cut_opening(
    headline: str, outline: str, certainty: str, terminal: Terminal, room: int
) -> tuple[str, str, str]:
    """How sure the answer is keeps at least a third of the room, and the outline gives way first."""

    def height(text: str) -> int:
        return terminal.height(terminal.dimmed(text))

    certainty = _cut(certainty, terminal, max(room // 3, room - height(headline)))
    headline = _cut(headline, terminal, room - height(certainty))
    return headline, _cut(outline, terminal, room - height(certainty) - height(headline)), certainty


def _cut(text: str, terminal: Terminal, room: int, lay_out: Callable[[str], list[str]] | None = None) -> str:
    """As much of a paragraph as fits, in whole words where it has them."""
    lay_out, length = lay_out or terminal.dimmed, min(len(text), room * terminal.room)
    while length > 0:
        start = text[:length]
        shown = text if length == len(text) else f"{start.rpartition(' ')[0] or start} ..."
        if terminal.height(lay_out(shown)) <= room:
            return shown
        length = length * 19 // 20
    return ""


def _narrowed(part: Table | Calendar, terminal: Terminal) -> Table | Calendar:
    """Without as many of its minor columns as keep it from fitting the width."""
    if isinstance(part, Table):
        for column in part.minor_columns:
            if column in part.columns and terminal.is_split(part):
                part = part.without([column])
    return part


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


def fitted_messages(messages: Sequence[str], kind: str, terminal: Terminal, room: int) -> list[str]:
    """All if they fit. Otherwise the most urgent, or the start of it, and a count of the others."""
    if len(messages) <= max(room, 0) and message_height(messages, kind, terminal) <= max(room, 0):
        return list(messages)

    def others(count: int) -> str:
        if not count:
            return "--full prints it whole."
        return f"... and {counted(count, f'more {kind}')}{WHERE_THE_OTHERS_ARE[kind]}"

    room -= message_height([others(len(messages))], kind, terminal)
    shown: list[str] = []
    for message in sorted(messages, key=_urgency, reverse=True):
        if message_height([*shown, message], kind, terminal) > room:
            break
        shown.append(message)
    if not shown and (
        start := _cut(message, terminal, room, lambda text: labelled([text], kind, terminal.encoding))
    ):
        shown.append(start)
    return [*shown, others(len(messages) - len(shown))]


def _urgency(message: str) -> tuple[bool, bool]:
    return code_of(message) in URGENT, changes_meaning(message)


def message_height(messages: Sequence[str], kind: str, terminal: Terminal) -> int:
    return terminal.height(labelled(messages, kind, terminal.encoding))
