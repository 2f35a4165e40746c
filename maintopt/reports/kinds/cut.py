"""The result of a cut to the budget: the jobs that go, and the risk that each adds."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from maintopt.core.details import CutDetails, JobChange, details_of
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.changes.causes import year_name
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.prices import at_level
from maintopt.models.schedule.spec import periods_in
from maintopt.reports.description import ALWAYS, Description, Media, Part, Table, named
from maintopt.reports.kinds.certainty import STOPPED
from maintopt.reports.plan import changes
from maintopt.reports.plan.view import PlanView
from maintopt.reports.plan.work import cost_cell, cost_note, price_note
from maintopt.reports.wording import Shown, Units, counted, listed, number, percent, round_money

MAX_JOBS = {Media.TERMINAL: 25, Media.PAGE: 2_000, Media.FILES: None}
UNAVOIDABLE_SPEND = {
    "done": "Work that is done",
    "fixed": "Jobs that are fixed",
    "statutory": "Statutory tasks",
    "routine": "Routine tasks, which keep their due dates",
    "other_rules": "Jobs that a limit calls for, such as how far an interval may stretch",
    "stops_and_overtime": "Their stops and overtime",
}


def describe_cut(result: Result, plain: Description) -> Description:
    """`plain` describes the result as any other. Its parts follow the cut's, except in the terminal."""
    figures, periods = details_of(result)["cut"], periods_in(result.scenario)
    assert periods
    if not (view := PlanView.of(result)):
        return _impossible(result, plain, figures, periods)
    report = _CutReport(result, view, figures)
    return replace(
        plain,
        headline=report.headline(),
        outline=report.outline(),
        parts=partial(report.parts, plain.parts),
        brief=replace(plain.brief, answer="", parts=partial(named, ("cut", "cut_by_year", "changes"))),
        **report.certainty(),
    )


def _impossible(result: Result, plain: Description, figures: CutDetails, periods: Periods) -> Description:
    units, year = Units.of(result.scenario), year_name(periods, figures["year"] - 1)
    budget, before = (units.price(number(figures[key], 3)) for key in ("budget", "previous_spend"))
    verb = "cannot be cut" if result.status == "infeasible" else "was not cut"
    description = replace(plain, headline=f"The spend of {year} {verb} from {before} to {budget}.")
    if (least := figures.get("least_spend", 0)) <= figures["budget"]:
        return description
    outline = f"The least that was found to keep the rules is {units.price(number(math.ceil(least), 3))}"
    if least < figures["previous_spend"]:
        outline += f", a cut of {percent(1 - least / figures['previous_spend'], 3)}"
    amounts: dict[str, Any] = dict(figures["least_spend_parts"])
    rows = [
        [Shown(key, UNAVOIDABLE_SPEND[key]), round_money(amount, least)]
        for key, amount in amounts.items()
        if amount > changes.NEGLIGIBLE * least
    ]
    note = "To cut deeper, one of these must give way: lengthen or leave out tasks, or loosen the limit."
    table = Table(
        "least_spend",
        "What stands in the way",
        ("work", "planned_spend"),
        [*rows, [Shown("total", "In all"), round_money(least)]],
        f"{note} {units.note}".strip(),
        labels={"planned_spend": f"Spend in {year}"},
    )

    def parts(full: bool) -> Iterator[Part]:
        yield table
        yield from plain.parts(full)

    return replace(description, outline=f"{outline}.", parts=parts)


class _CutReport:
    def __init__(self, result: Result, view: PlanView, figures: CutDetails) -> None:
        self.result, self.view, self.figures = result, view, figures
        self.changes, self.totals = details_of(result)["changes"], details_of(result)["change_totals"]
        self.year, self.units = year_name(view.data.periods, figures["year"] - 1), Units.of(result.scenario)
        self.saved = figures["previous_spend"] - figures["spend"]
        self.going = sorted(filter(self._goes, self.changes), key=lambda job: -(job["failure_cost"] or 0))

    def _is_in_year(self, period: int | None) -> bool:
        return bool(period and self.view.data.periods.year[period - 1] + 1 == self.figures["year"])

    def _goes(self, change: JobChange) -> bool:
        """A job that a larger one now includes is still done."""
        old, row = change["from_period"], self.view.data.row_of.get(change["component"])
        if not old or row is None or old <= self.view.past or self.view.activity.effects[row, old - 1]:
            return False
        return self._is_in_year(old) and not self._is_in_year(change["to_period"])

    def _price(self, value: float) -> str:
        return self.units.price(number(abs(value), 3))

    def headline(self) -> str:
        before, budget = self._price(self.figures["previous_spend"]), self._price(self.figures["budget"])
        if not self.changes:
            return f"No job need go: the plan spends {before} in {self.year}, within a budget of {budget}."
        dropped = sum(job["to_period"] is None for job in self.going)
        early = sum((job["to_period"] or math.inf) < (job["from_period"] or 0) for job in self.going)
        counts = {"drop": dropped, "put off": len(self.going) - dropped - early, "bring forward": early}
        steps = listed([f"{verb} {counted(count, 'job')}" for verb, count in counts.items() if count])
        sentence = (
            f"To keep {self.year} within {budget}, {steps or 'rearrange the work'}: "
            f"its spend goes from {before} to {self._price(self.figures['spend'])}."
        )
        if not self.view.counts_failures:
            return f"{sentence} No task has failure data, so the risk is not known."
        risk = changes.rise_or_fall(self.view, "expected failure cost", self.totals["failure_cost"])
        return f"{sentence} Over {self.view.names.span(1, self.view.count)}, {risk}."

    def outline(self) -> str:
        if not self.changes:
            return ""
        sentences, least = [], changes.NEGLIGIBLE * self.figures["previous_spend"]
        others = [year for year in self.totals["years"] if year["year"] != self.figures["year"]]
        if (returning := sum(year["spend"] - year["previous_spend"] for year in others)) > least:
            rising = [
                self._year_name(year["year"]) for year in others if year["spend"] > year["previous_spend"]
            ]
            amount, years = self._price(returning), listed(rising)
            if returning < self.saved:
                cut = self._price(self.saved)
                sentences.append(f"Of the {cut} that is cut, {amount} is no saving: it is spent in {years}.")
            else:
                sentences.append(f"The cut saves nothing: {amount} more is spent in {years}.")
        total = changes.rise_or_fall(self.view, "the total cost", self.totals["present_value"])
        total += " at present value" if self.view.is_discounted else ""
        sentences.append(f"With failures and stops, {total}.")
        if (owed := self.figures["owed_at_end"]) > least:
            sentences.append(f"Besides, work worth {self._price(owed)} is put off past the plan's end.")
        elif self.totals["present_value"] < -least:
            sentences.append("That gain is not due to the cut: the issued plan was not the best one.")
        return " ".join(sentences)

    def _year_name(self, year: int) -> str:
        return year_name(self.view.data.periods, year - 1)

    def certainty(self) -> dict[str, Any]:
        if self.result.stop_reason == StopReason.EVALUATED:
            return {"verdict": "Within the budget", "certainty": "The plan is as it was issued."}
        words = "Changes that the limits do not call for were left out."
        if (gain := self.figures.get("could_gain")) is None:
            words += " It is not proven that no other cut costs less."
        elif gain <= changes.NEGLIGIBLE * self.result.metrics["total_cost"]:
            words += " Proven: no plan within this budget is better, unless it changes more jobs."
        else:
            words += (
                f" With as few changes, a plan within this budget could gain at most {self._price(gain)}."
            )
        words = f"{words} {STOPPED.get(self.result.stop_reason, '')}".strip()
        return {"verdict": "Within the budget", "certainty": words}

    def parts(self, of_plan: Callable[[bool], Iterator[Part]], full: bool) -> Iterator[Part]:
        going = set(map(id, self.going))
        others = [change for change in self.changes if id(change) not in going]
        yield from map(self._going, MAX_JOBS if full else [Media.TERMINAL])
        for medium in changes.MAX_LINES if full else [Media.TERMINAL]:
            if others:
                yield changes.printed_changes(self.view, "Other changes", others, medium, "")
        yield self._years()
        for part in of_plan(full) if full else ():
            is_shown_above = isinstance(part, Table) and part.name == "changes" and part.media != Media.FILES
            if not is_shown_above:
                yield part

    def _years(self) -> Table:
        view, years = self.view, self.totals["years"]
        scale = max(year["previous_spend"] for year in years)
        records = [
            {
                "year": Shown(year["year"], self._year_name(year["year"]).removeprefix("the ").capitalize()),
                "previous_spend": cost_cell(view, year["previous_spend"], scale),
                "planned_spend": cost_cell(view, year["spend"], scale),
                "spend_change": changes.signed(view, year["spend"] - year["previous_spend"], scale),
                "failure_cost_change": changes.signed(
                    view, year["failure_cost"] - year["previous_failure_cost"], scale
                )
                if view.counts_failures
                else None,
            }
            for year in years
        ]
        budgets = ", ".join(
            f"{budget:.2f}".removesuffix(".00") for budget in view.spec.limits.max_spend_per_year or ()
        )
        note = f"To keep this budget in later plans, set limits.max_spend_per_year = [{budgets}]."
        labels = {
            "previous_spend": "Spend as issued",
            "planned_spend": "After the cut",
            "spend_change": "Change",
            "failure_cost_change": "Failure cost",
        }
        note = " ".join(filter(None, [price_note(view), cost_note(view), note]))
        return Table.of("cut_by_year", "Spend by year", records, note=note, labels=labels)

    def _saving(self, job: JobChange) -> float:
        data, row = self.view.data, self.view.data.row_of[job["component"]]
        action = {"maintain": 1, "replace": 2}[job["action"]]
        return float(at_level(data.cost[row, action], action, data.inflation, (job["from_period"] or 0) - 1))

    def _next_period(self, job: JobChange) -> int | None:
        later = self.view.activity.effects[
            self.view.data.row_of[job["component"]], job["from_period"] :
        ].nonzero()[0]
        return job["to_period"] or ((job["from_period"] or 0) + int(later[0]) + 1 if len(later) else None)

    def _going(self, medium: Media) -> Table:
        if medium == Media.FILES:
            keys = ("component", "asset", "action", "change", "from_period", "to_period")
            records = [
                {key: value for key, value in job.items() if key in keys}
                | {"next_period": self._next_period(job), "saving": self._saving(job)}
                | {"failure_cost": job["failure_cost"], "expected_failures": job["expected_failures"]}
                for job in self.going
            ]
            return Table.of("cut", "Jobs that go", records, media=medium, essential=True)
        shown, rest = self.going[: MAX_JOBS[medium]], self.going[MAX_JOBS[medium] :]
        records = [self._line(job["component"], [job]) | self._dates(job) for job in shown]
        if rest:
            records.append(self._line(f"{len(rest):,} more, in the table cut", rest))
        if records:
            others = self.saved - sum(map(self._saving, self.going))
            risk = self.totals["failure_cost"] - sum(job["failure_cost"] or 0 for job in self.going)
            count = self.totals["expected_failures"] - sum(
                job["expected_failures"] or 0 for job in self.going
            )
            if abs(others) + abs(risk) > changes.NEGLIGIBLE * self.figures["previous_spend"]:
                name = (
                    "Stops and the rest"
                    if medium == Media.TERMINAL
                    else "Stops, overtime and the other changes"
                )
                records.append(self._amounts(name, others, risk, count))
            totals = self.totals["failure_cost"], self.totals["expected_failures"]
            records.append(self._amounts("In all", self.saved, *totals))
        labels = {
            "component": self.view.noun.capitalize(),
            "saving": f"Saves in {self.year}",
            "failure_cost": "Adds failure cost",
            "expected_failures": "Adds failures",
        }
        note = f"The risk covers {self.view.names.span(1, self.view.count)}. {cost_note(self.view)}".strip()
        columns = (
            "component",
            "asset",
            "action",
            "planned",
            "now",
            "saving",
            "failure_cost",
            "expected_failures",
        )
        rows = [[record.get(key) for key in columns] for record in records]
        minor = ("expected_failures", "action", "planned")
        importance = [0 if at < len(shown) else ALWAYS for at in range(len(rows))]
        return Table(
            "cut",
            "Jobs that go",
            columns,
            rows,
            note,
            medium,
            labels,
            importance=importance,
            minor_columns=minor,
        )

    def _dates(self, job: JobChange) -> dict[str, Any]:
        name, following = self.view.names.name, self._next_period(job)
        now = f"dropped; next in {name(following)}" if following else "dropped"
        if following and job["to_period"]:
            verb = "put off" if following > (job["from_period"] or 0) else "brought forward"
            now = f"{verb} to {name(following)}"
        is_task = self.view.data.task_jobs[self.view.data.row_of[job["component"]]]
        return {
            "asset": None if (job["asset"] or "") in job["component"] else job["asset"],
            "action": None if is_task else job["action"],
            "planned": name(job["from_period"] or 0),
            "now": now,
        }

    def _line(self, name: str, jobs: Sequence[JobChange]) -> dict[str, Any]:
        cost, count = (
            sum(job["failure_cost"] or 0 for job in jobs),
            sum(job["expected_failures"] or 0 for job in jobs),
        )
        return self._amounts(name, sum(map(self._saving, jobs)), cost, count)

    def _amounts(self, name: str, saving: float, cost: float, count: float) -> dict[str, Any]:
        view, scale = self.view, self.figures["previous_spend"]
        record = {"component": name, "saving": cost_cell(view, saving, scale)}
        if not view.counts_failures:
            return record
        risk = {
            "failure_cost": changes.signed(view, cost, scale),
            "expected_failures": changes.signed_count(count),
        }
        return record | risk
