"""The formulas of inspections, and their draws, against a plain simulation of each failure and demand."""

import datetime
import math
from collections import Counter
from random import Random

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.today.failure_rates import FailureRates, WorkRates

RUNS, MONTHS = 6000, 8
LOOKS, OVERHAUL = (2, 3, 6), 5
WEEK = 7 / 30.4375


def site(*components, frequent=False):
    """Looks and an overhaul at the ends of fixed months, or else a look every week."""
    start, last = datetime.date(2027, 1, 1), components[-1]["name"]
    look = {"name": "look", "cost": 0, "inspects": [last]}
    look |= {"frequency": "1W", "next_due": start} if frequent else {"timing": "optimised"}
    tasks = [look, {"name": "overhaul", "timing": "optimised", "cost": 0, "maintains": [last]}]
    scenario = {"model": "schedule", "time_unit": "month", "start": start, "horizon": MONTHS, "tasks": tasks}
    problem = maintopt.load(scenario | {"components": list(components), "downtime_cost": 2})
    months = {"overhaul": [OVERHAUL]} | ({} if frequent else {"look": LOOKS})
    plan = {name: "".join("-M"[at + 1 in own] for at in range(MONTHS)) for name, own in months.items()}
    return problem, problem.check({"plan": plan})


def failure_times(rng, part, since=0.0):
    """Of a part that is repaired at once, from some time before the start. The overhaul makes it younger."""
    scale, shape, age = part["scale"], part["shape"], part.get("initial_age", 0)
    younger = part.get("alpha", 1) * (age + OVERHAUL)
    for first, last, first_age in ((-since, OVERHAUL, age - since), (OVERHAUL, MONTHS, younger)):
        hazard = (first_age / scale) ** shape
        while True:
            hazard += rng.expovariate(1)
            if (time := first + scale * hazard ** (1 / shape) - first_age) > last:
                break
            yield time


def last_look(time, looks):
    return max(look for look in looks if look < time)


def check(problem, decision, one_run):
    """`one_run` gives a value of each figure, whose spread the draws must have too."""
    rng = Random(0)
    runs = [one_run(rng) for _ in range(RUNS)]
    drawn = problem.simulate([decision], maintopt.Sampling(RUNS))
    exact = problem.evaluate([decision]).values
    for name in {name for run in runs for name in run}:
        sample = np.array([run[name] for run in runs])
        error = sample.std() / math.sqrt(RUNS)
        if name in exact:
            assert exact[name][0] == pytest.approx(sample.mean(), abs=4 * error), name
        assert drawn.values[name][0] == pytest.approx(sample.mean(), abs=6 * error), name
        assert drawn.errors(name)[0] == pytest.approx(error, rel=0.1), name


@pytest.mark.parametrize(("frequent", "warning"), [(False, 1.5), (False, 0.6), (True, 0.1)])
def test_a_failure_is_found_if_a_look_falls_between_its_sign_and_itself(frequent, warning):
    # The formula takes the rate as even within a month, which it is at a shape of 1.
    bearing = {"name": "bearing", "scale": 3, "shape": 1, "alpha": 0.5, "initial_age": 2, "since_work": 0.25}
    bearing |= {"pf_interval": warning, "detection": 0.8, "found_cost": 30}
    bearing |= {"failure_cost": 100, "failure_duration": 40}

    def one_run(rng):
        phase = rng.random()
        looks = [WEEK * (at - phase) for at in range(40)] if frequent else [-0.25, *LOOKS]
        run = Counter(availability=1)
        for time in failure_times(rng, bearing):
            if rng.random() < 0.8 and time - warning < last_look(time, looks):
                run.update(found_failures=1, failure_cost=30)
            else:
                run.update(
                    expected_failures=1, failure_cost=100 + 2 * 40, availability=-40 / (730.5 * MONTHS)
                )
        return run

    check(*site(bearing, frequent=frequent), one_run)


@pytest.mark.parametrize("called_by", ["demands", "duty"])
@pytest.mark.parametrize(("frequent", "shape", "quantity"), [(False, 2.5, 1), (False, 0.7, 2), (True, 1, 1)])
def test_a_hidden_failure_stays_until_the_next_look(called_by, frequent, shape, quantity):
    duty = {"name": "duty", "scale": 1.25, "shape": 1, "failure_cost": 50}
    standby = {"name": "standby", "scale": 4, "shape": shape, "alpha": 0.3, "initial_age": 3}
    standby |= {"hidden": True, "since_work": 0 if frequent else 1.5, "quantity": quantity}
    standby |= {"failure_cost": 10, "failure_duration": 1, "outage_cost": 200}
    standby |= {"protects": "duty"} if called_by == "duty" else {"demands": 1 / duty["scale"]}
    looks = [WEEK * at for at in range(40)] if frequent else [-1.5, *LOOKS, OVERHAUL]

    def one_run(rng):
        calls = list(failure_times(rng, duty))
        run = Counter(expected_failures=len(calls), failure_cost=50 * len(calls))
        for _ in range(quantity):
            failed_at = {}
            for time in failure_times(rng, standby, standby["since_work"]):
                failed_at.setdefault(last_look(time, looks), time)
            failures = sum(time > 0 for time in failed_at.values())
            demands = calls if called_by == "duty" else failure_times(rng, duty)
            outages = sum(failed_at.get(last_look(time, looks), math.inf) < time for time in demands)
            run.update(
                expected_failures=failures, outages=outages, failure_cost=12 * failures + 200 * outages
            )
        return run

    check(*site(duty, standby, frequent=frequent), one_run)


def test_countless_hidden_failures_are_drawn_as_counts():
    trips = {
        "name": "trips",
        "mtbf": 5,
        "alpha": 0,
        "quantity": 1_000_000,
        "failure_cost": 1,
        "failure_duration": 1e-6,
    }
    problem, decision = site(trips | {"hidden": True, "demands": 0.1, "outage_cost": 7})
    drawn, exact = problem.simulate([decision], maintopt.Sampling(500)), problem.evaluate([decision])
    error = drawn.errors("failure_cost")[0]
    assert drawn.values["failure_cost"] == pytest.approx(exact.values["failure_cost"], abs=4 * error)


def test_reliability_is_that_of_a_device_that_works_at_the_start():
    trip = {"name": "trip", "mtbf": 8, "alpha": 0, "initial_age": 30, "since_work": 30, "failure_cost": 1}
    problem, decision = site(trip | {"hidden": True})
    drawn = problem.simulate([decision], maintopt.Sampling(RUNS))
    error = drawn.errors("reliability")[0]
    assert drawn.values["reliability"][0] == pytest.approx(math.exp(-MONTHS / 8), abs=4 * error)


@pytest.mark.parametrize(("shape", "months"), [(2.5, 300), (2.5, 12), (1, 12), (0.6, 12)])
def test_the_long_run_unavailability_is_the_mean_chance_of_lying_failed(shape, months):
    device = {"name": "trip", "scale": 11, "shape": shape, "alpha": 0, "failure_cost": 1, "hidden": True}
    problem, _ = site(device | {"demands": 0.5, "outage_cost": 2})
    rate = np.array([1 / months])
    cost = FailureRates(problem.spec, problem.data, 600).outage_cost(0, WorkRates(rate, rate, rate), 0.0)
    times = (np.arange(100_000) + 0.5) * months / 100_000
    assert cost == pytest.approx([np.mean(1 - np.exp(-((times / 11) ** shape)))], rel=5e-4)
