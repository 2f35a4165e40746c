"""Write the page's TypeScript types from the server's payloads and commands. `.ci/lint-page` runs it."""

import datetime
import json
import pkgutil
import types
from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints, is_typeddict

from pydantic import BaseModel

from maintopt import web
from maintopt.web.commands import COMMANDS

TARGET = Path(__file__).with_name("page") / "payloads.d.ts"
SIMPLE: dict[object, str] = {
    str: "string",
    datetime.date: "string",
    int: "number",
    float: "number",
    bool: "boolean",
    types.NoneType: "null",
    object: "any",
    Any: "any",
}


class Declarations:
    """A global type for each TypedDict that has been met."""

    def __init__(self) -> None:
        self._records: dict[str, type] = {}
        self.lines: list[str] = []

    def type_of(self, hint: Any) -> str:
        origin, arguments = get_origin(hint), get_args(hint)
        if origin is Annotated:
            return self.type_of(arguments[0])
        if origin is Literal:
            return " | ".join(map(json.dumps, arguments))
        if origin in (Union, types.UnionType):
            return " | ".join(map(self.type_of, arguments))
        if origin in (list, Sequence) or (origin is tuple and arguments[-1] is ...):
            return f"Array<{self.type_of(arguments[0])}>"
        if origin is tuple:
            return f"[{', '.join(map(self.type_of, arguments))}]"
        if origin in (dict, Mapping):
            return f"Record<string, {self.type_of(arguments[1])}>"
        if is_typeddict(hint):
            return self._declared(hint)
        if isinstance(hint, type) and issubclass(hint, BaseModel):
            fields = hint.model_fields
            optional = {name for name, field in fields.items() if not field.is_required()}
            return self._object({name: field.annotation for name, field in fields.items()}, optional)
        if hint not in SIMPLE:
            raise TypeError(f"{hint} has no counterpart in JSON.")
        return SIMPLE[hint]

    def _declared(self, record: Any) -> str:
        name: str = record.__name__
        if name not in self._records:
            self._records[name] = record
            self.lines.append(
                f"type {name} = {self._object(get_type_hints(record), record.__optional_keys__)};"
            )
        elif self._records[name] is not record:
            raise TypeError(f"Two payloads are named {name}.")
        return name

    def _object(self, hints: Mapping[str, Any], optional: set[str]) -> str:
        keys = (f"{key}{'?' if key in optional else ''}: {self.type_of(hint)}" for key, hint in hints.items())
        return f"{{ {'; '.join(keys)} }}" if hints else "Record<string, never>"


def main() -> None:
    declarations = Declarations()
    for module in pkgutil.walk_packages(web.__path__, f"{web.__name__}."):
        for member in vars(import_module(module.name)).values():
            if is_typeddict(member) and member.__module__ == module.name:
                declarations.type_of(member)
    commands = [f"  {json.dumps(name)}: {declarations.type_of(kind)};" for name, kind in COMMANDS.items()]
    TARGET.write_text("\n".join([*declarations.lines, "type Commands = {", *commands, "};", ""]))


if __name__ == "__main__":
    main()
