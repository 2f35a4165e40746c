"""A study's hedge: the one plan for all its scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.reports.description import Media, Part, Table
from maintopt.reports.kinds.certainty import STOPPED
from maintopt.reports.kinds.decisions import plan_table
from maintopt.reports.kinds.rows import (
    SAVING_NOTE,
    Stored,
    certainty_of_rows,
    goal_of,
    saving_cell,
    saving_sentence,
)
from maintopt.reports.kinds.schedule import plan_calendar
from maintopt.reports.spans import whole_span_note
from maintopt.reports.wording import (
    Shown,
    Units,
    amount,
    for_people,
    is_money,
    percent,
    rounded,
    rounded_up,
)


@dataclass(frozen=True)
class HedgeReport:
    hedge: Stored
    rows: Sequence[Stored]
    units: Units

    @property
    def _goal(self) -> str:
        return goal_of(self.rows[0])["name"]

    @property
    def _goal_in_words(self) -> str:
        return self.units.worded(self._goal.replace("_", " "))

    def _cell(self, value: float | None) -> Shown:
        if self.units.is_work and is_money(self._goal):
            return rounded(value)
        cell = amount(self._goal, value, scale=self.hedge["scale"])
        return cell if 0 < (value or 0) < 1 else for_people(self._goal, cell, self.hedge["scale"])

    def _words(self, value: float) -> str:
        text = self._cell(value).text
        return self.units.price(text) if is_money(self._goal) else text

    def headline(self) -> str:
        if not (savings := self.hedge.get("savings")):
            return self._against_own_plans()
        nets = [saving["net"] for saving in savings]
        return f"{self._against_own_plans()} {saving_sentence('the hedge', nets, self.rows, self.units)}"

    def _against_own_plans(self) -> str:
        hedge, regret = self.hedge, self.hedge["kind"] == "regret"
        if hedge["decision"] is None:
            found = "keeps" if hedge["status"] == "infeasible" else "was found that keeps"
            return f"No one plan {found} the limits of every scenario."
        measure = "worst regret" if regret else f"mean {self._goal_in_words}"
        sentence = (
            f"One plan for all of them, the hedge, has a {measure} of {self._words(hedge['objective'])}"
        )
        own = {at: value for at, value in enumerate(hedge["own_plans"]) if value is not None}
        same = [row["label"] for row in self.rows if row["decision"] == hedge["decision"]]
        if not own:
            return f"{sentence}. Each scenario's own plan breaks the limits of another."
        nearest = min(own, key=lambda at: abs(own[at] - hedge["objective"]))
        if same:
            sentence += f". It is the plan of {same[0]}."
        else:
            sentence += (
                f", against {self._words(own[nearest])} for the best of their own plans, "
                f"that of {self.rows[nearest]['label']}."
            )
        if broken := len(self.rows) - len(own):
            plans = "plan of 1 scenario breaks" if broken == 1 else f"plans of {broken} scenarios break"
            sentence += f" The {plans} the limits of another."
        if hedge["hardly_matters"]:
            most = max(abs(value - hedge["objective"]) for value in own.values())
            sentence += " The choice hardly matters"
            share = f"{rounded_up(most / hedge['scale'])} of the {self._goal_in_words}"
            sentence += f": no scenario's own plan is worse by more than {share}." if most else "."
        return sentence

    def certainty(self) -> dict[str, Any]:
        """The verdict, certainty and tone of the study, which are the hedge's."""
        hedge, gap = self.hedge, self.hedge["gap"]
        if hedge["decision"] is None:
            proven = hedge["status"] == "infeasible"
            verdict, tone = "No one plan" if proven else "No hedge found", "bad"
            sentence = "This is proven." if proven else "One may still exist: nothing was proven."
        elif hedge["status"] == "optimal" and gap <= DEFAULT_GAP:
            verdict, tone, sentence = "Optimal", "good", "The hedge is proven to be the best of all plans."
        else:
            proven = hedge["status"] == "optimal"
            verdict, tone = (f"Within {rounded_up(gap)}", "good") if proven else ("Best found", "plain")
            sentence = self._what_is_open()
        if hedge["status"] in ("feasible", "unknown"):
            sentence = f"{sentence} {STOPPED.get(hedge['stop_reason'], '')}".strip()
        own = certainty_of_rows(self.rows, "Each scenario's own plan")["certainty"]
        return {"verdict": verdict, "certainty": f"{sentence} {own}", "tone": tone}

    def _what_is_open(self) -> str:
        hedge = self.hedge
        if hedge["gap"] is None or hedge["bound"] is None:
            return "The hedge is the best plan found, and is not proven optimal."
        if hedge["kind"] == "mean":
            return f"A better hedge could gain at most {rounded_up(hedge['gap'])}."
        sentence = (
            f"A better hedge could gain at most {rounded_up(hedge['gap'])} of the {self._goal_in_words}"
        )
        if hedge["bound"] > 0:
            sentence += f": no plan's worst regret is below {self._words(hedge['bound'])}"
        if self._words(most := hedge["worst_regret_at_most"]) != self._words(hedge["objective"]):
            sentence += (
                ". Regret is measured from the best plans found. "
                f"From the true optima, the hedge's may be up to {self._words(most)}"
            )
        return f"{sentence}."

    def parts(self, full: bool) -> Iterator[Part]:
        hedge = self.hedge
        if hedge["decision"] is None:
            return
        records, side = [], 1 if goal_of(self.rows[0])["sense"] == "min" else -1
        for at, (value, regret) in enumerate(zip(hedge["values"], hedge["regrets"], strict=True)):
            record: dict[str, Any] = {"row": at + 1, "scenario": self.rows[at]["label"]}
            if hedge["weights"]:
                record["weight"] = Shown(hedge["weights"][at], percent(hedge["weights"][at], 3))
            figures = {"hedge": value, "best_found": value - side * regret, "regret": regret}
            record |= {name: self._cell(figure) for name, figure in figures.items()}
            if hedge.get("savings"):
                record["saving"] = saving_cell(hedge["savings"][at]["net"], self.rows[at], self.units)
            records.append(record)
        note = f"The {self._goal_in_words}"
        note += f" in {self.units.currency}" if self.units.currency and is_money(self._goal) else ""
        note += " if that scenario comes true."
        note += f" {SAVING_NOTE}" if hedge.get("savings") else ""
        note = f"{note} {whole_span_note(row.get('scenario') or {} for row in self.rows)}".strip()
        yield Table.of("hedge", "The hedge in each scenario", records, note=note, media=Media.ALL)
        plan = hedge["decision"]["plan"]
        yield plan_calendar(self.rows[0].get("scenario") or {}, plan, "The hedge")
        if full:
            yield plan_table("plans/hedge", plan)
