"""Changing a scenario: named patches and KEY=VALUE settings."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from maintopt.core.errors import InputError, Mistake, listed, refuse, suggest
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
_DISPLACES = {key: set(keys) - {key} for keys in ALTERNATIVES for key in keys}
_PERIOD = re.compile(r"default|\d+|\d{4}-\d\d?(-\d\d?)?")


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
        parsed.pop(key, None)
        parsed[key] = parse_value(text)
    refuse(mistakes)
    return parsed


def split_key(key: str) -> list[str]:
    """The parts of a dotted key; a part with a dot of its own goes in quotes."""
    refuse(replace(mistake, place="") for mistake in long_key_mistakes(key, ""))
    try:
        level: Any = tomllib.loads(f"{key} = 0")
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
    if isinstance(base, list) and "default" in patch and not any(isinstance(item, Mapping) for item in base):
        return patch
    if isinstance(base, list):
        items = list(base)
        for key, value in patch.items():
            index = _position(base, key, place)
            items[index] = merged(items[index], value, f"{place}{key}.", dropped)
        return items
    table = {str(key): value for key, value in base.items()} if isinstance(base, Mapping) else {}
    if (type(base) in (int, float) or base == "inf") and patch and all(map(_PERIOD.fullmatch, patch)):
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
            _DISPLACES.get(key, set()) - patch.keys() if place not in ("groups.", "done.", "current.") else ()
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


def _position(items: list[Any], key: str, place: str) -> int:
    names = [str(item.get("name")) if isinstance(item, Mapping) and "name" in item else "" for item in items]
    full = [
        f"{item['asset']}: {name}" if name and item.get("asset") else name
        for item, name in zip(items, names, strict=True)
    ]
    if key and key not in full and names.count(key) > 1:
        namesakes = [each for each, name in zip(full, names, strict=True) if name == key]
        raise InputError(Mistake("names several", f"Give one of {listed(namesakes)}.", f"{place}{key}"))
    if key and (key in full or key in names):
        return (full if key in full else names).index(key)
    if key.isdecimal() and int(key) < len(items):
        return int(key)
    remedy = suggest(key, names) if any(names) else f"Give a position from 0 to {len(items) - 1}."
    raise InputError(Mistake("is not in the list", remedy, f"{place}{key}"))
