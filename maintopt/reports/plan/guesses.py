"""How sure a plan is: the range of its costs and its saving, and what depends on lives that are guesses."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from maintopt.core.details import GuessDetails, JobAtEnds, Percentiles, SimulatedRanges, details_of
from maintopt.core.result import Result
from maintopt.reports.description import Media, Table
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, price_note
from maintopt.reports.wording import Shown, amount, counted, number, percent
from maintopt.studies.front_measures import TINY_RELIABILITY

MAX_JOBS_PRINTED = 15
ROUNDING = 1e-12
# Plans at the ends of the ranges that are not proven this close to the best may have missed changes.
DOUBTFUL_GAP = 0.01
PERCENTILES = {"p10": "Low (P10)", "p50": "Middle (P50)", "p90": "High (P90)"}


def certainty_tables(result: Result, view: PlanView) -> Iterator[Table]:
    details = details_of(result)
    if (simulation := details.get("simulation")) and "ranges" in simulation and view.counts_failures:
        yield from _range_tables(simulation["ranges"], view)
    if guesses := details.get("guesses"):
        yield from _worth_checking(guesses, view)
        yield from _job_tables(guesses, view)


def range_of_saving(result: Result, view: PlanView) -> Iterator[str]:
    simulation = details_of(result).get("simulation")
    if simulation and view.counts_failures and (saving := simulation.get("ranges", {}).get("saving")):
        low, high = (
            f"{'a loss' if value < 0 else 'a saving'} of {view.units.approximate_price(abs(value))}"
            for value in (saving["p10"], saving["p90"])
        )
        span = view.names.span(1, view.count)
        yield f"Against today, over {span}, eight simulated outcomes in ten lie between {low} and {high}."


def most_worth_checking(result: Result) -> Iterator[str]:
    if (guesses := details_of(result).get("guesses")) and guesses["worth_checking"]:
        best = guesses["worth_checking"][0]
        yield f"The life most worth checking is that of {best['component']}."


def _range_tables(ranges: SimulatedRanges, view: PlanView) -> Iterator[Table]:
    scale = max(year["expected"] for year in ranges["years"])

    def simulated(value: float, error: float) -> Shown:
        """A percentile of a few possible totals can be the same in every sample."""
        if error > ROUNDING * scale:
            return amount("cost", value, error, scale)
        return Shown(value, f"{cost_cell(view, value, scale).text} ± 0", 0.0, is_money=True)

    def cells(figures: Percentiles) -> dict[str, Shown]:
        values = figures["p10"], figures["p50"], figures["p90"]
        return {"expected": cost_cell(view, figures["expected"], scale)} | {
            name: simulated(value, figures["standard_errors"][name])
            for name, value in zip(PERCENTILES, values, strict=True)
        }

    drawn = "both the lives that are guesses and the failures" if len(view.data.laws.guessed) else "failures"
    notes = [
        "One outcome in ten lies below the low figure, and one in ten above the high one.",
        f"The {ranges['runs']:,} runs draw {drawn}; ± gives one standard error.",
        "A year's cost is that of its work, stops and failures.",
        view.units.note,
        price_note(view),
    ]
    printed: list[dict[str, Any]] = []
    saved: list[dict[str, Any]] = []
    for year in ranges["years"]:
        first, last = year["first_period"], year["last_period"]
        name = view.names.year(first, last) if view.spec.time_unit else view.names.span(first, last)
        printed.append({"figure": f"{name}, provisional" if first > view.horizon else name, **cells(year)})
        span = {"year": year["year"], "first_period": first, "last_period": last}
        saved.append({"figure": "total_cost", **span, **cells(year)})
    if saving := ranges.get("saving"):
        printed.append({"figure": "Saving on today", **cells(saving)})
        saved.append({"figure": "saving", "first_period": 1, "last_period": view.count, **cells(saving)})
        loss = amount("chance_of_loss", saving["chance_of_loss"], saving["standard_errors"]["chance_of_loss"])
        saved[-1]["chance_of_loss"] = loss
        worth = " at present value" if view.is_discounted else ""
        notes.append(
            f"The saving covers {view.names.span(1, view.count)}{worth}, less work put off. "
            f"The chance that today's programme turns out cheaper is {loss.text}."
        )
    title, note = "How far the cost may vary", " ".join(filter(None, notes))
    labels = PERCENTILES | {"figure": "", "expected": "Expected"}
    yield Table.of("ranges", title, printed, note=note, labels=labels, media=Media.PRINT)
    yield Table.of("ranges", title, saved, media=Media.FILES)


def _worth_checking(guesses: GuessDetails, view: PlanView) -> Iterator[Table]:
    title, valued, count = "Guesses most worth checking", guesses["valued"], guesses["count"]
    if not (listed := guesses["worth_checking"]):
        finding = "None was found that would change the plan enough to save anything."
        if not valued:
            is_cost = view.problem.goal.name == "total_cost"
            finding = (
                "The time ran out before any was valued."
                if is_cost
                else "They are valued only for the least cost."
            )
        elif valued < count:
            finding += f" {valued:,} of {count:,} were tried."
        yield Table("guesses", title, ["finding"], [[finding]], labels={"finding": ""}, media=Media.PRINT)
        return
    records = [
        {
            "component": guess["component"],
            "asset": view.asset_of[view.data.names.index(guess["component"])] or None,
            "mtbf_low": Shown(guess["mtbf_low"], number(guess["mtbf_low"], 3)),
            "mtbf_high": Shown(guess["mtbf_high"], number(guess["mtbf_high"], 3)),
            "saving": Shown(guess["value"], number(float(f"{guess['value']:.2g}")), is_money=True),
        }
        for guess in listed
    ]
    labels = {
        "component": "Life of",
        "mtbf_low": f"From, {view.names.unit}s",
        "mtbf_high": f"To, {view.names.unit}s",
        "saving": "Knowing it saves about",
    }
    notes = [
        "Each mean life is 80% likely to lie in its range. The saving is what planning its work for the true "
        f"life would save on average over {view.names.span(1, view.count)}, with all other work as it is. "
        "A check that costs less may pay.",
        f"The likeliest {valued:,} of {count:,} guesses were valued." if valued < count else "",
        view.units.note,
    ]
    yield Table.of("guesses", title, records, note=" ".join(filter(None, notes)), labels=labels)


def _job_tables(guesses: GuessDetails, view: PlanView) -> Iterator[Table]:
    title, jobs = "Jobs that hold over the ranges", guesses["jobs"]
    if missing := [end for end, more in guesses["more_jobs"].items() if more is None]:
        finding = f"No plan that keeps the limits was found with every guessed life {' or '.join(missing)}."
        yield Table("firm_jobs", title, ["finding"], [[finding]], labels={"finding": ""}, media=Media.PRINT)
        return
    yield Table.of("firm_jobs", title, jobs, media=Media.FILES)
    by_name: dict[str, list[JobAtEnds]] = defaultdict(list)
    for job in jobs:
        by_name[job["name"]].append(job)
    moving = [own for own in by_name.values() if any(job["verdict"] == "depends" for job in own)]
    holding = sum(job["verdict"] == "holds" for job in jobs)
    notes = [
        f"Of {counted(len(jobs), 'job')} on equipment with a guessed life, {holding:,} stay as planned, "
        "whether every such life is at the short end of its range or at the long end.",
        *(
            f"{end.capitalize()} lives call for {abs(more):,} {'more' if more > 0 else 'fewer'} in all."
            for end, more in guesses["more_jobs"].items()
            if more
        ),
    ]
    if moving and (savings := guesses.get("savings")):
        short, long = (
            f"{'save' if value >= 0 else 'cost'} {view.units.approximate_price(abs(value))}"
            for value in (savings["short"], savings["long"])
        )
        notes.append(f"Making the changes would {short} if lives are short, and {long} if they are long.")
    if unsettled := sum(job["verdict"] == "unsettled" for job in jobs):
        notes.append(f"A better plan moves {unsettled:,} even with the ranges as they are.")
    if (gap := guesses["gap"]) is None or gap > DOUBTFUL_GAP:
        proof = "are not proven" if gap is None else f"are proven only within {percent(gap, 2)} of the best"
        notes.append(f"The plans for the ends {proof}, so more jobs may move.")
    if not moving:
        rows = [[" ".join(notes)]]
        yield Table("firm_jobs", title, ["finding"], rows, labels={"finding": ""}, media=Media.PRINT)
        return

    def record(own: list[JobAtEnds]) -> dict[str, Any]:
        first = next(job for job in own if job["verdict"] == "depends")
        ends = {"if_short": first["if_short"], "if_long": first["if_long"]}
        return {
            "name": first["name"],
            "holding": f"{sum(job['verdict'] == 'holds' for job in own)} of {len(own)}",
            "period": view.names.name(first["period"]),
        } | {
            end: "Stays" if period == first["period"] else view.names.name(period) if period else "Dropped"
            for end, period in ends.items()
        }

    moving.sort(key=lambda own: next(job["period"] for job in own if job["verdict"] == "depends"))
    more = f", the first {MAX_JOBS_PRINTED} of {len(moving):,}" if len(moving) > MAX_JOBS_PRINTED else ""
    notes.append(f"Listed is the work that does not all hold{more}.")
    labels = {"name": view.noun.capitalize(), "holding": "Jobs that hold", "period": "First that may move"}
    labels |= {"if_short": "If lives are short", "if_long": "If lives are long"}
    records = [*map(record, moving[:MAX_JOBS_PRINTED])]
    yield Table.of("firm_jobs", title, records, note=" ".join(notes), labels=labels, media=Media.PRINT)


def assumption(view: PlanView) -> str:
    """For the table of assumptions; empty where no life is a guess."""
    laws = view.data.laws
    if not (count := len(laws.guessed)):
        return ""
    words = f"{count:,} {'life is a guess' if count == 1 else 'lives are guesses'}. "
    words += "Costs and failures are averages over the ranges"
    hazard = view.activity.hazard[:, : view.horizon].sum(axis=1)
    if (chance := laws.chance_of_no_failure(hazard)) >= TINY_RELIABILITY:
        words += (
            f". Reliability is a cautious figure: averaged over the ranges, the chance of no failure in "
            f"{view.names.span(1, view.horizon)} is {percent(chance, 3)}"
        )
    return words
