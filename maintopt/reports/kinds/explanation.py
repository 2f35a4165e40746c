"""The report of `explain`."""

from collections.abc import Iterator
from typing import Any

from maintopt.core.goals import TOLERANCE
from maintopt.models.schedule.reasons.records import Cause, in_words
from maintopt.reports.description import Description, Media, Part, Table
from maintopt.reports.keys import limit_in_words
from maintopt.reports.plan.dates import PeriodNames
from maintopt.reports.wording import Shown, Units, counted, day, is_money, is_share, number, round_money
from maintopt.studies.explanation import ChainEffect, Effect, Explanation, Move, periods_of, reason_of

# The figures that are printed beside the objective, where a move changes them.
PARTS = {"planned_cost": "Jobs and stops", "failure_cost": "Failures", "change_cost": "Changing the plan"}
SAVED = ("total_cost", "planned_cost", "failure_cost", "expected_failures")
NO_MOVES = {
    Cause.DONE: "Work that is done cannot be moved.",
    Cause.FREQUENT: "It is more frequent than the periods, so no plan can move or drop it.",
    Cause.INCLUDED: "It costs nothing there. To move it, ask about the job that includes it.",
}


def describe_explanation(explanation: Explanation) -> Description:
    report = _Report(explanation)
    return Description(
        title="Why this job?",
        subject=explanation.job,
        headline=report.headline(),
        outline=report.outline(),
        verdict="Evaluated exactly",
        certainty=report.certainty(),
        warnings=explanation.warnings,
        parts=report.parts,
    )


class _Report:
    def __init__(self, explanation: Explanation) -> None:
        self.explanation, setting = explanation, explanation.setting
        self.names, self.goal = PeriodNames(periods_of(setting)), explanation.goal["name"]
        self.units = Units.counting(setting["cost_unit"], setting["time_unit"], setting["currency"])
        self.reasons = [*map(reason_of, explanation.reasons)]

    def headline(self) -> str:
        job, period, why = self.explanation.job, self.explanation.period, self.reasons
        if period is None:
            return f"{job}: {in_words(why, self.names.in_sentence, day)}."
        replaced = ", replacement" if self.explanation.action == "replace" else ""
        return f"{job}{replaced}, {self.names.name(period)}: {in_words(why, self.names.in_sentence, day)}."

    def outline(self) -> str:
        moves, addition = self.explanation.moves, self.explanation.addition
        if addition:
            when = self.names.in_sentence(addition["period"] or 0)
            return f"Adding one in {when}, the best of the periods tried, {self._outcome(addition)}."
        if not moves:
            return NO_MOVES.get(self.reasons[0].cause, "")
        *shifts, drop = moves
        sentences = [f"Dropping it {self._outcome(drop)}."]
        allowed = [move for move in shifts if not move["new_breaches"] and "replaces_job" not in move]
        if allowed:
            best = min(allowed, key=self._loss)
            when = self.names.in_sentence(best["period"] or 0)
            sentences.append(f"The best move that breaks nothing, to {when}, {self._outcome(best)}.")
        elif any("replaces_job" not in move for move in shifts):
            sentences.append("Moved alone, it breaks a limit in each free period that was tried.")
            for move in sorted(
                shifts, key=lambda move: abs((move["period"] or 0) - (self.explanation.period or 0))
            ):
                if (chain := move.get("with_successors")) and not (
                    chain["new_breaches"] or chain["jobs_added"]
                ):
                    when, later = (
                        self.names.in_sentence(move["period"] or 0),
                        counted(chain["successors"], "later job"),
                    )
                    sentences.append(f"Moving it to {when}, with {later}, {self._outcome(chain)}.")
                    break
        return " ".join(sentences)

    def certainty(self) -> str:
        others = [period for period in self.explanation.periods if period != self.explanation.period]
        if not others:
            return ""
        return f"It has {'other ' if self.explanation.period else ''}jobs: {self.names.several(others)}."

    def _loss(self, effect: Effect) -> float:
        return effect["change"] if self.explanation.goal["sense"] == "min" else -effect["change"]

    def _outcome(self, effect: Effect) -> str:
        """The rest of a sentence about a changed plan."""
        if effect["new_breaches"]:
            return f"breaks {_broken(effect)}"
        goal, change = self.units.label(self.goal).lower(), effect["change"]
        if abs(change) <= TOLERANCE * abs(self.explanation.objective):
            return f"leaves the {goal} as it is"
        size = self._size(self.goal, abs(change))
        size = self.units.price(size) if is_money(self.goal) else size
        return f"{'raises' if change > 0 else 'lowers'} the {goal} by {size}"

    def _size(self, metric: str, change: float) -> str:
        if is_share(metric):
            return f"{number(100 * change, 3)} points"
        if is_money(metric) and not self.units.is_work:
            return round_money(change, self.explanation.objective if is_money(self.goal) else 1000).text
        return number(change, 3)

    def _signed(self, metric: str, change: float) -> str:
        size = self._size(metric, abs(change))
        return size if size == self._size(metric, 0) else f"{'+' if change > 0 else '-'}{size}"

    def parts(self, full: bool) -> Iterator[Part]:
        rows = list(self._rows())
        shown = [name for name in PARTS if any(effect["metric_changes"].get(name) for *_, effect in rows)]
        records = [
            {
                "move": words,
                "change": Shown(effect["change"], self._signed(self.goal, effect["change"])),
                **{
                    name: Shown(change := effect["metric_changes"][name], self._signed(name, change))
                    for name in shown
                },
                "breaks": _broken(effect),
            }
            for words, _, effect in rows
        ]
        labels = PARTS | {"move": "Move", "change": self.units.label(self.goal)}
        span = self.names.span(1, self.names.periods.count)
        note = f"Changes over {span}, with all other jobs as they are. {self.units.note}".strip()
        if any("replaces_job" in move for move in self.explanation.moves):
            note += " Merged: it has a job there already, so the two become one."
        if any(effect.get("jobs_added") for *_, effect in rows):
            note += " A job that crosses the plan's end is only put off or brought forward."
        yield Table.of("moves", "What a move changes", records, note=note, labels=labels, media=Media.PRINT)
        if full:
            yield Table.of("moves", "Moves", [_saved(*row[1:]) for row in rows], media=Media.FILES)
            yield Table.of("reasons", "Reasons", self.explanation.reasons, media=Media.FILES)

    def _rows(self) -> Iterator[tuple[str, int | None, Effect]]:
        """Each changed plan in words, with the job's period in it."""
        if addition := self.explanation.addition:
            yield f"added, {self.names.name(addition['period'] or 0)}", addition["period"], addition
        for move in self.explanation.moves:
            yield self._move_in_words(move), move["period"], move
            if chain := move.get("with_successors"):
                yield _chain_in_words(chain), move["period"], chain

    def _move_in_words(self, move: Move) -> str:
        if not (target := move["period"]):
            return "dropped"
        shift = target - (self.explanation.period or 0)
        words = f"{counted(abs(shift), self.names.unit)} {'later' if shift > 0 else 'earlier'}"
        words += f", {self.names.name(target)}"
        return f"{words}, merged" if "replaces_job" in move else words


def _chain_in_words(chain: ChainEffect) -> str:
    parts, added = (
        [counted(chain["successors"], "later job")] if chain["successors"] else [],
        chain["jobs_added"],
    )
    if added:
        parts.append(f"{abs(added)} {'more at' if added > 0 else 'past'} the end")
    return f"... with {', '.join(parts)}"


def _broken(effect: Effect) -> str:
    if not (breaches := effect["new_breaches"]):
        return ""
    more = f" (and {len(breaches) - 1:,} more)" if breaches[1:] else ""
    return f"{limit_in_words(breaches[0]['limit'])}: {breaches[0]['sentence']}{more}"


def _saved(period: int | None, effect: Effect) -> dict[str, Any]:
    return {
        "period": period,
        "successors": effect.get("successors", 0),
        "change": effect["change"],
        **{name: effect["metric_changes"][name] for name in SAVED},
        "new_breaches": "; ".join(breach["sentence"] for breach in effect["new_breaches"]) or None,
    }
