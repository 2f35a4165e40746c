"""A study's regret: each scenario's decision, priced under every other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.core.phrases import Variants, join
from maintopt.reports.description import Media, Table
from maintopt.reports.kinds.rows import Stored, goal_of
from maintopt.reports.wording import Shown, amount, for_people, is_money

MAX_SCENARIOS_ACROSS = 12
HEDGE = "the hedge"
BREAKS = Shown(None, "breaks limit")
MEANING = "Regret is how much worse a scenario's decision does in another scenario than the best there."


@dataclass(frozen=True)
class Regret:
    """`plan` and `scenario` are places in the study's regret, which leaves out the rows with no answer."""

    data: Stored
    rows: Sequence[Stored]

    @classmethod
    def with_hedge(cls, data: Stored, rows: Sequence[Stored], hedge: Stored | None) -> "Regret":
        """With the hedge, if it has a plan, as a last line that belongs to no row."""
        if not (hedge and hedge["decision"]):
            return cls(data, rows)
        line = {"labels": HEDGE, "values": hedge["values"], "regrets": hedge["regrets"]}
        line["worst"] = worst = max(hedge["regrets"])
        safer = data["safest"] is None or worst < data["worst"][data["safest"]] * (1 - 1e-9)
        joined = {key: [*data[key], value] for key, value in line.items()}
        return cls({**data, **joined, "safest": len(data["labels"]) if safer else data["safest"]}, rows)

    def worst(self, plan: int) -> Shown:
        regrets = self.data["regrets"][plan]
        if None in regrets:
            return BREAKS
        if self.data["worst"][plan] is None:
            return Shown(None, "")
        return self._regret(plan, regrets.index(max(regrets)))

    def tables(self, full: bool) -> Iterator[Table]:
        places, numbers = range(len(self.data["rows"])), [at + 1 for at in self.data["rows"]]
        header, columns = ["row", "plan_of", "worst_regret", "safest"], [f"row_{at}" for at in numbers]
        labels = {f"row_{at}": f"In row {at}" for at in numbers} | {"plan_of": "Decision of", "safest": ""}
        plans, across, note = range(len(self.data["labels"])), places, MEANING
        if len(places) > MAX_SCENARIOS_ACROSS:
            across = range(0)
            saving = Variants(
                "--out DIR saves the whole table.", page="There are too many rows to show each."
            )
            note = join(" ", [note, "The whole table is in regret.csv." if full else saving])
        # Where one decision is the best everywhere, the headline has said all.
        if any(value != 0 for regrets in self.data["regrets"] for value in regrets):
            lines = [self._line(plan, across) for plan in plans]
            yield Table("regret", "Regret", header + columns[: len(across)], lines, note, Media.PRINT, labels)
        if full:
            lines = [self._line(plan, places) for plan in plans]
            yield Table("regret", "Regret", header + columns, lines, media=Media.FILES)
            lines = [
                [*self._row_and_label(plan), *(self._value(plan, at) for at in places)] for plan in plans
            ]
            yield Table("cross_values", "Cross values", header[:2] + columns, lines, media=Media.FILES)

    def _row_and_label(self, plan: int) -> tuple[int | None, str]:
        rows = self.data["rows"]
        return rows[plan] + 1 if plan < len(rows) else None, self.data["labels"][plan]

    def _line(self, plan: int, scenarios: range) -> list[Any]:
        safest = plan == self.data["safest"]
        each = (self._regret(plan, scenario) for scenario in scenarios)
        return [
            *self._row_and_label(plan),
            self.worst(plan),
            Shown(safest, "safest" if safest else ""),
            *each,
        ]

    def _value(self, plan: int, scenario: int) -> Shown:
        errors, goal = (
            self.data.get("standard_errors"),
            goal_of(self.rows[self.data["rows"][scenario]])["name"],
        )
        return Shown(
            self.data["values"][plan][scenario],
            "",
            errors[plan][scenario] if errors else None,
            is_money(goal),
        )

    def _regret(self, plan: int, scenario: int) -> Shown:
        regret, row = self.data["regrets"][plan][scenario], self.rows[self.data["rows"][scenario]]
        if regret is None:
            return BREAKS
        # The two values share random numbers, so taking them as independent errs on the safe side.
        error = math.hypot(*(self._value(at, scenario).error or 0 for at in (plan, scenario)))
        cell = amount(goal_of(row)["name"], regret, error if regret and error else None, row["objective"])
        whole = row["model"] == "schedule" and not 0 < regret < 1
        return for_people(goal_of(row)["name"], cell, row["objective"]) if whole else cell
