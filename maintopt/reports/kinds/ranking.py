"""A comparison's seeds by instance, its mean ranks and its paired tests, also as tables for a paper."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from maintopt.reports.description import Media, Table
from maintopt.reports.kinds.rows import Stored
from maintopt.reports.latex import Bold
from maintopt.reports.wording import Shown, counted, number, percent, rounded
from maintopt.studies.outcomes import Comparison
from maintopt.studies.ranking import SIGNIFICANCE, instances_needed

MEASURE_NAMES = {
    "objective": "objective",
    "relative_hypervolume": "relative hypervolume",
    "igd_plus": "IGD+",
    "epsilon": "epsilon",
}
LABELS = {"adjusted_p_value": "Holm p-value", "file": "Instance"}
SPREAD = ("best", "median", "worst", "mean", "standard_deviation")
DIGITS = 7


def short_names(comparison: Comparison) -> dict[str, str]:
    """Each file without its folder, if that tells them apart."""
    short = {str(file := row["settings"]["file"]): PurePath(file).name for row in comparison.rows}
    return short if len(set(short.values())) == len(short) else {file: file for file in short}


def budget_in_words(budget: Stored) -> str:
    time = f"{number(budget['time_limit'])} s of {'CPU' if budget['cpu_time'] else 'wall-clock'} time"
    return f"{budget['max_evaluations']:,} evaluations, within {time}" if budget["max_evaluations"] else time


def _of_first_measure(records: Sequence[Stored]) -> list[Stored]:
    return [record for record in records if record["measure"] == records[0]["measure"]]


def ranking_sentence(comparison: Comparison) -> str:
    tests = _of_first_measure(comparison.tests)
    if not tests:
        return ""
    if all(test["verdict"] == "too_few_instances" for test in tests):
        return f"A significant difference would take at least {instances_needed(len(tests))} instances."
    found = sum(test["verdict"] in ("first", "second") for test in tests)
    name = MEASURE_NAMES[tests[0]["measure"]]
    return f"The {name} differs significantly in {found} of {counted(len(tests), 'pair')} of solvers."


def ranking_tables(comparison: Comparison) -> Iterator[Table]:
    """People see the first measure, and files have all."""
    for name, records in (
        ("by_instance", comparison.by_instance),
        ("ranks", comparison.ranks),
        ("paired_tests", comparison.tests),
    ):
        yield Table.of(name, name, records, media=Media.FILES)
    short, summaries = short_names(comparison), _of_first_measure(comparison.by_instance)
    if any(item["runs"] > 1 for item in summaries):
        records = [
            {"file": short[item["file"]], "solver": item["solver"]}
            | {"answered": f"{item['answered']} of {item['runs']}"}
            | {key: rounded(item[key], DIGITS, "none") for key in SPREAD[:3]}
            | {key: rounded(item[key], DIGITS if key == "mean" else 3) for key in SPREAD[3:]}
            for item in summaries
        ]
        title = f"The {MEASURE_NAMES[summaries[0]['measure']]} over seeds"
        note = (
            "A run with no answer counts as the worst. The mean and the deviation are of the answers alone."
        )
        yield Table.of("by_instance", title, records, note=note, labels=LABELS, media=Media.PRINT)
    if len({item["file"] for item in summaries}) > 1 and comparison.tests:
        ranks = _of_first_measure(comparison.ranks)
        records = [{"solver": item["solver"], "mean_rank": _mean_rank(item)} for item in ranks]
        note = (
            f"By the median {MEASURE_NAMES[ranks[0]['measure']]}, on the "
            f"{counted(ranks[0]['instances'], 'instance')} on which all of these ran. The best rank is 1."
        )
        yield Table.of("ranks", "Mean ranks", records, note=note, media=Media.PRINT)
        yield _tests(_of_first_measure(comparison.tests))


def _mean_rank(item: Stored) -> Shown:
    return Shown(rank := item["mean_rank"], "n/a" if rank is None else f"{rank:.2f}")


def _tests(tests: Sequence[Stored]) -> Table:
    records = [
        {key: test[key] for key in ("first", "second", "wins", "ties", "losses")}
        | {key: rounded(test[key], 3) for key in ("p_value", "adjusted_p_value")}
        | {"better": test.get(test["verdict"], test["verdict"].replace("_", " "))}
        for test in tests
    ]
    note = (
        f"Two-sided Wilcoxon signed-rank tests on each instance's median {MEASURE_NAMES[tests[0]['measure']]}"
        f", at {percent(SIGNIFICANCE)} after Holm's correction for {counted(len(tests), 'pair')}. "
        "Wins are the first solver's."
    )
    if any(test["unanswered"] for test in tests):
        note += " Where a solver has no median, for want of answers, it loses to any that has one."
    return Table.of("paired_tests", "Paired tests", records, note=note, labels=LABELS, media=Media.PRINT)


def paper_tables(comparison: Comparison) -> Iterator[Table]:
    """For each measure: the medians, with an instance in each row, and the tests."""
    short = short_names(comparison)
    for measure in dict.fromkeys(item["measure"] for item in comparison.ranks):
        ranks, summaries, tests = (
            [item for item in records if item["measure"] == measure]
            for records in (comparison.ranks, comparison.by_instance, comparison.tests)
        )
        by_file: dict[str, dict[str, Stored]] = {}
        for item in summaries:
            by_file.setdefault(item["file"], {})[item["solver"]] = item
        solvers = [item["solver"] for item in ranks]
        rows = [
            [short[file].removesuffix(".toml"), *(_median(runs, solver) for solver in solvers)]
            for file, runs in by_file.items()
        ]
        rows.append(["Mean rank", *map(_mean_rank, ranks)])
        seeds = counted(max(item["runs"] for item in summaries), "seed")
        note = (
            f"Each run had {budget_in_words(comparison.budget)}. The best of each row is in bold. A run with "
            "no answer counts as the worst, and brackets give the runs that answered, unless all did."
        )
        labels = {str(at): name for at, name in enumerate(["Instance", *solvers])}
        title = f"Median {MEASURE_NAMES[measure]} over {seeds}"
        yield Table("medians", title, list(labels), rows, note, labels=labels)
        if tests:
            yield replace(_tests(tests), title=f"Paired tests of the {MEASURE_NAMES[measure]}")


def _median(summaries: Mapping[str, Stored], solver: str) -> Shown | Bold:
    if (own := summaries.get(solver)) is None:
        return Shown(None, "not run")
    text = rounded(own["median"], DIGITS if own["measure"] == "objective" else 4, "none").text
    if own["answered"] < own["runs"]:
        text += f" ({own['answered']}/{own['runs']})"
    is_best = own["median"] is not None and own["rank"] == min(item["rank"] for item in summaries.values())
    return Bold(text) if is_best else Shown(own["median"], text)
