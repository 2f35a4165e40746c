"""Changing a scenario: named patches and KEY=VALUE settings."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from maintopt.core.errors import InputError, Mistake, listed, refuse, suggest
from maintopt.models.schedule.key_types import full_name
from maintopt.scenarios.nesting import is_too_deep, long_key_mistakes

# Ways to say one thing: a patch that gives one replaces the others.
ALTERNATIVES = (
    ("per_period", "per_year"),
    ("rate", "mean"),
    ("edges", "signature"),
    ("lambda", "scale", "mtbf"),
    ("beta", "shape"),
    ("initial_age", "installed"),
    ("since_work", "last_work"),
)
DISPLACES = {key: set(keys) - {key} for keys in ALTERNATIVES for key in keys}
DISPLACES["life_uncertainty"] = {"mtbf_low", "mtbf_high"}
DISPLACES["mtbf_low"] = DISPLACES["mtbf_high"] = {"life_uncertainty"}
PERIOD = re.compile(r"default|\d+|\d{4}-\d\d?(-\d\d?)?")
_FACTOR = re.compile(r"[xX×] ?((?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][+-]?\d{1,2})?)")
# A quoted part of a dotted key, or a bare one with a wildcard, which TOML takes only in quotes.
_KEY_PART = re.compile(r"""("(?:\\.|[^"\\])*"|'[^']*')|([^."'\\]+)""")


class Replacement(dict[str, Any]):
    """A table that takes the place of the old one, where a plain table would merge with it."""


def parse_value(text: str) -> Any:
    """A TOML value; a bare word is text."""
    if any(long_key_mistakes(text, "")):
        return text.strip()
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        # TOML wants a digit on each side of the point; people type .5 all the same.
        return float(text) if re.fullmatch(r"\s*[+-]?(\.\d+|\d+\.)\s*", text) else text.strip()
    return parsed["value"] if len(parsed) == 1 and not is_too_deep(parsed["value"]) else text.strip()


def factor_of(value: Any) -> float | None:
    """The number in a text such as "x0.6"."""
    found = _FACTOR.fullmatch(value) if isinstance(value, str) else None
    return float(found[1]) if found else None


def matches(pattern: str, name: str) -> bool:
    """`*` stands for any text, and every other character for itself."""
    return fnmatchcase(name, re.sub(r"([?[])", r"[\1]", pattern))


def is_one_for_all_periods(value: Any) -> bool:
    return type(value) in (int, float) or (isinstance(value, str) and value == "inf")


def add_setting(settings: dict[str, Any], key: str, value: Any) -> None:
    """Add it last. A value takes the place of an earlier one for that key, and a factor multiplies it."""
    # A space after a key changes nothing, and lets the mapping hold it twice.
    while factor_of(value) is not None and key in settings:
        key += " "
    settings.pop(key, None)
    settings[key] = value


def parse_settings(
    settings: Iterable[str], flag: str = "--set", example: str = "horizon=24"
) -> dict[str, Any]:
    """KEY=VALUE strings as a mapping, in the order in which they take effect."""
    parsed: dict[str, Any] = {}
    mistakes = []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            mistakes.append(Mistake("is not KEY=VALUE", f"Write it like {flag} {example}.", flag, setting))
        add_setting(parsed, key, parse_value(text))
    refuse(mistakes)
    return parsed


def split_key(key: str) -> list[str]:
    """The parts of a dotted key; a part with a dot of its own goes in quotes."""
    refuse(replace(mistake, place="") for mistake in long_key_mistakes(key, ""))
    quoted = _KEY_PART.sub(lambda part: f'"{part[2].strip()}"' if "*" in (part[2] or "") else part[0], key)
    try:
        level: Any = tomllib.loads(f"{quoted} = 0")
    except (ValueError, RecursionError):
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(level, dict) and level:
        part, level = next(iter(level.items()))
        parts.append(part)
    return parts or [key]


def nested(key: str, value: Any) -> dict[str, Any]:
    """The patch that sets one dotted key."""
    value = Replacement(value) if isinstance(value, Mapping) else value
    for part in reversed(split_key(key)):
        value = {part: value}
    return value


def merged(base: Any, patch: Any, place: str = "", dropped: dict[str, int] | None = None) -> Any:
    """The base with the patch applied. Tables merge; a table applied to a list changes the named items.

    `dropped` gains the dotted key of each list that was replaced, and how many of its items are gone.
    """
    if dropped is not None and (not isinstance(patch, Mapping) or isinstance(patch, Replacement)):
        dropped |= _dropped_items(base, patch, place)
    if not isinstance(patch, Mapping):
        return patch
    if isinstance(patch, Replacement):
        return dict(patch)
    patch = {str(key): value for key, value in patch.items()}
    if (
        isinstance(base, list | tuple)
        and "default" in patch
        and not any(isinstance(item, Mapping) for item in base)
    ):
        return patch
    if isinstance(base, list | tuple):
        items, positions = list(base), ListIndex(base)
        for key, value in patch.items():
            index = positions.find(key, f"{place}{key}")
            items[index] = merged(items[index], value, f"{place}{key}.", dropped)
        return items
    table = {str(key): value for key, value in base.items()} if isinstance(base, Mapping) else {}
    if is_one_for_all_periods(base) and patch and all(map(PERIOD.fullmatch, patch)):
        # One value for all periods becomes the default of a table of exceptions.
        table = {"default": base}
    if place == "groups.":
        from maintopt.models.schedule.groups import match_key

        defined = {match_key(name): name for name in table}
        patch = {defined.get(match_key(name), name): value for name, value in patch.items()}
    if len(patch) > 1 and patch.get("distribution", table.get("distribution")) != table.get("distribution"):
        table = {}
    for key, value in patch.items():
        for other in (
            DISPLACES.get(key, set()) - patch.keys() if place not in ("groups.", "done.", "current.") else ()
        ):
            table.pop(other, None)
        table[key] = merged(table.get(key), value, f"{place}{key}.", dropped)
    return table


def _dropped_items(old: Any, new: Any, place: str) -> Iterator[tuple[str, int]]:
    if isinstance(old, Mapping):
        for key, value in old.items():
            yield from _dropped_items(
                value, new.get(key) if isinstance(new, Mapping) else None, f"{place}{key}."
            )
    elif isinstance(old, list | tuple):
        kept = set(map(_identity, new if isinstance(new, list | tuple) else [new]))
        if count := sum(_identity(item) not in kept for item in old):
            yield place.removesuffix("."), count


def _identity(item: Any) -> str:
    """The same for a date or a number and its text, and for a table's keys in any order."""
    if isinstance(item, Mapping):
        return str(sorted((str(key), _identity(value)) for key, value in item.items()))
    return str(item).removesuffix(".0")


class ListIndex:
    """Finds the items of a list by name, by `asset: name`, by position or by pattern."""

    def __init__(self, items: Sequence[Any]) -> None:
        rows = [item if isinstance(item, Mapping) else {} for item in items]
        self.names = [str(row.get("name", "")) for row in rows]
        self.full_names = [
            full_name(row.get("asset") if name else None, name)
            for row, name in zip(rows, self.names, strict=True)
        ]
        self._by_full_name = {name: at for at, name in reversed(list(enumerate(self.full_names))) if name}
        self._by_name: dict[str, list[int]] = {}
        for at, name in enumerate(self.names):
            self._by_name.setdefault(name, []).append(at)

    def has_name(self, key: str) -> bool:
        return bool(key) and (key in self._by_full_name or key in self._by_name)

    def find(self, key: str, place: str) -> int:
        if key in self._by_full_name:
            return self._by_full_name[key]
        if self.has_name(key):
            first, *others = found = self._by_name[key]
            if others:
                namesakes = [self.full_names[at] for at in found]
                raise InputError(Mistake("names several", f"Give one of {listed(namesakes)}.", place))
            return first
        if key.isdecimal() and int(key) < len(self.names):
            return int(key)
        by_position = f"Give a position from 0 to {len(self.names) - 1}."
        remedy = suggest(key, self.names) if any(self.names) else by_position
        raise InputError(Mistake("is not in the list", remedy, place))

    def matching(self, pattern: str) -> list[int]:
        pairs = enumerate(zip(self.names, self.full_names, strict=True))
        return [at for at, names in pairs if any(matches(pattern, name) for name in names)]

    def key_of(self, position: int) -> str:
        """One by which `find` gives that position."""
        name = self.full_names[position]
        return name if self._by_full_name.get(name) == position else str(position)
