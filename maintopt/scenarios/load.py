"""From a scenario to a Problem."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from maintopt.core.doubts import refuse_doubts
from maintopt.core.errors import InputError, Mistake, limited_suggestions, suggest, warn_about_input
from maintopt.core.phrases import Argument, Cell, key_path
from maintopt.core.problem import Problem, restate
from maintopt.core.result import FORMAT, Result
from maintopt.core.schema import in_plain_words
from maintopt.models.registry import MODELS, model_class
from maintopt.scenarios.document import SETTINGS, Document, Source, check_format, read_document
from maintopt.scenarios.patches import nested
from maintopt.scenarios.sources import LISTS, names_a_file, table_source
from maintopt.tabular.mistakes import refuse_grouped


@limited_suggestions()
def load(
    source: Source | Problem | Result,
    *,
    scenarios: str | Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    strict: bool = False,
) -> Problem:
    """Read and check a scenario, or make a changed copy of a problem.

    Args:
        source: The path of a scenario file, of a saved result.json or of a table of tasks; a mapping with
            a scenario's keys; a Problem, or the Result of one.
        scenarios: The names of the source's `scenarios` tables to apply, in order.
        settings: Values to set after that, by dotted key, such as `{"limits.max_stops": 4}`.
        strict: Make any doubt about how a table was read an InputError.

    Returns:
        The Problem, which is immutable.

    Raises:
        InputError: It lists every mistake found.
    """
    names = [scenarios] if isinstance(scenarios, str) else list(scenarios)
    if isinstance(source, Result):
        source = source.problem or source.scenario
    if isinstance(source, Problem):
        refuse_doubts(source.warnings if strict else ())
        return _changed(source, names, settings) if names or settings else source
    if not isinstance(source, str | os.PathLike | Mapping):
        remedy = (
            "Give the path of a scenario file. A data frame of components or tasks goes in maintopt.Schedule."
        )
        raise InputError(Mistake("is not a scenario", remedy, "source", source))
    document = read_document(source)
    for name in names:
        document.apply_named(name)
    for key, value in (settings or {}).items():
        document.apply(nested(key, value), SETTINGS)
    document.read_tables()
    problem = _build(document)
    refuse_doubts(problem.warnings if strict else ())
    warn_about_input(problem.warnings)
    return problem


def _changed(problem: Problem, scenarios: list[str], settings: Mapping[str, Any] | None) -> Problem:
    if scenarios:
        fault = "is not known, because a Problem keeps no named scenarios"
        raise InputError(
            Mistake(fault, "Pass the scenario file instead.", Argument("scenario"), scenarios[0])
        )
    if problem.name not in MODELS or type(problem) is not model_class(problem.name):
        remedy = "Build another problem with the new values."
        raise InputError(Mistake("has no scenario keys to set", remedy, type(problem).__name__))
    changed = load(problem.scenario, settings=settings)
    return restate(changed, sources=(*problem.sources, *changed.sources))


def _build(document: Document) -> Problem:
    data = dict(document.data)
    check_format(data.pop("format", FORMAT), document.file)
    name = data.pop("model", None)
    if not isinstance(name, str) or name not in MODELS:
        fault = "is missing" if name is None else "is not a model"
        mistake = Mistake(fault, suggest(name or "", MODELS), value=name)
        raise InputError(*document.mistakes, document.located(mistake, ["model"]))

    model, found = model_class(name), []
    # A file with the previous plan is matched to the problem, and so is read once that is built.
    previous = data.pop("previous") if name == "schedule" and names_a_file(data.get("previous")) else None
    try:
        problem = model(document.validated(model.schema, data))
    except ValidationError as invalid:
        for error in invalid.errors():
            keys = [str(key) for key in error["loc"]]
            unread = len(keys) == 1 and keys[0] in LISTS and error["input"] is None and document.mistakes
            if not unread:
                found.append(document.located(Mistake(*in_plain_words(error), value=error["input"]), keys))
    except InputError as error:
        found = [document.located(mistake, key_path(mistake.place)) for mistake in error.mistakes]
    # A cell that could not be read is not also reported as missing.
    known = {(item.file, item.place) for item in document.mistakes if isinstance(item.place, Cell)}
    unknown = (item for item in found if (item.file, item.place) not in known)
    refuse_grouped([*document.mistakes, *unknown])
    return document.attach(problem) if previous is None else _with_previous(document, problem, previous)


def _with_previous(document: Document, problem: Problem, source: object) -> Problem:
    from maintopt.scenarios.plans.given import match_plan, with_plan_notes

    path, options = table_source("previous", source, document.folder)
    matched = match_plan(path, problem := document.attach(problem), options)
    return with_plan_notes(problem, matched).with_previous(matched)
