"""The options for reading a table that could be read in more than one way."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from maintopt.core.errors import Mistake, suggest
from maintopt.core.phrases import Argument, Key, ReadingAdvice, Variants, join
from maintopt.tabular.sheet import MAX_ROWS

DECIMAL_MARKS = {".": ".", "point": ".", ",": ",", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
_FLAGS = {"columns": "column", "events": "event"}


@dataclass(frozen=True)
class Choice:
    """One way to settle a doubt: options to add to those already given."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    events: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Options:
    sheet: Any = None
    header_row: Any = None
    """The row of the headings, from 1."""
    decimal: Any = None
    encoding: Any = None
    dates: Any = None
    columns: Any = None
    """The heading of each key."""
    ignore: Any = None
    """A heading, or a list of them, to leave out."""
    events: Any = None
    """The meaning of each code in a column of events."""
    scenario_key: str = ""
    """The key of the scenario that holds these options; empty where they are flags."""
    scenario_path: str = ""
    """The table's path, as that key gives it."""
    as_settings: bool = False
    """There is no scenario file to write that key in, so the user must set it."""

    @property
    def ignored(self) -> list[Any]:
        return [self.ignore] if _is_heading(self.ignore) else list(self.ignore or ())

    def adding(self, choice: Choice) -> "Options":
        return replace(
            self,
            columns={**(self.columns or {}), **choice.columns} or None,
            ignore=[*self.ignored, *choice.ignore] or None,
            events={**(self.events or {}), **choice.events} or None,
        )

    def place(self, option: str) -> str:
        """The option's name in a message."""
        return Key(self.scenario_key, option) if self.scenario_key else Argument(_FLAGS.get(option, option))

    def as_typed(self, option: str, value: str) -> str:
        """The option as the user would type it."""
        if not self.scenario_key:
            return Argument(option, value, quote=True)
        if self.as_settings:
            return self._as_settings({option: value})
        changes: dict[str, Any] = {option: value}
        return replace(self, **changes)._as_toml()

    def choice_as_typed(self, choice: Choice) -> str:
        if self.as_settings:
            columns = {f"columns.{key}": heading for key, heading in choice.columns.items()}
            return self._as_settings(
                columns | ({"ignore": self.adding(choice).ignore} if choice.ignore else {})
            )
        if self.scenario_key:
            return self.adding(choice)._as_toml()
        given = {
            "columns": [
                Argument("column", value, key=key, quote=True) for key, value in choice.columns.items()
            ],
            "events": [Argument("event", value, key=key, quote=True) for key, value in choice.events.items()],
            "ignore": [Argument("ignore", heading, quote=True) for heading in choice.ignore],
        }
        flags = [flag for own in given.values() for flag in own]
        if len(flags) < 2:
            return join(" ", flags)
        # A flag repeats, but a function takes each keyword once.
        keywords = (
            f"{option}={json.dumps(getattr(choice, option), ensure_ascii=False)}"
            for option in given
            if given[option]
        )
        return Variants(" ".join(flags), python=", ".join(keywords), page=join(" ", flags))

    def advice(self, option: Choice | str, verb: str = "give") -> ReadingAdvice:
        """The advice to give a choice, or an option as typed."""
        typed = self.choice_as_typed(option) if isinstance(option, Choice) else option
        return ReadingAdvice(verb, typed, self.scenario_key)

    def under(self, key: str) -> str:
        """The scenario's line that gives the same file to this key."""
        return f"{key} = {_toml(self.scenario_path)}"

    def _as_settings(self, options: Mapping[str, Any]) -> Variants:
        settings = {f"{self.scenario_key}.{option}": value for option, value in options.items()}
        flags = (
            Argument("set", f"{key}={value}")
            if str(value).isalpha()
            else Argument("set", f"{key}={_toml(value)}", quote=True)
            for key, value in settings.items()
        )
        return Variants(" ".join(flags), python=f"settings={json.dumps(settings, ensure_ascii=False)}")

    def _as_toml(self) -> str:
        """The scenario's whole line, so that pasting it loses none of the other options."""
        given = {option: value for option in _CHECKS if (value := getattr(self, option)) is not None}
        return f"{self.scenario_key} = {_toml({'path': self.scenario_path, **given})}"

    def mistakes(self, keys: Collection[str]) -> Iterator[Mistake]:
        """`keys` are those that the table's columns may have."""
        for option, (is_valid, noun, remedy) in _CHECKS.items():
            if (value := getattr(self, option)) is not None and not is_valid(value):
                yield Mistake(f"is not {noun}", remedy, self.place(option), value)
        if _is_mapping(self.columns):
            for key in self.columns:
                if key not in keys:
                    yield Mistake("is not a role of a column", suggest(key, keys), self.place("columns"), key)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=list)


def _is_encoding(name: Any) -> bool:
    try:
        b"1234".decode(name, "replace")
    except (LookupError, TypeError, ValueError):
        return False
    return True


def _is_row(value: Any) -> bool:
    return type(value) is int and 1 <= value <= MAX_ROWS


def _is_heading(value: Any) -> bool:
    return type(value) in (str, int)


def _are_headings(value: Any) -> bool:
    return _is_heading(value) or (isinstance(value, list | tuple | set) and all(map(_is_heading, value)))


def _is_mapping(value: Any) -> bool:
    return isinstance(value, Mapping) and all(map(_is_heading, value.values()))


_CHECKS: dict[str, tuple[Callable[[Any], bool], str, str]] = {
    "sheet": (_is_heading, "a sheet", "Give its name, or its number from 1."),
    "header_row": (_is_row, "a row", "Give its number, from 1."),
    "decimal": (tuple(DECIMAL_MARKS).__contains__, "a decimal mark", "Give point or comma."),
    "encoding": (_is_encoding, "an encoding", "Give one like utf-8 or cp1256."),
    "dates": (DATE_ORDERS.__contains__, "an order of dates", "Give dmy, mdy or ymd."),
    "columns": (_is_mapping, "a table of headings", "Give each role its heading, as text."),
    "ignore": (_are_headings, "a list of headings", 'Write it like ["Notes"].'),
    "events": (_is_mapping, "a table of codes", "Give each code its meaning, as text."),
}
