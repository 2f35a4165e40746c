"""A schedule's rules and its keys on totals, as the limits of a Problem."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from maintopt.core.goals import Limit
from maintopt.models.schedule import evaluator
from maintopt.models.schedule.rules.base import Rule
from maintopt.models.schedule.spec import TotalLimits

NO_LIMIT = (None, math.inf)


@dataclass(frozen=True)
class RuleLimit(Limit):
    """A rule of the plant as one of the problem's limits: its excess must be 0."""

    rule: Rule = field(kw_only=True, compare=False)

    @classmethod
    def of(cls, rule: Rule) -> "RuleLimit":
        return cls(evaluator.excess_metric(rule), at_most=0, name=rule.name, rule=rule)


def stated_total_limits(keys: TotalLimits) -> Iterator[Limit]:
    for key in TotalLimits.model_fields:
        if (bound := getattr(keys, key)) not in NO_LIMIT and not isinstance(bound, str):
            side, metric = key.split("_", 1)
            yield Limit(metric, at_least=bound) if side == "min" else Limit(metric, at_most=bound)
