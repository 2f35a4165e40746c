"""The form for a scenario's settings: its fields, from the schemas, and what is typed in them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from maintopt.api.keys import Key, keys_of
from maintopt.core.errors import InputError, Mistake
from maintopt.core.schema import Levels, Schema
from maintopt.models.base import SolverSettings
from maintopt.models.schedule.groups import GroupSpec, match_key
from maintopt.models.schedule.prices import Rates
from maintopt.models.schedule.spec import (
    AVAILABILITY,
    OBJECTIVES,
    OPTIONAL_OBJECTIVES,
    Limits,
    ScheduleGoal,
    ScheduleSpec,
)
from maintopt.reports.wording import label
from maintopt.scenarios.patches import Replacement, merged, parse_value
from maintopt.scenarios.sources import LISTS as TABLES
from maintopt.tabular.cells import yes_or_no
from maintopt.tabular.options import DATE_ORDERS
from maintopt.web.payloads import Form, FormField, FormSection

KeyPath = tuple[str, ...]

# A comma alone may be part of a number, which is then refused as it is in a file.
SEPARATOR = re.compile(r";|,\s")
LISTS, TEXTS = ("no_stop_periods", "regular"), ("currency", "sheet", "encoding", "site")
# A bare number in one of these fields is a percentage.
PERCENTAGES = ("per_year", "per_period", "gap", "min_reliability", "min_availability", "tolerance")
LABELS = {
    "regular": "Regular frequencies",
    "max_stretch": "Longest stretch, times today's",
    "change_cost": "Cost of a change to the issued plan",
    "downtime_cost": "Lost production per hour",
    "site": "Site's name",
}
EXAMPLES = {
    "horizon": "e.g. 24",
    "start": "e.g. 2027-01-01",
    "stop_cost": "e.g. 25000; 10: 5000",
    "downtime_cost": "e.g. 1200; 10: 300",
    "per_year": "e.g. 3%",
    "no_stop_periods": "e.g. 5, 6",
    "regular": "yes, no, or e.g. 3M, 6M, 1Y",
    "max_stretch": "e.g. 2",
    "gap": "e.g. 1%",
    "time_limit": "60",
}
# More groups than this make a form that nobody can use.
MAX_GROUPS_SHOWN = 300


@dataclass(frozen=True)
class Field:
    path: KeyPath
    label: str
    help: str = ""
    choices: tuple[str, ...] = ()
    default: str = ""

    def shown(self, scenario: Mapping[str, Any]) -> FormField:
        key = self.path[-1]
        example = EXAMPLES.get(key, self.default)
        return {
            "path": self.path,
            "label": self.label,
            "help": self.help,
            "choices": self.choices,
            "default": self.default,
            "text": as_text(value_at(scenario, self.path), key),
            "example": example,
        }


def is_setting(key: str) -> bool:
    return any(key in schema.model_fields for schema in (ScheduleSpec, Limits, GroupSpec))


def field_label(key: str) -> str:
    return LABELS.get(key) or label(key)


def _choices(annotation: Any) -> tuple[str, ...]:
    if annotation is bool:
        return ("true", "false")
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return next(filter(None, map(_choices, get_args(annotation))), ())


@cache
def _keys(schema: type[Schema]) -> dict[str, Key]:
    return {key.name: key for key in keys_of(schema)}


def _fields(schema: type[Schema], table: KeyPath, *names: str, prefix: str = "") -> Iterator[Field]:
    for key in (_keys(schema)[name] for name in names or _keys(schema)):
        words, help = field_label(f"{prefix}{key.name}"), key.description.replace("`", "")
        if key.name in PERCENTAGES:
            words, help = f"{words}, %", f"{help} Here a number is a percentage: 3 is 3%."
        choices = () if key.name in LISTS else _choices(key.field.annotation)
        yield Field((*table, key.name), words, help, choices, as_text(key.default, key.name))


def _fuzzy_fields() -> Iterator[Field]:
    for name in (objective.name for objective in (*OBJECTIVES, AVAILABILITY)):
        weight = "0" if name in OPTIONAL_OBJECTIVES else "1"
        yield Field(
            ("goal", "weights", name),
            f"{label(name)}, weight",
            _keys(ScheduleGoal)["weights"].description,
            default=weight,
        )
        yield from _fields(Levels, ("goal", "levels", name))


def _sections(scenario: Mapping[str, Any]) -> dict[str, list[Field]]:
    def rate(table: str) -> Iterator[Field]:
        by_period = value_at(scenario, (table, "per_period")) is not None
        return _fields(Rates, (table,), "per_period" if by_period else "per_year", prefix=f"{table}_")

    fuzzy = value_at(scenario, ("goal", "kind")) == "fuzzy"
    goal = [item for item in _fields(ScheduleGoal, ("goal",)) if item.choices]
    spans = [
        replace(item, label=f"{item.label}, in {scenario.get('time_unit', 'period')}s")
        for item in _fields(ScheduleSpec, (), "horizon", "lookahead")
    ]
    of_tasks = ("regular", "max_stretch", "tolerance") if scenario.get("tasks") else ()
    return {
        "Time": [*_fields(ScheduleSpec, (), "site", "time_unit", "start"), *spans],
        "Money": [
            *_fields(ScheduleSpec, (), "stop_cost", "downtime_cost", "currency"),
            *rate("inflation"),
            *rate("discount"),
        ],
        "Goal": goal if fuzzy else goal[:1],
        "Search": [*_fields(SolverSettings, ("solver",))],
        "Planning": [*_fields(ScheduleSpec, (), *of_tasks, "change_cost")],
        **({"Objectives": [*_fuzzy_fields()]} if fuzzy else {}),
        "Limits": [*_fields(Limits, ("limits",))],
    }


def reading_fields(table: str) -> list[Field]:
    return [
        Field((table, "sheet"), "Sheet", "The sheet of a workbook, by its name or number."),
        Field((table, "header_row"), "Header row", "The number of the row that has the headings."),
        Field((table, "decimal"), "Decimal mark", choices=("point", "comma")),
        Field((table, "dates"), "Order of dates", choices=DATE_ORDERS),
        Field((table, "encoding"), "Encoding", "The code page of a text file, such as cp1252."),
    ]


def _groups(scenario: Mapping[str, Any]) -> dict[str, list[Field]]:
    groups = scenario.get("groups")
    names = list(groups)[:MAX_GROUPS_SHOWN] if isinstance(groups, dict) else []
    return {name: [*_fields(GroupSpec, ("groups", name))] for name in names}


def all_fields(scenario: Mapping[str, Any]) -> list[Field]:
    reading = (reading_fields(table) for table in TABLES if isinstance(scenario.get(table), dict))
    parts = (*_sections(scenario).values(), *_groups(scenario).values(), *reading)
    return [item for part in parts for item in part]


def describe_form(scenario: Mapping[str, Any], labels: Sequence[str]) -> Form:
    """`labels` are the areas, crews and groups that the tables name."""

    def shown(parts: Mapping[str, Sequence[Field]]) -> list[FormSection]:
        return [{"name": name, "fields": [item.shown(scenario) for item in parts[name]]} for name in parts]

    groups = scenario["groups"] if isinstance(scenario.get("groups"), dict) else {}
    defined = set(map(match_key, groups))
    undefined = {match_key(name): name for name in labels if match_key(name) not in defined}
    return {
        "sections": shown(_sections(scenario)),
        "groups": shown(_groups(scenario)),
        "groups_not_shown": max(0, len(groups) - MAX_GROUPS_SHOWN),
        "possible_groups": list(undefined.values())[:MAX_GROUPS_SHOWN],
    }


def value_at(scenario: Any, path: KeyPath) -> Any:
    for key in path:
        scenario = scenario.get(key) if isinstance(scenario, Mapping) else None
    return scenario


def as_text(value: Any, key: str = "") -> str:
    """The inverse of `from_text`."""
    if isinstance(value, dict):
        texts = {when: as_text(item, key) for when, item in value.items()}
        return "; ".join(text if when == "default" else f"{when}: {text}" for when, text in texts.items())
    if isinstance(value, list):
        return ", ".join(as_text(item, key) for item in value)
    if isinstance(value, bool):
        return ("yes" if value else "no") if key == "regular" else str(value).lower()
    if key in PERCENTAGES and isinstance(value, int | float):
        return f"{value * 100:.12g}%"
    return "" if value is None else str(value)


def from_text(text: str, key: str) -> Any:
    """One value, a list such as "5, 6", a value with exceptions such as "900; 2027-10: 50", or TOML."""
    if key in TEXTS:
        return text
    if key == "regular" and (answer := yes_or_no(text)) is not None:
        return answer
    value = _parsed(text, key in LISTS)
    return _in_percent(value) if key in PERCENTAGES else value


def _parsed(text: str, is_list: bool) -> Any:
    if text.startswith(("[", "{", '"')):
        return parse_value(text)
    parts = [part.strip() for part in SEPARATOR.split(text) if part.strip()]
    if ":" in text:
        pairs = [part.rpartition(":") for part in parts]
        table = {when.strip() or "default": parse_value(value) for when, _, value in pairs}
        return table if len(table) == len(pairs) else text
    values = [*map(parse_value, parts)]
    return values[0] if len(values) == 1 and not is_list else values


def _in_percent(value: Any) -> Any:
    if isinstance(value, dict):
        return {when: _in_percent(item) for when, item in value.items()}
    if isinstance(value, list):
        return [*map(_in_percent, value)]
    return f"{value}%" if type(value) in (int, float) else value


def with_text(scenario: dict[str, Any], path: KeyPath, text: str) -> dict[str, Any]:
    """The scenario with one field as typed. An empty field takes its key out. This changes `scenario`."""
    if path not in (item.path for item in all_fields(scenario)):
        raise InputError(Mistake("is not a field of the form", "Reload the page.", ".".join(path)))
    if not text.strip():
        if isinstance(table := value_at(scenario, path[:-1]), dict):
            table.pop(path[-1], None)
        return scenario
    value = from_text(text.strip(), path[-1])
    patch = Replacement(value) if isinstance(value, dict) else value
    for key in reversed(path):
        patch = {key: patch}
    scenario = merged(scenario, patch)
    if path[:2] == ("goal", "levels") and path[2] in OPTIONAL_OBJECTIVES:
        # With no weight, its levels would have no effect.
        scenario["goal"].setdefault("weights", {}).setdefault(path[2], 1)
    return scenario


def with_group(scenario: dict[str, Any], name: str, present: bool) -> dict[str, Any]:
    groups = scenario["groups"] if isinstance(scenario.get("groups"), dict) else {}
    if present:
        return merged(scenario | {"groups": groups}, {"groups": {name: {}}})
    return scenario | {"groups": {key: group for key, group in groups.items() if key != name}}
