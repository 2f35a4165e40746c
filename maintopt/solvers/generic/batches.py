"""Evaluation in batches that are large enough to be quick and small enough to stop on time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from maintopt.core.budget import Budget
from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.goals import Limit
from maintopt.core.problem import Evaluation, Problem, Sampling, joined, limits_of
from maintopt.core.space import Decision, Flags, Indices
from maintopt.solvers.verification import STANDARD_ERRORS_ALLOWED

SECONDS_PER_BATCH = 0.2
MAX_BATCH = 4096


class OutOfTime(Exception):
    """The time limit is reached. The evaluations made so far remain valid."""


class BatchEvaluator:
    """Evaluates decisions until the time limit. With no `size`, batches grow to suit the problem's speed."""

    def __init__(self, problem: Problem, budget: Budget, size: int | None = None) -> None:
        self.problem, self.budget = problem, budget
        self.size, self.adapts, self.started = size or 1, size is None, False

    def batches(self, count: int) -> Iterator[Indices]:
        """The positions up to `count`, shuffled so that a search cut short has still seen every region."""
        order = np.random.default_rng(0).permutation(count)
        while order.size:
            if self.started and self.budget.spent:
                raise OutOfTime
            size = max(1, min(self.size, self.budget.evaluations.left))
            batch, order, before = order[:size], order[size:], self.budget.elapsed
            yield np.sort(batch)
            self.started = True
            if self.adapts:
                affordable = len(batch) * SECONDS_PER_BATCH / max(self.budget.elapsed - before, 1e-6)
                self.size = int(np.clip(affordable, 1, min(MAX_BATCH, 8 * self.size)))

    def evaluate(self, decisions: Sequence[Decision], sampling: Sampling) -> Evaluation:
        """The problem's evaluation, which may be a user's own and so is checked for shape."""
        problem = self.problem
        evaluation = problem.evaluate(decisions, sampling)
        self.budget.evaluations.used += len(decisions)
        if not isinstance(evaluation, Evaluation):
            remedy = "Return maintopt.Evaluation(values, standard_errors)."
            raise InputError(Mistake("returns no Evaluation", remedy, f"{type(problem).__name__}.evaluate"))
        needed = {item.name for item in problem.objectives} | {limit.metric for limit in limits_of(problem)}
        refuse(
            Mistake("is not among the evaluated metrics", suggest(name, evaluation.values), name)
            for name in sorted(needed - evaluation.values.keys())
        )
        refuse(
            Mistake(f"has {column.size} values for {len(decisions)} decisions", "Give one for each.", name)
            for table in (evaluation.values, evaluation.standard_errors)
            for name, column in table.items()
            if column.shape != (len(decisions),)
        )
        return evaluation


def evaluated(
    evaluator: BatchEvaluator, decisions: Sequence[Decision], sampling: Sampling
) -> tuple[Indices, Evaluation | None]:
    """The positions, in order, of the decisions that there was time for, and their figures."""
    batches, parts = [], []
    with suppress(OutOfTime):
        for batch in evaluator.batches(len(decisions)):
            parts.append(evaluator.evaluate([decisions[place] for place in batch], sampling))
            batches.append(batch)
    if not parts:
        return np.zeros(0, np.intp), None
    done = np.concatenate(batches)
    order, whole = np.argsort(done), joined(parts)
    tables = (whole.values, whole.standard_errors)
    return done[order], Evaluation(*({name: table[name][order] for name in table} for table in tables))


def within_limits(limits: Iterable[Limit], evaluation: Evaluation, count: int) -> Flags:
    """Which decisions keep every limit, or miss it by no more than the error of a simulation."""
    allowed = np.ones(count, bool)
    for limit in limits:
        miss = np.abs(evaluation.values[limit.metric] - limit.bound)
        doubtful = miss <= STANDARD_ERRORS_ALLOWED * evaluation.errors(limit.metric)
        allowed &= (limit.excess(evaluation.values) == 0) | doubtful
    return allowed
