"""Opening a file as a new plant: a table, a scenario, a saved result or the zip that the page downloads."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.reports.save import RESULT
from maintopt.reports.stored import load_result
from maintopt.scenarios.plans.opening import read_saved
from maintopt.scenarios.plans.reader import read_plan
from maintopt.studies.outcomes import Study
from maintopt.tabular.archive import MAX_PARTS, check_unpacked
from maintopt.tabular.opening import sheets_named
from maintopt.tabular.options import Options
from maintopt.tabular.text import read_bytes
from maintopt.web.inputs import Inputs, file_name, is_scenario, scratch_folder, without_folder
from maintopt.web.state import State

# Beside a summary and the inputs, the sheets by which the workbook of a plan, a study or a front is known.
SAVED_SHEETS = ({"plan", "work"}, {"study"}, {"front"})


def open_file(path: Path) -> tuple[State, str]:
    """A file that the server's owner named, and a digest of it and its tables by which to know it again."""
    content = read_bytes(path)
    if is_scenario(path.name):
        state = _with_own_plan(State.of(Inputs.of_file(path)), path.name, content)
    else:
        state = open_upload(path.name, content)
    parts = [state.inputs.stem.encode(), content, *state.inputs.tables.values()]
    return state, hashlib.sha256(b"\0".join(parts)).hexdigest()


def open_upload(name: str, content: bytes) -> State:
    name = file_name(name)
    if name.lower().endswith(".zip"):
        return _open_archive(name, content)
    if (
        name.lower().endswith((".html", ".htm"))
        or _is_saved_workbook(name, content)
        or _is_study(name, content)
    ):
        remedy = "Open the zip, or choose the scenario together with the plan's workbook."
        raise InputError(Mistake("shows results, and holds no scenario to work on", remedy, file=name))
    return _with_own_plan(State.of(Inputs.of_upload(name, content)), name, content)


def with_plan_file(state: State, name: str, content: bytes) -> State:
    name = file_name(name)
    with scratch_folder({name: content}) as folder:
        decision, notes = read_plan(folder / name, state.checked()[0], Options())
    return state.with_plan(decision["plan"], without_folder(notes, folder))


def _with_own_plan(state: State, name: str, content: bytes) -> State:
    return with_plan_file(state, name, content) if _holds_plan(name, content) else state


def _holds_plan(name: str, content: bytes) -> bool:
    if name.lower().endswith(".json"):
        with suppress(InputError), scratch_folder({RESULT: content}) as folder:
            return "plan" in read_saved(folder / RESULT)[0]
    return False


def _is_study(name: str, content: bytes) -> bool:
    if name.lower().endswith(".json"):
        with suppress(InputError), scratch_folder({RESULT: content}) as folder:
            return isinstance(load_result(folder), Study)
    return False


def _is_saved_workbook(name: str, content: bytes) -> bool:
    if name.lower().endswith(".xlsx"):
        with suppress(InputError), scratch_folder({name: content}) as folder:
            kinds = [{"summary", "inputs", *sheets} for sheets in SAVED_SHEETS]
            found = {sheet.lower() for sheet in sheets_named(folder / name, set().union(*kinds))}
            return any(sheets <= found for sheets in kinds)
    return False


def _open_archive(name: str, content: bytes) -> State:
    """It may have been unpacked and packed again, within a folder or with other files."""
    files = _unpacked(name, content)
    results = [path for path in files if path.name == RESULT and _holds_plan(RESULT, files[path])]
    for path in files:
        if path.name == RESULT and not (results or _is_json(files[path])):
            remedy = "Download it again, or unpack it and choose its other files."
            raise InputError(Mistake(f"holds {str(path)!r}, which is cut off or damaged", remedy, file=name))
    scenarios = [path for path in files if path.suffix.lower() == ".toml"] or results
    if not scenarios:
        raise InputError(Mistake("holds no scenario", "Unpack it, and choose your register.", file=name))
    scenario, plan = _uppermost(scenarios, name), _uppermost(results, name) if results else None
    inputs = Inputs.of_upload(scenario.name, files[scenario])
    tables = {
        table: files[_uppermost(found, name)]
        for table in inputs.named_files
        if (found := [path for path in files if file_name(path.name) == table])
    }
    state = State.of(replace(inputs, tables=tables))
    return with_plan_file(state, RESULT, files[plan]) if plan else state


def _is_json(content: bytes) -> bool:
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        return False
    return True


def _uppermost(paths: list[PurePosixPath], archive: str) -> PurePosixPath:
    depth = min(len(path.parts) for path in paths)
    first, *others = (path for path in paths if len(path.parts) == depth)
    if others:
        fault = f"holds {listed([str(path) for path in (first, *others)])}, of which one is needed"
        raise InputError(Mistake(fault, "Unpack it, and choose the files.", file=archive))
    return first


def _unpacked(name: str, content: bytes) -> Mapping[PurePosixPath, bytes]:
    """In memory alone, without the hidden files that a system adds."""
    if content.count(b"PK\x01\x02") > MAX_PARTS:
        raise InputError(Mistake("has too many parts", f"The limit is {MAX_PARTS:,}.", file=name))
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_unpacked(sum(member.file_size for member in archive.infolist()), name)
            files = {}
            for member in archive.infolist():
                path = PurePosixPath(member.filename.replace("\\", "/"))
                if not (member.is_dir() or path.name.startswith("._")):
                    with archive.open(member) as part:
                        files[path] = part.read(member.file_size + 1)
            return files
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        remedy = "Download it again, or unpack it and choose its files."
        raise InputError(Mistake("is damaged, or needs a password", remedy, file=name)) from error
