"""Which rows of a table are tasks to plan: not the titles of sections, nor those that are switched off."""

import re
from collections.abc import Collection

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.scenarios.lists.values import flags
from maintopt.scenarios.tasks.frequencies import Wording
from maintopt.scenarios.tasks.frequency_columns import FrequencyColumns, heading_frequency
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.cells import is_blank, tick
from maintopt.tabular.table import Table

INACTIVE = re.compile(
    r"\b(in-?active|not active|deactivated|disabled|draft|cancell?ed|archived|retired|suspended|paused|"
    r"on hold|decommissioned|deleted|obsolete|scrap(ped)?|disposed|out of service|repaired|inak|dlfl|inaktiv|"
    r"inactivo)\b"
)
_FINISHED = re.compile(r"completed?|done|closed|finished")
_ACTIVE = re.compile(
    r"active|enabled|live|approved|planned|scheduled|pending|open|new( request)?|(over|not )?due( soon|"
    r" now)?|upcoming|not (yet )?started|in[ -]progress|ok|good|on (track|schedule|time)|up to date|current|"
    r"late|crtd|operating|aktiv|activo|"
)


def keep_rows(table: Table, dropped: Collection[int], why: str) -> list[int]:
    """Leave out these rows, and tell the user. Returns the rows that stay, by their old numbers."""
    kept = [row for row in range(len(table.rows)) if row not in dropped]
    if dropped:
        cells = (table.rows[row] for row in sorted(dropped))
        titles = [
            next(cell for cell in (row[table.columns["name"]], *row, "?") if not is_blank(cell))
            for row in cells
        ]
        names = listed([table.text(title)[:60] for title in titles])
        sentence = f"{names} {'were' if len(dropped) > 1 else 'was'} left out, {why}"
        if not kept:
            fault = f"has no task to plan: {sentence}"
            raise InputError(*table.mistakes, Mistake(fault, "Check its rows.", file=table.file))
        table.warn(f"{sentence}.")
        table.keep_rows(kept)
    return kept


def take_sections(table: Table, frequencies: FrequencyColumns) -> dict[int, str]:
    """Leave out the rows that only title a section. Returns the title over each remaining line."""
    lone = {
        row: filled[0]
        for row, cells in enumerate(table.rows)
        if len(filled := [at for at, cell in enumerate(cells) if not is_blank(cell)]) == 1
        and isinstance(cells[filled[0]], str)
    }
    if len(lone) == len(table.rows) or (len(table.filled_columns) < 2 and not frequencies.titled):
        lone = {row: at for row, at in lone.items() if frequencies.titled}
    texts = {row: table.text(table.rows[row][at]) for row, at in lone.items()}
    # A name alone may be a task that lacks its frequency, unless the table begins with one and has more.
    is_sectioned = 0 in lone and len(lone) > 1 and not any(row + 1 in lone for row in lone if row)
    titles = {
        row: text
        for row, text in texts.items()
        if (
            heading_frequency(text)
            if frequencies.titled
            else is_sectioned
            or lone[row] != table.columns["name"]
            or text.endswith(":")
            or (text.isupper() and not re.search(r"\d", text))
        )
    }
    above, title = {}, ""
    for row, line in enumerate(table.lines):
        above[line] = title = titles.get(row, title)
        if row in titles and lone[row] == table.columns.get("asset"):
            _fill_assets_from(table, row, titles)
    keep_rows(table, titles, "as the title of a section")
    return {line: title.rstrip(": ") for line, title in above.items() if title}


def _fill_assets_from(table: Table, top: int, titles: Collection[int]) -> None:
    column = table.columns["asset"]
    for row in range(top + 1, len(table.rows)):
        if row in titles or not is_blank(table.rows[row][column]):
            break
        table.set_cell(row, "asset", table.rows[top][column])


def fill_assets_down(table: Table) -> None:
    """Merged cells that were saved as text name each asset once, on the first of its rows."""
    cells = table.cells("asset") if "asset" in table.columns else []
    named = [row for row, cell in enumerate(cells) if not is_blank(cell)]
    if not named or named[0] or len(named) == len(cells) or len({cells[row] for row in named}) < len(named):
        return
    names = [cell for row, cell in enumerate(table.cells("name")) if is_blank(cells[row])]
    is_plain = 3 * len(names) >= len(cells) or len(set(names)) < len(names)
    if is_plain or table.columns["asset"] < table.columns["name"]:
        for row in named:
            _fill_assets_from(table, row, ())
        finding = f"an empty cell in the column {table.heading('asset')!r} was read as the asset above it"
        if is_plain:
            table.warn(f"{finding}.")
        else:
            doubt_reading(table, "asset", finding, "If that is wrong, name an asset for each task.")


def drop_inactive(table: Table) -> None:
    off: set[int] = set()
    for key, when in (("active", False), ("inactive", True)):
        if key in table.columns:
            off |= {row for row, flag in enumerate(flags(table, key)) if flag is when}
    if "status" in table.columns:
        texts = table.folded_cells("status")
        words = {text: text.replace("_", " ") for text in texts}
        off |= {row for row, text in enumerate(texts) if INACTIVE.search(words[text]) or tick(text) is False}
        unknown = [
            str(table.typed(texts.index(text), "status"))
            for text, word in words.items()
            if not (INACTIVE.search(word) or _ACTIVE.fullmatch(word) or _FINISHED.fullmatch(word))
            and tick(text) is None
        ]
        if unknown:
            finding = f"tasks with the status {listed(unknown)} were taken to be active"
            doubt_reading(table, "status", finding, "If they are not, write inactive.")
    keep_rows(table, off, "as inactive")


def drop_unplanned(table: Table, wordings: list[Wording | None]) -> list[Wording | None]:
    """Leave out work that has no frequency and says so, unless it is still to be done on a date."""
    said = [
        Wording() if tick(flag) is False else wording
        for wording, flag in zip(wordings, table.folded_cells("recurring"), strict=True)
    ]
    rows = zip(said, *map(table.folded_cells, ("next_due", "starts", "status")), strict=True)
    dropped = {
        row
        for row, (wording, due, start, status) in enumerate(rows)
        if not (wording and wording.intervals) and (_FINISHED.fullmatch(status) if due or start else wording)
    }
    return [
        said[row] for row in keep_rows(table, dropped, "as work that neither recurs nor has a date to come")
    ]
