"""Working out the amounts that a scenario defers: limits and levels such as "+30%", and the payoff table.

The payoff table is Zimmermann's (see `core.goals`), with each row made Pareto optimal by lexicographic
optimisation. Without that, a tie in one objective would leave the others at arbitrary values.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace

import numpy as np

from maintopt.core.budget import DEFAULT_GAP, Budget
from maintopt.core.deferred import Deferred, Derivation, DerivedAmount, Relative, level_key
from maintopt.core.errors import SolverError, listed, refuse
from maintopt.core.gaps import gap_rounded_up
from maintopt.core.goals import (
    TOLERANCE,
    Fuzzy,
    Limit,
    Membership,
    Objective,
    reversed_level_mistakes,
    sign,
)
from maintopt.core.notices import Code, Notice
from maintopt.core.problem import Problem, restate
from maintopt.core.result import Result
from maintopt.core.space import Decision
from maintopt.solvers.auxiliary.solves import auxiliary_solve, settling_for

SHARE_OF_TIME = 0.5
# A least value that is not proven in this many seconds is good enough within this gap.
SECONDS_FOR_PROOF, PRACTICAL_GAP = 3.0, 0.005
# Breaking a tie may take as long as the solve that it follows, and at least this.
MIN_SECONDS_FOR_TIE = 1.0
PAYOFF = "payoff"


class NoAmount(SolverError):
    """No decision was found from which to work out an amount. `problem` is the problem without them."""

    def __init__(self, message: str, problem: Problem | None = None) -> None:
        super().__init__(message)
        self.problem = problem


class _Infeasible(Exception):
    """It is proven that no decision keeps these limits."""

    def __init__(self, limits: Sequence[Limit]) -> None:
        self.limits = tuple(limits)


def with_derived_amounts(problem: Problem, budget: Budget, announce: bool = False) -> Problem:
    """The problem with a number for each deferred amount, in its `scenario` too.

    Where the other limits allow no decision, it is the problem under those alone, which is as infeasible.
    `announce` adds a warning with each amount, for an outcome that has no other place to show it.
    """
    if not problem.deferred:
        return problem
    deriver = _Deriver(problem, budget)
    try:
        deriver.run()
    except _Infeasible as proof:
        return deriver.without_deferred(proof.limits)
    derived = problem.with_amounts({item.key: item.amount for item in deriver.amounts})
    return restate(
        derived,
        derivation=Derivation(tuple(deriver.amounts), tuple(deriver.decisions)),
        warnings=(*derived.warnings, *_warnings(deriver.amounts, announce)),
    )


def with_derived_limits(problem: Problem, budget: Budget) -> Problem:
    """The same for a use in which the goal plays no part, so that only the limits are worked out."""
    amounts = problem.deferred.amounts if problem.deferred else ()
    if not (limits := tuple(item for item in amounts if item.role == "limit")):
        return problem
    return with_derived_amounts(restate(problem, deferred=Deferred(limits)), budget, announce=True)


class _Deriver:
    """Limits come first, then relative levels under all limits, then the table under those and each worst."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        assert problem.deferred
        self.problem, self.deferred = problem, problem.deferred
        # The amounts belong to the problem, so they take neither seed nor gap from the solve.
        gap = problem.solver_settings.get("gap", float(DEFAULT_GAP))
        self.whole, self.budget = budget, replace(budget.share(SHARE_OF_TIME), gap=gap, seed=0)
        self.terms = list(problem.goal.terms) if isinstance(problem.goal, Fuzzy) else []
        self.amounts: list[DerivedAmount] = []
        self.decisions: list[Decision] = []
        self._optima: dict[Objective, Result] = {}
        self._solves_left = len(self.deferred.amounts) + 2 * len(self.terms) * self.deferred.payoff

    def run(self) -> None:
        limits = self.problem.limits
        relative = [item for item in self.deferred.amounts if item.role == "limit"]
        limits += tuple(Limit(item.metric, at_most=self._amount(item, limits)) for item in relative)
        for at in range(len(self.terms)):
            self._set_relative_levels(at, limits)
        if self.deferred.payoff and not all(term.has_levels for term in self.terms):
            stated = (term.worst_limit for term in self.terms if term.worst is not None)
            self._set_payoff_levels((*limits, *stated))
        refuse(reversed_level_mistakes(self.terms, "Give both levels as amounts."))

    def without_deferred(self, limits: Sequence[Limit]) -> Problem:
        goal = self.problem.objectives[0] if self.terms else self.problem.goal
        return restate(self.problem, goal=goal, limits=tuple(limits), deferred=None)

    def _amount(self, item: Relative, limits: tuple[Limit, ...]) -> float:
        found = self._optimum(Objective(item.metric), limits, item.key)
        least = found.metrics[item.metric]
        amount = least + item.share * abs(least)
        if item.metric == "stops":
            amount = math.floor(amount * (1 + TOLERANCE))
        stated = f"+{100 * item.share:.10g}%"
        self.amounts.append(DerivedAmount(item.key, stated, amount, least, *_certainty([found])))
        return amount

    def _set_relative_levels(self, at: int, limits: tuple[Limit, ...]) -> None:
        for item in self.deferred.amounts:
            if item.role != "limit" and item.metric == self.terms[at].objective.name:
                amount, term = self._amount(item, limits), self.terms[at]
                self.terms[at] = (
                    replace(term, best=amount) if item.role == "best" else replace(term, worst=amount)
                )
        term = self.terms[at]
        worst = level_key(term.objective.name, "worst")
        if term.best is None and not self.deferred.payoff and any(item.key == worst for item in self.amounts):
            # An objective with no best level of its own starts from the least value.
            self.terms[at] = replace(
                term, best=self._amount(Relative(term.objective.name, "best", 0), limits)
            )

    def _set_payoff_levels(self, limits: tuple[Limit, ...]) -> None:
        optima = [self._optimum(term.objective, limits, "the payoff table") for term in self.terms]
        rows = [self._efficient(term, optima, limits) for term in self.terms]
        for at, term in enumerate(self.terms):
            name = term.objective.name
            values = sorted((row.metrics[name] for row in rows), reverse=term.objective.sense == "max")
            best, worst = values[0], values[-1]
            if math.isclose(best, worst if term.worst is None else term.worst, rel_tol=10 * TOLERANCE):
                best = worst if term.worst is None else term.worst
            if term.best is None:
                certainty = _certainty([optima[at]])
                self.amounts.append(DerivedAmount(level_key(name, "best"), PAYOFF, best, None, *certainty))
                term = replace(term, best=best)
            if term.worst is None:
                certainty = _certainty([*optima, *rows])
                self.amounts.append(DerivedAmount(level_key(name, "worst"), PAYOFF, worst, None, *certainty))
                term = replace(term, worst=worst)
            self.terms[at] = term

    def _efficient(self, first: Membership, optima: Sequence[Result], limits: tuple[Limit, ...]) -> Result:
        """The row of one objective: its optimum, with ties broken by each of the others in turn."""
        row = optimum = optima[self.terms.index(first)]
        seconds = max(MIN_SECONDS_FOR_TIE, optimum.seconds)
        clock = self._next_share()
        held, certain = [first.objective], [row]
        others = [pair for pair in zip(self.terms, optima, strict=True) if pair[0] is not first]
        # A row's values matter only to the worst levels that are still open. An objective with a stated one
        # still narrows the tie for those that follow it.
        while others and others[-1][0].worst is not None:
            others.pop()
        for term, ideal in others:
            objective = term.objective
            if sign(objective) * (row.metrics[objective.name] - ideal.metrics[objective.name]) > 0:
                kept = (_no_worse(other, row.metrics[other.name]) for other in held)
                found = self._solve(
                    objective,
                    (*limits, *kept),
                    replace(clock.share(), time_limit=min(seconds, clock.remaining)),
                )
                if found.objective is not None:
                    better = sign(objective) * (found.objective - row.metrics[objective.name]) < 0
                    row = found if better else row
                certain.append(found)
            held.append(objective)
        self.decisions += [row.decision] if row.decision and row is not optimum else []
        return replace(row, gap=_certainty(certain)[1])

    def _optimum(self, objective: Objective, limits: tuple[Limit, ...], purpose: str) -> Result:
        share = self._next_share()
        # Limits are only ever added, so an earlier optimum that keeps them is an optimum still.
        if (earlier := self._optima.get(objective)) and self._keeps(earlier, limits):
            return earlier
        found = self._solve(objective, limits, share)
        if found.status == "unknown" and not self.whole.spent:
            found = self._solve(objective, limits, replace(self.whole.share(0.8), gap=0.5, seed=0))
        if found.status == "infeasible":
            raise _Infeasible(limits)
        if found.decision is None:
            message = (
                f"No decision within the limits was found from which to work out {purpose}. "
                "Give a longer time limit, or state the amounts."
            )
            raise NoAmount(message, self.without_deferred(limits))
        self._optima[objective] = found
        self.decisions.append(found.decision)
        return found

    def _keeps(self, result: Result, limits: Sequence[Limit]) -> bool:
        """Whether it keeps those of the limits that were not among the problem's own."""
        values = {name: np.array([value]) for name, value in result.metrics.items()}
        return not any(limit.excess(values)[0] for limit in limits[len(self.problem.limits) :])

    def _next_share(self) -> Budget:
        self._solves_left -= 1
        return self.budget.share(1 / (1 + max(0, self._solves_left)))

    def _solve(self, objective: Objective, limits: tuple[Limit, ...], budget: Budget) -> Result:
        problem = restate(self.problem, goal=objective, limits=limits, deferred=None)
        if problem.is_plainly_infeasible():
            raise _Infeasible(limits)
        enough = max(PRACTICAL_GAP, self.whole.gap)
        found = auxiliary_solve(problem, settling_for(budget, enough, SECONDS_FOR_PROOF))
        return replace(found, seconds=budget.elapsed)


def _no_worse(objective: Objective, value: float) -> Limit:
    if objective.sense == "min":
        return Limit(objective.name, at_most=value)
    return Limit(objective.name, at_least=value)


def _certainty(results: Iterable[Result]) -> tuple[bool, float | None]:
    """Whether all are proven optimal, and their widest gap."""
    gaps = [result.gap for result in results]
    widest = None if None in gaps else max(gap or 0.0 for gap in gaps)
    return widest is not None and widest <= DEFAULT_GAP, widest


def _warnings(amounts: Sequence[DerivedAmount], announce: bool) -> Iterator[str]:
    for item in amounts:
        if item.least is None or (item.key.endswith(".best") and item.stated == "+0%"):
            continue
        said = f'{item.key} = "{item.stated}" comes to {_figure(item.amount)}'
        if not item.proven:
            doubt = "" if item.gap is None else f": the true one may be up to {_percent(item.gap)} lower"
            ending = f". The least value found, {_figure(item.least)}, is not proven{doubt}."
        elif item.least == 0 and item.stated != "+0%":
            ending = ", since the least value is 0. To allow more, give an amount."
        elif announce:
            ending = f", from the least value of {_figure(item.least)}."
        else:
            continue
        yield Notice(Code.SCENARIO, said, ending, **asdict(item))
    if doubtful := [item for item in amounts if item.stated == PAYOFF and not item.proven]:
        names = listed(list(dict.fromkeys(item.key.split(".")[2].replace("_", " ") for item in doubtful)))
        yield Notice(
            Code.SEARCH,
            f"The payoff table is not proven: its levels for {names} are those of the best decisions found.",
        )


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1e5 else f"{amount:,.6g}"


def _percent(gap: float) -> str:
    return f"{100 * gap_rounded_up(gap):g}%"
