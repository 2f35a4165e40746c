"""The columns of a table of failure records, and the headings that people give them."""

from maintopt.scenarios.headings import COMPONENT_NAMES, INSTALLATION_DATES
from maintopt.tabular.headers import Layout, by_name

MAX_RECORDS = 1_000_000
TIME_KEYS = ("time", "date", "gap", "upper")
LAYOUT = Layout(
    kind="failure records",
    columns={
        "time": "times, failure time, failure times, time to failure, ttf, age, age at failure, "
        "operating hours, running hours, lifetime, life, t, hours, days, weeks, months, years, cycles, "
        "mileage, miles, km, زمان",
        "date": "dates, failure date, event date, date of failure, datetime, timestamp, تاریخ",
        "gap": "gaps, time between failures, times between failures, tbf, time since last failure, "
        "hours between failures, days between failures, interarrival time, interarrival times",
        "lower": "lower bound, lower limit, left",
        "upper": "upper bound, upper limit, right",
        "event": "event type, events, failed, failure, action, status, type, state, رویداد",
        "censored": "suspended, right censored",
        "component": f"{COMPONENT_NAMES}, name",
        "unit": "unit id, serial, serial number, serial no, system, system id, machine, vehicle, واحد",
        "count": "counts, quantity?, qty?, frequency, تعداد",
        "start": "start date, installed, install date, installation date, commissioned, in service",
        "entry": "entry time, entry age, entry date, late entry, observed from",
        "end": "end of observation, observed until",
    },
    required=[TIME_KEYS],
    example="time, event",
    max_rows=MAX_RECORDS,
    name_key="component",
    text_keys=("event",),
    labels=("gap", "lower", "upper"),
    sheets=("records", "failures", "log", "failure log", "failure records"),
    lookalikes={
        "count": "n, number, freq, failures, number of failures, items, units, anzahl, menge, stück, "
        "cantidad, nombre, quantité",
        "censored": "censor, censoring, cens, suspensions, survivors, removed, removals, withdrawn",
    },
)

# Usual headings that are read only where no other column has the role, and where the values fit it.
USUAL_HEADINGS = by_name(
    {
        "time": "duration, durations, lifetimes, time in service, service life, odometer, zeit, laufzeit, "
        "lebensdauer, betriebsstunden, stunden, temps, durée, durée de vie, heures, tiempo, horas, tempo, "
        "время, наработка, 时间",
        "date": "datum, ausfalldatum, fecha, data, дата, 日期, date de panne, fecha de falla",
        "event": "broken, is broken, is failed, is failure, has failed, fail, failure flag, breakdown, "
        "observed, event observed, dead, death, died, ausfall, ausgefallen, defekt, panne, falla, fallo, "
        "falha, отказ, 故障",
        "censored": "is censored, is suspended, suspension, still running, running, survived, alive, "
        "zensiert, censuré, censurado",
        "unit": "machine id, machine no, machine number, vehicle id, unit no, unit number, serial nr",
        "count": "freq, number of failures, no of failures, number of units, number of items, "
        "number in state, häufigkeit, frecuencia, effectif",
        "start": INSTALLATION_DATES,
        "entry": "age at entry, age at start, start age, start time, truncation, left truncation",
    }
)
# Pairs of headings for the ages between which a failure came. The second kind often means something else.
BOUND_HEADINGS = (("l", "u"), ("l", "r"), ("lb", "ub"), ("tl", "tu"), ("tl", "tr"), ("lo", "hi"))
VAGUE_BOUND_HEADINGS = (
    *(("lower", "upper"), ("left", "right"), ("lowerbound", "upperbound")),
    *(("low", "high"), ("from", "to"), ("t1", "t2")),
)
# The time of the event where each row is one item with its status, and otherwise the end of observation.
END_HEADINGS = by_name(
    {"end": "end, end date, end time, end age, stop, stop date, stop time, exit, age at exit"}
)
