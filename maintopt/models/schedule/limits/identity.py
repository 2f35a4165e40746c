"""Which limit an entry of a result's details is about. JSON names it, and the problem knows the rest."""

from dataclasses import dataclass

from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.rules.base import LinearLimit, Span

# What the limits on totals count, where they are neither money nor a share.
UNITS_OF_TOTALS = {"max_stops": "stop", "max_expected_failures": "failure"}


@dataclass(frozen=True)
class LimitIdentity:
    key: str
    """The key that states it, within its table."""
    group: str = ""
    """Empty for a limit of the plant."""
    unit: str = ""
    """One of what it counts, such as "hour". Empty if it counts nothing."""
    span: Span = "horizon"
    row: int | None = None
    """The period or the year, from 0, if one is meant."""
    crew: str = ""
    """Where its key gives a limit for each crew."""


class LimitIndex:
    """The limits of a schedule, by the names that results give them."""

    def __init__(self, data: ScheduleData) -> None:
        self._data, self._rules = data, {rule.name: rule for rule in data.rules}

    def identify(self, name: str, period: int | None = None, when: str | None = None) -> LimitIdentity:
        """The arguments are those of an entry of `binding_limits` or `breaches`."""
        if (rule := self._rules.get(name)) is None:
            return LimitIdentity(name, unit=UNITS_OF_TOTALS.get(name, ""))
        if not isinstance(rule, LinearLimit):
            return LimitIdentity(rule.key, rule.group)
        row = period - 1 if period else self._year(rule, when)
        return LimitIdentity(rule.key, rule.group, rule.unit.name, rule.span, row, rule.crew)

    def _year(self, rule: LinearLimit, when: str | None) -> int | None:
        """Some stored results name a year without its date."""
        rows = range(len(rule.bounds)) if rule.span == "year" else ()
        return next((row for row in rows if when in (rule.when(self._data, row), f"year {row + 1}")), None)
