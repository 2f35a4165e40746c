"""`study`: one solve for each scenario, and what the plans cost under each other's."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from maintopt.core.budget import DEFAULT_GAP, DEFAULT_TIME_LIMIT, Budget, Progress, settings_in_force
from maintopt.core.compiling import announcing_compilation
from maintopt.core.doubts import refuse_doubts, shared_input_table
from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.notices import Code, Notice, code_of
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import CURRENT, Problem
from maintopt.core.result import Result, plain
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.scenarios.document import Source
from maintopt.scenarios.plans.opening import plan_file
from maintopt.scenarios.plans.reader import read_plan
from maintopt.solvers.auxiliary import dominated
from maintopt.solvers.protocol import Request, SolverChoice
from maintopt.solvers.registry import choose, solver_mistakes, solver_of
from maintopt.solvers.run import evaluate
from maintopt.studies.arguments import SolveParameters, budget_mistakes
from maintopt.studies.cases import cases
from maintopt.studies.changes import plan_changes
from maintopt.studies.execution import Executor, RowProgress, collect_warnings
from maintopt.studies.hedge import find_hedge, gap_for_rows, hedge_mistakes, parse_weights
from maintopt.studies.held_levels import FIRST, OWN, has_fuzzy_goal, levels_mistakes, with_first_levels
from maintopt.studies.outcomes import Row, Study
from maintopt.studies.outlook import outlook
from maintopt.studies.regret import regret_table
from maintopt.studies.tasks import SolveOutput, SolveTask, row_of
from maintopt.tabular.options import Options

# The regret table has the time limit of one solve, and never less than this.
SECONDS_FOR_REGRET = 30.0


def study(
    source: Source | Problem,
    vary: Mapping[str, Any] | None = None,
    *,
    scenarios: str | Iterable[str] = (),
    settings: Mapping[str, Any] | None = None,
    plan: str | Path | Decision | Result | None = None,
    hedge: str | None = None,
    weights: str | Iterable[float] | None = None,
    levels: str = OWN,
    solver: SolverChoice = "auto",
    time_limit: float = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    strict: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    progress: Callable[[RowProgress], None] | None = None,
) -> Study:
    """Solve every combination of the values in `vary`, or with none, the file's named scenarios.

    Args:
        source: The path of a scenario file, a mapping with its keys, a Problem, or a mapping from names to
            Problems.
        vary: For each dotted key, a list of values or text such as "0:90:5". The key "scenario" takes the
            names of scenarios.
        scenarios: The names of the file's `scenarios` tables to apply to every row, in order.
        settings: Values to set in every row, by dotted key.
        plan: Price this plan in every row, and solve nothing: the path of a plan or of a saved result,
            "current" for today's programme, or a decision as `evaluate` takes it.
        hedge: Also find one plan for all the rows of a schedule: with "regret" that of the least worst
            regret, and with "mean" the best on average. Its search has a time limit of its own.
        weights: For the mean, the weight of each row: a list, or text such as "2,1,1". Default: equal.
        levels: With "own", each row works out the levels of its fuzzy goal, so that they rise with prices.
            With "first", every row is held to the levels of the first.
        solver: A solver, as for `solve`.
        time_limit: The most seconds for each solve.
        gap: Stop once an answer is proven to be within this fraction of the best.
        seed: The seed of all random numbers.
        options: Options for the solver, by name.
        strict: Make any doubt about how a table was read an InputError.
        workers: The number of solves to run at once on this machine. Default: one for each core.
        cluster: The address of a Dask scheduler to solve on, in place of this machine.
        out: A folder in which finished rows are kept, so that a second call solves only the rest.
        progress: A function to call as rows finish. Its argument has `done`, `total` and `message`.
    """
    started, executor = time.monotonic(), Executor(workers, cluster, out, progress)
    parameters = SolveParameters(solver, time_limit, gap, seed, dict(options or {}))
    mistakes = [*budget_mistakes(time_limit, gap, [seed]), *solver_mistakes(solver), *executor.mistakes()]
    named = [scenarios] if isinstance(scenarios, str) else list(scenarios)
    problems, identities, sources = [], [], set[Path]()
    try:
        for case in cases(source, vary or {}, named, settings or {}):
            mistakes += (
                _unsuitable_solver(solver, case.problem, local=cluster is None) if plan is None else ()
            )
            identities.append({"label": case.label, "settings": plain(case.settings)})
            problems.append(case.problem)
            sources.update(case.problem.sources)
    except InputError as error:
        mistakes, problems = [*mistakes, *error.mistakes], []
    mistakes += levels_mistakes(levels, problems, [str(key) for key in vary or {}])
    if levels == FIRST and not mistakes:
        budget = Budget(*settings_in_force(problems[0].solver_settings, time_limit, gap))
        problems = with_first_levels(problems, budget)
    shares = parse_weights(weights)
    mistakes += hedge_mistakes(hedge, shares, problems, [identity["label"] for identity in identities])
    if plan is not None and hedge is not None:
        fault = Phrase("is given beside ", Argument("plan"))
        mistakes.append(Mistake(fault, "Keep one of them: a hedge is a search.", Argument("hedge"), hedge))
    refuse({str(mistake): mistake for mistake in mistakes}.values())

    refuse_doubts(warning for problem in problems if strict for warning in problem.warnings)
    tasks = []
    for problem in problems:
        seconds, enough = settings_in_force(problem.solver_settings, time_limit, gap)
        tasks.append(
            SolveTask(problem, replace(parameters, time_limit=seconds, gap=gap_for_rows(hedge, enough)))
        )
    if plan is None:
        outputs = executor.run(tasks, sources)
    else:
        outputs = [_priced(plan, problem, seed, strict) for problem in problems]
        sources.update(plan_files(plan))
    if all(output.mistakes for output in outputs):
        refuse(outputs[0].mistakes)
    rows = [
        identity | task.row(output) for identity, output, task in zip(identities, outputs, tasks, strict=True)
    ]
    regret, hedged, warnings = None, None, _warnings(rows)
    if plan is None and all(output.stop_reason != StopReason.INTERRUPTED for output in outputs):
        if hedge:
            budget = Budget(*settings_in_force(problems[0].solver_settings, time_limit, gap), seed)
            hedged, remarks = _hedged(hedge, shares, rows, problems, budget, progress)
            warnings += remarks
        budget = Budget(max(time_limit, SECONDS_FOR_REGRET), seed=seed)
        with budget.catching_interrupts():
            regret, remarks = regret_table(rows, tasks, budget, hedged.get("values") if hedged else None)
        warnings += remarks
    return Study(
        rows=rows,
        regret=regret,
        hedge=hedged,
        levels=levels if has_fuzzy_goal(problems) else None,
        outlook=plain(outlook(rows, problems, hedged["decision"] if hedged else None)),
        plan_changes=plan_changes(rows, regret),
        warnings=warnings,
        seconds=time.monotonic() - started,
        sources=tuple(sorted(sources)),
        input_table=shared_input_table(problems),
    )


def plan_files(plan: object) -> list[Path]:
    """Those that a given plan is read from."""
    if not isinstance(plan, str | os.PathLike) or plan == CURRENT:
        return []
    return [plan_file(Path(plan).resolve())]


def _priced(plan: Any, problem: Problem, seed: int, strict: bool) -> SolveOutput:
    notes: list[str] = []
    if plan_files(plan):
        plan, notes = read_plan(Path(plan), problem, Options())
        refuse_doubts(notes if strict else ())
    result = evaluate(problem, plan, seed=seed)
    return SolveOutput(row_of(replace(result, warnings=[*notes, *result.warnings])), StopReason.EVALUATED)


def _with_dominance_record(row: Row) -> Row:
    """A row that was resumed from a file has only the sentence, and its details make the record again."""
    if not (rival := row["details"].get("dominated_by")):
        return row
    record = dominated.dominance_warning(row["metrics"], rival)
    return row | {"warnings": [record if warning == record else warning for warning in row["warnings"]]}


def _warnings(rows: Sequence[Row]) -> list[str]:
    """Those of the rows. That about a better plan has other figures in each, so only the first is given."""
    warnings = collect_warnings([*map(_with_dominance_record, rows)])
    repeats = [warning for warning in warnings if code_of(warning) is Code.DOMINATED][1:]
    warnings = [warning for warning in warnings if warning not in repeats]
    if repeats:
        count = sum("dominated_by" in row["details"] for row in rows)
        warnings.append(
            Notice(
                Code.DOMINATED,
                f"In {count:,} of {len(rows):,} rows, another plan beats the row's in cost and failures.",
                rows=count,
            )
        )
    return warnings


def _hedged(
    kind: str,
    weights: Sequence[float] | None,
    rows: Sequence[Row],
    problems: Sequence[Problem],
    budget: Budget,
    progress: Callable[[RowProgress], None] | None,
) -> tuple[dict[str, Any], list[str]]:
    def report_progress(now: Progress) -> None:
        if progress and now.message:
            progress(RowProgress(len(rows), len(rows), now.message))

    budget = replace(budget, listener=report_progress)
    with budget.catching_interrupts(), announcing_compilation(budget):
        budget.say("Looking for one plan for all the rows.")
        return find_hedge(kind, weights, rows, problems, budget)


def _unsuitable_solver(solver: SolverChoice, problem: Problem, local: bool) -> Iterator[Mistake]:
    """Why the solver cannot solve this problem. A cluster may have one that this machine lacks."""
    if solver == "auto" or any(solver_mistakes(solver)):
        return
    if local or solver_of(solver).objection(problem, Request()):
        try:
            choose(solver, problem, Request())
        except InputError as error:
            yield from error.mistakes
