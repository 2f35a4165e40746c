"""Formatting of numbers, dates and names."""

import datetime
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

from maintopt.core.budget import DEFAULT_GAP
from maintopt.core.currency import with_currency
from maintopt.core.gaps import MIN_GAP_SHOWN, gap_rounded_up

TOTALS = ("total_cost", "cost_rate")
SHARES = ("reliability", "availability", "_share")
LABELS = {
    "full_share": "Time at full performance",
    "inspect_at": "Inspection age",
    "maintain_at": "Maintenance age",
    "reward_rate": "Rewards, deducted",
    "p90_total_cost": "90th percentile of total cost",
    "horizon_median_total_cost": "Median total cost",
    "horizon_p90_total_cost": "90th percentile of total cost",
    "peak_memory_mb": "Peak memory, MB",
    "p_value": "p-value",
}
MAX_LISTED = 5
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True, slots=True)
class Shown:
    """A value for files, the text that stands for it in print, and its standard error if simulated."""

    value: Any
    text: str
    error: float | None = None
    is_money: bool = field(default=False, compare=False)


def label(key: str) -> str:
    words = key.strip("_").replace("_", " ")
    return LABELS.get(key, words[:1].upper() + words[1:])


def finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


def number(value: float, digits: int = 6) -> str:
    """Format to `digits` significant digits, without rounding the whole part."""
    if not finite(value):
        return "n/a"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return f"{value + 0:,.{digits}g}"


def rounded(value: float | None, digits: int = 4, missing: str = "") -> Shown:
    return Shown(value, missing if value is None else number(value, digits))


def percent(share: float, digits: int = 4) -> str:
    """A share that rounds neither to 0% nor to 100% unless it is."""
    if 0.9999 < share < 1:
        return f"{math.floor(share * 1e10) / 1e8:.{min(8, -_magnitude(100 - 100 * share) + 1)}f}%"
    return f"{number(100 * share, digits)}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count, 4)} {noun}{'' if count == 1 else 's'}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listed_briefly(words: Sequence[str]) -> str:
    """As `listed`, but of many it names a few and counts the others."""
    if len(words) <= MAX_LISTED:
        return listed(words)
    return f"{', '.join(words[: MAX_LISTED - 2])} and {len(words) - MAX_LISTED + 2:,} more"


def uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def is_money(name: str) -> bool:
    return (
        name.endswith(("_cost", "cost_rate", "reward_rate", "_spend_per_year", "lost_production"))
        or name == "cost"
    )


def is_share(name: str) -> bool:
    return name.endswith(SHARES) or name.startswith(("chance_", "share_"))


def money(value: float, scale: float | None = None) -> Shown:
    """An amount with the decimals that suit `scale`, so that the amounts of one table line up."""
    size = abs(scale or value)
    if not (finite(value) and (size == 0 or 1e-4 <= size < 1e15)):
        return Shown(value, number(value))
    return Shown(value, f"{value:,.{0 if size >= 1e8 else _decimals(size)}f}", is_money=True)


def _decimals(size: float) -> int:
    return 2 if size >= 100 or size == 0 else 4 if size >= 0.1 else 3 - _magnitude(size)


def round_money(value: float, scale: float | None = None) -> Shown:
    """As `money`, but in whole units where `scale` runs to thousands."""
    if finite(value) and 1000 <= abs(scale or value) < 1e15:
        return Shown(value, f"{value:,.0f}", is_money=True)
    return money(value, scale)


def adding_up(values: Sequence[float], total: float, scale: float) -> list[Shown]:
    """As `round_money`, by largest remainders, so that the texts add up to that of their total."""
    decimals = 0 if scale >= 1000 else _decimals(scale)
    exact = [value * 10**decimals for value in values]
    units = [math.floor(value) for value in exact]
    lacking = round(round(total, decimals) * 10**decimals) - sum(units)
    for at in sorted(range(len(units)), key=lambda at: units[at] - exact[at])[: max(lacking, 0)]:
        units[at] += 1
    return [
        replace(round_money(count / 10**decimals, scale), value=value)
        for count, value in zip(units, values, strict=True)
    ]


def approximate(value: float) -> str:
    """An amount for a sentence: in whole units from 100, and to three digits from 100,000."""
    return number(float(f"{value:.3g}") if abs(value) >= 1e5 else value, 3)


def amount(name: str, value: float | None, error: float | None = None, scale: float | None = None) -> Shown:
    """Format a metric as money, a percentage or a number, by its name. Its error sets the digits shown."""
    if value is None or not finite(value):
        return Shown(None, "")
    factor, unit = (100, "%") if is_share(name) and 0 <= value <= 1 else (1, "")
    if error and finite(error):
        decimals = max(0, 1 - _magnitude(factor * error))
        if decimals > 8 or abs(value) >= 1e15:
            text = f"{factor * value:.6g}{unit} ± {factor * error:.2g}{unit}"
        else:
            text = f"{factor * value:,.{decimals}f}{unit} ± {factor * error:,.{decimals}f}{unit}"
    else:
        text = _share(value) if unit else money(value, scale).text if is_money(name) else number(value)
    return Shown(value, text, error, is_money(name))


def for_people(name: str, cell: Shown, scale: float | None = None) -> Shown:
    """An exact cost or number of failures with the few digits that a plan's reader wants."""
    if cell.error is not None or cell.value is None:
        return cell
    if name == "expected_failures" and cell.value >= 0.1:
        return Shown(cell.value, f"{cell.value:,.{1 if cell.value >= 10 else 2}f}")
    return round_money(cell.value, scale) if is_money(name) else cell


def amounts(figures: Mapping[str, Any]) -> dict[str, Shown]:
    """The `metrics` of a result, a point or a baseline, each with its entry in `standard_errors`."""
    metrics, errors = figures.get("metrics") or {}, figures.get("standard_errors") or {}
    scale = max(
        (abs(value) for name, value in metrics.items() if is_money(name) and finite(value)), default=0
    )
    return {
        name: amount(name, value, errors.get(name), scale) if finite(value) else Shown(None, "n/a")
        for name, value in metrics.items()
    }


def rounded_up(share: float) -> str:
    return percent(gap_rounded_up(share))


def gap(share: float | None) -> Shown:
    if share is None or share <= 0:
        return Shown(share, "" if share is None else percent(share, 2))
    return Shown(share, f"<{rounded_up(share)}" if share < MIN_GAP_SHOWN else rounded_up(share))


def status(word: str, share: float | None) -> Shown:
    """Files say "optimal" of any answer within the gap that was asked for. People are told the difference."""
    is_near = word == "optimal" and (share or 0) > DEFAULT_GAP
    return Shown(word, "within the gap asked for" if is_near else word)


def seconds(time: float) -> Shown:
    return Shown(time, f"{time:,.2f}")


def day(date: datetime.date) -> str:
    return f"{date.day} {MONTHS[date.month - 1]} {date.year}"


def text_of(cell: Any) -> str:
    """Any cell of a table, in print."""
    if isinstance(cell, Shown):
        return cell.text
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, int):
        return f"{cell:,}"
    if isinstance(cell, float):
        return number(cell)
    if isinstance(cell, datetime.date):
        return day(cell)
    if isinstance(cell, list | tuple):
        return ", ".join(map(text_of, cell))
    return "" if cell is None else str(cell)


def shortened(text: str, longest: int) -> str:
    """Cut the middle out of a long text, since similar names often differ only at the end."""
    if len(text) <= longest:
        return text
    tail = (longest - 1) // 3
    return f"{text[: longest - 1 - tail]}…{text[len(text) - tail :]}"


@dataclass(frozen=True)
class Units:
    """A scenario's words for time and money, where it gives them."""

    time: str | None = None
    currency: str | None = None
    is_work: bool = False
    """The scenario has no costs, and `currency` names the hours or jobs that stand for them."""

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> "Units":
        unit, tasks = "money", scenario.get("tasks") if scenario.get("model") == "schedule" else None
        if tasks and all(task.get("cost") is None for task in tasks):
            # The progress line imports this module, and must not wait for the models.
            from maintopt.models.schedule.resolving.rows import cost_unit
            from maintopt.models.schedule.spec import ScheduleSpec

            keys = {key: value for key, value in scenario.items() if key not in ("format", "model")}
            unit = cost_unit(ScheduleSpec.model_validate(keys))
        return cls.counting(unit, scenario.get("time_unit"), scenario.get("currency"))

    @classmethod
    def counting(cls, cost_unit: str, time: str | None, currency: str | None) -> "Units":
        return cls(time, currency) if cost_unit == "money" else cls(time, cost_unit, is_work=True)

    def worded(self, text: str) -> str:
        """A phrase of ours with the noun "cost", which is "work" where the amounts are hours or jobs."""
        return re.sub(r"\bcost\b", "work", re.sub(r"\bCost\b", "Work", text)) if self.is_work else text

    def label(self, metric: str) -> str:
        return self.worded(label(metric))

    @property
    def note(self) -> str:
        """What a table's amounts are in, if that is known."""
        return f"{'Amounts' if self.is_work else 'Costs'} are in {self.currency}." if self.currency else ""

    def span(self, time: float) -> str:
        return counted(time, self.time) if self.time else number(time, 4)

    def price(self, figure: str) -> str:
        return with_currency(figure, self.currency)

    def approximate_price(self, value: float) -> str:
        """An amount for a sentence, with its currency."""
        return self.price(approximate(value))

    def after(self, metric: str) -> str:
        """What follows a metric's value, such as " EUR per month"."""
        currency = f" {self.currency}" if self.currency and is_money(metric) else ""
        return f"{currency} per {self.time or 'unit of time'}" if metric.endswith("_rate") else currency

    def axis(self, metric: str) -> str:
        return f"{self.label(metric)},{self.after(metric)}".rstrip(",")

    def time_axis(self, name: str) -> str:
        return f"{label(name)}, {self.time}s" if self.time else label(name)


def _share(value: float) -> str:
    """A tiny chance reads better as odds than as a percentage."""
    if 0 < value < 1e-4:
        for size, word in ((1e9, " billion"), (1e6, " million"), (1, "")):
            if size <= (odds := float(f"{1 / value:.3g}")) < 1e12:
                return f"1 in {number(odds / size, 3)}{word}"
        return "nearly 0"
    return f"{value:.2%}" if 0.01 <= value <= 0.9999 else percent(value, 3)


def _magnitude(value: float) -> int:
    return math.floor(math.log10(abs(value)))
