"""The keys of a result's `details`, with their types. docs/result-formats.md says what each means.

`Result.details` itself is declared as a plain dict, since a type checker would refuse to pass a TypedDict to
a user's function of a dict, or to look up a key that is held in a variable.
"""

from dataclasses import replace
from typing import Any, Literal, NotRequired, TypedDict, cast

from maintopt.core.result import Result

Metrics = dict[str, float]


class Levels(TypedDict):
    best: float | None
    worst: float | None
    weight: float


class GoalDetails(TypedDict):
    name: str
    sense: str
    levels: NotRequired[dict[str, Levels]]


class Figures(TypedDict):
    metrics: Metrics
    standard_errors: Metrics


class Percentiles(TypedDict):
    expected: float
    p10: float
    p50: float
    p90: float
    chance_of_loss: NotRequired[float]
    standard_errors: Metrics


class YearRange(Percentiles):
    year: int
    first_period: int
    last_period: int


class SimulatedRanges(TypedDict):
    runs: int
    years: list[YearRange]
    saving: NotRequired[Percentiles]


class Guess(TypedDict):
    component: str
    mtbf_low: float
    mtbf_high: float
    value: float


class JobAtEnds(TypedDict):
    name: str
    period: int
    verdict: str
    """It "holds", "depends" on the guesses, or is "unsettled", since a better plan moves it anyway."""
    if_short: int | None
    if_long: int | None


class GuessDetails(TypedDict):
    count: int
    valued: int
    worth_checking: list[Guess]
    jobs: list[JobAtEnds]
    more_jobs: dict[str, int | None]
    savings: NotRequired[Metrics]
    gap: float | None


class Simulation(Figures):
    runs: int
    ranges: NotRequired[SimulatedRanges]
    budget: NotRequired[float | None]
    budget_periods: NotRequired[int]


class MinimumWork(TypedDict):
    metrics: Metrics
    within_horizon: NotRequired[Metrics]


class SavingDetails(TypedDict):
    stops: float
    jobs: float
    failures: float
    owed: float
    owed_before: float
    put_off: float
    net: float
    within_gap: NotRequired[bool]


class FrequencyChange(TypedDict):
    task: str
    current: str | None
    proposed: str | None
    next_due: str | None
    spend_change_per_year: float
    failure_cost_change_per_year: float


class FreeCalendar(TypedDict):
    objective: float
    bound: float | None
    metrics: Metrics
    saving: SavingDetails


class BindingLimit(TypedDict):
    limit: str
    when: str | None
    period: int | None
    bound: float
    used: float
    worth: float | None


class DerivedAmountEntry(TypedDict):
    key: str
    stated: str
    amount: float
    least: float | None
    proven: bool
    gap: float | None


class DominatingPlan(TypedDict):
    metrics: Metrics
    decision: dict[str, Any]
    remedy: NotRequired[str]


class HistoryStep(TypedDict):
    seconds: float
    objective: float | None
    bound: float | None


class LimitAtFault(TypedDict):
    limit: str
    value: float | None
    attainable: float | None


class ConflictPart(TypedDict):
    limit: str
    sentence: str
    component: str | None
    group: str | None
    period: int | None
    bound: float | None


class BreachEntry(ConflictPart):
    amount: float | None


class ConflictDetails(TypedDict):
    minimal: bool
    parts: list[ConflictPart]


class Contender(TypedDict):
    decision: dict[str, Any]
    objective: float
    standard_error: float


ChangeCause = Literal[
    "history",
    "failure",
    "data",
    "new",
    "retired",
    "fixed",
    "budget",
    "crew",
    "limit",
    "due",
    "included",
    "stop",
]


class JobChange(TypedDict):
    component: str
    asset: str | None
    action: str
    change: Literal["added", "dropped", "moved"]
    from_period: int | None
    to_period: int | None
    from_date: str | None
    to_date: str | None
    cause: ChangeCause | None
    reason: str
    spend: float | None
    failure_cost: float | None
    expected_failures: float | None


class Slip(TypedDict):
    component: str
    reason: str


class YearChange(TypedDict):
    year: int
    previous_spend: float
    spend: float
    previous_failure_cost: float
    failure_cost: float


class ChangeTotals(TypedDict):
    spend: float
    spend_on_jobs: float
    spend_on_stops: float
    other_spend: float
    lost_production: float
    failure_cost: float
    expected_failures: float
    present_value: float
    years: list[YearChange]


class SpendThatStays(TypedDict):
    done: float
    fixed: float
    statutory: float
    routine: float
    other_rules: float
    stops_and_overtime: float


class CutDetails(TypedDict):
    year: int
    previous_spend: float
    budget: float
    spend: NotRequired[float]
    owed_at_end: NotRequired[float]
    could_gain: NotRequired[float]
    least_spend: NotRequired[float]
    least_spend_parts: NotRequired[SpendThatStays]


class Details(TypedDict, total=False):
    goal: GoalDetails
    baseline: Figures
    current: Metrics
    current_breaches: list[BreachEntry]
    saving: SavingDetails
    frequency_changes: list[FrequencyChange]
    free_calendar: FreeCalendar
    changes: list[JobChange]
    change_totals: ChangeTotals
    slips: list[Slip]
    cut: CutDetails
    minimum_work: MinimumWork
    binding_limits: list[BindingLimit]
    derived_amounts: list[DerivedAmountEntry]
    dominated_by: DominatingPlan
    history: list[HistoryStep]
    at_fault: list[LimitAtFault]
    conflict: ConflictDetails
    broken_limits: list[str]
    breaches: list[BreachEntry]
    within_horizon: Metrics
    simulation: Simulation
    guesses: GuessDetails
    mean_reliability: float
    generations: int
    evaluations: int
    curve: dict[str, list[Any]]
    """A list for each variable, and for `objective`, `standard_error` and `allowed`."""
    near_best: dict[str, list[float]]
    contenders: list[Contender]
    runs: int


def details_of(result: Result) -> Details:
    return cast(Details, result.details)


def with_details(result: Result, more: Details) -> Result:
    return replace(result, details={**result.details, **more})
