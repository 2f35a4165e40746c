"""The epsilon-constraint method (Haimes, Lasdon and Wismer, 1971) for a front of two objectives.

Each point is the best in one objective under a limit, epsilon, on the other. Unlike weighted sums, this
also reaches the points where the front is not convex.
"""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.budget import Budget, relative_gap
from maintopt.core.goals import TOLERANCE, Limit, Objective, sign
from maintopt.core.problem import Problem, restate
from maintopt.core.result import Result
from maintopt.core.space import Decision, Flags, Floats
from maintopt.solvers.derivation import or_known_decision
from maintopt.solvers.generic.dominance import undominated
from maintopt.solvers.protocol import Request, Solver
from maintopt.solvers.verification import fresh_sampling, verify
from maintopt.studies.fronts.candidates import Candidate, FrontSearch
from maintopt.studies.fronts.preference import AFFORDABLE_SHARE, affordable_cost, is_affordable

# A limit this much tighter than a point's own value excludes that point.
STRICT_MARGIN = 20 * TOLERANCE
MAX_BISECTIONS = 3
SOLVES_PER_POINT = 6
# The least time for a new point, and its growth after each solve that ran out of time with nothing.
MIN_SECONDS, TIME_GROWTH = 0.01, 1.25
# The points between the ends are first solved to this gap, which is too small to show on a plot.
PRACTICAL_GAP = 0.005
# The shares of the remaining time for the first end of the front, the other, and the least total cost.
SHARE_FOR_FIRST_END, SHARE_FOR_FAR_END, SHARE_FOR_LEAST_COST = 1 / 3, 0.5, 0.15


@dataclass(frozen=True, eq=False)
class _Point:
    """The solves minimise `primary` and limit `constrained`. Both are signed so that lower is better."""

    decision: Decision
    primary: float
    constrained: float
    total_cost: float


@dataclass
class EpsilonConstraint:
    problem: Problem
    primary: Objective
    constrained: Objective
    solver: Solver
    request: Request
    budget: Budget
    prefer_affordable: bool = False
    """Most of the points are to be placed among the affordable plans."""
    far_goal: Objective | None = None
    """The goal for the end that is best in `constrained`: the reliability, if the hazard is limited."""
    seconds_per_end: float | None = None
    """The time for each end, besides the budget. Without it, each end takes a share of the budget."""
    points: list[_Point] = field(default_factory=list)
    """The undominated ones, `primary` rising and `constrained` falling."""
    bounds: list[tuple[float, float]] = field(default_factory=list)
    """Pairs (epsilon, bound): `constrained` at most epsilon implies `primary` at least the bound."""
    epsilons: list[float] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)
    timed_out: bool = False

    def run(self, count: int, ties_likely: bool, prove: bool = True) -> FrontSearch:
        """About `count` points. With `prove`, time that is left goes to closing their gaps."""
        gap, far_goal = self.budget.gap, self.far_goal or self.constrained
        began, first = self.budget.elapsed, self._find_first_end()
        if first.status == "infeasible":
            return FrontSearch([], first.stop_reason, complete=True)
        if not self.points:
            return self._output(self.budget.stop_reason if self.budget.spent else first.stop_reason)
        self._announce(first, "the other end has as long, and so have the points between them")
        far = self._solve(far_goal, (), self.seconds_per_end or self._seconds(SHARE_FOR_FAR_END), gap)
        self._announce(far, "the points between the ends have as long")
        if self.seconds_per_end:
            time_for_ends = self.budget.elapsed - began
            self.budget = replace(self.budget, time_limit=self.budget.time_limit + time_for_ends)
        practical = max(gap, PRACTICAL_GAP)
        # A shorter solve would hardly match again what took all of its time to find.
        if far.objective is not None and not _cut_short(far) and not self.budget.spent:
            self._minimise(self.points[-1].constrained, self._seconds(1 / max(count, 4)), practical)
        if (
            self.prefer_affordable
            and self.primary.name != "total_cost"
            and count > 2
            and not self.budget.spent
        ):
            # The plan of least total cost shows where the affordable ones lie.
            self._solve(Objective("total_cost"), (), self._seconds(SHARE_FOR_LEAST_COST), practical)
        self._fill(count, practical)
        if prove:
            self._close_gaps(practical, give_up=False)
            # Closing a gap or a tie can merge two points, which leaves room for another.
            for _ in range(count):
                closed = self._close_gaps(gap, give_up=True) and (not ties_likely or self._break_ties())
                if not self._fill(count, gap if closed else practical) or not closed:
                    break
            ends = {self.primary: first, far_goal: far}
            self._improve_ends([goal for goal, end in ends.items() if _cut_short(end)])
        proven = all(self._within(point, gap) for point in self.points)
        search = self._output("gap" if proven else self.budget.stop_reason if self.timed_out else "converged")
        unbroken = all(self._adjacent(*pair) for pair in itertools.pairwise(self.points))
        ends_exact = far.gap == 0 and self._bound(math.inf) >= self.points[0].primary
        return replace(search, complete=proven and unbroken and ends_exact)

    def _seconds(self, share: float) -> float:
        return share * self.budget.remaining

    def _find_first_end(self) -> Result:
        seconds = self.seconds_per_end or self._seconds(SHARE_FOR_FIRST_END)
        first = self._minimise(math.inf, seconds, self.budget.gap)
        if not self.points and _cut_short(first) and not self.budget.spent:
            # Nothing can be shown until there is a decision.
            return self._minimise(math.inf, self.budget.remaining, self.budget.gap)
        return first

    def _announce(self, end: Result, sequel: str) -> None:
        """Say why the front takes longer than a solve."""
        if self.seconds_per_end and end.stop_reason == "time_limit":
            self.budget.say(f"An end of the front took all of its {self.seconds_per_end:g} s; {sequel}.")

    def _fill(self, count: int, gap: float) -> bool:
        """Add points until there are `count`, or no more are to be found. Say whether any was added."""
        before, min_seconds = len(self.points), MIN_SECONDS
        for _ in range(SOLVES_PER_POINT * count):
            if self.budget.spent:
                break
            affordable, epsilon = is_affordable(self._total_costs()), None
            missing = count - len(self.points)
            if self.prefer_affordable:
                # The search for an affordable point may find a dear one, which must not take its place.
                ends = int(np.count_nonzero(~affordable[[0, -1]]))
                wanted = min(math.ceil(AFFORDABLE_SHARE * count), count - ends) - int(affordable.sum())
                if wanted > 0 and (epsilon := self._next_epsilon(affordable)) is not None:
                    missing = max(missing, wanted)
            if epsilon is None and missing > 0:
                epsilon = self._next_epsilon(np.ones_like(affordable))
            if epsilon is None:
                break
            # On a large plant, fewer points are better than too little time for any of them.
            seconds = max(self.budget.remaining / (missing + 1), min_seconds)
            result = self._minimise(epsilon, min(seconds, self.budget.remaining), gap)
            if result.decision is None and _cut_short(result):
                min_seconds = TIME_GROWTH * seconds
        return len(self.points) > before

    def _improve_ends(self, goals: list[Objective]) -> None:
        """Give the time that is left to the ends that ran out of it, on a new path from their best plans."""
        self.budget = replace(self.budget, seed=self.budget.seed + 1)
        for done, goal in enumerate(goals):
            if not self.budget.spent:
                end, share = self.points[0 if goal == self.primary else -1], 1 / (len(goals) - done)
                self._solve(goal, (), self._seconds(share), self.budget.gap, end)

    def _total_costs(self) -> Floats:
        return np.array([point.total_cost for point in self.points])

    def _close_gaps(self, gap: float, give_up: bool) -> bool:
        """Solve again for each point outside the gap, and say whether each solve ended in time.

        With `give_up`, the first that does not shows that this gap is out of reach, and is the last.
        """
        loose, in_time = [point for point in self.points if not self._within(point, gap)], True
        for done, point in enumerate(loose):
            if self.budget.spent or (give_up and not in_time):
                return False
            if point in self.points and not self._within(point, gap):
                before, seconds = self.points, self._seconds(1 / (len(loose) - done))
                in_time &= not _cut_short(self._minimise(point.constrained, seconds, gap))
                if point in self.points:
                    # The solve found nothing better, but at most a near copy of the point.
                    self.points = before
        return in_time

    def _break_ties(self) -> bool:
        """A decision that only ties in `primary` may be better in `constrained`. False if time ran short."""
        gap = self.budget.gap
        proven = [point for point in self.points if self._within(point, gap)]
        for done, point in enumerate(proven):
            limits, seconds = (_limit(self.primary, point.primary),), self._seconds(1 / (len(proven) - done))
            if self.budget.spent or _cut_short(self._solve(self.constrained, limits, seconds, gap)):
                return False
        return True

    def _next_epsilon(self, region: Flags) -> float | None:
        """A limit that splits the widest unsearched stretch that has an end among the points of `region`."""
        inside = [point for point, flag in zip(self.points, region, strict=True) if flag]
        first, last = (inside[0], inside[-1]) if len(inside) > 1 else (self.points[0], self.points[-1])
        widest, chosen = 0.0, None
        for index, (left, right) in enumerate(itertools.pairwise(self.points)):
            tried = [epsilon for epsilon in self.epsilons if right.constrained < epsilon < left.constrained]
            low, high = max(tried, default=right.constrained), _just_below(left.constrained)
            if low >= high or not region[index : index + 2].any():
                continue
            rise = (right.primary - left.primary) / (last.primary - first.primary) / 2 ** len(tried)
            drop = (high - low) / (first.constrained - last.constrained)
            if not region[index : index + 2].all():
                # Of a stretch that leaves the affordable plans, only the part that is among them counts.
                cheap, dear = sorted((left.total_cost, right.total_cost))
                share = (affordable_cost(self._total_costs()) - cheap) / (dear - cheap)
                rise, drop = share * rise, share * drop
            if (width := math.hypot(rise, drop)) > widest:
                widest, chosen = width, (low + high) / 2 if len(tried) < MAX_BISECTIONS else high
        return chosen

    def _minimise(self, epsilon: float, seconds: float, gap: float) -> Result:
        limits = () if epsilon == math.inf else (_limit(self.constrained, epsilon),)
        # To make the nearest point a little safer is far quicker than to start afresh. A start from the
        # safer side keeps the limit, but gives far dearer plans.
        nearest = next((point for point in reversed(self.points) if point.constrained >= epsilon), None)
        result = self._solve(self.primary, limits, seconds, gap, nearest)
        self.epsilons.append(epsilon)
        if result.bound is not None:
            self.bounds.append((epsilon, sign(self.primary) * float(result.bound)))
        return result

    def _solve(
        self,
        goal: Objective,
        limits: tuple[Limit, ...],
        seconds: float,
        gap: float,
        start: _Point | None = None,
    ) -> Result:
        problem = restate(self.problem, goal=goal, limits=(*self.problem.limits, *limits))
        budget = replace(self.budget.share(), time_limit=seconds, gap=gap)
        request = self.request
        if start and request.warm_start is not False:
            request = replace(request, start=start.decision)
        answer = self.solver.run(problem, budget, request)
        if request.warm_start is not False:
            answer = or_known_decision(answer, problem, budget)
        result = verify(problem, self.solver.name, answer, budget)
        self.timed_out |= _cut_short(result)
        if result.decision is not None:
            self._add(result.decision, result.metrics)
        elif result.stop_reason == "error":
            self.warnings |= dict.fromkeys(result.warnings)
        return result

    def _add(self, decision: Decision, metrics: dict[str, float]) -> None:
        objectives = (self.primary, self.constrained)
        if any(objective.name not in metrics for objective in objectives):
            # A result leaves out internal metrics, such as the hazard.
            values = self.problem.evaluate([decision], fresh_sampling(self.problem, self.budget.seed)).values
            metrics = {name: float(column[0]) for name, column in values.items()}
        primary, constrained = (sign(objective) * metrics[objective.name] for objective in objectives)
        if math.isfinite(primary) and math.isfinite(constrained):
            points = [*self.points, _Point(decision, primary, constrained, metrics.get("total_cost", 0.0))]
            kept = undominated(np.array([(point.primary, point.constrained) for point in points]))
            self.points = [points[index] for index in kept]

    def _bound(self, constrained: float) -> float:
        """The least `primary` of any decision that is at least this good in `constrained`."""
        slack = TOLERANCE * abs(constrained) if math.isfinite(constrained) else 0
        valid = (bound for epsilon, bound in self.bounds if epsilon >= constrained - slack)
        return max(valid, default=-math.inf)

    def _gap(self, point: _Point) -> float | None:
        return relative_gap(point.primary, min(point.primary, self._bound(point.constrained)))

    def _within(self, point: _Point, gap: float) -> bool:
        return (own := self._gap(point)) is not None and own <= gap

    def _adjacent(self, left: _Point, right: _Point) -> bool:
        return self._bound(_just_below(left.constrained)) >= right.primary - TOLERANCE * abs(right.primary)

    def _output(self, stop_reason: str) -> FrontSearch:
        found = [
            Candidate(point.decision, self._within(point, self.budget.gap), self._gap(point))
            for point in self.points
        ]
        return FrontSearch(found, stop_reason, warnings=tuple(self.warnings))


def _cut_short(result: Result) -> bool:
    return result.stop_reason in ("time_limit", "interrupted")


def _just_below(value: float) -> float:
    return value - max(STRICT_MARGIN * abs(value), 1e-300)


def _limit(objective: Objective, value: float) -> Limit:
    if objective.sense == "min":
        return Limit(objective.name, at_most=value)
    return Limit(objective.name, at_least=-value)
