"""`compare`: files x solvers x seeds on one budget."""

import itertools
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from maintopt.core.budget import (
    DEFAULT_GAP,
    DEFAULT_TIME_LIMIT,
    Budget,
    evaluation_mistakes,
    settings_in_force,
)
from maintopt.core.doubts import refuse_doubts, shared_input_table
from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.goals import Objective
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Problem
from maintopt.core.stop_reasons import StopReason
from maintopt.scenarios.load import load
from maintopt.scenarios.patches import parse_settings
from maintopt.solvers.auxiliary.derivation import with_derived_amounts, with_derived_limits
from maintopt.solvers.auxiliary.levels import with_levels
from maintopt.solvers.protocol import SolverChoice
from maintopt.solvers.registry import name_of, solver_mistakes, split_options
from maintopt.studies.arguments import SolveParameters, budget_mistakes, size_mistakes
from maintopt.studies.compared_answers import measure_answers
from maintopt.studies.compared_fronts import measure_fronts
from maintopt.studies.compared_tasks import ComparedTask, RunSettings
from maintopt.studies.execution import Executor, RowProgress, collect_warnings
from maintopt.studies.outcomes import Comparison, Row
from maintopt.studies.pareto import front_mistakes, named_objectives
from maintopt.studies.performance import summarise
from maintopt.studies.ranking import INDICATORS, Ranking
from maintopt.studies.values import values_in

Entry = str | Path | Problem
CONFIGURATION_KEYS = ("solver", "options", "warm_start")
# A search that is stopped by a limit of CPU time has used at least this share of it.
MIN_SHARE_USED = 0.8
NO_ANSWER: dict[str, str] = {
    StopReason.TIME_LIMIT: "It found no answer within the time limit.",
    StopReason.EVALUATION_LIMIT: "It found no answer within the limit on evaluations.",
    StopReason.MEMORY_LIMIT: "It ran out of memory before it found an answer.",
    StopReason.INTERRUPTED: "It was interrupted before it found an answer.",
}


def compare(
    problems: Entry | Iterable[Entry] | Mapping[str, Entry],
    solvers: SolverChoice | Iterable[SolverChoice] | Mapping[str, SolverChoice | Mapping[str, Any]],
    *,
    seeds: int | str | Iterable[int] = (0,),
    objectives: str | Iterable[str] | None = None,
    points: int | None = None,
    reference: Mapping[str, float] | None = None,
    scenarios: str | Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    cpu_time: bool = False,
    max_evaluations: int | None = None,
    gap: float = DEFAULT_GAP,
    warm_start: bool | None = None,
    strict: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    progress: Callable[[RowProgress], None] | None = None,
) -> Comparison:
    """Solve each problem with each solver and seed, each in a fresh process.

    Args:
        problems: Scenario files or Problems: one, a list, or a mapping from a label to each.
        solvers: Names, which may carry options, as in "nsga2:population=50", and functions as for
            `solve`. Or a mapping from a label to one of those, or to the `solver`, `options` and
            `warm_start` of `solve`.
        seeds: One seed, a list, or text such as "0:4".
        objectives: The names of two or more objectives, to compare fronts in place of single answers.
        points: The most points in each front.
        reference: Values of the hypervolume's reference point, by objective. Default: from all the runs.
        scenarios: The names of the file's `scenarios` tables to apply to every row, in order.
        settings: Values to set in every row, by dotted key.
        time_limit: The most seconds for each solve.
        cpu_time: Count all seconds as CPU time, summed over a solve's threads and processes.
        max_evaluations: The most decisions that each solve may evaluate. A solver that cannot count them
            is not run, and its rows say so.
        gap: Stop once an answer is proven to be within this fraction of the best.
        warm_start: Whether each solver starts from a good plan. Default: only "auto" does.
        strict: Make any doubt about how a table was read an InputError.
        workers: The number of solves to run at once on this machine. Default: 1, so that times compare.
        cluster: The address of a Dask scheduler to solve on, in place of this machine.
        out: A folder in which finished rows are kept, so that a second call solves only the rest.
        progress: A function to call as rows finish. Its argument has `done`, `total` and `message`.
    """
    started = time.monotonic()
    executor = Executor(1 if workers is None and cluster is None else workers, cluster, out, progress)
    mistakes, seed_list = list(executor.mistakes()), values_in(seeds, Argument("seeds"))
    mistakes += budget_mistakes(time_limit, gap, seed_list)
    named = [scenarios] if isinstance(scenarios, str) else list(scenarios)
    loaded = _problems(problems, named, settings or {}, mistakes)
    time_limit, gap = settings_in_force({}, time_limit, gap)
    parameters = SolveParameters(
        "", time_limit, gap, 0, warm_start=warm_start, max_evaluations=max_evaluations
    )
    configurations = _configurations(solvers, parameters, mistakes)
    chosen = _objectives(loaded, objectives, points, reference or {}, mistakes)
    count = len(loaded) * len(configurations) * len(seed_list)
    mistakes += evaluation_mistakes(max_evaluations)
    refuse([*mistakes, *size_mistakes(count, "Give fewer files, solvers or seeds.")])

    # Every solver must face the same amounts, and none should pay for working them out.
    for label, item in loaded.items():
        derived = with_derived_limits if chosen else with_levels if item.simulated else with_derived_amounts
        loaded[label] = derived(item, Budget(time_limit, gap))
    grid = list(itertools.product(loaded, configurations, dict.fromkeys(seed_list)))
    tasks = [
        ComparedTask(
            loaded[file],
            replace(configurations[solver], seed=seed),
            RunSettings(bool(cpu_time), chosen.get(file, ()), points),
        )
        for file, solver, seed in grid
    ]
    sources = tuple(sorted({path for problem in loaded.values() for path in problem.sources}))
    refuse_doubts(warning for problem in loaded.values() if strict for warning in problem.warnings)
    outputs = executor.run(tasks, sources, measured=True)
    rows: list[Row] = []
    for (file, solver, seed), task, output in zip(grid, tasks, outputs, strict=True):
        label = f"{file}, {solver}" if len(loaded) > 1 else solver
        if len(seed_list) > 1:
            label += f", seed {seed}"
        identity = {"label": label, "settings": {"file": file, "solver": solver, "seed": seed}}
        rows.append(identity | task.row(output) | {"peak_memory_mb": output.peak_memory_mb})
    references = []
    for file, group in itertools.groupby(rows, lambda row: row["settings"]["file"]):
        same_file = list(group)
        if chosen:
            references.append(measure_fronts(same_file, loaded[file], chosen[file], reference or {}))
        else:
            measure_answers(same_file, loaded[file], time_limit, gap)
        for row in same_file:
            row["reason"] = _reason(row, loaded[file])
            row["warnings"] = [*row["warnings"], *_budget_notices(row, parameters, cpu_time)]
    rankings = [Ranking(rows, measure) for measure in (_indicators(rows) if chosen else ["objective"])]
    return Comparison(
        rows=rows,
        summary=[] if chosen else summarise(rows, time_limit),
        budget={
            "time_limit": time_limit,
            "cpu_time": bool(cpu_time),
            "max_evaluations": max_evaluations,
            "gap": gap,
        },
        by_instance=[item for ranking in rankings for item in ranking.by_instance()],
        ranks=[item for ranking in rankings for item in ranking.mean_ranks()],
        tests=[item for ranking in rankings for item in ranking.tests()],
        references=[item for item in references if item],
        warnings=collect_warnings(rows),
        seconds=time.monotonic() - started,
        sources=sources,
        input_table=shared_input_table(loaded.values()),
    )


def _objectives(
    problems: Mapping[str, Problem],
    given: str | Iterable[str] | None,
    points: int | None,
    reference: Mapping[str, float],
    mistakes: list[Mistake],
) -> dict[str, tuple[Objective, ...]]:
    """Each problem's objectives; nothing unless fronts are compared."""
    if given is None:
        remedy = Phrase("Give ", Argument("objectives"), " too.")
        unused = {"points": points is not None, "reference": bool(reference)}
        mistakes += [Mistake("is for fronts", remedy, Argument(name)) for name in unused if unused[name]]
        return {}
    names, chosen, found = given if isinstance(given, str) else list(given), {}, list[Mistake]()
    for label, problem in problems.items():
        chosen[label] = tuple(named_objectives(problem, names, found))
        found += front_mistakes(chosen[label], points, reference)
    mistakes += {str(mistake): mistake for mistake in found}.values()
    return chosen


def _indicators(rows: Sequence[Row]) -> list[str]:
    """Those that every front has, since one that is missing would rank as no answer."""
    return [key for key in INDICATORS if all(row[key] is not None for row in rows if row["points"])]


def _budget_notices(row: Row, parameters: SolveParameters, cpu_time: bool) -> list[Notice]:
    """Where a run had less than the budget on which it is compared."""
    if row["stop_reason"] != StopReason.TIME_LIMIT:
        return []
    if parameters.max_evaluations:
        text = "The time ran out before the evaluations did. Give a longer "
        return [Notice(Code.SEARCH, text, Argument("time_limit"), ".")]
    if cpu_time and row["seconds"] < MIN_SHARE_USED * parameters.time_limit:
        text = "It stopped with much of its CPU time unused. It may keep a wall clock of its own."
        return [Notice(Code.SEARCH, text)]
    return []


def _about_the_row(warning: str) -> str:
    """The mistake of choosing a solver starts with the argument and the name, which the row already shows."""
    mistake = warning.values.get("mistake") if isinstance(warning, Notice) else None
    if isinstance(mistake, Mistake) and mistake.place == Argument("solver"):
        return f"It {Mistake(mistake.fault, mistake.remedy)}"
    return warning


def _reason(row: Row, problem: Problem) -> str | None:
    """Why a row has no decision."""
    if row["decision"] is not None or row.get("points"):
        return None
    own = [warning for warning in row["warnings"] if warning not in problem.warnings]
    if row["status"] == "infeasible":
        return " ".join(["It proved that nothing keeps the limits.", *own])
    if row["stop_reason"] in (StopReason.ERROR, StopReason.UNAVAILABLE) and own:
        return " ".join(map(_about_the_row, own))
    return " ".join([NO_ANSWER.get(row["stop_reason"], "It ended with no answer within the limits."), *own])


def _problems(
    given: Any, scenarios: Sequence[str], settings: Mapping[str, Any], mistakes: list[Mistake]
) -> dict[str, Problem]:
    if not isinstance(given, Mapping):
        entries = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        given = {}
        for place, entry in enumerate(entries, 1):
            label = str(entry)
            if isinstance(entry, Problem):
                label = entry.sources[0].name if entry.sources else entry.name
                label = f"{label} ({place})" if label in given else label
            given[label] = entry
    if not given:
        mistakes.append(Mistake("there is nothing to compare on", "Give a scenario file."))
    loaded = {}
    for label, entry in given.items():
        try:
            if isinstance(entry, str | os.PathLike | Problem):
                source = entry if isinstance(entry, Problem) else Path(entry)
                loaded[str(label)] = load(source, scenarios=scenarios, settings=settings)
            else:
                remedy = "Give a path, or a Problem."
                mistakes.append(Mistake("is not a scenario file", remedy, "problems", label))
        except InputError as error:
            mistakes += error.mistakes
    return loaded


def _configurations(
    given: Any, parameters: SolveParameters, mistakes: list[Mistake]
) -> dict[str, SolveParameters]:
    if not isinstance(given, Mapping):
        given = _labelled(
            given.split(",") if isinstance(given, str) else [given] if callable(given) else given
        )
    if not given and not mistakes:
        mistakes.append(Mistake("names no solver", "See `maintopt solvers`.", Argument("solvers")))
    configurations = {}
    for label, entry in given.items():
        own = entry if isinstance(entry, Mapping) else _keys_of(entry, mistakes)
        mistakes += solver_mistakes(own.get("solver", label), "solvers")
        if unknown := [key for key in own if key not in CONFIGURATION_KEYS]:
            mistakes += [
                Mistake("is not known", suggest(key, CONFIGURATION_KEYS), label, key) for key in unknown
            ]
        else:
            configuration = replace(parameters, **{"solver": label, **own})
            # A warm start comes from the exact search, and would make every solver look as good as that.
            unaided = configuration.warm_start is None and configuration.solver != "auto"
            configurations[label] = replace(configuration, warm_start=False) if unaided else configuration
    return configurations


def _labelled(solvers: Iterable[Any]) -> dict[str, Any]:
    """A function is labelled with its name, and with its place too if another has that name."""
    labelled: dict[str, Any] = {}
    for place, solver in enumerate(solvers, 1):
        entry = solver if callable(solver) else str(solver).strip()
        if label := name_of(entry):
            labelled[label if labelled.get(label, entry) == entry else f"{label} ({place})"] = entry
    return labelled


def _keys_of(entry: object, mistakes: list[Mistake]) -> dict[str, Any]:
    """The `solver` and the `options` of a function, or of a name that may carry options."""
    if not isinstance(entry, str):
        return {"solver": entry}
    name, options = split_options(entry)
    try:
        return {"solver": name, "options": parse_settings(options)}
    except InputError:
        remedy = "Give options as NAME:KEY=VALUE, such as nsga2:population=50."
        mistakes.append(Mistake("is not a solver with options", remedy, Argument("solvers"), entry))
        return {"solver": name}
