"""The scenario keys as data, read from the schemas, for the builders, their stub and the manual."""

import ast
import datetime
import inspect
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from maintopt.core.lifetimes import Lifetime
from maintopt.core.schema import Schema

# What a validator takes beside the annotated type, by its name. {} stands for the type of one item.
ALSO_TAKEN = {
    "fraction": ["str"],
    "_rate": ["str"],
    "_or_infinite": ["float"],
    "_or_relative": ["str"],
    "_when": ["str", "date"],
    "_in_calendar": ["str", "date"],
    "split_names": ["str"],
    "_or_duration": ["str"],
    "_or_frequencies": ["Iterable[str | int]"],
    "_shutdown": ["bool", "Literal['yes']"],
    "_one_or_many": ["{}"],
    "_by_period": ["Mapping[Any, {}]"],
    "_rate_or_table": ["dict[str, float | str]"],
    "_from_python": ["Signature", "dict[str, Any]"],
}


@dataclass(frozen=True)
class Key:
    name: str
    field: FieldInfo
    description: str

    @property
    def default(self) -> Any:
        """The default if it is a single value, and otherwise None."""
        return self.field.default if isinstance(self.field.default, str | int | float) else None

    def tables(self) -> Iterator[tuple[str, type[Schema]]]:
        """The tables below the key, each with "[]" if it is an item of a list, or ".NAME" of a table."""
        return _tables(self.field.annotation, "")


def keys_of(schema: type[Schema]) -> list[Key]:
    return [
        Key(
            field.alias or name,
            field,
            " ".join((field.description or attribute_docstring(schema, name)).split()),
        )
        for name, field in schema.model_fields.items()
    ]


def is_table(annotation: Any) -> bool:
    return isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, Schema)


def _tables(annotation: Any, suffix: str) -> Iterator[tuple[str, type[Schema]]]:
    if is_table(annotation):
        yield suffix, annotation
    suffix += {tuple: "[]", list: "[]", dict: ".NAME"}.get(get_origin(annotation), "")
    for argument in get_args(annotation):
        yield from _tables(argument, suffix)


def attribute_docstring(kind: type, name: str) -> str:
    """The docstring under the field, here or in a base class.

    Reading it on demand spares the package `use_attribute_docstrings`, which parses the source at each start.
    """
    owners = (owner for owner in kind.__mro__ if owner.__module__.startswith("maintopt."))
    found = (_attribute_docstrings(owner.__module__).get((owner.__name__, name)) for owner in owners)
    return next(filter(None, found), "")


@cache
def _attribute_docstrings(module: str) -> dict[tuple[str, str], str]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except OSError:  # An installation without source has builders without descriptions.
        return {}
    found = {}
    for owner in (node for node in tree.body if isinstance(node, ast.ClassDef)):
        for pair in pairwise(owner.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[owner.name, name] = text
    return found


def python_types(annotation: Any, table_names: Mapping[Any, list[str]]) -> list[str]:
    """The alternatives that a key takes from Python, as source code. `table_names` has those of tables."""
    origin, arguments = get_origin(annotation), get_args(annotation)

    def union(*annotations: Any) -> str:
        found = (name for item in annotations for name in python_types(item, table_names))
        return " | ".join(dict.fromkeys(found))

    if origin is Annotated:
        inner, *marks = arguments
        validators = (getattr(getattr(mark, "func", None), "__name__", "") for mark in marks)
        item = union(*get_args(inner)[:1]) if get_origin(inner) is tuple else ""
        extra = [name.format(item) for validator in validators for name in ALSO_TAKEN.get(validator, ())]
        return [*python_types(inner, table_names), *extra]
    if origin is Literal:
        return [f"Literal[{', '.join(map(repr, arguments))}]"]
    if origin is dict:
        return [f"Mapping[str, {union(arguments[1])}]"]
    if origin is list or (origin is tuple and arguments[-1] is ...):
        return [f"Iterable[{union(arguments[0])}]"]
    if origin is tuple:
        return ["Iterable[Any]"]
    if arguments:
        return [
            name for item in arguments if item is not NoneType for name in python_types(item, table_names)
        ]
    if is_table(annotation) or annotation is Lifetime:
        return table_names[annotation]
    if annotation is datetime.date:
        return ["date", "str"]
    return [annotation.__name__ if annotation in (bool, int, float, str) else "Any"]
