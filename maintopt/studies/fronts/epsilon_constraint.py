"""The epsilon-constraint method (Haimes, Lasdon and Wismer, 1971) for a front of two objectives.

Each point is the best in one objective under a limit, epsilon, on the other. Unlike weighted sums, this
also reaches the points where the front is not convex.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Limit, Objective, sign
from maintopt.core.problem import Problem, restate
from maintopt.core.result import Result
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.derivation import or_known_decision
from maintopt.solvers.protocol import Request, Solver
from maintopt.solvers.verification import fresh_sampling, verify
from maintopt.studies.fronts.candidates import Candidate, FrontSearch
from maintopt.studies.fronts.partial_front import PartialFront, Point
from maintopt.studies.fronts.preference import AFFORDABLE_SHARE, is_affordable

SOLVES_PER_POINT = 6
# The least time for a new point, and its growth after each solve that ran out of time with nothing.
MIN_SECONDS, TIME_GROWTH = 0.01, 1.25
# The points between the ends are first solved to this gap, which is too small to show on a plot.
PRACTICAL_GAP = 0.005
# The shares of the remaining time for the first end of the front, the other, and the least total cost.
SHARE_FOR_FIRST_END, SHARE_FOR_FAR_END, SHARE_FOR_LEAST_COST = 1 / 3, 0.5, 0.15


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
    front: PartialFront = field(default_factory=PartialFront)
    warnings: dict[str, None] = field(default_factory=dict)
    timed_out: bool = False

    def run(self, count: int, ties_likely: bool, prove: bool = True) -> FrontSearch:
        """About `count` points. With `prove`, time that is left goes to closing their gaps."""
        gap, far_goal = self.budget.gap, self.far_goal or self.constrained
        began, first = self.budget.elapsed, self._find_first_end()
        if first.status == "infeasible":
            return FrontSearch([], StopReason(first.stop_reason), complete=True)
        if not self.front.points:
            return self._output(
                self.budget.stop_reason if self.budget.spent else StopReason(first.stop_reason)
            )
        self._announce(first, "the other end has as long, and so have the points between them")
        far = self._solve(far_goal, (), self.seconds_per_end or self._seconds(SHARE_FOR_FAR_END), gap)
        self._announce(far, "the points between the ends have as long")
        if self.seconds_per_end:
            time_for_ends = self.budget.elapsed - began
            self.budget = replace(self.budget, time_limit=self.budget.time_limit + time_for_ends)
        practical = max(gap, PRACTICAL_GAP)
        # A shorter solve would hardly match again what took all of its time to find.
        if far.objective is not None and not _cut_short(far) and not self.budget.spent:
            self._minimise(self.front.points[-1].constrained, self._seconds(1 / max(count, 4)), practical)
        if (
            self.prefer_affordable
            and self.primary.name != "total_cost"
            and count > 2
            and not self.budget.spent
        ):
            self._find_affordable_point(count, practical)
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
        proven = all(self.front.within(point, gap) for point in self.front.points)
        search = self._output(
            StopReason.GAP if proven else self.budget.stop_reason if self.timed_out else StopReason.CONVERGED
        )
        return replace(search, complete=proven and far.gap == 0 and self.front.is_unbroken)

    def _seconds(self, share: float) -> float:
        return share * self.budget.remaining

    def _find_first_end(self) -> Result:
        seconds = self.seconds_per_end or self._seconds(SHARE_FOR_FIRST_END)
        first = self._minimise(math.inf, seconds, self.budget.gap)
        if not self.front.points and _cut_short(first) and not self.budget.spent:
            # Nothing can be shown until there is a decision.
            return self._minimise(math.inf, self.budget.remaining, self.budget.gap)
        return first

    def _announce(self, end: Result, sequel: str) -> None:
        """Say why the front takes longer than a solve."""
        if self.seconds_per_end and end.stop_reason == StopReason.TIME_LIMIT:
            self.budget.say(f"An end of the front took all of its {self.seconds_per_end:g} s; {sequel}.")

    def _find_affordable_point(self, count: int, gap: float) -> None:
        """The plan of least total cost shows where the affordable ones lie, but is seldom on this front."""
        self._solve(Objective("total_cost"), (), self._seconds(SHARE_FOR_LEAST_COST), gap)
        cheapest = min(self.front.points, key=lambda point: point.total_cost)
        if not self.front.within(cheapest, gap) and not self.budget.spent:
            self._minimise(cheapest.constrained, self._seconds(1 / count), gap)

    def _fill(self, count: int, gap: float) -> bool:
        """Add points until there are `count`, or no more are to be found. Say whether any was added."""
        before, min_seconds = len(self.front.points), MIN_SECONDS
        for _ in range(SOLVES_PER_POINT * count):
            if self.budget.spent:
                break
            affordable, epsilon = is_affordable(self.front.total_costs), None
            missing = count - len(self.front.points)
            if self.prefer_affordable:
                # The search for an affordable point may find a dear one, which must not take its place.
                ends = int(np.count_nonzero(~affordable[[0, -1]]))
                wanted = min(math.ceil(AFFORDABLE_SHARE * count), count - ends) - int(affordable.sum())
                if wanted > 0 and (epsilon := self.front.next_epsilon(affordable)) is not None:
                    missing = max(missing, wanted)
            if epsilon is None and missing > 0:
                epsilon = self.front.next_epsilon(np.ones_like(affordable))
            if epsilon is None:
                break
            # On a large plant, fewer points are better than too little time for any of them.
            seconds = max(self.budget.remaining / (missing + 1), min_seconds)
            result = self._minimise(epsilon, min(seconds, self.budget.remaining), gap)
            if result.decision is None and _cut_short(result):
                min_seconds = TIME_GROWTH * seconds
        return len(self.front.points) > before

    def _improve_ends(self, goals: list[Objective]) -> None:
        """Give the time that is left to the ends that ran out of it, on a new path from their best plans."""
        self.budget = replace(self.budget, seed=self.budget.seed + 1)
        for done, goal in enumerate(goals):
            if not self.budget.spent:
                end, share = self.front.points[0 if goal == self.primary else -1], 1 / (len(goals) - done)
                self._solve(goal, (), self._seconds(share), self.budget.gap, end)

    def _close_gaps(self, gap: float, give_up: bool) -> bool:
        """Solve again for each point outside the gap, and say whether each solve ended in time.

        With `give_up`, the first that does not shows that this gap is out of reach, and is the last.
        """
        loose, in_time = [point for point in self.front.points if not self.front.within(point, gap)], True
        for done, point in enumerate(loose):
            if self.budget.spent or (give_up and not in_time):
                return False
            if point in self.front.points and not self.front.within(point, gap):
                before, seconds = self.front.points, self._seconds(1 / (len(loose) - done))
                in_time &= not _cut_short(self._minimise(point.constrained, seconds, gap))
                if point in self.front.points:
                    # The solve found nothing better, but at most a near copy of the point.
                    self.front.points = before
        return in_time

    def _break_ties(self) -> bool:
        """A decision that only ties in `primary` may be better in `constrained`. False if time ran short."""
        gap = self.budget.gap
        proven = [point for point in self.front.points if self.front.within(point, gap)]
        for done, point in enumerate(proven):
            limits, seconds = (_limit(self.primary, point.primary),), self._seconds(1 / (len(proven) - done))
            if self.budget.spent or _cut_short(self._solve(self.constrained, limits, seconds, gap)):
                return False
        return True

    def _minimise(self, epsilon: float, seconds: float, gap: float) -> Result:
        limits = () if epsilon == math.inf else (_limit(self.constrained, epsilon),)
        result = self._solve(self.primary, limits, seconds, gap, self.front.start_for(epsilon))
        self.front.epsilons.append(epsilon)
        if result.bound is not None:
            self.front.bounds.append((epsilon, sign(self.primary) * float(result.bound)))
        return result

    def _solve(
        self,
        goal: Objective,
        limits: tuple[Limit, ...],
        seconds: float,
        gap: float,
        start: Point | None = None,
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
        elif result.stop_reason == StopReason.ERROR:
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
            self.front.add(Point(decision, primary, constrained, metrics.get("total_cost", 0.0)))

    def _output(self, stop_reason: StopReason) -> FrontSearch:
        found = [
            Candidate(point.decision, self.front.within(point, self.budget.gap), self.front.gap(point))
            for point in self.front.points
        ]
        return FrontSearch(found, stop_reason, warnings=tuple(self.warnings))


def _cut_short(result: Result) -> bool:
    return result.stop_reason in (StopReason.TIME_LIMIT, StopReason.INTERRUPTED)


def _limit(objective: Objective, value: float) -> Limit:
    if objective.sense == "min":
        return Limit(objective.name, at_most=value)
    return Limit(objective.name, at_least=-value)
