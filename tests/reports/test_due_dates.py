"""No due date that is shown is later than the real one, and no statutory job is planned after it."""

import calendar
import random
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise

import pytest

import maintopt
from maintopt.models.schedule.periods import Periods
from maintopt.reports.describe import describe
from maintopt.reports.terminal import Terminal
from tests.reported import START, programme

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")
SIZES = {"day": (0, 1), "week": (0, 7), "month": (1, 0), "quarter": (3, 0), "year": (12, 0)}
AUTOCLAVE = {"name": "autoclave", "max_interval": 12, "last_work": date(2026, 1, 15), "maintenance_cost": 100}


def later(day, months, days=0):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1])) + timedelta(days)


def register(*components, **keys):
    time = {"time_unit": "month", "start": START, "horizon": 12}
    return maintopt.load({"model": "schedule", **time, "stop_cost": 0, "components": components} | keys)


def warned(outcome, words):
    return [warning for warning in outcome.warnings if words in warning]


def as_late_as_allowed(problem):
    (rule,) = problem.data.interval_rules.values()
    symbol, periods = "R" if rule.name == "max_life" else "M", range(1, problem.data.periods.count + 1)
    plan = {
        name: "".join(symbol if at >= first and (at - first) % every == 0 else "-" for at in periods)
        for name, first, every in zip(problem.data.names, rule.first, rule.every, strict=True)
    }
    return maintopt.evaluate(problem, {"plan": plan})


def test_work_that_is_due_within_the_first_period_is_not_overdue_and_keeps_its_date():
    result = as_late_as_allowed(register(AUTOCLAVE, horizon=13))
    assert not warned(result, "overdue")
    assert warned(result, "on 2027-01-15")
    days = [date(2027, 1, 15), date(2028, 1, 15)]
    assert [(job["date"], job["due"]) for job in maintopt.tables(result)["work"]] == [
        (day, day) for day in days
    ]
    assert "on 15 Jan 2027 and 15 Jan 2028" in describe(result).headline


@pytest.mark.parametrize("seed", range(60))
def test_components_are_never_shown_as_due_later_than_they_are(seed):
    rng, unit = random.Random(seed), list(SIZES)[seed % len(SIZES)]
    (months, days), start = SIZES[unit], START + timedelta(rng.choice([0, 0, 31, 14, 57, 28, 29, 30, 89]))
    limit, last = rng.choice([("max_interval", "last_work"), ("max_life", "installed")])
    cost = "replacement_cost" if limit == "max_life" else "maintenance_cost"
    items = {}
    for name in "abc":
        count = rng.randint(1, 6)
        span = count * (31 * months + days)
        ago = rng.choice([rng.randint(0, span + 3), span - rng.randint(0, 4)])
        items[name] = {
            limit: count,
            last: start - timedelta(max(ago, 0)),
            cost: 1,
            "online": rng.random() < 0.3,
        }
    listed = ({"name": name} | keys for name, keys in items.items())
    result = as_late_as_allowed(register(*listed, time_unit=unit, start=start, horizon=14))
    work = maintopt.tables(result)["work"]
    for name, keys in items.items():
        due = later(keys[last], keys[limit] * months, keys[limit] * days)
        assert any(repr(name) in warning for warning in warned(result, "overdue")) == (due < start)
        jobs = [job for job in work if job["component"] == name]
        assert len(jobs) >= 2
        for job in jobs:
            assert job["due"] <= due
            # From a start after the 28th, periods and calendar months part by a day or two.
            opens = job["period_start"] - timedelta(max(start.day - 28, 0) if months else 0)
            assert opens <= job["date"] <= max(due, start)
            due = later(job["date"], keys[limit] * months, keys[limit] * days)


@pytest.mark.parametrize("start", [START, date(2027, 1, 20)])
@pytest.mark.parametrize("unit", ["week", "month", "quarter", "year"])
def test_a_counter_that_came_from_a_due_date_leads_back_to_it(unit, start):
    periods, days = Periods(1, 0, unit, start), [start + timedelta(at) for at in range(150)]
    item = {"max_interval": 30, "maintenance_cost": 1}
    items = [item | {"name": str(day), "since_work": 30 + periods.since(day + timedelta(1))} for day in days]
    problem = register(*items, time_unit=unit, start=start)
    assert not warned(problem, "overdue")
    assert list(map(date.fromordinal, problem.data.interval_rules["max_interval"].first_due)) == days


@pytest.mark.parametrize("by_task", [False, True])
def test_a_start_on_the_31st_makes_no_job_late(by_task):
    start, valve = date(2027, 1, 31), {"name": "valve", "max_interval": 1, "last_work": date(2026, 12, 31)}
    if by_task:
        task = {"name": "test", "frequency": "1M", "timing": "optimised", "cost": 1, "replaces": ["valve"]}
        problem = programme([task], components=[valve], start=start, horizon=6)
    else:
        problem = register(valve | {"maintenance_cost": 1}, start=start, horizon=6)
    result = maintopt.evaluate(problem, {"plan": {"test" if by_task else "valve": "M" * 6}})
    days = [valve["last_work"], *(job["date"] for job in maintopt.tables(result)["work"])]
    assert len(days) == 7
    assert all(day <= later(before, 1) for before, day in pairwise(days))


def test_a_component_sets_the_day_of_a_stop_of_tasks_and_counts_on_from_it():
    clean = {
        "name": "clean",
        "frequency": "1Y",
        "next_due": date(2027, 1, 20),
        "shutdown": "plant",
        "cost": 1,
    }
    result = maintopt.evaluate(programme([clean], components=[AUTOCLAVE], horizon=13), "current")
    assert {job["date"] for job in maintopt.tables(result)["work"]} == {date(2027, 1, 15), date(2028, 1, 15)}


def statutory_work_in_stops(seed):
    """Stops with narrow routine windows, whose jobs include statutory tasks of odd frequencies."""
    rng = random.Random(seed)

    def task(name, frequencies, **keys):
        due = START + timedelta(rng.randint(0, 58))
        return {"name": name, "frequency": rng.choice(frequencies), "next_due": due, "cost": 1, **keys}

    tests = [
        task(f"test {at}", ["45D", "50D", "75D", "2M"], timing="statutory") for at in range(rng.randint(1, 2))
    ]
    names = [test["name"] for test in tests]
    return [
        *tests,
        task("rebuild", ["3M", "6M"], includes=names[:1], shutdown="plant", tolerance="30D"),
        task("valve", ["1M", "2M"], shutdown="plant", tolerance=rng.choice([0, "2D"])),
        task("service", ["4M", "5M"], includes=names, tolerance="20D"),
    ]


def test_no_stop_makes_statutory_work_late():
    checked = 0
    for seed in range(50):
        problem = programme(statutory_work_in_stops(seed), horizon=10)
        result = maintopt.evaluate(problem, "current")
        if "broken_limits" in result.details:
            continue
        checked, done = checked + 1, defaultdict(lambda: defaultdict(list))
        for job in maintopt.tables(result)["work"]:
            for name in [job["component"], *(job["includes"] or "").split("; ")]:
                done[name][job["period"]].append(job["date"])
        for task in (task for task in problem.data.tasks if task.timing == "statutory"):
            due = task.keys.next_due
            for days in done[task.keys.name].values():
                assert min(days) <= due, seed
                due = later(max(days), *task.frequency)
            assert due >= later(START, 10), seed
    assert checked > 25


def test_rounding_an_interval_down_is_priced():
    screen = {"name": "screen", "max_interval": 13 / 7, "maintenance_cost": 100}
    (warning,) = warned(register(screen, time_unit="week", horizon=52, currency="€"), "rounded down")
    assert "from 13 days to 1 week" in warning
    assert "52 jobs in 52 weeks where 28 would do, which costs up to €2,400 more" in warning
    assert not register(screen | {"max_interval": 13}, time_unit="day", horizon=52).warnings
    assert not register(screen | {"max_interval": 26.07}, time_unit="week", horizon=52).warnings
    today = screen | {"max_interval": 4, "current_interval": 13 / 7}
    assert warned(register(today, time_unit="week", horizon=52), "overstates the saving")


def test_rounding_a_statutory_shutdown_down_is_priced():
    test = {
        "name": "test",
        "frequency": "45D",
        "next_due": date(2027, 1, 31),
        "timing": "statutory",
        "cost": 10,
    }
    problem = programme([test | {"shutdown": "plant"}], horizon=12)
    assert maintopt.evaluate(problem, "current").plan["test"] == "M" * 12
    assert warned(problem, "12 jobs in 12 months where 8 would do")
    assert not warned(programme([test], horizon=12), "rounded")


@pytest.mark.parametrize(("discount", "row"), [(0.02, "MM----"), (0.08, "M----M")])
def test_work_that_inflation_brings_far_forward_is_warned_of(discount, row):
    inspection = {"name": "inspection", "max_interval": 5, "since_work": 4, "maintenance_cost": 100}
    rates = {"inflation": {"per_year": 0.05}, "discount": {"per_year": discount}}
    result = maintopt.solve(register(inspection, time_unit="year", horizon=6, **rates))
    assert result.plan["inspection"] == row
    assert bool(warned(result, "Inflation is above the discount rate")) == (discount < 0.05)


def test_the_work_list_tells_which_jobs_need_the_stop():
    gauge = AUTOCLAVE | {"name": "gauge", "online": True, "description": "Calibrate"}
    result = as_late_as_allowed(register(AUTOCLAVE, gauge))
    found = {
        job["component"]: (job["plant_stopped"], job["shutdown"]) for job in maintopt.tables(result)["work"]
    }
    assert found == {"autoclave": (True, "plant"), "gauge": (True, "no")}
    assert "15 Jan 2027  plant" in Terminal().render(describe(result))
