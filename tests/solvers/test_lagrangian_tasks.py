"""The Lagrangian search on programmes of tasks, and its pricing of one block."""

import datetime
import os

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.activity import Activity
from maintopt.solvers import run
from maintopt.solvers.decomposition import block_subproblem
from maintopt.solvers.decomposition.block_model import block_model
from tests import plants, programmes
from tests.random_programmes import random_programme
from tests.tuning import UNENUMERATED, tune

SEEDS = int(os.environ.get("MAINTOPT_SEEDS", 80))
SITE = {"model": "schedule", "time_unit": "month", "start": datetime.date(2027, 1, 1)}
LAST_DONE = datetime.date(2026, 12, 2)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("goals", [["cost"], ["reliability", "fuzzy"]], ids="-".join)
@pytest.mark.parametrize("enumerated", [1, 200])
def test_programmes_equal_brute_force(seed, goals, enumerated, monkeypatch):
    tune(monkeypatch, "lagrangian", UNENUMERATED | {"tree.max_enumerated": enumerated})
    monkeypatch.setattr(run, "explained", lambda result, *_, **__: result)
    scenario = random_programme(seed, goals)
    optimum = programmes.brute_force(scenario)
    result = maintopt.solve(maintopt.load(scenario), "lagrangian", gap=0, warm_start=False)
    if optimum is None:
        assert (result.status, result.decision) == ("infeasible", None)
        return
    assert (result.status, result.stop_reason) == ("optimal", "gap")
    assert result.objective == pytest.approx(
        optimum.objective, rel=10 * plants.tolerance(scenario), abs=1e-10
    )


def block_of_modes(rng, tasks, periods, looks):
    """Optimised tasks with a failure mode each. The last includes the others, and looks at the first."""
    scenario = SITE | {"horizon": periods, "tasks": [], "components": []}
    for at in range(tasks):
        mode = {
            "name": f"mode {at}",
            "online": True,
            "scale": rng.uniform(3, 9),
            "shape": rng.choice([0.7, 1, 1.5, 2.5, 3.5]),
            "initial_age": rng.choice([0, 2, 3.4]),
            "failure_cost": 1,
        }
        action = rng.choice(["maintains", "maintains", "replaces", "renews"])
        mode |= {"on_failure": "replace"} if action == "renews" else {"alpha": rng.uniform(0.2, 0.8)}
        if at == 0 and looks:
            mode |= (
                {"pf_interval": rng.uniform(0.5, 3), "detection": 0.8, "found_cost": 1}
                if looks == "warns"
                else {}
            )
            if looks == "hidden":
                mode = {key: mode[key] for key in mode if key != "on_failure"} | {
                    "hidden": True,
                    "outage_cost": 1,
                }
                mode |= {"protects": "mode 1"} if tasks > 1 else {"demands": 0.7}
        key = "maintains" if action == "maintains" else "replaces"
        task = {"name": f"task {at}", "timing": "optimised", "cost": at + 1, key: [mode["name"]]}
        scenario["components"].append(mode)
        scenario["tasks"].append(task)
    scenario["tasks"][-1]["includes"] = [task["name"] for task in scenario["tasks"][:-1]]
    scenario["tasks"][-1] |= {"inspects": ["mode 0"]} if looks else {}
    return maintopt.load(scenario).data


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize(("tasks", "periods"), [(1, 12), (2, 6), (3, 4)])
@pytest.mark.parametrize("looks", ["", "warns", "hidden"])
def test_a_block_is_priced_within_its_cheapest_plan(seed, tasks, periods, looks):
    rng = np.random.default_rng([seed, tasks])
    data = block_of_modes(rng, tasks, periods, looks)
    job_prices, failure_prices = rng.uniform(-0.1, 1, data.shape), rng.uniform(0, 6, data.shape)
    hazard_price, event_prices = (
        rng.choice([0, 0.5]),
        rng.uniform(0, 4, (3, 1, periods)) * [[[0]], [[1]], [[1]]],
    )

    def costs(plans):
        activity = Activity(data, plans)
        each = (activity.plan > 0) * job_prices + activity.failures * failure_prices
        of_events = (activity.events * event_prices).sum(axis=(-3, -2, -1))
        return (each + hazard_price * activity.hazard).sum(axis=(-2, -1)) + of_events

    bits = (np.arange(2 ** (tasks * periods))[:, None] >> np.arange(tasks * periods)) & 1
    plans = np.zeros((len(bits), *data.shape), np.int8)
    plans[:, tasks:] = bits.reshape(-1, tasks, periods) * data.task_jobs[tasks:, None]
    least = costs(plans).min()

    model, rows = block_model(data), data.blocks.members(0)
    work = block_subproblem.block_work(model, model, periods, 64)
    work.prices.jobs[:] = np.where(data.allowed, job_prices[..., None] * (0, 1, 1), np.inf)[rows]
    work.prices.failures[:], work.prices.hazards[:] = failure_prices[rows], hazard_price
    work.prices.events[:] = event_prices[:, 0]
    plan = np.zeros(data.shape, np.int8)
    # A tolerance makes the beam narrow, so that the bound rests on the tables.
    for tolerance in (1e-9, 0):
        work.space.tolerance[0] = tolerance
        bound = block_subproblem._search_network(model, 0, work)
        plan[rows] = work.jobs
        assert bound <= least + 1e-9 * abs(least)
    assert (bound, costs(plan)) == pytest.approx(
        (least, least), rel=0.3 if looks == "hidden" else 0.05 if tasks > 2 else 1e-9
    )


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_block_without_its_due_dates_is_still_bounded(seed):
    rng, data = np.random.default_rng(seed), maintopt.load(random_programme(seed, ["cost"])).data
    model = block_model(data)
    vars(data)["networks"] = data.networks._replace(is_whole=~data.networks.is_whole)
    relaxed = model._replace(**data.relaxed_networks._asdict())
    work = block_subproblem.block_work(model, relaxed, data.periods.count, 64)
    for block in data.clocks.timed_blocks.tolist() * 5:
        rows, bounds = data.blocks.members(block), []
        # Jobs that are nearly alike in price earn large credits.
        prices = rng.uniform(1, 1.1, data.shape) * rng.uniform(1, 2, (len(data.names), 1))
        prices = np.where(data.networks.possible, prices[..., None] * (0, 1, 1), np.inf)
        for each in (model, relaxed):
            work.prices.jobs[: len(rows)] = prices[rows]
            bounds.append(block_subproblem._search_network(each, block, work))
        assert bounds[1] <= bounds[0] + 1e-9


def test_a_block_with_too_many_choices_gets_a_plan_and_no_false_proof():
    # Each greasing may go in either of two months, and is cheaper in the second. Today it is in the first.
    due = datetime.date(2027, 1, 30)
    small = [{"name": f"grease {at}", "frequency": "1Y", "next_due": due, "cost": 100} for at in range(20)]
    large = {"name": "round", "frequency": "5Y", "last_done": LAST_DONE, "cost": 5000}
    tasks = [*small, large | {"includes": [task["name"] for task in small]}]
    problem = maintopt.load(SITE | {"horizon": 2, "discount": {"per_period": 0.25}, "tasks": tasks})
    assert not problem.data.networks.is_whole.all()
    result = maintopt.solve(problem, options={"work_limit": 0.1})
    optimum = 20 * 100 / 1.25**2
    assert result.bound == pytest.approx(optimum)
    assert optimum <= result.objective * (1 + 1e-9)
    assert result.objective < result.details["current"]["total_cost"]


def test_regular_packages_too_large_to_tabulate_are_bounded_by_the_free_calendar():
    service = {"asset": "fan", "last_done": LAST_DONE, "package": "P"}
    tasks = [
        service | {"name": "A", "frequency": "1M", "cost": 50},
        service | {"name": "B", "frequency": "3M", "cost": 200},
        service | {"name": "C", "frequency": "12M", "cost": 900, "maintains": ["wear"]},
    ]
    wear = {"name": "wear", "online": True, "scale": 20, "shape": 3, "alpha": 0.2, "failure_cost": 9000}
    scenario = SITE | {"horizon": 60, "tasks": tasks, "components": [wear]}
    problem = maintopt.load(scenario | {"regular": True})
    assert not problem.data.networks.is_whole.all()
    free, regular = maintopt.solve(maintopt.load(scenario)), maintopt.solve(problem, gap=0.1)
    assert regular.bound == pytest.approx(free.objective, rel=0.01)
    assert free.objective <= regular.objective <= 1.1 * free.objective
