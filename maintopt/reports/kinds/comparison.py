"""A comparison of solvers."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import Any

from maintopt.reports import plots
from maintopt.reports.description import Brief, Chart, Description, Media, Part, Table, named
from maintopt.reports.kinds import compared_fronts as fronts
from maintopt.reports.kinds.performance import LABELS, MEASURES, performance_profiles, solver_measures
from maintopt.reports.kinds.ranking import budget_in_words, ranking_sentence, ranking_tables, short_names
from maintopt.reports.kinds.result import over_time
from maintopt.reports.kinds.rows import Stored, certainty_of_rows, goal_of, objective_of, status_of
from maintopt.reports.wording import (
    Shown,
    amount,
    counted,
    gap,
    is_share,
    label,
    listed,
    number,
    seconds,
    status,
)
from maintopt.studies.outcomes import Comparison
from maintopt.studies.performance import PROFILED

MAX_CHARTS = 12
# The most important first.
ON_ONE_SCREEN = ("solvers", "ranks", "by_instance", "paired_tests", "unanswered", "comparison", "references")


def describe_comparison(comparison: Comparison) -> Description:
    by_solver, by_file = (_grouped(comparison.rows, key) for key in ("solver", "file"))
    headline = f"{counted(len(by_solver), 'solver')} compared on {counted(len(by_file), 'scenario')}."
    proofs = {name: sum(row["status"] == "optimal" for row in rows) for name, rows in by_solver.items()}
    if most := max(proofs.values(), default=0):
        leaders = [name for name, count in proofs.items() if count == most]
        headline += f" Most proofs of optimality: {listed(leaders)}, {most} of {len(by_solver[leaders[0]])}."
    budget = {"each run": budget_in_words(comparison.budget)} if comparison.budget else {}
    return Description(
        title="Solver comparison",
        subject=listed(list(by_solver)),
        headline=f"{headline} {ranking_sentence(comparison)}".strip(),
        facts={"seconds": seconds(comparison.seconds), **budget},
        warnings=comparison.warnings,
        parts=partial(_parts, comparison),
        brief=Brief(parts=partial(named, ON_ONE_SCREEN)),
        **certainty_of_rows(comparison.rows),
    )


def _grouped(rows: Sequence[dict[str, Any]], key: str) -> dict[str, list[Stored]]:
    groups: dict[str, list[Stored]] = {}
    for row in rows:
        groups.setdefault(str(row["settings"][key]), []).append(row)
    return groups


def _answer_cells(row: Stored) -> dict[str, object]:
    return {
        "objective": objective_of(row),
        "bound": amount(goal_of(row)["name"], row.get("bound")),
        "gap_to_best_bound": gap(row.get("gap_to_best_bound")),
        "gap_to_best_found": gap(row.get("gap_to_best_found")),
    }


def _record(row: Stored) -> dict[str, Any]:
    memory, ran = row.get("peak_memory_mb"), status_of(row) != "unavailable"
    return {
        **{key: row["settings"][key] for key in ("file", "solver", "seed")},
        "status": status(status_of(row), row.get("gap")),
        **(fronts.indicator_cells(row) if "points" in row else _answer_cells(row)),
        "seconds": seconds(row["seconds"]) if ran else None,
        "peak_memory_mb": Shown(memory, number(memory, 1)) if memory and ran else None,
    }


def _parts(comparison: Comparison, full: bool) -> Iterator[Part]:
    rows = comparison.rows
    by_file, by_solver = _grouped(rows, "file"), _grouped(rows, "solver")
    short, of_fronts = short_names(comparison), any("points" in row for row in rows)
    records = [_record(row) | {"file": short[str(row["settings"]["file"])]} for row in rows]
    note = "Each objective was evaluated again, apart from the solver that found it."
    if of_fronts:
        note = fronts.indicators_note(rows)
    if any(row.get("standard_errors") for row in rows):
        note += (
            " The runs of a simulated scenario are priced on one sample, so equal decisions have no gap."
            " A gap well within the standard error may still be chance."
        )
    yield Table.of("comparison", "Runs", records, note=note, labels=LABELS, media=Media.PRINT)
    yield fronts.reference_table(comparison, short)
    unanswered = [
        {key: record[key] for key in ("file", "solver", "seed")} | {"reason": row["reason"]}
        for record, row in zip(records, rows, strict=True)
        if row.get("reason")
    ]
    yield Table.of("unanswered", "Runs without an answer", unanswered, media=Media.PRINT)
    measures = {item["solver"]: solver_measures(item) for item in comparison.summary}
    summary = [
        {
            "solver": name,
            "runs": len(runs),
            "answered": sum(row["status"] in ("optimal", "feasible") for row in runs),
            "proven": sum(row["status"] == "optimal" for row in runs),
            "median_seconds": seconds(median(times))
            if (times := [row["seconds"] for row in runs if status_of(row) != "unavailable"])
            else None,
            **measures.get(name, {}),
        }
        for name, runs in by_solver.items()
    ]
    note = MEASURES if measures else ""
    yield Table.of("solvers", "By solver", summary, note=note, labels=LABELS)
    yield from ranking_tables(comparison)
    if not full:
        return
    notes = [
        {"stop_reason": row["stop_reason"], "warnings": " ".join(row.get("warnings") or ()) or None}
        | {key: row[key] for key in (*PROFILED, "primal_integral", "reason") if key in row}
        | {"evaluations": row.get("details", {}).get("evaluations")}
        for row in rows
    ]
    records = [_record(row) | {"status": row["status"]} | more for row, more in zip(rows, notes, strict=True)]
    yield Table.of("comparison", "Runs", records, media=Media.FILES)
    if of_fronts:
        yield from fronts.point_tables(comparison)
    steps = [row["settings"] | step for row in rows for step in _history(row)]
    yield Table.of("progress", "Progress", steps, media=Media.FILES)
    colours = {name: plots.COLOURS[at % len(plots.COLOURS)] for at, name in enumerate(by_solver)}
    yield from performance_profiles(comparison.summary, colours)
    for at, (file, runs) in enumerate(list(by_file.items())[:MAX_CHARTS], 1):
        if of_fronts:
            yield from fronts.attainment_charts(at, short[file], runs, colours)
        elif answered := [row for row in runs if row.get("objective") is not None]:
            note = "The best objective so far; a dot marks each run's end."
            yield Chart(
                f"progress_{at}",
                f"Progress on {short[file]}",
                partial(_draw_progress, runs=answered, colours=colours),
                note,
            )


def _history(row: Stored) -> list[dict[str, Any]]:
    return row.get("details", {}).get("history") or []


def _draw_progress(axes: Any, runs: list[Stored], colours: dict[str, str]) -> None:
    series = []
    for row in runs:
        name = str(row["settings"]["solver"])
        if history := _history(row):
            series.append(over_time("", history, "objective", row["seconds"], colours[name]))
        series.append(plots.Series(name, [row["seconds"]], [row["objective"]], "end", colours[name]))
    goal = goal_of(runs[0])["name"]
    plots.lines(axes, series, "Seconds", label(goal), "y" if is_share(goal) else "")
    times = [row["seconds"] for row in runs]
    if 0 < 30 * min(times) < max(times):
        plots.logarithmic(axes)
