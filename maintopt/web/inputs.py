"""A scenario and its tables, held in memory.

They are read by writing them to an empty folder and loading that, as the command line would. Each path in
the scenario is first cut down to a file's name, so that it cannot reach anything outside that folder.
"""

import copy
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.phrases import Structured, reworded
from maintopt.core.problem import restate
from maintopt.core.result import FORMAT
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.bare import holds_tasks, scenario_around
from maintopt.scenarios.document import read_document
from maintopt.scenarios.load import load
from maintopt.scenarios.nesting import depth_mistakes
from maintopt.scenarios.sources import LISTS, SOURCE_KEYS, names_a_file, table_source
from maintopt.tabular.text import read_bytes

SCENARIO_SUFFIXES = (".toml", ".json")
MAX_NAME_BYTES = 200


def file_name(path: str) -> str:
    """The last part of a path, in a form that any system can create."""
    name = re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(path).name).rstrip(". ")
    name = name.encode(errors="replace")[-MAX_NAME_BYTES:].decode(errors="ignore")
    return f"_{name}" if re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?|", name) else name


def is_scenario(name: str) -> bool:
    return name.lower().endswith(SCENARIO_SUFFIXES)


def _references(scenario: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any], str]]:
    """Each key that names a file, with the table and the entry of it that hold the path."""
    for table in (scenario, *scenario.get("scenarios", {}).values()):
        for key in SOURCE_KEYS:
            value = table.get(key)
            if isinstance(value, str):
                yield key, table, key
            elif isinstance(value, dict) and isinstance(value.get("path"), str):  # noqa: SIM102
                if key in LISTS or names_a_file(value):
                    yield key, value, "path"


@dataclass(frozen=True, eq=False)
class Inputs:
    stem: str
    """The scenario's file name without its suffix."""
    scenario: dict[str, Any]
    """As in its file, named scenarios included. It is never changed in place."""
    tables: Mapping[str, bytes] = field(default_factory=dict)

    def __post_init__(self) -> None:
        refuse(depth_mistakes(self.scenario, self.file))
        scenario = _without_nulls(self.scenario)
        for _, holder, entry in _references(scenario):
            holder[entry] = file_name(holder[entry])
        scenario |= {key: {"path": scenario[key]} for key in LISTS if isinstance(scenario.get(key), str)}
        object.__setattr__(self, "scenario", scenario)

    @classmethod
    def of_upload(cls, name: str, content: bytes) -> "Inputs":
        """A scenario without its tables, or a new scenario around a register or a table of tasks."""
        name = file_name(name)
        if not is_scenario(name):
            # With no unit, a horizon of 24 would be in whatever unit the table's lives have.
            scenario = {
                "format": FORMAT,
                "model": ScheduleProblem.name,
                "time_unit": "month",
                "components": name,
            }
            with scratch_folder({name: content}) as folder:
                scenario = scenario_around(folder / name) if holds_tasks(folder / name) else scenario
            return cls(Path(name).stem, scenario, {name: content})
        with scratch_folder({name: content}) as folder:
            scenario, paths = _read_scenario(folder / name), dict[str, str]()
        remedy = "Rename one of them, or open the scenario with `maintopt serve FILE`."
        refuse(
            Mistake(f"has the same file name as {other!r}", remedy, key, holder[entry], name)
            for key, holder, entry in _references(scenario)
            if (other := paths.setdefault(file_name(holder[entry]), holder[entry])) != holder[entry]
        )
        return cls(Path(name).stem, scenario)

    @classmethod
    def of_file(cls, path: Path) -> "Inputs":
        """A file that the server's owner named, with the tables that it names, wherever they are."""
        if not is_scenario(path.name):
            return cls.of_upload(path.name, read_bytes(path))
        scenario, names, tables = _read_scenario(path), dict[Path, str](), dict[str, bytes]()
        for key, holder, entry in _references(scenario):
            source = table_source(key, holder[entry], path.parent)[0]
            if source not in names:
                name = file_name(source.name)
                names[source] = f"{len(tables)}-{name}" if name in tables else name
                tables[names[source]] = read_bytes(source)
            holder[entry] = names[source]
        return cls(file_name(path.stem), scenario, tables)

    @property
    def file(self) -> str:
        return f"{self.stem}.toml"

    @property
    def named_files(self) -> list[str]:
        return list(dict.fromkeys(holder[entry] for _, holder, entry in _references(self.scenario)))

    @property
    def missing_files(self) -> list[str]:
        return [name for name in self.named_files if name not in self.tables]

    def table_file(self, key: str) -> str | None:
        """The file of one of LISTS; None where the scenario lists the rows itself."""
        source = self.scenario.get(key)
        return source["path"] if isinstance(source, dict) and isinstance(source.get("path"), str) else None

    @property
    def main_table(self) -> str:
        return "tasks" if self.scenario.get("tasks") else "components"

    def editable_scenario(self) -> dict[str, Any]:
        return copy.deepcopy(self.scenario)

    def with_table(self, name: str, content: bytes, key: str | None = None) -> "Inputs":
        """With a file that the scenario names, or with another for one of LISTS under the same options.

        The other tables of the same workbook follow it.
        """
        name, changed = file_name(name), self
        if key and not is_scenario(name):
            old = self.table_file(key)
            sharing = [other for other in LISTS if old and self.table_file(other) == old]
            sources = {other: self.scenario[other] | {"path": name} for other in sharing}
            changed = replace(self, scenario=self.scenario | (sources or {key: {"path": name}}))
        if name not in changed.named_files:
            remedy = f"It needs {', '.join(self.missing_files) or 'no other file'}."
            raise InputError(Mistake("is not a table that the scenario names", remedy, file=name))
        return replace(changed, tables={**self.tables, name: content}).without_unnamed_files()

    def without_unnamed_files(self) -> "Inputs":
        named = self.named_files
        return replace(self, tables={name: content for name, content in self.tables.items() if name in named})

    def files(self) -> dict[str, bytes]:
        return {**self.tables, self.file: tomli_w.dumps(self.scenario).encode(errors="replace")}

    def load(self) -> ScheduleProblem:
        refuse(
            Mistake("is named by the scenario, and was not given", "Add that file.", file=name)
            for name in self.missing_files
        )
        with scratch_folder(self.files()) as folder:
            problem = load(folder / self.file)
        assert isinstance(problem, ScheduleProblem)
        return restate(
            problem,
            sources=(),
            warnings=tuple(without_folder(list(problem.warnings), folder)),
            input_table=without_folder(problem.input_table, folder),
        )


@contextmanager
def scratch_folder(files: Mapping[str, bytes]) -> Iterator[Path]:
    """A private folder with these files. Mistakes that are raised within this do not name the folder."""
    with tempfile.TemporaryDirectory(prefix="maintopt-") as name:
        folder = Path(name)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        try:
            yield folder
        except InputError as error:
            cleaned = (replace(item, file=without_folder(item.file, folder)) for item in error.mistakes)
            raise InputError(*cleaned) from None


def without_folder(value: Any, folder: Path) -> Any:
    """JSON data in which the folder's files go by their names alone. Records stay what they are."""
    if isinstance(value, dict):
        return {key: without_folder(item, folder) for key, item in value.items()}
    if isinstance(value, list):
        return [without_folder(item, folder) for item in value]
    if isinstance(value, str):
        start = f"{folder}{os.sep}"
        return reworded(value, lambda part: part if isinstance(part, Structured) else part.replace(start, ""))
    return value


def _read_scenario(path: Path) -> dict[str, Any]:
    document = read_document(path)
    if (model := document.data.get("model")) != ScheduleProblem.name:
        remedy = 'The page is for model = "schedule". Use `maintopt solve` for the others.'
        raise InputError(Mistake("is not a schedule", remedy, "model", model, str(path)))
    return document.data | ({"scenarios": document.patches} if document.patches else {})


def _without_nulls(value: Any) -> Any:
    """A copy that TOML can hold. A scenario in JSON may have nulls."""
    if isinstance(value, dict):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return ["" if item is None else _without_nulls(item) for item in value]
    return value
