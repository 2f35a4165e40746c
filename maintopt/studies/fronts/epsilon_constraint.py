"""The epsilon-constraint method (Haimes, Lasdon and Wismer, 1971) for a front of two objectives.

Each point is the best in one objective under a limit, epsilon, on the other. Unlike weighted sums, this
also reaches the points where the front is not convex.
"""

import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.goals import Limit, Objective, sign
from maintopt.core.problem import Problem, restate
from maintopt.core.result import Result
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.auxiliary.known import found_on_the_way, or_known
from maintopt.solvers.protocol import Request, Solver
from maintopt.solvers.verification import fresh_sampling, verify
from maintopt.studies.fronts.candidates import Candidate, FrontSearch
from maintopt.studies.fronts.partial_front import PartialFront, Point
from maintopt.studies.fronts.preference import AFFORDABLE_SHARE, is_affordable

LEAST_COST = Objective("total_cost")
SOLVES_PER_POINT = 6
# The least time for a new point, and its growth after each solve that ran out of time with nothing.
MIN_SECONDS, TIME_GROWTH = 0.01, 1.5
# The points between the ends are first solved to this gap, which is too small to show on a plot.
PRACTICAL_GAP = 0.005
# A point of the first pass with a wider gap is solved again before more are placed.
ROUGH_GAP = 0.03
# Where repair is slow, a start that breaks the limit by more than this share is worse than none: on a site
# of 450 tasks, such starts gave no plan in 6 s, where a fresh search was within 1% in 4 s.
MAX_REPAIR = 0.1
# A first pass finds the ends and a few points between them, so that an early Ctrl-C leaves a front. Each of
# its solves has this share of the time, up to so many seconds, and so many times more if it finds nothing.
FIRST_PASS_SHARE, FIRST_PASS_SECONDS, FIRST_PASS_GROWTH, FIRST_PASS_POINTS = 1 / 40, 1.5, 3, 5
# The shares of the remaining time for solving again what that pass cut short: the least total cost, near
# which people choose, and any other end.
SHARE_FOR_LEAST_COST, SHARE_FOR_END = 0.3, 0.2
# A limit between two plans leaves a gap that the bound cannot close, while one at the plan's own level may be
# proven at once: for one task, in 0.04 s after 2 s in vain. That is tried for this share of a solve's time.
SHARE_FOR_PROOF, LEAST_SECONDS_TO_PLACE = 0.1, 0.25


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
    front: PartialFront = field(default_factory=PartialFront)
    warnings: dict[str, None] = field(default_factory=dict)
    timed_out: bool = False
    repair_failed: bool = False
    """A solve ran out of time before it had changed its start into a plan within the limit."""
    seconds_to_place: float = math.inf
    """The most for a new point, while each one that ran out of time was then quickly proven."""
    overrun: float = 0.0
    """The longest that a solve has run past its time. That much is kept back from the budget."""
    cheapest: Result | None = None
    """The best answer for the goal of total cost."""

    def run(self, count: int, ties_likely: bool, prove: bool = True) -> FrontSearch:
        """About `count` points. With `prove`, time that is left goes to closing their gaps."""
        gap, far_goal = self.budget.gap, self.far_goal or self.constrained
        practical = max(gap, PRACTICAL_GAP)
        first_seconds = min(FIRST_PASS_SHARE * self.budget.time_limit, FIRST_PASS_SECONDS)
        began, first = self.budget.elapsed, self._until_found(self.primary, 2 * first_seconds)
        # A point under a limit is seldom found sooner than one under none.
        seconds_each = max(first_seconds, min(self.budget.elapsed - began, self._seconds(1 / count)))
        if first.status == "infeasible":
            return FrontSearch([], StopReason(first.stop_reason), complete=True)
        if not self.front.points:
            return self._output(
                self.budget.stop_reason if self.budget.spent else StopReason(first.stop_reason)
            )
        if self.budget.spent:
            return self._output(self.budget.stop_reason)
        ends = {self.primary: first, far_goal: self._until_found(far_goal, first_seconds)}
        # The plan of least total cost shows where the affordable ones lie, but is seldom on this front.
        if self.prefer_affordable and LEAST_COST not in ends and count > 2 and not self.budget.spent:
            ends[LEAST_COST] = self._until_found(LEAST_COST, 2 * first_seconds)
        self._fill(min(count, FIRST_PASS_POINTS), practical, seconds_each)
        if self._seconds(1 / count) > 2 * seconds_each:
            # With this much more time, the limits that were out of reach deserve another try.
            self.front.unanswered.clear()
        self._refine_first_pass(ends, far_goal, count, practical)
        self._fill(count, practical)
        if prove:
            self._close_gaps(practical, give_up=False)
            # Closing a gap or a tie can merge two points, which leaves room for another.
            for _ in range(count):
                closed = self._close_gaps(gap, give_up=True) and (not ties_likely or self._break_ties())
                if not self._fill(count, gap if closed else practical) or not closed:
                    break
            self._improve_ends([goal for goal, end in ends.items() if _cut_short(end)])
        proven = all(self.front.within(point, gap) for point in self.front.points)
        search = self._output(
            StopReason.GAP if proven else self.budget.stop_reason if self.timed_out else StopReason.CONVERGED
        )
        return replace(search, complete=proven and ends[far_goal].gap == 0 and self.front.is_unbroken)

    def _seconds(self, share: float) -> float:
        return share * self.budget.remaining

    def _until_found(self, goal: Objective, seconds: float) -> Result:
        """The first answer for a goal, from ever longer solves."""
        for attempt in itertools.count():
            result = self._optimise(goal, min(seconds, self.budget.remaining))
            # A search begins with today's programme in hand, so that answer may mean it had hardly started.
            is_empty = result.decision is None or (attempt == 0 and result.decision == self.problem.current)
            if not (is_empty and _cut_short(result)) or self.budget.spent:
                break
            seconds = max(FIRST_PASS_GROWTH * seconds, MIN_SECONDS)
        return result

    def _refine_first_pass(
        self, ends: dict[Objective, Result], far_goal: Objective, count: int, gap: float
    ) -> None:
        for goal in sorted(ends, key=lambda goal: goal != LEAST_COST):
            end = ends[goal]
            if _cut_short(end) and (end.gap is None or end.gap > gap) and not self.budget.spent:
                seconds = self._seconds(SHARE_FOR_LEAST_COST if goal == LEAST_COST else SHARE_FOR_END)
                ends[goal] = self._optimise(goal, seconds, self._best_in(goal))
        share = 1 / max(count, 4)
        # A shorter solve would hardly match again what took all of its time to find.
        if ends[far_goal].objective is not None and not _cut_short(ends[far_goal]) and not self.budget.spent:
            self._minimise(self.front.points[-1].constrained, self._seconds(share), gap)
        # A poor point makes a steep stretch beside it, which would draw all the new points.
        for point in self.front.points[1:-1]:
            is_poor = point in self.front.points and not self.front.within(point, max(gap, ROUGH_GAP))
            if is_poor and not self.budget.spent:
                self._solve_again(point, self._seconds(share), gap)

    def _solve_again(self, point: Point, seconds: float, gap: float) -> Result:
        before, result = self.front.points, self._minimise(point.constrained, seconds, gap)
        if point in self.front.points:
            # The solve found nothing better, but at most a near copy of the point.
            self.front.points = before
        return result

    def _optimise(self, goal: Objective, seconds: float, start: Point | None = None) -> Result:
        """Solve for one goal, with no limit on another."""
        result = self._solve(goal, (), seconds, self.budget.gap, start)
        if goal == self.primary:
            self._record(math.inf, result)
        elif goal == LEAST_COST and result.objective is not None:
            earlier = self.cheapest.metrics["total_cost"] if self.cheapest else math.inf
            self.cheapest = result if result.objective < earlier else self.cheapest
        return result

    def _best_in(self, goal: Objective) -> Point:
        if goal == LEAST_COST:
            return min(self.front.points, key=lambda point: point.total_cost)
        return self.front.points[0 if goal == self.primary else -1]

    def _fill(self, count: int, gap: float, seconds_each: float | None = None) -> bool:
        """Add points until there are `count`, or no more are to be found. Say whether any was added."""
        before, min_seconds = len(self.front.points), MIN_SECONDS
        for _ in range(count - 2 if seconds_each else SOLVES_PER_POINT * count):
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
            share = seconds_each or self.budget.remaining / (missing + 1)
            seconds = max(min(share, self.seconds_to_place), min_seconds)
            result = self._minimise(epsilon, min(seconds, self.budget.remaining), gap)
            if result.decision is None and _cut_short(result):
                min_seconds, self.seconds_to_place = TIME_GROWTH * seconds, math.inf
            elif _cut_short(result):
                self._try_quick_proof(result, SHARE_FOR_PROOF * share, gap)
        return len(self.front.points) > before

    def _try_quick_proof(self, result: Result, seconds: float, gap: float) -> None:
        point = next((each for each in self.front.points if each.decision == result.decision), None)
        if point and not self.front.within(point, gap) and not self.budget.spent:
            began = self.budget.elapsed
            proof = self._solve_again(point, min(seconds, self.budget.remaining), gap)
            enough = max((self.budget.elapsed - began) / SHARE_FOR_PROOF, LEAST_SECONDS_TO_PLACE)
            self.seconds_to_place = math.inf if _cut_short(proof) else enough

    def _improve_ends(self, goals: list[Objective]) -> None:
        """Give the time that is left to the ends that ran out of it, on a new path from their best plans."""
        self.budget = replace(self.budget, seed=self.budget.seed + 1)
        for done, goal in enumerate(goals):
            if not self.budget.spent:
                self._optimise(goal, self._seconds(1 / (len(goals) - done)), self._best_in(goal))

    def _close_gaps(self, gap: float, give_up: bool) -> bool:
        """Solve again for each point outside the gap, and say whether each solve ended in time.

        With `give_up`, the first that does not shows that this gap is out of reach, and is the last.
        """
        loose, in_time = [point for point in self.front.points if not self.front.within(point, gap)], True
        for done, point in enumerate(loose):
            if self.budget.spent or (give_up and not in_time):
                return False
            if point in self.front.points and not self.front.within(point, gap):
                in_time &= not _cut_short(
                    self._solve_again(point, self._seconds(1 / (len(loose) - done)), gap)
                )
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
        limits = (_limit(self.constrained, epsilon),)
        start = self.front.start_for(epsilon)
        if self.repair_failed and start and start.constrained - epsilon > MAX_REPAIR * abs(epsilon):
            start = None
        result = self._solve(self.primary, limits, seconds, gap, start)
        self.repair_failed |= result.decision is None and _cut_short(result)
        self._record(epsilon, result)
        return result

    def _record(self, epsilon: float, result: Result) -> None:
        unanswered = result.decision is None and _cut_short(result)
        (self.front.unanswered if unanswered else self.front.epsilons).append(epsilon)
        if result.bound is not None:
            self.front.bounds.append((epsilon, sign(self.primary) * float(result.bound)))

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
            answer = or_known(answer, problem, budget.seed, found_on_the_way(answer, problem))
        result = verify(problem, self.solver.name, answer, budget)
        self.timed_out |= _cut_short(result)
        if result.decision is not None:
            self._add(result.decision, result.metrics)
        elif result.stop_reason == StopReason.ERROR:
            self.warnings |= dict.fromkeys(result.warnings)
        if (longer := budget.elapsed - seconds - self.overrun) > 0:
            self.overrun += longer
            self.budget = replace(self.budget, time_limit=self.budget.time_limit - longer)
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
        cheapest = self.cheapest.decision if self.cheapest else None
        return FrontSearch(found, stop_reason, warnings=tuple(self.warnings), cheapest=cheapest)


def _cut_short(result: Result) -> bool:
    return result.stop_reason in (StopReason.TIME_LIMIT, StopReason.INTERRUPTED)


def _limit(objective: Objective, value: float) -> Limit:
    if objective.sense == "min":
        return Limit(objective.name, at_most=value)
    return Limit(objective.name, at_least=-value)
