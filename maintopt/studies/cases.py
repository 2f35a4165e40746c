"""The scenarios of a study, all loaded and checked before any is solved."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.phrases import Argument, Phrase, reworded
from maintopt.core.problem import Problem, restate
from maintopt.core.result import plain
from maintopt.scenarios.document import Source, read_document
from maintopt.scenarios.load import load
from maintopt.scenarios.patches import add_setting, matches
from maintopt.studies.arguments import size_mistakes
from maintopt.studies.values import values_in

SCENARIO, BASE = "scenario", "base"
# After this many faulty rows, more of them would only repeat the same mistakes.
MAX_FAULTY = 200


@dataclass(frozen=True)
class Case:
    settings: dict[str, Any]
    problem: Problem

    @property
    def label(self) -> str:
        return ", ".join(
            value if key == SCENARIO else f"{key}={value if isinstance(value, str) else json.dumps(value)}"
            for key, value in plain(self.settings).items()
        )


def cases(
    source: Source | Problem, vary: Mapping[str, Any], scenarios: Iterable[str], settings: Mapping[str, Any]
) -> Iterator[Case]:
    """Each combination, the last key changing fastest. Their mistakes are raised together at the end."""
    if isinstance(source, Mapping) and source and all(isinstance(item, Problem) for item in source.values()):
        if vary or scenarios or settings:
            raise InputError(Mistake("loaded problems cannot be changed", "Pass the scenario file instead."))
        yield from (Case({SCENARIO: str(name)}, problem) for name, problem in source.items())
        return
    loaded = source if isinstance(source, Problem) else None
    data = _scenario_of(source) if isinstance(source, Problem) else source
    document = read_document(data)
    axes = _axes(vary, list(document.patches), document.file)
    mistakes: dict[str, Mistake] = {}
    faulty = 0
    for values in itertools.product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        named = [chosen[SCENARIO]] if chosen.get(SCENARIO) in document.patches else []
        varied = {key: value for key, value in chosen.items() if key != SCENARIO}
        own = dict(settings)
        for key, value in varied.items():
            add_setting(own, key, value)
        try:
            problem = load(data, scenarios=[*scenarios, *named], settings=own)
        except InputError as error:
            mistakes |= {str(mistake): _attributed(mistake, varied) for mistake in error.mistakes}
            if (faulty := faulty + 1) >= MAX_FAULTY:
                break
        else:
            yield Case(chosen, restate(problem, sources=loaded.sources) if loaded else problem)
    refuse(mistakes.values())


def _scenario_of(problem: Problem) -> Mapping[str, Any]:
    """The problem's scenario keys, provided that loading them gives the same problem again."""
    again = load(problem.scenario) if problem.scenario else None
    if again is None or (type(again), again.goal, again.limits) != (
        type(problem),
        problem.goal,
        problem.limits,
    ):
        remedy = "Build one problem for each scenario, and pass {name: problem}."
        raise InputError(Mistake("has no scenario keys to vary", remedy, type(problem).__name__))
    return problem.scenario


def _axes(vary: Mapping[str, Any], names: list[str], file: str) -> dict[str, list[Any]]:
    if not vary and not names:
        remedy = Phrase(
            "Give ", Argument("vary", "A,B,C", key="KEY"), ", or add [scenarios.NAME] tables to the file."
        )
        raise InputError(Mistake("has no named scenarios, and nothing is varied", remedy, file=file))
    axes: dict[str, list[Any]] = {}
    mistakes: list[Mistake] = []
    for key, given in (vary or {SCENARIO: names}).items():
        try:
            axes[key] = values_in(given, Argument("vary", key=key))
        except InputError as error:
            mistakes += error.mistakes
    if SCENARIO in axes:
        axes[SCENARIO] = [str(name) for name in axes[SCENARIO]]
        mistakes += [
            Mistake(
                "is not in the file",
                suggest(name, [BASE, *names]),
                Argument("vary", key=SCENARIO),
                name,
                file,
            )
            for name in axes[SCENARIO]
            if name not in (BASE, *names)
        ]
    refuse(
        [*mistakes, *size_mistakes(math.prod(map(len, axes.values())), "Vary fewer keys, or fewer values.")]
    )
    return axes


def _attributed(mistake: Mistake, varied: Iterable[str]) -> Mistake:
    """The mistake, with --vary named as its source if a varied key caused it."""
    place = f"{mistake.place}."
    if any(matches(f"{key}.*", place) or f"{key}.".startswith(place) for key in varied):
        return replace(mistake, file=reworded(mistake.file, _vary_for_set))
    return mistake


def _vary_for_set(part: str) -> str:
    return Argument("vary") if isinstance(part, Argument) and part.name == "set" else part
