"""`fit`: from failure records to a model's parameters."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from maintopt.core.doubts import refuse_doubts
from maintopt.core.errors import InputError, Mistake, refuse, suggest, warn_about_input
from maintopt.core.phrases import Argument, Phrase
from maintopt.fitting import lifetimes, power_law
from maintopt.fitting.cautions import cautions
from maintopt.fitting.fixed import fixed_mistakes
from maintopt.fitting.outcome import Estimate, Fit
from maintopt.scenarios.records.events import PLACEHOLDER, event_option_mistakes
from maintopt.scenarios.records.fleet import FLEETS
from maintopt.scenarios.records.histories import histories
from maintopt.scenarios.records.layout import LAYOUT
from maintopt.scenarios.records.lives import lives
from maintopt.scenarios.records.log import Log, open_records, read_log
from maintopt.tabular.accounting import column_mapping, doubt_wording, table_warnings
from maintopt.tabular.opening import reopened
from maintopt.tabular.options import Options
from maintopt.tabular.table import Reading, Table
from maintopt.tabular.units import DAYS_IN, time_unit_in

MODELS = ("power_law", *lifetimes.MODELS)
# Other readings are fitted, to show what they give, while they come to no more rows than this.
MAX_ROWS_REFITTED = 50_000
MAX_REFITS = 8
MAX_COMPONENTS_REFITTED = 200
# A reading that moves no parameter by this share is no cause for doubt.
NEGLIGIBLE_CHANGE = 0.005

Estimates = dict[str, Estimate]


def fit(
    records: Any,
    model: str,
    *,
    time_unit: str | None = None,
    start: Any = None,
    end: Any = None,
    confidence: float = 0.95,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    dates: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: str | Sequence[str] | None = None,
    events: Mapping[Any, str] | None = None,
    strict: bool = False,
    fix: Mapping[str, float] | None = None,
    fleet: str | None = None,
) -> Fit:
    """Estimate a model's parameters by maximum likelihood, for each component if the records name them.

    InputError says so if nothing can be fitted.

    Args:
        records: The path of a table, a data frame, a mapping from heading to values, or a list of failure
            times.
        model: "power_law" for units that are repaired. For items that fail once, "weibull", "exponential",
            "lognormal" or "gamma".
        time_unit: The unit of time of the results, such as "month".
        start: For units whose records give none: the date when they were new, or the age first observed.
        end: For units whose records give none: the date or age last observed.
        confidence: The confidence level of the intervals and of the trend test.
        sheet: The workbook's sheet, by name or by number from 1. Default: the one that holds records.
        decimal: "point" or "comma", where a number such as 1,234 is ambiguous.
        encoding: The encoding of a CSV file. Default: detected.
        dates: "dmy", "mdy" or "ymd", where a date such as 03/04/2025 is ambiguous.
        columns: The heading of each column that has another name, by its role: `{"date": "OrderDate"}`.
        ignore: The headings of columns to leave out, with no warning.
        events: What each code in the column of events means: `{"PM01": "failure", "PM06": "skip"}`.
        strict: Make any doubt about how a column was read an InputError.
        fix: Parameters to hold at a value, such as `{"shape": 3}`.
        fleet: "whole" if every unit that the records name has every component, even with no row for it.
            "listed" if a component is only on the units that have a row for it.
    """
    options = Options(
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        dates=dates,
        columns=columns,
        ignore=ignore,
        events=events,
    )
    mistakes = [*_argument_mistakes(model, time_unit, confidence, fleet), *options.mistakes(LAYOUT.columns)]
    refuse(
        [*mistakes, *event_option_mistakes(events), *(fixed_mistakes(model, fix) if model in MODELS else ())]
    )
    unit = time_unit and time_unit_in(time_unit)
    read = partial(
        read_log, repairable=model == "power_law", start=start, end=end, time_unit=unit, fleet=fleet
    )
    estimate = partial(_estimates, model=model, confidence=confidence, fix=fix)
    table = open_records(records, options)
    try:
        log = read(table)
        named = estimate(log)
        if not any(found.parameters for found in named.values()):
            raise InputError(*_unfitted(named, model, table.file))
    except InputError as error:
        # A column that was misread may be the cause.
        hints = (Mistake(doubt_wording(table, doubt), file=table.file) for doubt in table.doubts)
        raise InputError(*hints, *error.mistakes) from None
    _weigh_doubts(table, named, lambda other: estimate(read(other)))
    notes = table_warnings(table)
    refuse_doubts(notes if strict else ())
    warn_about_input(notes)
    if model == "power_law":
        with_alpha = any("alpha" in found.parameters for found in named.values())
        method = power_law.METHOD_WITH_ALPHA if with_alpha else power_law.METHOD
        if log.times.key == "upper" or "lower" in log.times.columns:
            method += "; failures are grouped by interval"
    else:
        method = lifetimes.method(model)
    figures: dict[str, Any] = {"components": named} if log.components else vars(named[""])
    return Fit(
        model=model,
        method=method,
        confidence=float(confidence),
        time_unit=log.times.unit,
        warnings=[*notes, *cautions(named)],
        input_table=column_mapping(table),
        **figures,
    )


def _estimates(log: Log, model: str, confidence: float, fix: Mapping[str, float] | None) -> Estimates:
    """Each component's estimate; that of a whole log is named ""."""
    names = log.components or [""]
    if model == "power_law":
        estimates = power_law.fit_power_law(histories(log), len(names), confidence, fix)
    else:
        estimates = lifetimes.fit_lifetimes(lives(log), len(names), model, confidence, fix)
    return dict(zip(names, estimates, strict=True))


def _weigh_doubts(table: Table, found: Estimates, refit: Callable[[Table], Estimates]) -> None:
    """Add what each other reading gives, and drop any that is impossible or changes nothing."""
    refits = iter(range(min(MAX_REFITS, MAX_ROWS_REFITTED // len(table.rows))))

    def weighed(reading: Reading) -> Reading | None:
        choice = reading.choice
        many = len(found) > MAX_COMPONENTS_REFITTED or (
            "component" in choice.columns and len(table.rows) > 10_000
        )
        if many or PLACEHOLDER in choice.events.values() or next(refits, None) is None:
            return reading
        try:
            other = refit(reopened(table, table.options.adding(choice)))
        except InputError:
            return None
        outcome = _difference(found, other)
        return replace(reading, outcome=outcome) if outcome else None

    doubts = [(doubt, [*filter(None, map(weighed, doubt.readings))]) for doubt in table.doubts]
    table.doubts = [replace(doubt, readings=kept) for doubt, kept in doubts if kept or not doubt.readings]


def _difference(found: Estimates, other: Estimates) -> str:
    """The first estimate of another reading that differs, in words; empty if none does."""
    for name, estimate in other.items():
        old, new = found[name].parameters if name in found else {}, estimate.parameters
        whose = f"the fit of {name!r}" if name else "the fit"
        if old and not new:
            return (
                f"{whose} has too few failures" if estimate.status == "too_few_failures" else f"{whose} fails"
            )
        if any(
            not math.isclose(value, old.get(key, math.inf), rel_tol=NEGLIGIBLE_CHANGE)
            for key, value in new.items()
        ):
            return f"{whose} is " + " and ".join(f"{key} = {value:.4g}" for key, value in new.items())
    return ""


def _argument_mistakes(
    model: object, time_unit: object, confidence: object, fleet: object
) -> Iterator[Mistake]:
    if not model:
        remedy = "Give power_law for units that are repaired, or weibull for items that fail once."
        yield Mistake("is missing", remedy, Argument("model"))
    elif model not in MODELS:
        yield Mistake("is not a model to fit", suggest(model, MODELS), Argument("model"), model)
    if time_unit is not None and not (isinstance(time_unit, str) and time_unit_in(time_unit) in DAYS_IN):
        yield Mistake("is not a unit of time", suggest(time_unit, DAYS_IN), Argument("time_unit"), time_unit)
    if fleet is not None and fleet not in FLEETS:
        yield Mistake("is not a kind of fleet", suggest(fleet, FLEETS), Argument("fleet"), fleet)
    if not (isinstance(confidence, Real) and 0 < float(confidence) <= 0.999999):
        yield Mistake("is out of range", "Give a fraction such as 0.95.", Argument("confidence"), confidence)


def _unfitted(estimates: Mapping[str, Estimate], model: str, file: str) -> Iterator[Mistake]:
    for name, estimate in estimates.items():
        remedy = "Add the records of like units."
        if estimate.failures and model != "exponential":
            held = "sigma" if model == "lognormal" else "shape"
            remedy = Phrase(
                "Add the records of like units, give ",
                Argument("fix", "NUMBER", key=held),
                ", or fit ",
                Argument("model", "exponential"),
                ".",
            )
        yield Mistake(estimate.reason, remedy, name and "component", name or None, file)
