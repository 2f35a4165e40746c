"""Finding a table's header row, and matching its headings to the keys of a Layout."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, islice
from typing import Any

from maintopt.tabular.cells import folded, is_blank, starts_with_number, tidy
from maintopt.tabular.options import Options
from maintopt.tabular.sheet import column_letters
from maintopt.tabular.units import is_unit

ROWS_SEARCHED = 50
MAX_COLUMNS = 16_384
MAX_HEADING_LENGTH = 200
# The rank of a heading whose meaning the user gave.
GIVEN = -1

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# In brackets these may be part of a name, as in "MTBF (low)". "min" is a unit.
_END_OF_RANGE = re.compile(r"\((low|high|lower|upper|pessimistic|optimistic|p10|p90)\)")
# The letter of such a column is no unit, though D and H look like one.
_NO_HEADING = re.compile(r"column [A-Z]{1,3}")


def alphanumeric(text: Any) -> str:
    """A heading without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(text))


def by_name(names: Mapping[str, str]) -> dict[str, str]:
    """From each key's names, with commas between, to the key of each name in its alphanumeric form."""
    return {alphanumeric(name): key for key, listing in names.items() for name in listing.split(",")}


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def heading_key(text: Any) -> str:
    """The form in which a heading is compared with one that the user typed."""
    return alphanumeric(text) or folded(text)


def heading_text(cell: Any, column: int) -> str:
    """A column's heading or, where it has none, a name such as "column C"."""
    return tidy(cell) or f"column {column_letters(column)}"


def bare_name(heading: str) -> str:
    """A heading's alphanumeric form, without a unit or a note in brackets."""
    names = [name for name, _ in _name_and_unit(folded(heading[:MAX_HEADING_LENGTH]))]
    return alphanumeric(next((name for name in names[:2][::-1] if len(name) > 1), heading))


def unit_in(heading: str) -> str:
    """The unit of a heading whose name is not known: a note in brackets, a rate, or a last word."""
    if _NO_HEADING.fullmatch(heading):
        return ""
    text = folded(heading)
    if note := " ".join(_BRACKETS.findall(text)).strip():
        return note
    last = re.split(r"[\s_,/]+", text)[-1]
    if not is_unit(last):
        return ""
    return rate[0] if (rate := re.search(rf"(/ ?|(?<![a-z])per[ _]){re.escape(last)}$", text)) else last


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The columns that one kind of table has, and how to find it in a file."""

    kind: str
    columns: Mapping[str, str]
    """Each column's key, and its other names with commas between, the most specific first.

    A name that ends in "?" does not plainly say that key, so the user is told how it was read.
    """
    required: Sequence[Sequence[str]]
    """The table needs one column out of each of these groups."""
    example: str
    max_rows: int
    name_key: str
    """The column that names each row in messages."""
    text_keys: Sequence[str] = ()
    """Other columns of words. A row with a word in one of them is data, not a row of totals."""
    labels: Collection[str] = ()
    """Keys of which the first column is read if there are two, where two of any other are a mistake."""
    sheets: Sequence[str] = ()
    """The names of sheets to prefer."""
    other_sheets: Sequence[str] = ()
    """The names of sheets that hold something else, however much they look like it."""
    lookalikes: Mapping[str, str] = field(default_factory=dict)
    """For a key, headings that may or may not mean it, with commas between."""
    word_columns: int = 0
    """The least number of further columns that hold text, for choosing among a workbook's sheets."""
    row_names: Collection[str] = ()
    """Names that mark a row of data, however much it looks like a total or a comment."""
    has_everyday_headings: bool = False
    """Its cells may hold words that are headings too, such as Inspection and Weekly."""
    given: Mapping[str, str | None] = field(default_factory=dict)
    """The key that the user gave to each heading, by its `heading_key`; None to ignore it."""
    header_row: int | None = None
    """The row, from 1, that the user says is the header."""

    def with_options(self, options: Options) -> "Layout":
        given: dict[str, str | None] = dict.fromkeys(map(heading_key, options.ignored))
        given |= {heading_key(heading): key for key, heading in (options.columns or {}).items()}
        return replace(self, given=given, header_row=options.header_row)

    def names_a_row(self, header: "Header") -> bool:
        """Whether it is no header, but a row of data."""
        return not header.found and any(cell in self.row_names for cell in header.cells)

    @cached_property
    def spellings(self) -> dict[str, tuple[str, int, bool]]:
        """For each name in its alphanumeric form: its key, its rank, and whether it plainly says the key."""
        return {
            alphanumeric(name): (key, rank, not name.endswith("?"))
            for key, names in self.columns.items()
            for rank, name in enumerate([key, *filter(None, names.split(","))])
        }

    @cached_property
    def lookalike_keys(self) -> dict[str, str]:
        return by_name(self.lookalikes)


@dataclass(frozen=True)
class Heading:
    """A header cell that matched a key. `rank` is 0 for the key itself, and higher for other names."""

    column: int
    rank: int
    name: str
    unit: str
    plain: bool = True


@dataclass(frozen=True)
class Header:
    row: int
    cells: Sequence[Any]
    found: dict[str, list[Heading]]
    """The headings that mean each key, the most specific first."""
    lacking: list[Sequence[str]]
    """The required groups of which no column was found."""
    width: int

    @property
    def has_label(self) -> bool:
        """A title such as "Date:" or "Component:" labels one value, not a column."""
        return any(isinstance(cell, str) and cell.rstrip().endswith(":") for cell in self.cells)

    @property
    def score(self) -> tuple[int, int, bool, int]:
        return -len(self.lacking), len(self.found), not self.has_label, self.width

    @property
    def is_text(self) -> bool:
        return self.width > 0 and not any(map(starts_with_number, self.cells))


def find_header(rows: Iterable[Sequence[Any]], layout: Layout) -> Header:
    """The row near the top that names the most columns or, if none does, the widest row of words."""
    if layout.header_row:
        number = layout.header_row - 1
        return _as_header(number, next(islice(rows, number, None), []), layout)
    filled = ((number, row) for number, row in enumerate(rows) if not all(map(is_blank, row)))
    headers = [_as_header(number, row, layout) for number, row in islice(filled, ROWS_SEARCHED)]
    first_named_row = next((at for at, h in enumerate(headers) if layout.names_a_row(h)), 0)
    if first_named_row and not any(h.found for h in headers):
        return headers[first_named_row - 1]
    headers = [h for at, h in enumerate(headers) if not any(_titles(h, row) for row in headers[at + 1 : -1])]
    if layout.has_everyday_headings:
        headers = [h for at, h in enumerate(headers) if not any(_heads(above, h) for above in headers[:at])]
    # A row of data may hold a known word, such as "failure", but no required heading.
    named = [h for h in headers if h.found and (h.is_text or len(h.lacking) < len(layout.required))]
    widths = accumulate((header.width for header in headers), max)
    widest = [h for h, width in zip(headers, widths, strict=True) if h.is_text and h.width == width]
    candidates = named or widest or headers[:1]
    return max(candidates, key=lambda header: header.score, default=_as_header(0, [], layout))


def _titles(above: Header, row: Header) -> bool:
    """Whether a row that lacks a needed column is a title over a later one, whatever words it holds."""
    if not above.lacking or row.width < 3 or not row.is_text or row.has_label:
        return False
    return row.width >= above.width if above.has_label else row.width >= 2 * above.width


def _heads(above: Header, row: Header) -> bool:
    """Whether a row is more likely data under an earlier one than a header of its own."""
    is_plausible = above.is_text and not above.has_label and above.width >= max(row.width, 2)
    # A title may name one thing, such as the asset, over a header that names all that is needed.
    is_title = above.width == 2 and not row.lacking and len(above.found) < len(row.found)
    # No cell of data is the very name of a column that is needed, such as Frequency.
    is_title |= any(not row.found[key][0].rank for group in above.lacking for key in row.found.keys() & group)
    return is_plausible and not is_title and bool(above.found or row.lacking or not row.is_text)


def _as_header(number: int, row: Sequence[Any], layout: Layout) -> Header:
    found: dict[str, list[Heading]] = {}
    for column, cell in enumerate(row[:MAX_COLUMNS]):
        if isinstance(cell, str) and len(cell) > MAX_HEADING_LENGTH:
            continue
        if layout.given and (name := heading_key(text := heading_text(cell, column))) in layout.given:
            if key := layout.given[name]:
                found.setdefault(key, []).append(Heading(column, GIVEN, name, unit_in(text)))
        elif isinstance(cell, str) and cell:
            for name, unit in _name_and_unit(folded(cell)):
                if known := layout.spellings.get(re.sub(r"[\W_]+", "", name)):
                    key, rank, plain = known
                    if key not in layout.given.values():
                        found.setdefault(key, []).append(Heading(column, rank, name, unit, plain))
                    break
    for headings in found.values():
        headings.sort(key=lambda heading: heading.rank)
    lacking = [group for group in layout.required if not found.keys() & set(group)]
    return Header(number, row, found, lacking, sum(not is_blank(cell) for cell in row))


def _name_and_unit(text: str) -> Iterable[tuple[str, str]]:
    """The ways to split a heading into a name and a unit."""
    if (bare := _END_OF_RANGE.sub(r" \1 ", text)) != text:
        yield from _name_and_unit(bare)
    note = " ".join(_BRACKETS.findall(text)).strip()
    name = _BRACKETS.sub(" ", text).strip()
    words = re.split(r"[\s_,/]+", name)
    if words[-1].isalpha() or not is_unit(words[-1]):
        yield name, note or (words[-1] if is_unit(words[-1]) else "")
    if is_unit(words[-1]):
        yield " ".join(words[:-1]).removesuffix(" in"), unit_in(name) if not note else f"{words[-1]} {note}"
    # "Failure rate (λ)" and "λ lambda" are known by their symbol.
    for symbol in (note, words[0], words[-1]):
        if re.fullmatch("[α-ω]", symbol):
            yield symbol, "" if symbol == note else note
