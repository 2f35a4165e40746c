"""Expected failures in the MINLP, and their totals."""

from collections.abc import Iterator

import numpy as np
import pyomo.environ as pyo

from maintopt.core.space import Floats
from maintopt.models.schedule.data import DOWNTIME, HAZARD, ScheduleData
from maintopt.models.schedule.formulations.ageing import BOUND_MARGIN
from maintopt.models.schedule.formulations.expressions import (
    JOB_VARIABLES,
    Model,
    Rows,
    add_availability,
    constraint,
    effect,
    linear,
    names_of,
    total,
    weighted,
)
from maintopt.models.schedule.formulations.renewal import (
    add_last_replacements,
    by_last_replacement,
    failures_and_hazard,
)
from maintopt.models.schedule.power_law import growth, power_law

# The numbers of periods over which `wear_since_work` looks back.
CUT_SPANS = (1, 2, 3, 4, 6, 9)


def add_failures(model: Model, data: ScheduleData, smooth: bool, one_sided: bool, margin: float) -> None:
    """Add the failures of each period and their totals. See `failure_law` and `minlp` for the arguments."""
    model.failures = pyo.Var(model.components, model.periods, doc="Expected failures in the period")
    # The rows after the components have no age, and never fail.
    bounds = [age.bounds for age in model.age.values()] + [(0, 0)] * (data.size - len(model.age))
    ages = np.array(bounds).T.reshape(2, *data.shape)
    low, high = np.sort(data.laws.hazard(ages + margin), axis=0)
    # The age is given in the first period, and has no effect on a component that does not wear.
    varies = np.outer(data.laws.depend_on_age, np.arange(data.periods.count) > 0)
    hazards = np.where(varies, [low * (1 - BOUND_MARGIN), high * (1 + BOUND_MARGIN)], high)
    counts = hazards.copy()
    counts[0, data.laws.renewing] = 0
    counts[1, data.laws.renewing] = data.laws.renewal.max(axis=(1, 2))[:, None] * (1 + BOUND_MARGIN)
    for count, bounds in zip(model.failures.values(), counts.reshape(2, -1).T.tolist(), strict=True):
        count.bounds = bounds
    failure_law(model, data, smooth, one_sided, margin)

    model.failure_cost = pyo.Expression(expr=linear(model, data, data.totals["failure_cost"], model.periods))
    if data.has_availability:
        add_availability(model, linear(model, data, data.totals[DOWNTIME], model.periods))
    model.expected_failures = pyo.Var(bounds=tuple(counts.sum(axis=(1, 2)).tolist()), doc="Over the horizon")
    all_failures(model, data)
    if len(data.laws.renewing):
        add_last_replacements(model, data)
        renewal_law(model, data)
        doc = "Nothing fails with the chance exp(-cumulative_hazard)"
        model.cumulative_hazard = pyo.Var(bounds=tuple(hazards.sum(axis=(1, 2)).tolist()), doc=doc)
        all_hazard(model, data)
    model.reliability = pyo.Expression(expr=pyo.exp(-total(model, HAZARD)))


def _repaired(model: Model, data: ScheduleData) -> Iterator[tuple[int, str, float, float]]:
    """The row, name, lambda and beta of each component whose failures follow from its age."""
    laws = data.laws
    for row in np.setdiff1d(np.flatnonzero(laws.depend_on_age), laws.renewing).tolist():
        yield row, model.components.at(row + 1), float(laws.intensity[row]), float(laws.beta[row])


def _renewed(model: Model, data: ScheduleData) -> Iterator[tuple[str, int, Floats, Floats]]:
    """For each part that is replaced on failure and period: its failures and hazard by last replacement."""
    for row, name in zip(data.laws.renewing.tolist(), names_of(model, data.laws.renewing), strict=True):
        for period in model.periods:
            yield name, period, *failures_and_hazard(data, row, np.arange(period), period)


def scale_failures(model: Model, data: ScheduleData) -> None:
    """Rescale the variables for failures in place, so that rare ones stay above a solver's tolerances."""
    factors = model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.LOCAL)
    intensities = np.repeat(data.laws.intensity, data.periods.count).tolist()
    for count, intensity in zip(model.failures.values(), intensities, strict=True):
        factors[count] = 1 / (min(intensity, count.ub) or 1)
    factors[model.expected_failures] = factors[model.all_failures] = 1 / (
        data.extremes["expected_failures"][0] or 1
    )
    if len(data.laws.renewing):
        factors[model.cumulative_hazard] = factors[model.all_hazard] = 1 / (data.extremes[HAZARD][0] or 1)
    pyo.TransformationFactory("core.scale_model").apply_to(model, rename=False)


@constraint
def failure_law(model: Model, data: ScheduleData, smooth: bool, one_sided: bool, margin: float) -> Rows:
    """E / lambda = (X + 1)^beta - X^beta.

    X^beta has no finite derivatives at 0 for beta < 2. `smooth` writes it (X + n)^beta - n there, with
    n = 1 for a component that has just been made new, which gives every plan the same value.
    """
    for row, name, intensity, beta in _repaired(model, data):
        resets = [action for action in JOB_VARIABLES if not data.age_factor[row, action]]
        for period in list(model.periods)[1:]:
            age, count = model.age[name, period] + margin, model.failures[name, period] / intensity
            new = sum(effect(model, action, name, period - 1) for action in resets)
            if smooth and beta < 2:
                law = power_law(age + 1, beta) - power_law(age + new, beta) + new
            else:
                law = growth(age, beta)
            yield (name, period), count >= law if one_sided else count == law


@constraint
def renewal_law(model: Model, data: ScheduleData) -> Rows:
    """E is the rise of the renewal function in the period, counted from the last planned replacement."""
    for name, period, failures, _ in _renewed(model, data):
        count = model.failures[name, period]
        unit = count.ub or 1
        yield (name, period), count / unit == by_last_replacement(model, name, period, failures / unit)


@constraint
def all_hazard(model: Model, data: ScheduleData) -> Rows:
    """The sum of E, with the power law's hazard in its place for a part that is replaced on failure."""
    renewed = {
        (name, period): by_last_replacement(model, name, period, hazard)
        for name, period, _, hazard in _renewed(model, data)
    }
    yield (
        None,
        model.cumulative_hazard == sum(renewed.get(cell, count) for cell, count in model.failures.items()),
    )


@constraint
def all_failures(model: Model, data: ScheduleData) -> Rows:
    """The sum of E."""
    yield (
        None,
        model.expected_failures == linear(model, data, data.totals["expected_failures"], model.periods),
    )


@constraint
def wear_since_work(model: Model, data: ScheduleData) -> Rows:
    """Failures are no fewer than the time since the last work implies.

    These are valid inequalities: a component last worked on d periods ago is at least d - 1 old. Without
    them the continuous relaxation is very weak.
    """
    for _, name, intensity, beta in _repaired(model, data):
        least = growth(np.arange(CUT_SPANS[-1] + 1.0), beta).tolist()
        for period in model.periods if beta > 1 else ():
            for span in (span for span in CUT_SPANS if span < period):
                saved = weighted(
                    (least[span] - least[ago - 1], effect(model, action, name, period - ago))
                    for ago in range(1, span + 1)
                    for action in JOB_VARIABLES
                )
                yield (name, period, span), model.failures[name, period] / intensity + saved >= least[span]
