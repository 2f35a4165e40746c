"""The columns of a table of components: one for each key of the Component schema."""

from itertools import product

from maintopt.models.schedule.component import MAX_COMPONENTS, Component
from maintopt.scenarios.headings import (
    COMPONENT_NAMES,
    COMPONENT_SHEETS,
    CREWS,
    INSTALLATION_DATES,
    LOST_PRODUCTION,
    STANDBY_OF,
    TAGS,
)
from maintopt.scenarios.lists.columns import Column, Kind, Measure, columns_of


def _ends(words: str) -> str:
    """The headings of one end of the range of a life."""
    pairs = product(("mtbf", "mttf", "mean life"), words.split(", "))
    return ", ".join(f"{life} {end}, {end} {life}" for life, end in pairs)


_ENTRIES = {
    "name": Column(
        f"component, failure mode, {COMPONENT_NAMES}, {TAGS}, equipment name, functional location, id, item?"
    ),
    "description": Column(
        "asset description, equipment description, bezeichnung, beschreibung, descripción, شرح",
        may_repeat=True,
    ),
    "lambda": Column("λ, لاندا", Measure.LIFE, "failure rate", on_tasks=True),
    "beta": Column("β, بتا, weibull beta", on_tasks=True),
    "scale": Column(
        "η, eta, weibull scale, characteristic life, weibull eta, scale parameter",
        Measure.LIFE,
        on_tasks=True,
    ),
    "shape": Column("weibull shape, shape parameter", on_tasks=True),
    "mtbf": Column(
        "mean time between failures, mttf, mean time to failure, mean life, expected mtbf",
        Measure.LIFE,
        on_tasks=True,
    ),
    "life_uncertainty": Column(
        "mtbf uncertainty, life uncertainty factor, mtbf uncertainty factor, uncertainty factor",
        Measure.FACTOR,
        "uncertainty, error factor",
        on_tasks=True,
    ),
    "mtbf_low": Column(
        _ends("low, lower, lower bound, min, minimum, pessimistic, worst case, p10, from"),
        Measure.LIFE,
        on_tasks=True,
    ),
    "mtbf_high": Column(
        _ends("high, upper, upper bound, max, maximum, optimistic, best case, p90, to"),
        Measure.LIFE,
        on_tasks=True,
    ),
    "on_failure": Column(on_tasks=True),
    "usage": Column("", Measure.SHARE, "utilisation, utilization, duty cycle"),
    "quantity": Column(lookalikes="qty, count, anzahl, menge, cantidad, quantité, تعداد"),
    "alpha": Column("α, آلفا", Measure.SHARE, on_tasks=True),
    "failure_cost": Column(
        "failure costs, cost of failure, cost per failure, هزینه خرابی, breakdown cost, cm cost, "
        "corrective cost, corrective maintenance cost",
        Measure.MONEY,
        "repair cost",
        on_tasks=True,
    ),
    "maintenance_cost": Column(
        "maintenance costs, cost of maintenance, pm cost, هزینه نگهداری, cost per pm, "
        "preventive maintenance cost",
        Measure.MONEY,
        "service cost, overhaul cost",
    ),
    "replacement_cost": Column("replacement costs, cost of replacement, هزینه تعویض", Measure.MONEY),
    "initial_age": Column(
        "سن اولیه",
        Measure.AGE,
        "age, current age, effective age, starting age, start age, alter, âge, edad, running, operating, "
        "hour meter",
        on_tasks=True,
    ),
    "installed": Column(
        f"{INSTALLATION_DATES}, year installed, install year, installation year", on_tasks=True
    ),
    "last_work": Column(
        "last work date, last pm, last pm date, last service, last serviced, last service date, "
        "last maintenance, last maintained, last maintenance date"
    ),
    "maintenance_hours": Column(
        "pm hours, pm hrs, maintenance hrs, pm man hours, maintenance man hours",
        Measure.WORK,
        "maintenance time, maintenance duration, pm time, pm duration, service hours",
    ),
    "replacement_hours": Column(
        "replacement hrs, replace hours, replacement man hours",
        Measure.WORK,
        "replacement time, replacement duration",
    ),
    "maintenance_duration": Column("maintenance downtime, pm downtime, service downtime", Measure.ELAPSED),
    "replacement_duration": Column("replacement downtime", Measure.ELAPSED),
    "failure_duration": Column(
        "failure downtime, downtime per failure, downtime on failure, downtime if failed, "
        "breakdown downtime, breakdown duration, unplanned downtime, mean downtime, mdt, ausfalldauer, "
        "downtime?, mttr?, mean time to repair?, repair time?, repair duration?",
        Measure.ELAPSED,
        on_tasks=True,
    ),
    "downtime_cost": Column(LOST_PRODUCTION, Measure.MONEY, holds=float, on_tasks=True),
    "pf_interval": Column(
        "p-f, p-f time, p-f period, p to f interval, warning time, warning period, lead time to failure, "
        "failure development period, p-f-intervall, intervalo p-f, intervalle p-f",
        Measure.WARNING,
        on_tasks=True,
    ),
    "detection": Column(
        "detection probability, probability of detection, pod, detection rate, detection chance, "
        "chance of detection, detectable, detected, detectability",
        Measure.SHARE,
        on_tasks=True,
    ),
    "found_cost": Column(
        "cost if found, cost when found, cost if detected, cost when detected, cost if found in time, "
        "cost if caught, found in time cost, planned repair cost, early repair cost",
        Measure.MONEY,
        on_tasks=True,
    ),
    "hidden": Column(
        "hidden failure, is hidden, hidden/evident, evident/hidden, dormant, unrevealed", on_tasks=True
    ),
    "demands": Column(
        "demand rate, demand frequency, demands per, demands a, demand rate per", Measure.RATE, on_tasks=True
    ),
    "protects": Column(STANDBY_OF, on_tasks=True),
    "outage_cost": Column(
        "cost of outage, cost per outage, multiple failure cost, cost of multiple failure, cost on demand, "
        "failure on demand cost, cost of failure on demand, cost if failed on demand",
        Measure.MONEY,
        on_tasks=True,
    ),
    "max_unavailability": Column(
        "maximum unavailability, target unavailability, unavailability target, unavailability limit, "
        "allowed unavailability, max pfd, max pfdavg, target pfd, target pfdavg, pfd target, "
        "pfd limit, required pfd",
        Measure.SHARE,
        on_tasks=True,
    ),
    "max_interval": Column(
        "maximum interval, statutory interval",
        Measure.INTERVAL,
        "interval, frequency, pm frequency, pm interval, test interval, inspection interval, "
        "service interval",
    ),
    "max_life": Column("maximum life, life limit", Measure.INTERVAL),
    "min_interval": Column("minimum interval", Measure.INTERVAL),
    "current_interval": Column("", Measure.INTERVAL),
    "current_life": Column("", Measure.INTERVAL),
    "since_work": Column("", Measure.AGE),
    "since_replacement": Column("", Measure.AGE),
    "area": Column(may_repeat=True),
    "crew": Column(CREWS, may_repeat=True),
    "time_unit": Column(holds=object, on_tasks=True),
}
PRICES = ("maintenance_cost", "replacement_cost")
HOURS = ("maintenance_hours", "replacement_hours")
JOB_DURATIONS = ("maintenance_duration", "replacement_duration")
LIVES = ("mtbf", "scale", "lambda", "mtbf_low", "mtbf_high")
LIVES_OR_LIMITS = (*LIVES, "max_interval", "max_life")

COMPONENTS = Kind.of(
    columns_of(Component, _ENTRIES),
    kind="components",
    required=[["name", "asset"], LIVES_OR_LIMITS, PRICES[::-1]],
    example=f"name, scale, shape, alpha, failure_cost, {', '.join(PRICES)}",
    max_rows=MAX_COMPONENTS,
    sheets=COMPONENT_SHEETS,
)
