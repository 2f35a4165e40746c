"""Decisions that are known without a search, and that a solver's answer must be no worse than."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maintopt.core.goals import sign
from maintopt.core.problem import Problem, goal_of, violation
from maintopt.core.space import Decision
from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.protocol import SolverOutput
from maintopt.solvers.verification import fresh_sampling


def best_allowed(problem: Problem, decisions: list[Decision], seed: int) -> Decision | None:
    """The best of those that keep the limits, and the first among equals."""
    values, goal = problem.evaluate(decisions, fresh_sampling(problem, seed)).values, goal_of(problem)
    losses = np.where(violation(problem, values) > 0, np.inf, sign(goal) * goal.score(values))
    return None if losses.min() == np.inf else decisions[np.lexsort([goal.tie_break(values), losses])[0]]


def or_known(
    answer: SolverOutput,
    problem: Problem,
    seed: int,
    known: Sequence[Decision],
    preferred: Decision | None = None,
) -> SolverOutput:
    """The answer, unless a `known` decision is allowed and better, or the `preferred` one as good."""
    if not (known or preferred):
        return answer
    best = best_allowed(problem, [*filter(None, (preferred, answer.decision)), *known], seed)
    if best is None:
        return answer
    # What beats the best of all candidates is the best too. A claim that there is none is refuted.
    return replace(answer, decision=best, complete=answer.complete and answer.decision is not None)


def found_on_the_way(answer: SolverOutput, problem: Problem) -> Sequence[Decision]:
    """The decisions from which amounts were worked out, where they may be better than the answer."""
    is_proven = answer.stop_reason == StopReason.GAP and answer.decision is not None
    return () if is_proven or problem.simulated else problem.derivation.decisions
