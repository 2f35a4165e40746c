"""Types for the keys of a schedule: names, periods, and values that change over time."""

import datetime
import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    ValidationError,
    WrapValidator,
)

from maintopt.core.schema import OneOrMany, PositiveCount, complaint, in_plain_words
from maintopt.models.schedule.periods import PeriodError, Periods

# Those of the scenario that is being validated; None where its horizon is wrong, or there is no scenario.
CURRENT_PERIODS: ContextVar[Periods | None] = ContextVar("periods", default=None)

MAX_NAMES = 5_000
MAX_DESCRIPTION = 2_000

Item = TypeVar("Item")
Validate = Callable[[Any], Any]


def as_name(value: Any) -> Any:
    return str(value).strip() if type(value) in (int, str) else value


def full_name(asset: str | None, name: str) -> str:
    """A task's or a component's name with its asset in front, as `asset: name`."""
    return f"{asset}: {name}" if asset else name


def short_name(asset: str | None, name: str) -> str:
    """The name without its asset in front, whether it had that or not."""
    return name.removeprefix(full_name(asset, ""))


def split_names(value: Any) -> Any:
    return [name for name in value.split(";") if name.strip()] if isinstance(value, str) else value


def _periods_of(when: Any) -> range:
    periods = CURRENT_PERIODS.get()
    try:
        return periods.find(when) if periods else range(0)
    except PeriodError as error:
        raise complaint(*error.args) from None


def _when(value: Any, validate: Validate) -> Any:
    when = str(value) if isinstance(value, str | datetime.date) else validate(value)
    if when != 0:
        _periods_of(when)
    return when


def _in_calendar(value: Any, validate: Validate) -> Any:
    periods = CURRENT_PERIODS.get()
    return str(value) if periods and periods.is_outside(value) else _when(value, validate)


def _single(when: Any) -> Any:
    if len(found := _periods_of(when)) > 1:
        raise complaint(f"spans periods {found[0]} to {found[-1]}", "Give a date, or the period's number.")
    return when


def _check_length(values: tuple[Any, ...], unit: str, counts: tuple[int, int]) -> None:
    """`counts` are those of the horizon, and of the horizon with its lookahead."""
    if len(values) > 1 and not counts[0] <= len(values) <= counts[1]:
        fault = f"has {len(values)} values for {counts[0]} {unit}{'s' if counts[0] > 1 else ''}"
        raise complaint(fault, f"Give one value, or one for each {unit}.")


def _by_period(value: Any, validate: Validate) -> Any:
    if isinstance(value, Mapping):
        return _exceptions(value, validate)
    values = validate(value)
    if periods := CURRENT_PERIODS.get():
        _check_length(values, "period", (periods.horizon, periods.count))
    return values


def _exceptions(given: Mapping[Any, Any], validate: Validate) -> dict[str, Any]:
    if "default" not in given:
        raise complaint("has no default", "Add the value of the other periods, as { default = 10, 6 = 40 }.")
    table: dict[str, Any] = {}
    named_by: dict[int, str] = {}
    periods = CURRENT_PERIODS.get()
    for key, value in ((str(key), value) for key, value in given.items()):
        try:
            (table[key],) = validate([value])
            found = periods.find_within(key) if periods and key != "default" else ()
        except ValidationError as error:
            fault, remedy = in_plain_words(error.errors()[0])
            raise complaint(f"has a value for {key} that {fault}", remedy) from None
        except PeriodError as error:
            raise complaint(f"has the key {key!r}, which {error.args[0]}", error.args[1]) from None
        for period in found:
            if table[other := named_by.setdefault(period, key)] != table[key]:
                raise complaint(
                    f"gives period {period} two values, as {other} and {key}", "Keep one of them."
                )
    return table


def _by_year(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if periods := CURRENT_PERIODS.get():
        if not periods.unit:
            raise complaint("needs the length of a period", 'Add time_unit, such as "month".')
        _check_length(values, "year", (periods.year[periods.horizon - 1] + 1, periods.year[-1] + 1))
    return values


def _as_typed(value: Any) -> Any:
    """One value is written back without brackets, and infinity as text, since JSON has no number for it."""
    if isinstance(value, Mapping):
        return {key: _as_typed(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return _as_typed(value[0]) if len(value) == 1 else [*map(_as_typed, value)]
    return "inf" if value == math.inf else value


def _or_infinite(value: Any, validate: Validate) -> Any:
    if isinstance(value, str | float) and value in ("inf", math.inf):
        return math.inf
    # pydantic takes no float past 2^63 for a whole number.
    return validate(int(value) if isinstance(value, float) and value.is_integer() else value)


def _no_number(value: Any) -> Any:
    """pydantic would read a number as the seconds since 1970."""
    if str(value).replace(".", "", 1).isdecimal():
        raise complaint("is not a date", "Write it like 2027-01-31.")
    return value


AS_TYPED = PlainSerializer(_as_typed)

Name = Annotated[str, Field(min_length=1, max_length=200), BeforeValidator(as_name)]
Names = Annotated[tuple[Name, ...], Field(max_length=MAX_NAMES), BeforeValidator(split_names)]
"""A list of names, or one text with semicolons between them."""
Description = Annotated[str, Field(max_length=MAX_DESCRIPTION), BeforeValidator(as_name)]
PlanRows = dict[Name, Annotated[str, Field(max_length=10_000)]]
Date = Annotated[datetime.date, Field(gt=datetime.date(1900, 1, 1), lt=datetime.date(8000, 1, 1))]
WrittenDate = Annotated[Date, BeforeValidator(_no_number)]
OrInfinite = Annotated[Item, WrapValidator(_or_infinite), AS_TYPED]
"""A limit, where `inf` means none."""
OrDate = Annotated[Item, WrapValidator(_when), AS_TYPED]
"""A period's number or, in a scenario with a `start`, a date or a month."""
CalendarDate = Annotated[PositiveCount, WrapValidator(_in_calendar), AS_TYPED]
"""The same, where a date may lie outside the plan."""
OnePeriod = Annotated[OrDate[PositiveCount], AfterValidator(_single)]
ByPeriod = Annotated[OneOrMany[Item], WrapValidator(_by_period), AS_TYPED]
"""One value, a list with one for each period, or a table of exceptions to a default."""
ByYear = Annotated[OneOrMany[Item], AfterValidator(_by_year), AS_TYPED]
