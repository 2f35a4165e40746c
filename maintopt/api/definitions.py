"""Which builders there are, and the arguments and docstring that each one takes from its schemas."""

import inspect
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from maintopt.api.keys import Key, keys_of, python_types
from maintopt.api.tables import argument_name
from maintopt.core.lifetime_keys import LifeTable
from maintopt.core.lifetimes import Lifetime
from maintopt.core.schema import Schema
from maintopt.models.intervals.hidden_failure.spec import HiddenFailureSpec
from maintopt.models.intervals.k_out_of_n.spec import KOutOfNSpec
from maintopt.models.intervals.opportunistic.spec import OpportunisticSpec
from maintopt.models.intervals.replacement.spec import ReplacementSpec
from maintopt.models.intervals.three_state.spec import ThreeStateSpec
from maintopt.models.schedule.spec import ScheduleSpec

MODELS: dict[str, tuple[str, type[Schema]]] = {
    "Schedule": ("schedule", ScheduleSpec),
    "Replacement": ("replacement", ReplacementSpec),
    "HiddenFailure": ("hidden_failure", HiddenFailureSpec),
    "Opportunistic": ("opportunistic", OpportunisticSpec),
    "KOutOfN": ("k_out_of_n", KOutOfNSpec),
    "ThreeState": ("three_state", ThreeStateSpec),
}
# The builder for the table under a key, in every model that has the key. Other tables are given as dicts.
TABLES = {
    "Component": "components",
    "Asset": "assets",
    "Task": "tasks",
    "WorkOrder": "history",
    "Group": "groups",
    "Limits": "limits",
    "Goal": "goal",
}
SUMMARIES = {
    "Limits": "What a decision must keep to. Each model takes the limits that name it below.",
    "Goal": "What to optimise: one objective, or a fuzzy goal over several.",
}
# What an argument takes that is converted before its field sees it, such as a table to read.
_TABLE = ["str", "PathLike[str]", "DataFrame"]
CONVERTED_TYPES = {
    ("Schedule", "components"): [*_TABLE, "dict[str, Any]"],
    ("Schedule", "assets"): [*_TABLE, "dict[str, Any]"],
    ("Schedule", "tasks"): [*_TABLE, "dict[str, Any]"],
    ("Schedule", "current"): [*_TABLE, "Mapping[str, Any]"],
    ("Schedule", "done"): [*_TABLE, "Mapping[str, Any]"],
    ("Schedule", "history"): [*_TABLE, "dict[str, Any]"],
    ("Schedule", "fixed"): ["DataFrame"],
    ("Schedule", "groups"): ["DataFrame"],
    ("Schedule", "period_length"): ["Literal['auto']"],
    ("Limits", "max_downtime"): ["str"],
}
DOCSTRING_WIDTH = 100


@dataclass(frozen=True)
class Argument:
    key: str
    type: str
    required: bool
    default: Any
    description: str

    @property
    def name(self) -> str:
        return argument_name(self.key)


@cache
def schemas(builder: str) -> dict[str, type[Schema]]:
    """The schemas that a builder stands for, by the builder of the model that has each."""
    if builder in MODELS:
        return {builder: MODELS[builder][1]}
    if builder == "Lifetime":
        return {"": LifeTable}
    return {
        model: table
        for model, (_, schema) in MODELS.items()
        for key in keys_of(schema)
        if key.name == TABLES[builder]
        for _, table in key.tables()
    }


@cache
def typed_dicts() -> dict[type[Schema], str]:
    """The tables that have no builder, each with the name of its TypedDict in the stub."""
    built = {schema for builder in TABLES for schema in schemas(builder).values()}
    owners: dict[type[Schema], set[str]] = {}
    for model, (_, schema) in MODELS.items():
        for table in _tables_below(schema):
            owners.setdefault(table, set()).add(model)
    names = [table.__name__ for table in owners]
    return {
        table: f"{min(models) if names.count(table.__name__) > 1 else ''}{table.__name__}Dict"
        for table, models in owners.items()
        if table not in built
    }


def _tables_below(schema: type[Schema]) -> Iterator[type[Schema]]:
    for key in keys_of(schema):
        for _, table in key.tables():
            yield from (*_tables_below(table), table)


@cache
def _table_names() -> dict[Any, list[str]]:
    names: dict[Any, list[str]] = {table: [name] for table, name in typed_dicts().items()}
    names |= {table: [name, "dict[str, Any]"] for name in TABLES for table in schemas(name).values()}
    return names | {Lifetime: ["Lifetime", "Distribution", "dict[str, Any]"]}


def types_of(key: Key) -> list[str]:
    return python_types(key.field.rebuild_annotation(), _table_names())


@cache
def arguments(builder: str) -> list[Argument]:
    """The builder's arguments, the required ones first."""
    by_name: dict[str, dict[str, Key]] = {}
    for model, schema in schemas(builder).items():
        for key in keys_of(schema):
            by_name.setdefault(key.name, {})[model] = key
    found = []
    for name, keys in by_name.items():
        first = next(iter(keys.values()))
        types = [alternative for key in keys.values() for alternative in types_of(key)]
        types += CONVERTED_TYPES.get((builder, name), [])
        types += [] if first.field.is_required() else ["None"]
        description = _description(keys, len(schemas(builder)))
        union = " | ".join(dict.fromkeys(types))
        found.append(Argument(name, union, first.field.is_required(), first.default, description))
    return sorted(found, key=lambda argument: not argument.required)


def _description(keys: dict[str, Key], model_count: int) -> str:
    """A key's description, which names its models unless all of them share it, and the keys below it."""
    models_by_text: dict[str, list[str]] = {}
    for model, key in keys.items():
        models_by_text.setdefault(key.description, []).append(model)
    texts = (
        text if len(models) == model_count else f"For {', '.join(models)}: {text}"
        for text, models in models_by_text.items()
    )
    return "\n".join([" ".join(texts), *_keys_below(next(iter(keys.values())), "")])


def _keys_below(parent: Key, prefix: str) -> Iterator[str]:
    for _, table in parent.tables():
        for key in keys_of(table) if table in typed_dicts() else ():
            yield f"- `{prefix}{key.name}`: {key.description}"
            yield from _keys_below(key, f"{prefix}{key.name}.")


def docstring(builder: str) -> str:
    """In Google's style, as the manual's reference needs."""
    schema = next(iter(schemas(builder).values()))
    lines = [SUMMARIES.get(builder) or inspect.cleandoc(schema.__doc__ or "")]
    if builder in MODELS:
        lines += ["", "It returns the Problem that `load` would make of the same keys, or raises InputError."]
    lines += ["", "Args:"]
    for argument in arguments(builder):
        first, *below = argument.description.split("\n")
        lines += _wrapped(f"{argument.name}: {first}", 4, 8)
        if below:
            lines += ["", *(line for item in below for line in _wrapped(item, 8, 12))]
    return "\n".join(lines)


def _wrapped(text: str, first: int, later: int) -> list[str]:
    return textwrap.wrap(text, DOCSTRING_WIDTH, initial_indent=" " * first, subsequent_indent=" " * later)
