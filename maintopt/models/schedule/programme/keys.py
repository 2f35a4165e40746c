"""The keys of an asset, of a task, and of a scenario that has tasks."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StrictBool, WrapValidator

from maintopt.core.errors import Mistake
from maintopt.core.schema import (
    NonNegative,
    Number,
    Positive,
    PositiveCount,
    Schema,
    Share,
    complaint,
    fraction,
)
from maintopt.models.schedule.key_types import (
    AS_TYPED,
    CURRENT_PERIODS,
    Description,
    Name,
    Names,
    PlanRows,
    Validate,
    WrittenDate,
)
from maintopt.models.schedule.programme.frequency import HOURS_PER_YEAR, terms_of

MAX_ASSETS = MAX_TASKS = 20_000
HOURS_IN_LEAP_YEAR = 366 * 24
SHUTDOWNS = ("no", "area", "plant")

Timing = Literal["routine", "statutory", "optimised"]
Shutdown = Literal["no", "area", "plant"]


def _frequency(value: Any) -> Any:
    terms = terms_of(value) if isinstance(value, str) and len(value) <= 100 else []
    if not terms:
        remedy = 'Give a number and its unit, as "10D", "2W", "3M", "5Y", "4000h", "9000km" or "4000h or 6M".'
        raise complaint("is not a frequency", remedy)
    if not all(term.amount for term in terms):
        raise complaint("is zero", "Give the time between two jobs. For a single job, give next_due alone.")
    return value.strip()


def _is_duration(value: Any) -> bool:
    terms = terms_of(value) if isinstance(value, str) else []
    return len(terms) == 1 and terms[0].is_calendar_time


def _or_duration(value: Any, validate: Validate) -> Any:
    if _is_duration(value):
        return value.strip()
    is_percentage = isinstance(value, str) and value.strip().endswith(("%", "٪"))
    if not (is_percentage or type(value) in (int, float)) or fraction(value) > 1:
        remedy = 'Give a share of the frequency, such as "10%", or a duration, such as "7D".'
        raise complaint("is not a tolerance", remedy)
    return validate(value)


def _shutdown(value: Any) -> Any:
    if isinstance(value, bool):
        return "plant" if value else "no"
    return "plant" if value == "yes" else value


def _or_frequencies(value: Any, validate: Validate) -> Any:
    if not isinstance(value, list | tuple):
        return validate(value)
    if not value or not all(_is_duration(item) or (type(item) is int and item > 0) for item in value):
        raise complaint("is not a list of frequencies", 'Write it like ["3M", "6M", "1Y"], or give true.')
    return tuple(value)


Tolerance = Annotated[Share, WrapValidator(_or_duration), AS_TYPED]
Month = Annotated[PositiveCount, Field(le=12)]


class Asset(Schema):
    """A machine. Its tasks and its components take their area from it."""

    name: Name
    """Its tag or its name."""
    description: Description | None = None
    """Text that is carried to reports."""
    parent: Name | None = None
    """What it is part of, by which reports add up costs. That need not be an asset itself."""
    area: Name | None = None
    """Its area: a label and, where a group has that name, the group that its shutdowns stop."""
    usage: Annotated[float, Field(gt=0, le=HOURS_IN_LEAP_YEAR), BeforeValidator(fraction)] | None = None
    """The share of the time that it runs or, above 1, its running hours a year. Default: all the time."""
    meter_per_year: Positive | None = None
    """The kilometres, miles or cycles that it covers in a year."""
    reading: NonNegative | None = None
    """Its meter at the start of the plan, in the unit of its tasks' frequencies."""

    @property
    def hours_per_year(self) -> float:
        usage = self.usage or 1.0
        return usage * HOURS_PER_YEAR if usage <= 1 else usage


class Task(Schema):
    """Recurring work on an asset. In a plan it is a row of M and -."""

    name: Name
    """Its name. Where names repeat, it is called `asset: name`."""
    asset: Name | None = None
    """The asset that it is done on."""
    description: Description | None = None
    """Text that is carried to every work list."""
    frequency: Annotated[str, BeforeValidator(_frequency)] | None = None
    """Today's time between two jobs: "10D", "2W", "3M", "5Y", running hours as "4000h", "9000km",
    "500cycles", or the shorter of two as "4000h or 6M". With only `next_due`, the task is done once."""
    last_done: WrittenDate | None = None
    """The date of its last job."""
    next_due: WrittenDate | None = None
    """The date on which it is next due. It wins over `last_done` and `last_reading`."""
    last_reading: NonNegative | None = None
    """The asset's meter at its last job. It needs the asset's `reading`."""
    timing: Timing | None = None
    """A routine task keeps to its due dates, a statutory one is never late, and an optimised one is done
    where it pays. Default: optimised if it maintains or replaces a component that wears, or inspects one
    that gives warning or has an `outage_cost`; else routine."""
    tolerance: Tolerance | None = None
    """How far from its due date a job may be: a share of the frequency, or a duration such as "7D"."""
    season: Annotated[tuple[Month, ...], Field(min_length=1, max_length=12)] | None = None
    """The months in which it is done, such as [4, 5, 6]."""
    shutdown: Annotated[Shutdown, BeforeValidator(_shutdown)] = "no"
    """What a job stops: nothing, its asset's area, or the plant too. "yes" means the plant."""
    crew: Name | None = None
    """Who does it: a label for reports and, where a group has that name, a group that it is in."""
    groups: Names = ()
    """Other groups that it is in, each of which must be defined."""
    cost: NonNegative | None = None
    """The cost of a job in today's prices, besides its hours at the crew's `rate`."""
    duration: NonNegative | None = None
    """The hours from the start of a job to its end."""
    people: NonNegative | None = None
    """How many work on it at once. Default: 1."""
    hours: NonNegative | None = None
    """The hours of work in a job. Default: `duration` times `people`."""
    includes: Names = ()
    """Tasks that its job does too, at no cost, with all that they include."""
    package: Name | None = None
    """Of one asset's tasks with the same package, each includes those that are more frequent."""
    maintains: Names = ()
    """The components that its job maintains."""
    replaces: Names = ()
    """The components that its job replaces. With any, its cost is a replacement cost."""
    inspects: Names = ()
    """The components that its job looks at, for the signs of a failure or for a hidden one."""

    @property
    def work_hours(self) -> float | None:
        if self.hours is not None or self.duration is None:
            return self.hours
        return self.duration * (1 if self.people is None else self.people)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        periods, day = CURRENT_PERIODS.get(), data.get("last_done")
        if periods and periods.start and day is not None and str(day)[:10] > str(periods.last_days[-1]):
            remedy = "Give the date of its last job or, if this is the next one, give it as next_due."
            yield Mistake("lies after the end of the plan", remedy, "last_done", str(day))


class Keys(Schema):
    assets: Annotated[tuple[Asset, ...], Field(max_length=MAX_ASSETS)] = ()
    """Up to 20,000 assets, or the path of a table of them."""
    tasks: Annotated[tuple[Task, ...], Field(max_length=MAX_TASKS)] = ()
    """Up to 20,000 tasks, or the path of a table of them. They need `start` and `time_unit`."""
    tolerance: Tolerance = 0.1
    """The tolerance of a task that has none of its own: a share of its frequency, or a duration."""
    max_stretch: Annotated[Number, Field(ge=1, le=1000)] | None = None
    """No optimised task goes longer without a job than this multiple of today's frequency."""
    regular: Annotated[StrictBool, WrapValidator(_or_frequencies)] = False
    """Keep each optimised task at one frequency of whole periods, or drop it. A list such as
    ["3M", "6M", "1Y"] gives the frequencies to choose from."""
    current: PlanRows | None = None
    """Today's programme where it is known period by period: the path of a plan file, or a row such as
    "--M-" for some components or tasks."""

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        yield from super().conflicts(data)
        if "tasks" in data and data.get("tasks") not in ((), []) and "start" not in data:
            remedy = 'Tasks fall due on dates: add start = 2027-01-01 and time_unit = "month", or the like.'
            yield Mistake("is missing", remedy, "start")
