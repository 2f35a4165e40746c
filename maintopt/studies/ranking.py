"""A comparison's statistics: seeds summarised by instance, mean ranks, and paired tests.

An instance is a file. Its seeds are not independent evidence about other instances, so each solver has
one value on it: the median. Tests are Wilcoxon's signed-rank test with Holm's correction (Demšar, 2006).
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean, median, stdev
from typing import Literal, TypedDict

from maintopt.core.stop_reasons import StopReason
from maintopt.solvers.verification import ROUNDING
from maintopt.studies.outcomes import Row

SIGNIFICANCE = 0.05
# The measures of a front, which are already free of its objectives' units, and the sign that minimises each.
INDICATORS = {"relative_hypervolume": -1, "igd_plus": 1, "epsilon": 1}
# These say nothing of how well a solver searches.
NOT_RUN = (StopReason.UNAVAILABLE, StopReason.INTERRUPTED)


class InstanceSummary(TypedDict):
    measure: str
    file: str
    solver: str
    runs: int
    answered: int
    best: float | None
    median: float | None
    worst: float | None
    """These three count a run with no answer as worse than any other, and are None if they fall on one."""
    mean: float | None
    standard_deviation: float | None
    """These two are of the answered runs alone."""
    rank: float


class MeanRank(TypedDict):
    measure: str
    solver: str
    instances: int
    mean_rank: float | None


class PairedTest(TypedDict):
    measure: str
    first: str
    second: str
    instances: int
    wins: int
    ties: int
    losses: int
    unanswered: int
    """The instances on which either has no median."""
    p_value: float
    adjusted_p_value: float
    verdict: Literal["first", "second", "no_difference_shown", "too_few_instances"]


class Ranking:
    """The statistics of one measure, which is a key of the rows."""

    def __init__(self, rows: Sequence[Row], measure: str) -> None:
        self.measure, self.signs = measure, dict[str, int]()
        self.losses: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        """By file and solver, each run's value: lower is better, and infinite with no answer."""
        for row in rows:
            if row["stop_reason"] not in NOT_RUN:
                file, solver = row["settings"]["file"], row["settings"]["solver"]
                sign = INDICATORS.get(measure) or (1 if row["details"]["goal"]["sense"] == "min" else -1)
                self.losses[file][solver].append(math.inf if row[measure] is None else sign * row[measure])
                self.signs[file] = sign
        self.medians = {
            file: {solver: median(runs) for solver, runs in by_solver.items()}
            for file, by_solver in self.losses.items()
        }
        self.solvers = list(dict.fromkeys(solver for medians in self.medians.values() for solver in medians))

    def by_instance(self) -> list[InstanceSummary]:
        return [self._summary(file, solver) for file, medians in self.medians.items() for solver in medians]

    def mean_ranks(self) -> list[MeanRank]:
        """Over the instances on which every solver ran, since ranks among fewer would be better."""
        shared = [medians for medians in self.medians.values() if len(medians) == len(self.solvers)]
        return [
            MeanRank(
                measure=self.measure,
                solver=solver,
                instances=len(shared),
                mean_rank=fmean(self._rank(medians, solver) for medians in shared) if shared else None,
            )
            for solver in self.solvers
        ]

    def tests(self) -> list[PairedTest]:
        tests = [self._test(*pair) for pair in itertools.combinations(self.solvers, 2)]
        for test, adjusted in zip(tests, holm([test["p_value"] for test in tests]), strict=True):
            test["adjusted_p_value"] = adjusted
            if adjusted > SIGNIFICANCE:
                enough = test["instances"] >= instances_needed(len(tests))
                test["verdict"] = "no_difference_shown" if enough else "too_few_instances"
        return tests

    def _summary(self, file: str, solver: str) -> InstanceSummary:
        losses, sign = self.losses[file][solver], self.signs[file]
        values = [sign * loss for loss in losses if loss < math.inf]
        best, middle, worst = (
            sign * loss if loss < math.inf else None for loss in (min(losses), median(losses), max(losses))
        )
        return InstanceSummary(
            measure=self.measure,
            file=file,
            solver=solver,
            runs=len(losses),
            answered=len(values),
            best=best,
            median=middle,
            worst=worst,
            mean=fmean(values) if values else None,
            standard_deviation=stdev(values) if len(values) > 1 else None,
            rank=self._rank(self.medians[file], solver),
        )

    def _lead(self, first: float, second: float) -> float:
        """By how much the first loss is less. Objectives differ by a share, so that size is no weight."""
        if first == second:
            return 0.0
        if math.isinf(lead := second - first):
            return lead
        if self.measure not in INDICATORS:
            lead /= max(abs(first), abs(second))
        return lead if abs(lead) > ROUNDING else 0.0

    def _rank(self, medians: Mapping[str, float], solver: str) -> float:
        leads = [self._lead(medians[solver], loss) for other, loss in medians.items() if other != solver]
        return 1 + sum(lead < 0 for lead in leads) + leads.count(0) / 2

    def _test(self, first: str, second: str) -> PairedTest:
        """The verdict is the side that leads, until `tests` has corrected the p-value."""
        from scipy.stats import rankdata, wilcoxon

        pairs = [(at[first], at[second]) for at in self.medians.values() if first in at and second in at]
        leads = [lead for pair in pairs if (lead := self._lead(*pair))]
        # The test uses only ranks, which an infinite lead has too.
        ranks = list(map(math.copysign, rankdata([abs(lead) for lead in leads]), leads))
        p_value = float(wilcoxon(ranks).pvalue) if len(ranks) > 1 else 1.0
        return PairedTest(
            measure=self.measure,
            first=first,
            second=second,
            instances=len(pairs),
            wins=sum(lead > 0 for lead in leads),
            ties=len(pairs) - len(leads),
            losses=sum(lead < 0 for lead in leads),
            unanswered=sum(math.inf in pair for pair in pairs),
            p_value=p_value,
            adjusted_p_value=p_value,
            verdict="first" if sum(ranks) > 0 else "second",
        )


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values that bound the chance of any false finding among them all (Holm, 1979)."""
    adjusted, highest = list(p_values), 0.0
    for done, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = min(1.0, max(highest, (len(p_values) - done) * p_values[index]))
    return adjusted


def instances_needed(pairs: int) -> int:
    """With fewer, not even a win on every instance is significant among so many tests."""
    return math.ceil(math.log2(2 * pairs / SIGNIFICANCE))
