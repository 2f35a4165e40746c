"""Strings that keep what they were made from, so that nothing has to parse them.

Each is a `str` in the terminal's words. Python and the page put it in theirs with `reworded`. An f-string or
a method of `str` gives a plain string, so join these with `Phrase`.
"""

import re
import shlex
from collections.abc import Callable, Iterable
from typing import Any, Self


class Structured(str):
    """A string with attributes, which survive pickling and copying."""

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)


class Phrase(Structured):
    """Its parts, one after another: `Phrase("Leave out ", Argument("simulate"), ".")`."""

    parts: tuple[str, ...]

    def __new__(cls, *parts: str) -> Self:
        phrase = super().__new__(cls, "".join(parts))
        phrase.parts = parts
        return phrase

    def with_parts(self, *parts: str) -> Self:
        """The same record in other words."""
        changed = str.__new__(type(self), "".join(parts))
        vars(changed).update(vars(self), parts=parts)
        return changed


class Argument(Structured):
    """An argument of a command or a function, with any value to give it.

    `Argument("column", "Date", key="time")` is `--column time=Date` in the terminal.
    """

    name: str
    """That of the flag, with underscores."""
    value: str | None
    key: str | None
    """The entry that is meant, of an argument that is a mapping."""

    def __new__(
        cls, name: str, value: str | None = None, *, key: str | None = None, quote: bool = False
    ) -> Self:
        """`quote` is for a key or a value from the user's data, which a shell could take apart."""
        given = [_for_shell(word) if quote else str(word) for word in (key, value) if word is not None]
        flag = f"--{name.replace('_', '-')}"
        argument = super().__new__(cls, f"{flag} {'='.join(given)}" if given else flag)
        argument.name, argument.value, argument.key = name, value, key
        return argument


class Variants(Structured):
    """Advice that takes another form in Python or on the page, and not just another name."""

    python: str
    page: str

    def __new__(cls, terminal: str, *, python: str | None = None, page: str | None = None) -> Self:
        variants = super().__new__(cls, terminal)
        variants.python = terminal if python is None else python
        variants.page = terminal if page is None else page
        return variants


class ReadingAdvice(Structured):
    """Advice to read a table in another way, such as "give --sheet Pumps"."""

    verb: str
    option: str
    """As the user would type it: arguments, or a line of the scenario."""
    scenario_key: str
    """The key of that line; empty for arguments."""

    def __new__(cls, verb: str, option: str, scenario_key: str) -> Self:
        advice = super().__new__(cls, f"{verb} {option}")
        advice.verb, advice.option, advice.scenario_key = verb, option, scenario_key
        return advice


class Key(Structured):
    """A place in a scenario: `Key("limits", "max_stops")`. A number is a position in a list."""

    path: tuple[str, ...]

    def __new__(cls, *path: str, named: Iterable[str] = ()) -> Self:
        """`named` is the path as it is written, with an item's name for its position."""
        key = super().__new__(cls, ".".join(named or path))
        key.path = path
        return key


class Cell(Structured):
    """A place in a table. With no column, it is the whole row."""

    sheet: str
    column: str
    """Its letters."""
    row: int
    """From 1, as a spreadsheet counts."""
    heading: str
    """That of its column, as the file has it."""
    row_name: str

    def __new__(
        cls,
        row: int,
        column: str = "",
        sheet: str = "",
        about: str = "",
        *,
        heading: str = "",
        row_name: str = "",
    ) -> Self:
        """`about` says what the column holds, such as "scale"."""
        about = f"{about} of {row_name!r}" if row_name else about
        place = f"cell {column}{row} (row {row}, {about})" if column else f"row {row}"
        cell = super().__new__(cls, f"sheet {sheet!r}, {place}" if sheet else place)
        cell.sheet, cell.column, cell.row = sheet, column, row
        cell.heading, cell.row_name = heading, row_name
        return cell


def key_path(place: str) -> tuple[str, ...]:
    """The keys of a place in a scenario. A model's own check may write them as one dotted key."""
    return place.path if isinstance(place, Key) else tuple(place.split("."))


def join(separator: str, parts: Iterable[str]) -> Phrase:
    """As `separator.join`, but it leaves out empty parts and keeps the others whole."""
    separated = [piece for part in parts if part for piece in (separator, part)]
    return Phrase(*separated[1:])


def reworded(text: str, word: Callable[[str], str]) -> str:
    """The text with `word` applied to each innermost part. A phrase stays the record that it is."""
    if isinstance(text, Phrase):
        return text.with_parts(*(reworded(part, word) for part in text.parts))
    return word(text)


def capitalised(text: str) -> str:
    if isinstance(text, Phrase) and text.parts:
        return text.with_parts(capitalised(text.parts[0]), *text.parts[1:])
    return text[:1].upper() + text[1:]


def without_full_stop(text: str) -> str:
    if isinstance(text, Phrase) and text.parts:
        return text.with_parts(*text.parts[:-1], without_full_stop(text.parts[-1]))
    if isinstance(text, Variants):
        terminal, python, page = (form.removesuffix(".") for form in (text, text.python, text.page))
        return Variants(terminal, python=python, page=page)
    return text[:-1] if text.endswith(".") else text


def _for_shell(text: str) -> str:
    if re.fullmatch(r"\w[\w-]*", text):
        return text
    # Double quotes serve on Windows too, but a POSIX shell expands these characters inside them.
    return shlex.quote(text) if re.search(r'[$`"\\!]', text) else f'"{text}"'
