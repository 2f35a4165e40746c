"""A study's hedge: the one plan, among all plans, with the least worst regret or the best mean.

Everything here is in losses, which are costs or negated fuzzy scores, until `_report`.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.errors import Mistake, listed, suggest
from maintopt.core.goals import Fuzzy, sign
from maintopt.core.notices import Code, Notice, code_of
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.problem import Problem, violation
from maintopt.core.result import Result, plain
from maintopt.core.space import Actions, Decision, Floats
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.what_if.hedging import (
    Hedge,
    HedgedProblem,
    differences,
    needs_tangents,
    saturating_objectives,
)
from maintopt.models.schedule.what_if.variants import CommonPlant
from maintopt.solvers.auxiliary.solves import auxiliary_solve
from maintopt.solvers.decomposition.catalogue import LAGRANGIAN
from maintopt.solvers.protocol import Request
from maintopt.solvers.verification import ROUNDING, verify
from maintopt.studies.outcomes import Row
from maintopt.studies.regret import as_solved
from maintopt.studies.rows import RowLabels
from maintopt.studies.values import fraction_in

REGRET, MEAN = KINDS = ("regret", "mean")
MAX_SCENARIOS = 100
# The worst regret of fuzzy sums has a piece for each scenario and each set of memberships that may reach 1.
MAX_PIECES = 2_048
MAX_DIFFERENCES_NAMED = 5
# The choice hardly matters if no scenario's own plan is worse than the hedge by this share of the goal.
NEGLIGIBLE = 0.005
# The searches, each from the last one's plan, where the goal is replaced by its tangent.
MAX_TANGENTS = 4
# Two ways to price a plan may differ by this share of the goal, for rounding.
AGREEMENT = 1e-7
NO_PROOF = (
    "The rows differ in failure data and the fuzzy goal weighs reliability, so the hedge's bound comes from "
    "the rows alone, and more time will not close its gap. For a proof, weigh expected_failures in its place."
)


def parse_weights(given: Any) -> Any:
    """A list of numbers from text such as "2,1,1" or "50%,25%,25%". Anything else stays as it is."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else given
    try:
        return [fraction_in(item) for item in given.split(",")]
    except ValueError:
        return given


def hedge_mistakes(
    kind: object, weights: object, problems: Sequence[Problem], labels: Sequence[str]
) -> Iterator[Mistake]:
    """All that can be known before any solve. `problems` is empty if they did not load."""
    if kind is not None and kind not in KINDS:
        yield Mistake("is not a kind of hedge", suggest(kind, KINDS), Argument("hedge"), kind)
    if weights is not None:
        yield from _weight_mistakes(kind, weights, len(problems))
    if kind in KINDS and problems:
        yield from _scenario_mistakes(str(kind), problems, labels)


def _weight_mistakes(kind: object, weights: Any, count: int) -> Iterator[Mistake]:
    if kind != MEAN:
        yield Mistake(
            "applies to the mean alone",
            Phrase("Add ", Argument("hedge", "mean"), ", or leave it out."),
            Argument("weights"),
            weights,
        )
    elif not (
        isinstance(weights, list | tuple)
        and all(isinstance(item, Real) and not isinstance(item, bool) for item in weights)
        and all(0 <= item < 1e30 for item in weights)
        and any(weights)
    ):
        remedy = "Give numbers of 0 or more, not all 0, such as 2,1,1 or 50%,25%,25%."
        yield Mistake("is not a list of weights", remedy, Argument("weights"), weights)
    elif count and len(weights) != count:
        yield Mistake(
            f"has {len(weights)} values for {count} rows", "Give one a row.", Argument("weights"), weights
        )


def _scenario_mistakes(kind: str, problems: Sequence[Problem], labels: Sequence[str]) -> Iterator[Mistake]:
    schedules = [problem for problem in problems if isinstance(problem, ScheduleProblem)]
    if len(schedules) < len(problems):
        yield Mistake(
            "is for schedules only", "The regret table names the safest row.", Argument("hedge"), kind
        )
        return
    if not 2 <= len(schedules) <= MAX_SCENARIOS:
        fault = f"needs from 2 to {MAX_SCENARIOS} rows, and the study has {len(schedules):,}"
        yield Mistake(fault, Phrase("Choose the rows with ", Argument("vary"), "."), Argument("hedge"), kind)
        return
    first, found = schedules[0], dict[str, str]()
    for label, other in zip(labels[1:], schedules[1:], strict=True):
        found = dict.fromkeys(differences(first, other), label) | found
    if found:
        keys = list(found)
        more = f" and {rest:,} more" if (rest := len(keys) - MAX_DIFFERENCES_NAMED) > 0 else ""
        others = listed(list(dict.fromkeys(found.values())))
        fault = (
            "needs rows that differ only in prices, inflation, discount and failure data, but "
            f"{others} and {labels[0]!r} differ in {', '.join(keys[:MAX_DIFFERENCES_NAMED])}{more}"
        )
        yield Mistake(
            fault,
            Phrase("Choose the rows with ", Argument("vary", "A,B", key="scenario"), "."),
            Argument("hedge"),
            kind,
        )
    elif first.goal.name == "reliability":
        fault = "needs a cost or a fuzzy goal"
        yield Mistake(fault, "Set goal.kind.", Argument("hedge"), kind)
    elif kind == REGRET and len(schedules) * _pieces_per_row(first) > MAX_PIECES:
        remedy = "Use fewer rows or objectives, or the default best levels."
        yield Mistake("has too many rows for a fuzzy sum with these levels", remedy, Argument("hedge"), kind)


def _pieces_per_row(problem: ScheduleProblem) -> int:
    is_sum = isinstance(problem.goal, Fuzzy) and problem.goal.aggregate == "sum"
    return 2 ** len(saturating_objectives(problem)) if is_sum else 1


def gap_for_rows(kind: str | None, gap: float) -> float:
    """A regret is only as sure as the optima that it is measured from, so these get half of the gap."""
    return gap / 2 if kind == REGRET else gap


def find_hedge(
    kind: str,
    weights: Sequence[float] | None,
    rows: Sequence[Row],
    problems: Sequence[Problem],
    budget: Budget,
) -> tuple[dict[str, Any], list[str]]:
    """What Study.hedge describes, and warnings about it."""
    shares = None if kind == REGRET else np.array(weights or [1.0] * len(rows), float)
    shares = None if shares is None else shares / shares.sum()
    outcome: dict[str, Any] = {"kind": kind, "weights": shares, "status": "unknown"}
    outcome |= dict.fromkeys(("stop_reason", "objective", "bound", "gap", "decision"))
    if lacking := [row for row in rows if not row["decision"]]:
        proven = [row for row in lacking if row["status"] == "infeasible"]
        outcome |= {
            "status": "infeasible" if proven else "unknown",
            "stop_reason": (proven or lacking)[0]["stop_reason"],
        }
        labels = RowLabels((row["label"] for row in proven or lacking), listed)
        reason = "no plan keeps the limits of" if proven else "no plan was found for"
        return plain(outcome), [Notice(Code.SEARCH, f"There is no hedge: {reason} ", labels, ".")]
    solved = [as_solved(problem, row) for problem, row in zip(problems, rows, strict=True)]
    search = _Search([item for item in solved if isinstance(item, ScheduleProblem)], rows, shares)
    found, warnings = search.run(budget)
    return plain(outcome | found | {"seconds": budget.elapsed}), warnings


@dataclass(frozen=True)
class _Candidate:
    plan: Actions
    losses: Floats
    allowed: bool


class _Search:
    def __init__(
        self, scenarios: Sequence[ScheduleProblem], rows: Sequence[Row], shares: Floats | None
    ) -> None:
        self.scenarios, self.shares, self.side = scenarios, shares, sign(scenarios[0].goal)
        self.best = np.full(len(rows), np.inf)
        """By scenario: the least loss that is known, from which regret is measured."""
        self.own = [self._rate(row["decision"]) for row in rows]
        bounds = [-np.inf if row["bound"] is None else self.side * row["bound"] for row in rows]
        self.bounds = np.minimum(bounds, self.best)
        sizes = np.abs(self.best)
        self.scale = float(sizes.max() if shares is None else shares @ sizes) or 1.0

    def _rate(self, decision: Decision) -> _Candidate:
        """By each scenario's own evaluator, which shares nothing with the hedged problem."""
        plan, losses, allowed = self.scenarios[0].space.encode(decision), [], []
        for scenario in self.scenarios:
            values = scenario.measure(plan[None])
            losses.append(self.side * scenario.goal.score(values)[0])
            allowed.append(not violation(scenario, values)[0])
        self.best = np.where(allowed, np.minimum(self.best, losses), self.best)
        return _Candidate(plan, np.array(losses), all(allowed))

    def _loss(self, losses: Floats, references: Floats) -> float:
        return float((losses - references).max() if self.shares is None else self.shares @ losses)

    def _gap(self, candidate: _Candidate, lower_bound: float) -> float:
        """A regret is taken from the scenarios' bounds, since their true optima may be that low."""
        loss = self._loss(candidate.losses, self.bounds)
        gap = (loss - lower_bound) / (self.scale if self.shares is None else abs(loss) or 1.0)
        return gap if gap > ROUNDING else 0.0

    def _best_of(self, candidates: Sequence[_Candidate]) -> _Candidate | None:
        allowed = (candidate for candidate in candidates if candidate.allowed)
        return min(
            allowed, key=lambda item: (self._loss(item.losses, self.best), item.losses.sum()), default=None
        )

    def run(self, budget: Budget) -> tuple[dict[str, Any], list[str]]:
        chosen, reason, solver, warnings = self._best_of(self.own), StopReason.GAP, None, []
        lower_bound = (
            0.0 if self.shares is None else float(self.shares @ np.where(self.shares > 0, self.bounds, 0))
        )
        # Where a gap is allowed, a plan that is close enough already needs no search.
        if chosen is None or not self._gap(chosen, lower_bound) <= budget.gap:
            for left in range(MAX_TANGENTS if needs_tangents(self.plant) else 1, 0, -1):
                start = chosen
                result, found, bound = self._solve(start, budget.share(1 / left) if left > 1 else budget)
                chosen = self._best_of([*filter(None, [start]), *self.own, *found])
                if chosen is start or budget.spent:
                    break
            reason, solver = StopReason(result.stop_reason), result.solver
            warnings = [warning for warning in result.warnings if code_of(warning) is Code.DISCARDED]
            warnings += [Notice(Code.SEARCH, NO_PROOF)] if needs_tangents(self.plant) else []
            lower_bound = max(lower_bound, bound)
            if chosen is None:
                proven = bound == math.inf
                words = "no plan keeps" if proven else "no plan was found in time that keeps"
                outcome = {
                    "status": "infeasible" if proven else "unknown",
                    "stop_reason": reason,
                    "solver": solver,
                }
                return outcome, [
                    *warnings,
                    Notice(Code.SEARCH, f"There is no hedge: {words} the limits of every scenario."),
                ]
        return self._report(chosen, lower_bound, budget) | {"stop_reason": reason, "solver": solver}, warnings

    @cached_property
    def plant(self) -> CommonPlant:
        return CommonPlant(self.scenarios)

    def _solve(self, start: _Candidate | None, budget: Budget) -> tuple[Result, list[_Candidate], float]:
        """The verified result of the search, its plan if it has one, and the bound that it proves."""
        plant, near = self.plant, (start or self.own[0]).plan
        if self.shares is None:
            # The search has what the rows leave of the gap, and takes it relative to the shifted regret.
            left = max(budget.gap - (self.best - self.bounds).max() / self.scale, budget.gap / 2)
            regret = self._loss(start.losses, self.best) if start else self.scale
            budget = replace(budget, gap=float(left * self.scale / (self.scale + regret)))
            goal = Hedge.of(
                "worst regret", plant, near, references=tuple(self.best.tolist()), shift=self.scale
            )
        else:
            goal = Hedge.of("mean", plant, near, weights=tuple(self.shares.tolist()))
        problem = HedgedProblem(plant, goal)
        request = Request(start=problem.decision(plant.with_variant_rows(start.plan)) if start else None)
        if averaged := problem.at_mean_prices():
            result = auxiliary_solve(averaged, budget, request)
        else:
            result = verify(problem, LAGRANGIAN.name, LAGRANGIAN.run(problem, budget, request), budget)
        plans = [plant.without_variant_rows(problem.space.encode(result.decision))] if result.decision else []
        found = [self._rate(self.scenarios[0].decision(plan)) for plan in plans]
        if needs_tangents(plant) or not all(self._agrees(problem, item) for item in (*self.own, *found)):
            return result, found, -math.inf
        if result.status == "infeasible":
            return result, found, -math.inf if start else math.inf
        return result, found, -math.inf if result.bound is None else result.bound - goal.shift

    def _agrees(self, problem: HedgedProblem, candidate: _Candidate) -> bool:
        """A bound counts only if the hedged problem prices the known plans as their scenarios do."""
        losses = problem.goal.losses(problem.measure(self.plant.with_variant_rows(candidate.plan)[None]))[0]
        return np.allclose(losses, candidate.losses, rtol=0, atol=AGREEMENT * self.scale)

    def _report(self, chosen: _Candidate, lower_bound: float, budget: Budget) -> dict[str, Any]:
        side = 1.0 if self.shares is None else self.side
        loss, gap = self._loss(chosen.losses, self.best), self._gap(chosen, lower_bound)
        own = [self._loss(item.losses, self.best) if item.allowed else math.nan for item in self.own]
        decision = self.scenarios[0].decision(chosen.plan)
        savings = [item.saving(decision, item.current).details() for item in self.scenarios if item.current]
        return {
            "savings": savings if len(savings) == len(self.scenarios) else None,
            "status": "optimal" if gap <= budget.gap else "feasible",
            "objective": side * loss + 0.0,
            "bound": side * (min(lower_bound, loss) if gap else loss) + 0.0,
            "gap": gap,
            "decision": decision,
            "values": self.side * chosen.losses,
            "regrets": chosen.losses - self.best,
            "scale": self.scale,
            "worst_regret_at_most": (chosen.losses - self.bounds).max(),
            "own_plans": side * np.array(own),
            "hardly_matters": bool(np.max(own) - loss <= NEGLIGIBLE * self.scale),
        }
