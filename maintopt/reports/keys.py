"""A scenario's keys in words, for readers who never see its file."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from maintopt.core.notices import Notice
from maintopt.core.phrases import Variants, reworded
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.groups import GroupSpec
from maintopt.models.schedule.programme.keys import Asset, Task
from maintopt.models.schedule.spec import Limits, ScheduleSpec
from maintopt.reports.wording import label, uncapitalised

WORDS = {
    "default": "Usually",
    "discount": "Discount rate",
    "fixed": "Fixed decisions",
    "free_in_plant_stop": "Stops free of charge with the plant",
    "gap": "Accepted gap",
    "max_interval": "Longest interval",
    "max_life": "Life limit",
    "max_stops": "Limit on stops",
    "min_interval": "Shortest interval",
    "max_spend_per_year": "Yearly budget",
    "mtbf": "MTBF",
    "mtbf_high": "MTBF high",
    "mtbf_low": "MTBF low",
    "no_stop_periods": "Closed periods",
    "pf_interval": "P-F interval",
    "solver": "Search",
    "time_limit": "Time limit in seconds",
    "time_unit": "Unit of time",
}
PREFIXES = {"max_": "maximum ", "min_": "minimum "}
# What follows one of these says all.
HEADINGS = ("limits", "groups")
# What follows one of these is a name of the user's own.
NAMED = ("groups", "components", "tasks", "assets")
# Quoted text is the user's own, and a line of TOML is to be copied. Any other word with a _ may be a key.
_KEY = re.compile(
    r"""(?<!\w)'[^']*'|"[^"]*"|\{.*\}|(?<![\w./-])(?:limits\.)?([a-z]+(?:_[a-z]+)+)(?![\w/-]|\.\w| =)"""
)


def key_in_words(key: str | Sequence[str]) -> str:
    """Such as "Fitters, maximum hours" for the dotted key or the path groups.Fitters.max_hours."""
    path = key.split(".") if isinstance(key, str) else list(key)
    words = ""
    for at, part in enumerate(path):
        if at == 0 and part in HEADINGS and len(path) > 1:
            continue
        is_name = (at == 1 and path[0] in NAMED) or not part.islower()
        text = part if is_name else _in_words(part)
        if words and not is_name and not text[:2].isupper():
            text = uncapitalised(text)
        words += f"{' ' if part.startswith('per_') else ', '}{text}" if words else text
    return words


def limit_in_words(name: str) -> str:
    """A limit as a result names it, for the middle of a sentence."""
    words = key_in_words(name)
    return words if name.startswith("groups.") else f"the {uncapitalised(words)}"


def warning_in_words(warning: str) -> str:
    """With words for the limits that its record names, and for any other keys."""
    values = warning.values if isinstance(warning, Notice) else {}
    warning = reworded(warning, lambda part: part.page if isinstance(part, Variants) else part)
    names = values.get("limits") or [values.get("limit")]
    for name in names if isinstance(names, list) else ():
        if isinstance(name, str):
            words = limit_in_words(name)
            warning = warning.replace(f" {name}", f" {words}", 1)
    return with_keys_in_words(warning)


def with_keys_in_words(sentence: str, name: Callable[[str], str] = key_in_words) -> str:
    """Such as "Give “Current interval”" for "Give current_interval"."""

    def worded(found: re.Match[str]) -> str:
        return f"“{name(found[1])}”" if found[1] in _schedule_keys() else found[0]

    return _KEY.sub(worded, sentence)


@cache
def _schedule_keys() -> set[str]:
    return {
        key
        for schema in (ScheduleSpec, Limits, GroupSpec, Component, Task, Asset)
        for key in schema.model_fields
    }


def _in_words(part: str) -> str:
    prefix = part[:4]
    return WORDS.get(part) or label(PREFIXES.get(prefix, prefix) + part[4:])
