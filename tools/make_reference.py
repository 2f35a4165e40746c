"""Writes the manual's pages of commands and of scenario keys, from the command line and from the schemas.

After a change to a flag, a key or its description, run `python -m tools.make_reference`.
"""

import datetime
import inspect
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import WrapValidator
from pydantic.fields import FieldInfo
from typer.main import get_group

from maintopt.api.definitions import MODELS
from maintopt.api.keys import is_table, keys_of
from maintopt.cli.app import app
from maintopt.core.lifetime_keys import LifeTable
from maintopt.core.schema import Schema

DOCS = Path(__file__).parents[1] / "docs"
NOTICE = "<!-- Written by `python -m tools.make_reference`. Change the source and run that again. -->"
KEY_HEADER = "| Key | Takes | Default | Meaning |\n|---|---|---|---|"
OPTION_HEADER = "| Argument or option | Default | Meaning |\n|---|---|---|"
TYPE_NAMES = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    datetime.date: "date",
}
# A schedule's lists and tables that have a section of their own.
SECTIONS = {
    "tasks[].": "Tasks",
    "assets[].": "Assets",
    "components[].": "Components",
    "groups.NAME.": "Groups",
    "limits.": "Limits",
    "history[].": "Work orders",
}


def pages() -> dict[str, str]:
    """The text of each page, by the name of its file."""
    parts = {"commands.md": _commands(), "scenario-keys.md": _scenario_keys()}
    return {name: "\n\n".join([NOTICE, *paragraphs]) + "\n" for name, paragraphs in parts.items()}


def _commands() -> Iterator[str]:
    commands = get_group(app).commands
    options = {
        name: {parameter.opts[0]: _option_row(parameter) for parameter in command.params}
        for name, command in commands.items()
    }
    # The commonest description of a flag is given once, for all the commands that have it.
    alike = Counter(item for rows in options.values() for item in rows.items())
    shared: dict[str, str] = {}
    for (flag, row), count in alike.most_common():
        if count > 1 and flag.startswith("-"):
            shared.setdefault(flag, row)

    yield "# Commands"
    yield (
        "`maintopt COMMAND --help` prints the same descriptions. "
        "The [exit codes](reference.md#exit-codes-and-environment) are the same for every command."
    )
    for name, command in commands.items():
        yield f"## `{name}`"
        yield inspect.cleandoc(command.help or "")
        if own := [row for flag, row in options[name].items() if row != shared.get(flag)]:
            yield _table(OPTION_HEADER, own)
        if others := [f"`{flag}`" for flag, row in options[name].items() if row == shared.get(flag)]:
            yield f"Its [shared options](#shared-options): {', '.join(others)}."
    yield "## Shared options"
    yield _table(OPTION_HEADER, sorted(shared.values()))


def _option_row(parameter: Any) -> str:
    usage = ", ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or usage.upper()
    elif not parameter.is_flag:
        usage += f" {parameter.metavar or 'VALUE'}"
    default = "required" if parameter.required else ""
    if parameter.secondary_opts and parameter.default is not None:
        default = f"`{parameter.opts[0] if parameter.default else parameter.secondary_opts[0]}`"
    elif parameter.default is not None and parameter.default is not False:
        default = f"`{parameter.default}`"
    return _row(f"`{usage}`", default, parameter.help or "")


def _scenario_keys() -> Iterator[str]:
    models = {model: list(_key_rows(schema)) for model, schema in MODELS.values()}
    everywhere = _common(models.values())
    schedule = [row for row in models.pop("schedule") if row not in everywhere]
    in_intervals = _common(models.values())

    yield "# Scenario keys"
    yield (
        "[Scenario files](reference.md#scenario-files) gives the rules that hold for all keys. "
        "`KEY[]` stands for each item of a list, and `NAME` for a name of your choice."
    )
    sections = {"## Every model": everywhere}
    prefixes = {f"| `{prefix}": title for prefix, title in SECTIONS.items()}
    sections["## `schedule`"] = [row for row in schedule if not row.startswith(tuple(prefixes))]
    for prefix, title in prefixes.items():
        sections[f"### {title}"] = [row for row in schedule if row.startswith(prefix)]
    sections["## Every interval model"] = [row for row in in_intervals if row not in everywhere]
    for model, rows in models.items():
        sections[f"### `{model}`"] = [row for row in rows if row not in in_intervals]
    sections["### Lifetimes"] = list(_key_rows(LifeTable))
    for heading, rows in sections.items():
        yield heading
        yield _table(KEY_HEADER, rows)


def _common(lists: Iterable[list[str]]) -> list[str]:
    first, *others = lists
    return [row for row in first if all(row in other for other in others)]


def _key_rows(schema: type[Schema], prefix: str = "") -> Iterator[str]:
    for key in keys_of(schema):
        name = prefix + key.name
        yield _row(f"`{name}`", _takes(key.field.rebuild_annotation()), _default(key.field), key.description)
        for suffix, table in key.tables():
            yield from _key_rows(table, f"{name}{suffix}.")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(header: str, rows: Iterable[str]) -> str:
    return "\n".join([header, *rows])


def _takes(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        inner, *marks = arguments
        # Such a validator wraps a list so as to take a single value too.
        if get_origin(inner) is tuple and any(isinstance(mark, WrapValidator) for mark in marks):
            return f"{_takes(get_args(inner)[0])} or list"
        return _takes(inner)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in arguments)
    if origin is dict or is_table(annotation):
        return "table"
    if origin in (tuple, list):
        return "list"
    if arguments:
        return " or ".join(dict.fromkeys(_takes(item) for item in arguments if item is not type(None)))
    if getattr(annotation, "__name__", "") == "Lifetime":
        return "[lifetime](#lifetimes)"
    return TYPE_NAMES.get(annotation, "")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, ()):
        return ""
    return f"`{json.dumps(field.default, default=str)}`"


if __name__ == "__main__":
    for file_name, text in pages().items():
        (DOCS / file_name).write_text(text, encoding="utf-8", newline="\n")
