"""The files that the page offers. They are made in a scratch folder, and the browser saves them."""

import io
import re
import threading
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import tomli_w

from maintopt.core.details import MinimumWork, with_details
from maintopt.core.doubts import doubt_notice
from maintopt.core.errors import InputError, Mistake
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.reports.chosen import describe_chosen
from maintopt.reports.describe import describe, describe_in_words
from maintopt.reports.description import Description
from maintopt.reports.save import REPORT, WORKBOOK, write
from maintopt.reports.stored import Outcome
from maintopt.reports.wording import label
from maintopt.scenarios.load import load
from maintopt.web.alternatives import unpacked
from maintopt.web.inputs import Inputs, scratch_folder
from maintopt.web.state import State
from maintopt.web.work import Alternatives

# For each download of one file: what it is of, the saved file that it is, and the end of its name.
FILES = {
    "report": ("result", REPORT, "report.html"),
    "workbook": ("result", WORKBOOK, "plan.xlsx"),
    "study": ("study", REPORT, "study.html"),
    "study-workbook": ("study", WORKBOOK, "study.xlsx"),
    "front": ("front", REPORT, "trade-off.html"),
    "front-workbook": ("front", WORKBOOK, "trade-off.xlsx"),
}
LACKING = {
    "result": Mistake("There is no plan yet", "Press Solve, or put jobs in the calendar yourself."),
    "study": Mistake("No scenarios have been compared yet", "Press Compare."),
    "front": Mistake("No trade-off has been drawn yet", "Press Draw."),
}
OUTDATED = doubt_notice("the settings or pins have changed since this was made")

# matplotlib keeps its settings in globals.
_drawing = threading.Lock()


def download(state: State, kind: str, plant_name: str = "") -> tuple[str, bytes]:
    """The name and the content of the scenario, of one of FILES, or of an archive of everything."""
    inputs = state.inputs
    if kind == "scenario":
        return inputs.file, _whole_scenario(state)
    # Until it is renamed, a plant goes by its file's name, with a number if that was taken.
    is_renamed = plant_name and not re.fullmatch(rf"{re.escape(inputs.stem)}( \(\d+\))?", plant_name)
    site = str(inputs.scenario.get("site") or (plant_name if is_renamed else label(inputs.stem)))
    if kind == "archive":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in inputs.files().items():
                archive.writestr(name, content)
            for subject in LACKING:
                for name, content in _saved(state, subject, site).items():
                    archive.writestr(f"{subject}/{name}", content)
        return f"{inputs.stem}.zip", packed.getvalue()
    if kind not in FILES:
        raise InputError(Mistake("is not a download", "Reload the page.", value=kind))
    subject, file, ending = FILES[kind]
    if not (saved := _saved(state, subject, site)):
        if subject == "result":
            state.checked()
        raise InputError(LACKING[subject])
    return f"{inputs.stem}-{ending}", saved[file]


def _saved(state: State, subject: str, site: str) -> dict[str, bytes]:
    """What `--out` writes for the plan, the study or the front; nothing if there is none."""
    outcome: Outcome
    if subject == "result" and state.plan:
        outcome, description = _described_plan(state)
    elif subject != "result" and (kept := getattr(state.work, subject)) and kept.outcome:
        outcome = unpacked(kept.outcome)
        if kept.made_from != state.work.inputs_digest():
            outcome = replace(outcome, warnings=[OUTDATED, *outcome.warnings])
        description = describe_in_words(outcome)
    else:
        return {}
    with _drawing, scratch_folder({}) as folder:
        paths, _ = write(outcome, folder, (), replace(description, site=site))
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _described_plan(state: State) -> tuple[Result, Description]:
    """The report of a plan that was taken from the study or the front says whose it is."""
    result = state.checked()[1]
    if result.stop_reason == StopReason.EVALUATED:
        for kept, position in _sources_of_plan(state):
            if kept.minimum_work:
                result = with_details(result, {"minimum_work": cast(MinimumWork, kept.minimum_work)})
            return result, describe_chosen(result, unpacked(kept.outcome), position)
    return result, describe(result)


def _sources_of_plan(state: State) -> Iterator[tuple[Alternatives, int]]:
    """Where the plan stands among those made for the present settings. The hedge is a study's last."""
    digest, periods, rows = state.work.inputs_digest(), state.periods, state.plan
    for kept in (state.work.study, state.work.front):
        if kept and kept.outcome and kept.made_from == digest:
            for position, plan in reversed(list(enumerate(kept.plans))):
                if plan.dated(periods).rows(periods) == rows:
                    yield kept, position


def _whole_scenario(state: State) -> bytes:
    """With its components inside, so that it needs no other file. One with mistakes is given as it stands."""
    if not state.problem:
        return state.inputs.files()[state.inputs.file]
    named = {name: _whole_patch(state.inputs, name) for name in state.inputs.scenario.get("scenarios", ())}
    whole = state.problem.scenario | ({"scenarios": named} if named else {})
    return tomli_w.dumps(whole).encode(errors="replace")


def _whole_patch(inputs: Inputs, name: str) -> dict[str, Any]:
    """A named scenario with the rows of any table that it names. One with mistakes stays as it is."""
    patch: dict[str, Any] = inputs.scenario["scenarios"][name]
    if keys := [key for key, value in patch.items() if Inputs(inputs.stem, {key: value}).named_files]:
        with suppress(InputError), scratch_folder(inputs.files()) as folder:
            loaded = load(folder / inputs.file, scenarios=name).scenario
            return patch | {key: loaded[key] for key in keys if key in loaded}
    return patch
