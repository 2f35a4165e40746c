"""A scenario's data while it is read and patched, with where each part came from."""

import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from maintopt.core.doubts import is_doubt
from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Key, capitalised, join
from maintopt.core.problem import Problem, restate
from maintopt.core.result import FORMAT
from maintopt.core.schema import Schema
from maintopt.models.schedule.key_types import full_name
from maintopt.scenarios import bare
from maintopt.scenarios.nesting import depth_mistakes, long_key_mistakes
from maintopt.scenarios.patches import factor_of, merged
from maintopt.scenarios.patterns import has_patterns, written_out
from maintopt.scenarios.sources import HISTORY, LISTS, PLANS, names_a_file, names_a_table, table_source
from maintopt.tabular.text import read_text

if TYPE_CHECKING:
    from maintopt.scenarios.tables import Tables

Source = str | Path | Mapping[str, Any]
SETTINGS = Argument("set")
# The keys, besides the lists, to which a table may add.
FROM_TABLES = ("groups", "downtime_cost")


@dataclass
class Document:
    data: dict[str, Any]
    patches: dict[str, Any]
    path: Path | None = None
    is_bare: bool = False
    """The file is a table, and the scenario is assumed."""
    tables: "Tables | None" = None
    waiting: list[tuple[str, str, Mapping[str, Any]]] = field(default_factory=list)
    """Changes to single items of a list, which wait for its table to be read under its final options.

    Each has the list's key, its origin and the change.
    """
    unread: dict[str, Any] = field(default_factory=dict)
    """The data as it was before its tables were read."""
    plan_files: dict[str, Path] = field(default_factory=dict)
    applied: list[tuple[str, Mapping[str, Any]]] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def file(self) -> str:
        return str(self.path or "")

    def _file_with(self, origin: str) -> str:
        """Where a mistake in a patch is said to be."""
        return join(" with ", [self.file, origin])

    def _note(self, mistakes: Sequence[Mistake]) -> None:
        self.mistakes += [replace(item, file=item.file or self.file) for item in mistakes]

    def apply_named(self, name: str) -> None:
        if name in self.patches:
            self.apply(self.patches[name], f"[scenarios.{name}]")
        else:
            remedy = suggest(name, self.patches)
            self.mistakes.append(Mistake("is not in the file", remedy, Argument("scenario"), name, self.file))

    def apply(self, patch: Mapping[str, Any], origin: str) -> None:
        try:
            refuse(depth_mistakes(patch, self.file))
            dropped: dict[str, int] = {}
            ready = written_out(self.data, self._prepared(patch, origin), self.warnings)
            self.data = merged(self.data, ready, dropped=dropped)
            if origin == SETTINGS:
                self.warnings += [_replaced_list(key, count) for key, count in dropped.items()]
            self.applied.append((origin, {**patch, **ready}))
        except InputError as error:
            self.mistakes += [replace(item, file=self._file_with(origin)) for item in error.mistakes]

    def _prepared(self, patch: Mapping[str, Any], origin: str) -> Mapping[str, Any]:
        """The part of a patch that can be merged now, with the data in a form to take it."""
        for key in (*PLANS, HISTORY):
            if isinstance(patch.get(key), Mapping) and "path" in patch[key]:
                self.data.pop(key, None)
            elif isinstance(patch.get(key), Mapping) and isinstance(self.data.get(key), str):
                self.data[key] = {"path": self.data[key]}
        later = [key for key in LISTS if key in patch and self._must_wait(key, patch[key], origin)]
        if not self.tables and any(names_a_table(self.data.get(key)) for key in LISTS):
            for key in (key for key in FROM_TABLES if key in patch):
                if has_patterns(patch[key]) or any(entry[0] == key for entry in self.waiting):
                    self.waiting.append((key, origin, patch[key]))
                    later.append(key)
        return {key: value for key, value in patch.items() if key not in later} if later else patch

    def _must_wait(self, key: str, change: Any, origin: str) -> bool:
        source = self.data.get(key)
        # The rows of tasks add to the other lists.
        is_unread = names_a_table(source) or (not self.tables and names_a_table(self.data.get("tasks")))
        if not isinstance(change, Mapping) or (names_a_table(change) and "path" in change):
            if isinstance(change, Mapping):
                self.data.pop(key, None)
            self.waiting = [entry for entry in self.waiting if entry[0] != key]
        elif is_unread and not names_a_table(change):
            self.waiting.append((key, origin, change))
            return True
        elif names_a_table(source):
            self.data[key] = source if isinstance(source, Mapping) else {"path": source}
        return False

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def read_tables(self) -> None:
        """Put the rows of each table in place of its name."""
        if self.data.get("model") != "schedule" or not any(
            names_a_table(self.data.get(key)) for key in LISTS
        ):
            return
        from maintopt.scenarios.tables import Tables

        self.unread, self.tables = dict(self.data), Tables(self.folder, self.is_bare)
        self.tables.read_assets_and_tasks(self.data)
        self._apply_waiting("assets")
        self.tables.read_components(self.data)
        self._apply_waiting("components", "tasks", *FROM_TABLES)
        self._note(self.tables.mistakes)

    def _apply_waiting(self, *keys: str) -> None:
        for key, origin, change in self.waiting:
            if key in keys and not any(self.data.get(name, ()) is None for name in (key, "tasks")):
                if key in LISTS:
                    self.data.setdefault(key, [])
                self.apply({key: change}, origin)

    def validated(self, schema: type[Schema], data: dict[str, Any]) -> Any:
        """The data under its schema. The plan files that it names are read once the rest is known."""
        context = {"warnings": self.warnings}
        if self.data["model"] == "schedule" and isinstance(data.get(HISTORY), str | os.PathLike | Mapping):
            data = data | {HISTORY: self._work_orders(data)}
        named = [key for key in PLANS if self.data["model"] == "schedule" and names_a_file(data.get(key))]
        spec: Any = schema.model_validate(data | {key: {} for key in named}, context=context)
        for key in named:
            from maintopt.scenarios.plans.named import read_named_plan

            try:
                self.plan_files[key], rows, warnings = read_named_plan(key, data[key], self.folder, spec)
            except InputError as error:
                self._note(error.mistakes)
            else:
                self.warnings += warnings
                spec = spec.model_copy(update={key: rows})
        return spec

    def _work_orders(self, data: Mapping[str, Any]) -> list[dict[str, Any]]:
        from maintopt.scenarios.work_orders.reader import read_work_orders

        try:
            path, options = table_source(HISTORY, data[HISTORY], self.folder)
            self.plan_files[HISTORY] = path
            return read_work_orders(path, options, data, self.warnings)
        except InputError as error:
            self._note(error.mistakes)
            return []

    def attach(self, problem: Any) -> Problem:
        """The problem with its sources, the warnings about them, and how its tables were read."""
        notes, mapping = self.tables.account(problem) if self.tables else ([], None)
        tables = self.tables.sources if self.tables else {}
        if self.data["model"] == "schedule" and "components" not in tables:
            from maintopt.scenarios.lists.plausibility import slips

            inline = (self.unread or self.data).get("components") or ()
            found = slips([row for row in inline if isinstance(row, Mapping)], self.data.get("time_unit"))
            notes += [f"{capitalised(finding)}. {remedy}" for _, finding, remedy in found]
        if self.is_bare and self.path:
            # A change to one row cannot be written beside its table's path.
            currency = {key: self.data[key] for key in ("currency",) if key in self.data}
            scenario = problem.scenario if self.waiting else self.unread | currency
            notes[:0] = bare.assumptions(self.path, problem, scenario)
        warnings = dict.fromkeys([*notes, *self.warnings, *problem.warnings])
        paths = dict.fromkeys(
            [self.path, *(table.path for table in tables.values()), *self.plan_files.values()]
        )
        return restate(
            problem,
            warnings=tuple(sorted(warnings, key=lambda warning: not is_doubt(warning))),
            sources=tuple(path.resolve() for path in paths if path and path.exists()),
            input_table=mapping,
        )

    def located(self, mistake: Mistake, keys: Sequence[str]) -> Mistake:
        """The mistake at `keys`, with the file and place where its value was written."""
        parts, full_parts, level = [], [], self.data
        for key in keys:
            level = _below(level, key)
            named = key.isdecimal() and isinstance(level, Mapping) and isinstance(level.get("name"), str)
            parts.append(level["name"] or key if named else key)
            full_parts.append(full_name(level.get("asset") if named else None, parts[-1]))
        place = Key(*keys, named=parts)
        if factor_of(mistake.value) is not None and any(_gives(patch, keys[:1]) for _, patch in self.applied):
            remedy = f"{mistake.remedy} A factor needs a number to multiply, and the scenario has none here."
            mistake = replace(mistake, remedy=remedy)
        for origin, patch in reversed(self.applied):
            if keys and any(_gives(patch, each) for each in (keys, parts, full_parts)):
                return replace(mistake, place=place, file=self._file_with(origin))
        if self.tables and (in_table := self.tables.located(replace(mistake, place=place), list(keys))):
            return in_table
        if keys and keys[0] == HISTORY and HISTORY in self.plan_files:
            return replace(mistake, place=place, file=str(self.plan_files[HISTORY]))
        if keys and keys[0] in self.plan_files:
            value = ".".join(keys[1:]) or mistake.value
            return replace(mistake, place="component", value=value, file=str(self.plan_files[keys[0]]))
        return replace(mistake, place=place, file=self.file)


def _replaced_list(key: str, count: int) -> Notice:
    gone = "1 of its items no longer holds" if count == 1 else f"{count:,} of its items no longer hold"
    sentence = f"A setting replaced the scenario's list {key}, so {gone}. To add to a list, give all of it."
    return Notice(Code.SCENARIO, sentence)


def _below(level: Any, key: str) -> Any:
    if isinstance(level, list | tuple) and key.isdecimal() and int(key) < len(level):
        return level[int(key)]
    return level.get(key) if isinstance(level, Mapping) else None


def _gives(patch: Any, keys: Sequence[str]) -> bool:
    return reduce(_below, keys, patch) is not None


def read_document(source: Source) -> Document:
    """A TOML scenario, that inside a saved result, the same data from Python, or a table of tasks."""
    path = None if isinstance(source, Mapping) else Path(source)
    if path and path.suffix.lower() in bare.SUFFIXES:
        return Document(bare.scenario_around(path), {}, path, is_bare=True)
    warnings: list[str] = []
    data = dict(source) if isinstance(source, Mapping) else _parse(Path(source), warnings)
    file = str(path or "")
    refuse(depth_mistakes(data, file))
    check_format(data.get("format", FORMAT), file)
    patches = data.pop("scenarios", {})
    if not isinstance(patches, Mapping) or not all(isinstance(patch, Mapping) for patch in patches.values()):
        remedy = "Start each one with a line [scenarios.NAME]."
        raise InputError(Mistake("must hold named tables", remedy, "scenarios", patches, file))
    return Document(data, dict(patches), path, warnings=warnings)


def check_format(found: Any, file: str) -> None:
    if type(found) is not int or found < 1:
        raise InputError(
            Mistake("is not a format number", f"Write format = {FORMAT}.", "format", found, file)
        )
    if found > FORMAT:
        fault = f"format {found} is later than this maintopt reads (format {FORMAT})"
        raise InputError(Mistake(fault, "Upgrade maintopt.", file=file))


def _parse(path: Path, warnings: list[str]) -> dict[str, Any]:
    text = read_text(path, warnings)
    is_toml = path.suffix.lower() != ".json"
    if is_toml:
        refuse(long_key_mistakes(text, str(path)))
    try:
        if is_toml:
            return tomllib.loads(text)
        data = json.loads(text)
        return dict(data.get("scenario", data))
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(_syntax_mistake(error, text, str(path))) from error


def _syntax_mistake(error: Exception, text: str, file: str) -> Mistake:
    found = re.search(r" \(at line (\d+), column \d+\)", str(error))
    if not found:
        return Mistake(f"cannot be parsed ({error})", "Check its quotes and brackets.", file=file)
    line = text.split("\n")[int(found[1]) - 1].strip()
    hints = (
        (r"[“”‘’]", "Type straight quotes in place of the curly ones."),
        (r"\\", "Write a path with forward slashes, or in single quotes."),
        (r"=\s*[\d.]+\s*%", 'Put a percentage in quotes, as "24%".'),
        (r"=\s*\d+,\d", "Write numbers with a decimal point and no thousands separator."),
        (r"[\u00a0\u200b-\u200f\ufeff]", "Type the line again: it holds an invisible character."),
    )
    usual = "Write key = value, with text in quotes and each key once."
    remedy = next((hint for pattern, hint in hints if re.search(pattern, line)), usual)
    fault = f"is not valid TOML ({str(error).replace(found[0], '')})"
    return Mistake(fault, remedy, f"line {found[1]}", line, file)
