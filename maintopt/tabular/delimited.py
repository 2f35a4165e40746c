"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from maintopt.core.errors import InputError, Mistake
from maintopt.tabular.cells import is_blank
from maintopt.tabular.headers import Layout, find_header
from maintopt.tabular.sheet import Sheet, check_size, rows_worth_reading

SEPARATORS = ",;\t|،؛，"
TEXT_SEARCHED = 200_000
ROWS_SAMPLED = 50
CHUNK_LENGTH = 1 << 18


def read_delimited(text: str, file: str, layout: Layout) -> Sheet:
    if re.match(r"\s*<(\?xml|!doctype|html|table)\b", text[:1000], re.IGNORECASE):
        raise InputError(Mistake("is a web page or XML, not a table", "Save it as CSV or xlsx.", file=file))
    lines = text.count("\n")
    check_size(lines, 0, file)
    declared = re.match(r'"?sep=([^\w"\n])"?[,;\t]*\n', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:TEXT_SEARCHED], layout)
    if lines > (most := rows_worth_reading(layout.max_rows)):
        with suppress(csv.Error):
            filled = (row for row in _reader(text, separator) if not all(map(is_blank, row)))
            if len(first := list(islice(filled, most + 1))) > most:
                return Sheet(first, separator=separator, is_cut=True)
    check_size(lines, lines + (text.count(separator) if separator else 0), file)
    return Sheet(_rows(text, separator, file), separator=separator)


def _reader(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    # A single column is split at a character that no text holds, so that 2,5 stays one cell.
    delimiter = separator or "\x1f"
    lines = chain.from_iterable(map(io.StringIO, _chunks(text)))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _chunks(text: str) -> Iterator[str]:
    """Runs of whole lines, since a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + CHUNK_LENGTH) + 1 or len(text)
        yield text[start:end]
        start = end


def _separator(start: str, layout: Layout) -> str:
    """The separator under which the header reads best: commas in the numbers cannot mislead that."""
    scores: dict[str, tuple[int, ...]] = {}
    for separator in SEPARATORS:
        with suppress(csv.Error):
            header = find_header(_reader(start, separator), layout) if separator in start else None
            if header and len(header.cells) > 1:
                below = islice(_reader(start, separator), header.row + 1, header.row + ROWS_SAMPLED)
                splits = [len(row) > 1 for row in below if row]
                is_stray = bool(splits) and not any(splits) and separator == "\t"
                scores[separator] = (
                    bool(header.found) and not is_stray,
                    2 * sum(splits) > len(splits),
                    *header.score,
                    len(header.cells),
                )
    best = max(scores, key=scores.__getitem__, default="")
    # In a table of one column, a title may hold a separator, and the numbers a decimal comma.
    # A line with a lone quote is only part of a cell.
    lines = ([line] for line in start.split("\n") if line.count('"') % 2 == 0)
    if not best or scores[best][0]:
        return best
    whole = find_header(lines, layout)
    # A title such as "Equipment" may stand over columns whose headings are all unknown.
    is_title = bool(whole.lacking and scores[best][1])
    return "" if whole.found and not is_title else best


def _rows(text: str, separator: str, file: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(text, separator, strict=True))
    except csv.Error as error:
        # Loose quotes, as in "6" pump, do no harm unless they swallow the rows after them.
        with suppress(csv.Error):
            loose = list(_reader(text, separator))
            if not any("\n" in cell for row in loose[len(rows) :] for cell in row):
                return loose
        fault = f"has a quote that is not closed, or a cell of over {csv.field_size_limit():,} characters"
        raise InputError(Mistake(fault, "Close or remove it.", f"row {len(rows) + 1}", file=file)) from error
    return rows
