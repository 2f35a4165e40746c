"""A scenario's keys in words, for readers who never see its file."""

from collections.abc import Sequence

from maintopt.core.notices import Notice
from maintopt.reports.wording import label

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
            text = text[0].lower() + text[1:]
        words += f"{' ' if part.startswith('per_') else ', '}{text}" if words else text
    return words


def limit_in_words(name: str) -> str:
    """A limit as a result names it, for the middle of a sentence."""
    words = key_in_words(name)
    return words if name.startswith("groups.") else f"the {words[:1].lower()}{words[1:]}"


def warning_in_words(warning: str) -> str:
    """A warning whose record names limits, with words for those. Any other stays as it is."""
    values = warning.values if isinstance(warning, Notice) else {}
    names = values.get("limits") or [values.get("limit")]
    for name in names if isinstance(names, list) else ():
        if isinstance(name, str):
            words = limit_in_words(name)
            warning = warning.replace(f" {name} = ", f" {name} of ", 1).replace(f" {name}", f" {words}", 1)
    return warning


def _in_words(part: str) -> str:
    prefix = part[:4]
    return WORDS.get(part) or label(PREFIXES.get(prefix, prefix) + part[4:])
