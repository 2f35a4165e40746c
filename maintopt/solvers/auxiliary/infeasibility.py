"""Why no decision is allowed: the limits that conflict, where they do, and what would be enough."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import cast

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.details import BreachEntry, ConflictPart, Details, LimitAtFault, with_details
from maintopt.core.errors import listed
from maintopt.core.goals import Limit, Objective
from maintopt.core.limit_parts import DividedLimit, LimitPart
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Phrase, capitalised
from maintopt.core.problem import Breach, Problem, limits_of, restate
from maintopt.core.result import Result
from maintopt.core.space import Decision
from maintopt.solvers.auxiliary.conflicts import Conflict, Feasibility, NoDecision, find_conflict
from maintopt.solvers.auxiliary.solves import auxiliary_solve
from maintopt.solvers.verification import (
    MAX_LIMITS_SHOWN,
    amount_of,
    breach_warnings,
    by_limit,
    describe_limit,
)

MAX_SECONDS = 10.0
# The share of that time for finding the conflict. The rest goes to what would be enough.
CONFLICT_SHARE = 0.6
# The least bound that is enough is found to within this share of itself.
PRECISION = 1e-4
# The bisection is near its end once its low side has reached this share of its high side.
NEAR = 0.8


@dataclass(frozen=True)
class Finding:
    """A sentence for the warnings and, if it gives a limit's attainable value, an entry of `at_fault`."""

    sentence: str = ""
    fault: LimitAtFault | None = None

    @property
    def warning(self) -> Notice:
        if isinstance(self.sentence, Notice):
            return self.sentence
        return Notice(Code.INFEASIBLE, self.sentence, fault=self.fault)


def explained(result: Result, problem: Problem, budget: Budget, own_constraints: bool = False) -> Result:
    """The infeasible result, with its reasons in its warnings and details."""
    # An explanation is worth a second even when the proof took all the time.
    clock = replace(budget.share(), time_limit=min(MAX_SECONDS, budget.remaining + 1))
    search, limits = Feasibility(problem), limits_of(problem)
    unavoidable = list(problem.unavoidable_breaches())
    broken = {breach.limit for breach in unavoidable}
    on_metrics = [limit for limit in limits if limit.name not in broken and not problem.divide_limit(limit)]
    alone = dict(_unattainable_alone(search, on_metrics, clock))
    findings, details = list(alone.values()), Details()
    if unavoidable:
        findings += _unavoidable(problem, unavoidable)
        details["breaches"] = [cast(BreachEntry, asdict(breach)) for breach in unavoidable]
    elif own_constraints and not alone and search.find(limits, clock) is not NoDecision.PROVEN:
        names = [*dict.fromkeys(limit.name for limit in problem.limits), "the constraints added to the model"]
        findings = [Finding(f"No decision meets all of these: {', '.join(names)}.")]
    else:
        suspects = [*_structural(problem), next(iter(alone))] if alone else limits
        isolated = [] if alone else problem.isolated_conflicts()
        components = isolated[0].components if isolated else None
        conflict = find_conflict(search, suspects, clock.share(CONFLICT_SHARE), components)
        if not alone or len(conflict.parts) > 1:
            findings += map(Finding, _conflict_sentences(problem, conflict))
        if others := list(dict.fromkeys(found.name for found in isolated[1:])):
            findings.append(Finding(f"Other work has a conflict of its own: that of {listed(others)}."))
        if not alone:
            findings += _remedies(search, conflict, clock)
        details["conflict"] = {"minimal": conflict.minimal, "parts": [*_conflict_parts(problem, conflict)]}
    details["at_fault"] = [finding.fault for finding in findings if finding.fault]
    warnings = [*result.warnings, *(finding.warning for finding in findings if finding.sentence)]
    return with_details(replace(result, warnings=warnings), details)


def _fault(limit: Limit, value: float | None, attainable: float | None) -> LimitAtFault:
    return {"limit": limit.name, "value": value, "attainable": attainable}


def _unavoidable(problem: Problem, breaches: list[Breach]) -> Iterator[Finding]:
    """The breaches that every decision has, and for each of their limits the worst one."""
    yield from map(Finding, breach_warnings(breaches, "Work that is fixed or due"))
    limits = {limit.name: limit for limit in problem.limits}
    for name, found in by_limit(breaches).items():
        worst = max(found, key=lambda breach: abs((breach.amount or 0) - (breach.bound or 0)))
        needed = max(problem.attainable(limits[name]) or 0, worst.amount or 0)
        yield Finding(fault=_fault(limits[name], worst.bound, needed))


def _structural(problem: Problem) -> list[Limit]:
    return [limit for limit in problem.limits if limit.name in problem.structural_limits]


def _unattainable_alone(
    search: Feasibility, limits: Sequence[Limit], budget: Budget
) -> Iterator[tuple[Limit, Finding]]:
    """The limits on metrics that no decision meets, whatever the others."""
    problem, structural = search.problem, _structural(search.problem)
    for limit in limits:
        verdict = "cannot be met: the best attainable is"
        if (value := problem.attainable(limit)) is None:
            if not isinstance(search.find([*structural, limit], budget), NoDecision):
                continue
            best = _optimised(problem, limit, structural, budget.share(0.5))
            if not best or (
                best.status != "optimal" and (best.bound is None or not _breaks(limit, best.bound))
            ):
                continue
            value = best.objective
            if best.status != "optimal":
                bound = amount_of(limit, best.bound or 0)
                verdict = f"cannot be met: none is better than {bound}, and the best found is"
        if value is not None and _breaks(limit, value):
            yield limit, _metric_finding(limit, value, verdict)


def _optimised(problem: Problem, limit: Limit, others: Sequence[Limit], budget: Budget) -> Result | None:
    """The best decision found for a limit's metric within other limits, if a solver can search for it."""
    searchable = {objective.name for objective in (*problem.objectives, *problem.other_objectives)}
    if budget.spent or limit.metric not in searchable:
        return None
    goal = Objective(limit.metric, "max" if limit.at_most is None else "min")
    return auxiliary_solve(restate(problem.with_limits(others), goal=goal), budget)


def _breaks(limit: Limit, value: float) -> bool:
    return bool(limit.excess({limit.metric: np.array([value])})[0] > 0)


def _metric_finding(limit: Limit, value: float, verdict: str) -> Finding:
    subject = describe_limit(limit)
    subject = subject if subject == limit.name else capitalised(subject)
    sentence = Phrase(subject, f" {verdict} {amount_of(limit, value)}.")
    return Finding(sentence, _fault(limit, limit.bound, value))


def _key(problem: Problem, limit: Limit) -> str:
    """What a user would change. One key may state several limits."""
    divided = problem.divide_limit(limit)
    return divided.key if divided and divided.key else limit.name


def _names(problem: Problem, limits: Sequence[Limit]) -> str:
    keys = list(dict.fromkeys(_key(problem, limit) for limit in limits))
    shown, rest = ", ".join(keys[:MAX_LIMITS_SHOWN]), len(keys) - MAX_LIMITS_SHOWN
    return f"{shown} and {rest:,} more" if rest > 0 else shown


def _conflict_sentences(problem: Problem, conflict: Conflict) -> Iterator[str]:
    if not (limits := list(conflict.parts)):
        return
    doubt = "" if conflict.minimal else " Time ran out, so fewer may be enough to conflict."
    which = "all of these" if len({_key(problem, limit) for limit in limits}) > 1 else "this"
    yield f"No decision meets {which}: {_names(problem, limits)}.{doubt}"
    # The details of many limits that may have no part in the conflict would only mislead.
    for limit in limits[:MAX_LIMITS_SHOWN] if conflict.minimal or len(limits) <= MAX_LIMITS_SHOWN else ():
        if divided := problem.divide_limit(limit):
            yield f"Under {_key(problem, limit)}, {divided.describe(conflict.parts[limit])}."


def _conflict_parts(problem: Problem, conflict: Conflict) -> Iterator[ConflictPart]:
    for limit, parts in conflict.parts.items():
        divided = problem.divide_limit(limit)
        for part in parts or [LimitPart(0, bound=limit.bound)]:
            sentence = divided.describe([part]) if divided else describe_limit(limit, with_key=False)
            yield {
                "limit": limit.name,
                "component": part.component,
                "group": part.group,
                "period": part.period,
                "bound": part.bound,
                "sentence": sentence,
            }


def _remedies(search: Feasibility, conflict: Conflict, budget: Budget) -> Iterator[Finding]:
    """For each limit of the conflict, how far it alone would have to give way."""
    problem = search.problem
    divided = {limit: problem.divide_limit(limit) for limit in conflict.parts}
    in_conflict = {
        limit: found.keeping(parts) if (found := divided[limit]) else limit
        for limit, parts in conflict.parts.items()
    }
    # Limits with an amount to raise come first, since they tell the most.
    limits = sorted(
        conflict.parts, key=lambda limit: any(part.bound is None for part in conflict.parts[limit])
    )
    limits = limits[:MAX_LIMITS_SHOWN]
    for position, limit in enumerate(limits):
        share, parts = budget.share(min(1, 2 / (len(limits) - position))), conflict.parts[limit]
        others = [other for other in limits_of(problem) if other is not limit]
        rivals = [narrowed for other, narrowed in in_conflict.items() if other is not limit]
        if not (found := divided[limit]):
            yield from _metric_remedy(problem, limit, others, rivals, share)
        elif parts[0].bound is not None:
            yield from _amount_remedy(search, limit, found, parts, others, rivals, share)
        else:
            lifted = set(parts)
            rest = [part for part in found.parts if part not in lifted]
            if not isinstance(
                search.find([*others, *([found.keeping(rest)] if rest else [])], share), NoDecision
            ):
                yield Finding(f"It would be enough to lift {'that part of ' if rest else ''}{limit.name}.")


def _metric_remedy(
    problem: Problem, limit: Limit, others: list[Limit], rivals: list[Limit], budget: Budget
) -> Iterator[Finding]:
    """A metric's best value within all other limits or, failing that, the conflict's others, its `rivals`."""
    for limits, scope in ((others, "all other limits"), (rivals, "those alone")):
        found = _optimised(problem, limit, limits, budget.share(0.75))
        if found and found.objective is not None and _breaks(limit, found.objective):
            together = f" together with {_names(problem, rivals)}" if rivals else ""
            best = f"the best {'' if found.status == 'optimal' else 'found '}within {scope} is"
            yield _metric_finding(limit, found.objective, f"cannot be met{together}: {best}")
            return


def _amount_remedy(
    search: Feasibility,
    limit: Limit,
    divided: DividedLimit,
    parts: list[LimitPart],
    others: list[Limit],
    rivals: list[Limit],
    budget: Budget,
) -> Iterator[Finding]:
    """The least bound that is enough: in the conflict's parts, in all parts, or for the conflict alone."""
    attempts = [_Raise(search, divided, parts, divided.parts, others)]
    if len(parts) < len(divided.parts):
        attempts.append(_Raise(search, divided, divided.parts, divided.parts, others))
    for attempt in (*attempts, _Raise(search, divided, parts, parts, rivals)):
        if not (least := attempt.least_bound(budget)):
            continue
        too_little, needed = least
        short = [part for part in attempt.raised if (part.bound or 0) < needed]
        # Rounded up, so that the figure in the sentence is itself enough. A share keeps three digits.
        steps = 10 ** max(2, 2 - math.floor(math.log10(needed)))
        shown = math.ceil(round(needed * steps, 6)) / steps
        asked = divided.describe([replace(part, bound=shown) for part in short])
        effect = "be enough" if attempt.others is others else "end this conflict, but maybe not all,"
        proven = too_little >= needed * (1 - PRECISION)
        less = (
            "No less will do"
            if proven
            else f"Less may do, but not {math.floor(steps * too_little) / steps:,.10g}"
        )
        key = _key(search.problem, limit)
        sentence = f"It would {effect} to raise {key}, so that {asked}."
        # Raising the key would ease its other limits too, which the search held as they are.
        if all(_key(search.problem, other) != key for other in others):
            sentence += f" {less}."
        yield Finding(sentence, _fault(limit, min(part.bound or 0 for part in short), needed))
        return


@dataclass(frozen=True)
class _Raise:
    """Raising some parts of a limit to one bound, while its other parts and some other limits hold."""

    search: Feasibility
    divided: DividedLimit
    raised: Sequence[LimitPart]
    held: Sequence[LimitPart]
    """The parts that are in force, the raised ones included."""
    others: list[Limit]

    def least_bound(self, budget: Budget) -> tuple[float, float] | None:
        """By bisection: the highest bound proven too little, and the least found to be enough."""
        found = self.search.find([*self.others, self._limit(math.inf)], budget)
        if isinstance(found, NoDecision):
            return None
        low, high = min(part.bound or 0 for part in self.raised), self._amount(found)
        # Amounts come in steps, so near the end every other trial is just under the best so far.
        just_under, too_little = False, low
        while low < high * (1 - PRECISION):
            trial = high * (1 - PRECISION) if just_under else (low + high) / 2
            found = self.search.find([*self.others, self._limit(trial)], budget)
            if isinstance(found, NoDecision):
                low, too_little = trial, trial if found is NoDecision.PROVEN else too_little
            else:
                high = self._amount(found)
            just_under = not just_under and low > NEAR * high
        return (too_little, high) if high else None

    def _limit(self, bound: float) -> Limit:
        raised = set(self.raised)
        return self.divided.keeping(
            [
                replace(part, bound=max(part.bound or 0, bound)) if part in raised else part
                for part in self.held
            ]
        )

    def _amount(self, decision: Decision) -> float:
        """The most that the decision has in any raised part that it breaks."""
        breaches = self.search.problem.with_limits([self.divided.keeping(self.raised)]).locate_breaches(
            decision
        )
        name = self._limit(0).name
        return max((breach.amount or 0 for breach in breaches if breach.limit == name), default=0)
