"""Flags of preventive work, machines with no failure, and bounds beside a time."""

import numpy as np
import pytest

import maintopt

DAYS = [f"2025-{month:02}-{day}" for month in range(1, 13) for day in (10, 20)]
PLANNED = np.arange(24) % 4 > 0
YEAR = {"start": "2025-01-01", "end": "2026-01-01"}
RATE = YEAR | {"fix": {"beta": 1}}
PARTS = {
    "date": DAYS[:10],
    "machine": [f"M{number}" for number in (1, 2, 3, 4, 5, 6, 1, 1, 2, 2)],
    "component": ["belt"] * 6 + ["motor"] * 4,
}


def choices(records, model, **options):
    with pytest.raises(maintopt.InputError):
        maintopt.fit(records, model, strict=True, **options)
    return maintopt.fit(records, model, **options).input_table["doubts"][0]["choices"]


def settled(records, model, choice, **options):
    given = {key: choice[key] for key in ("columns", "events", "ignore")}
    return maintopt.fit(records, model, strict=True, **given, **options)


@pytest.mark.parametrize(
    ("heading", "yes", "no"), [("preventive", "TRUE", "FALSE"), ("isPM", 1, 0), ("PM (Y/N)", "x", "")]
)
def test_a_flag_of_preventive_work_is_read(heading, yes, no):
    records = {"date": DAYS, heading: [yes if planned else no for planned in PLANNED]}
    for columns in (None, {"event": heading}):
        found = maintopt.fit(records, "power_law", strict=True, columns=columns, **RATE)
        assert (found.failures, found.parameters["lambda"]) == (6, pytest.approx(6 / 365))


@pytest.mark.parametrize(
    ("heading", "flags", "model"),
    [("huolto", PLANNED, "power_law"), ("unplanned", ~PLANNED, "power_law"), ("PM", PLANNED, "exponential")],
)
def test_any_other_flag_among_work_orders_is_a_doubt_that_an_option_settles(heading, flags, model):
    records = {"date": DAYS, heading: flags}
    counts = {settled(records, model, one, **YEAR).failures for one in choices(records, model, **YEAR)}
    assert {6, 24} <= counts


def test_a_flag_that_contradicts_the_events_is_a_doubt():
    with pytest.raises(maintopt.InputError, match=r"work on rows \(18\)"):
        maintopt.fit({"date": DAYS, "type": ["repair"] * 24, "pm": PLANNED}, "power_law", strict=True, **RATE)


@pytest.mark.parametrize(
    ("model", "rate", "options"), [("power_law", "lambda", RATE), ("exponential", "rate", YEAR)]
)
def test_machines_on_which_a_part_never_failed(model, rate, options):
    with pytest.raises(maintopt.InputError, match=r"names 6 units.*'motor' on 2"):
        maintopt.fit(PARTS, model, strict=True, **options)
    for fleet, units in (("whole", 6), ("listed", 2)):
        found = maintopt.fit(PARTS, model, strict=True, fleet=fleet, **options).components
        assert found["motor"].parameters[rate] == pytest.approx(4 / (units * 365), rel=1e-5)
        assert found["belt"].parameters[rate] == pytest.approx(1 / 365, rel=1e-5)


def test_a_unit_with_no_row_is_as_old_as_its_machine():
    records = PARTS | {"start": ["2024-12-22" if name == "M6" else "" for name in PARTS["machine"]]}
    motor = maintopt.fit(records, "power_law", fleet="whole", **RATE).components["motor"]
    assert (motor.units, motor.parameters["lambda"]) == (6, pytest.approx(4 / (6 * 365 + 10)))


def test_a_machine_whose_rows_are_all_skipped_is_not_lost():
    records = {"date": DAYS[:4], "machine": ["A", "A", "B", "C"], "event": ["F", "F", "X", "X"]}
    options = RATE | {"events": {"X": "skip"}, "strict": True}
    with pytest.raises(maintopt.InputError, match="names 3 units"):
        maintopt.fit(records, "power_law", **options)
    assert maintopt.fit(records, "power_law", fleet="whole", **options).units == 3


def test_serial_numbers_of_parts_are_no_fleet():
    records = {"date": DAYS[:4], "serial": ["B1", "B2", "K1", "K2"], "component": ["belt"] * 2 + ["key"] * 2}
    assert maintopt.fit(records, "power_law", strict=True, **RATE).components["key"].units == 2


LIVES = (1000 * np.random.default_rng(3).weibull(2, 25)).round() + 1
LOWER = LIVES // 300 * 300


@pytest.mark.parametrize(
    ("times", "lower", "upper"), [(LOWER + 300, "L", "U"), (LIVES % 7 + 20, "L", "U"), (LIVES, "ala", "ylä")]
)
def test_bounds_beside_a_time_are_a_doubt_that_an_option_settles(times, lower, upper):
    records = {"T": times, lower: LOWER, upper: LOWER + 300}
    between, exact = (settled(records, "weibull", one).parameters for one in choices(records, "weibull"))
    assert between == maintopt.fit({"lower": LOWER, "upper": LOWER + 300}, "weibull").parameters
    assert exact == maintopt.fit({"time": times}, "weibull").parameters
    assert between == maintopt.fit({"L": LOWER, "U": LOWER + 300}, "weibull", strict=True).parameters
