"""Explanations of infeasible plants, checked by brute force."""

import copy
import itertools
import math
import re

import numpy as np
import pytest

import maintopt
from maintopt.reports.keys import warning_in_words
from maintopt.solvers.auxiliary import conflicts, infeasibility
from maintopt.solvers.auxiliary.conflicts import quickxplain
from maintopt.solvers.protocol import Solver
from tests import plants
from tests.random_plants import random_plant

INTERVALS = ("max_interval", "max_life", "min_interval")


def task(name, hours, **keys):
    return {"name": name, "maintenance_cost": 10, "maintenance_hours": hours, "crew": "fitters"} | keys


def solved(*components, **keys):
    scenario = {"model": "schedule", "time_unit": "month", "horizon": 8, "stop_cost": 100}
    result = maintopt.solve(maintopt.load(scenario | {"components": list(components)} | keys))
    assert result.status == "infeasible"
    return result


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(Solver, "run", lambda *_: pytest.fail("a solver was run"))


@pytest.fixture
def searches_give_up(monkeypatch):
    unknown = maintopt.Result(model="schedule", solver="none", status="unknown", stop_reason="time_limit")
    for module in (conflicts, infeasibility):
        monkeypatch.setattr(module, "auxiliary_solve", lambda *_: unknown)


def places(result):
    return {
        (part["limit"], part["component"] or part["period"]) for part in result.details["conflict"]["parts"]
    }


@pytest.mark.parametrize("seed", range(20))
def test_quickxplain_finds_a_minimal_conflict(seed):
    rng = np.random.default_rng(seed)
    cores = [set(rng.choice(30, rng.integers(1, 6), replace=False).tolist()) for _ in range(3)]
    found = set(quickxplain(list(range(30)), lambda items: any(core <= set(items) for core in cores)))
    assert found in cores
    assert not any(core < found for core in cores)


def test_overdue_work_past_a_crews_hours_needs_no_search(no_solver):
    either = task("b", 9, max_interval=3, since_work=7, replacement_cost=5, replacement_hours=4)
    overdue = (task("a", 5, max_interval=3, since_work=2), either, task("later", 3, max_interval=4))
    result = solved(*overdue, groups={"fitters": {"max_hours": 8}})
    assert result.details["at_fault"] == [{"limit": "groups.fitters.max_hours", "value": 8, "attainable": 9}]
    assert "9 hours of work in period 1, and may have 8; the work is on 'a' and 'b'" in result.warnings[-1]


def test_intervals_that_need_more_stops_need_no_search(no_solver):
    result = solved(
        task("a", 1, max_interval=3, since_work=1), task("b", 1, max_interval=8), limits={"max_stops": 2}
    )
    assert result.details["at_fault"] == [{"limit": "max_stops", "value": 2, "attainable": 3}]


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_jobs_per_stop": 1}, (1, 3)),
        ({"max_hours_per_stop": 4}, (4, 9)),
        ({"max_spend_per_year": 200}, (200, 250)),
        ({"no_stop_periods": [2, 4]}, (0, 2)),
    ],
)
def test_fixed_work_gives_the_bound_and_the_least_that_is_needed(limits, expected):
    jobs = [("a", 2), ("b", 2), ("a", 4), ("b", 4), ("c", 4)]
    fixed = [{"component": name, "period": period, "action": "M"} for name, period in jobs]
    units = [task(name, 3, scale=9, shape=2, alpha=0.5, failure_cost=1) for name in "abc"]
    (fault,) = solved(*units, fixed=fixed, limits=limits).details["at_fault"]
    assert (fault["limit"], fault["value"], fault["attainable"]) == (*limits, *expected)


CROWDED = (*(task(name, 5, max_interval=8, since_work=6) for name in "abc"), task("d", 1, max_interval=6))


def test_a_crew_is_told_the_hours_that_it_needs_and_when():
    result = solved(
        *CROWDED, groups={"fitters": {"max_hours": 8, "max_jobs": 3}}, limits={"no_stop_periods": [5]}
    )
    hours = "groups.fitters.max_hours"
    assert places(result) == {(hours, 1), (hours, 2), *(("max_interval", name) for name in "abc")}
    assert result.details["conflict"]["minimal"]
    assert result.details["at_fault"] == [{"limit": hours, "value": 8, "attainable": 10}]
    assert any(
        "10 hours of work in each of periods 1 to 2. No less will do" in text for text in result.warnings
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"limits": {"no_stop_periods": [1, 3, 4, 5, 6, 8]}}, {("no_stop_periods", n) for n in (3, 4, 5, 6)}),
        ({"limits": {"max_hours_per_stop": 4}}, {("max_hours_per_stop", n) for n in (1, 2, 3, 4)}),
        ({"groups": {"fitters": {"max_spend_per_year": 19}}}, {("groups.fitters.max_spend_per_year", None)}),
    ],
)
def test_a_job_with_no_room_is_found_with_no_search(keys, expected, searches_give_up):
    result = solved(task("hoist", 1, max_interval=9), task("boiler", 5, max_interval=4), **keys)
    assert places(result) == {("max_interval", "boiler"), *expected}


def test_a_search_that_proves_nothing_claims_nothing(searches_give_up):
    result = solved(*CROWDED, groups={"fitters": {"max_hours": 8}})
    assert len(places(result)) == 8 + 4
    assert (result.details["conflict"]["minimal"], result.details["at_fault"]) == (False, [])
    assert not any("to raise" in warning for warning in result.warnings)


def test_what_is_done_and_what_a_component_cannot_do_are_never_lifted():
    valve = task("valve", 1, max_interval=2, min_interval=3)
    result = solved(valve, done={"valve": "MM"}, fixed_through=2)
    assert places(result) == {("max_interval", "valve"), ("min_interval", "valve")}


def test_only_the_fixed_decisions_that_take_part_are_named():
    decisions = [
        ("valve", 3, "-"),
        ("valve", 4, "-"),
        ("hoist", 1, "M"),
        ("hoist", 2, "M"),
        ("hoist", 7, "-"),
    ]
    fixed = [dict(zip(("component", "period", "action"), row, strict=True)) for row in decisions]
    units = task("valve", 1, max_interval=3), task("hoist", 1, max_interval=8)
    parts = solved(*units, fixed=fixed, limits={"max_jobs_per_stop": 1}).details["conflict"]["parts"]
    assert [part["sentence"] for part in parts if part["limit"] == "fixed"] == [
        "'valve' is left alone in periods 3 to 4",
        "'hoist' is maintained in period 2",
    ]


def infeasible_plant(seed):
    """A random plant that allows no plan, and needs a search to show it."""
    for attempt in itertools.count(1000 * seed):
        scenario = random_plant(attempt, goals=["cost"], fixed=False, renewal=False, infeasible=True)
        if not plants.all_plans(scenario).allowed.any() and not any(
            maintopt.load(scenario).unavoidable_breaches()
        ):
            return scenario


def table_and_key(scenario, limit):
    if limit.startswith("groups."):
        _, group, key = limit.split(".")
        return scenario["groups"][group], key
    return (scenario if limit == "period_length" else scenario["limits"]), limit


def with_only(scenario, parts):
    """The scenario with no limits but these parts."""
    kept = copy.deepcopy(scenario) | {"limits": {}, "period_length": 1}
    for name, keys in kept.get("groups", {}).items():
        kept["groups"][name] = {key: keys[key] for key in keys.keys() & {"stop_cost", "free_in_plant_stop"}}
    named = {(part["limit"], part["component"]) for part in parts}
    for unit in kept["components"]:
        for key in INTERVALS:
            if (key, unit["name"]) not in named:
                unit.pop(key, None)
    for part in (part for part in parts if part["limit"] not in INTERVALS):
        table, key = table_and_key(kept, part["limit"])
        if key == "no_stop_periods":
            table.setdefault(key, []).append(part["period"])
        elif key == "max_spend_per_year":
            year = int(re.search(r"year (\d+)", part["sentence"])[1])
            table.setdefault(key, [math.inf] * 3)[year - 1] = part["bound"]
        elif part["period"]:
            table.setdefault(key, {"default": math.inf})[part["period"]] = part["bound"]
        else:
            table[key] = scenario[key] if key == "period_length" else part["bound"]
    return kept


@pytest.mark.parametrize("seed", range(25))
def test_a_conflict_is_true_and_minimal_and_its_remedies_work(seed):
    scenario = infeasible_plant(seed)
    result, plans = maintopt.solve(maintopt.load(scenario), time_limit=100), plants.all_plans(scenario)

    def feasible(changed):
        return plants.within_limits(changed, plans).any()

    parts = result.details["conflict"]["parts"]
    assert not feasible(with_only(scenario, parts))
    if result.details["conflict"]["minimal"]:
        for lifted in parts:
            assert feasible(with_only(scenario, [part for part in parts if part is not lifted])), lifted

    for fault in result.details["at_fault"]:
        limit, needed = fault["limit"], fault["attainable"]
        if limit == "min_reliability":
            continue

        def raised(bound, limit=limit):
            return [
                part | {"bound": max(part["bound"], bound)} if part["limit"] == limit else part
                for part in parts
            ]

        assert feasible(with_only(scenario, raised(needed * (1 + 1e-9))))
        said = [text for text in result.warnings if f"raise {limit}," in text]
        if said and "be enough" in said[0]:
            eased = copy.deepcopy(scenario)
            table, key = table_and_key(eased, limit)
            bounds = plants.by_period(table[key], scenario)
            table[key] = needed if key == "max_stops" else np.maximum(bounds, needed * (1 + 1e-9))
            assert feasible(eased)
        elif said and "No less" in said[0]:
            assert not feasible(with_only(scenario, raised(needed * 0.999)))


def test_a_limit_out_of_reach_is_told_in_words_and_its_key_is_kept_off_the_page(tmp_path):
    scenario = maintopt.example("five_components", tmp_path)
    [warning] = maintopt.solve(maintopt.load(scenario, settings={"limits.min_reliability": 0.9999})).warnings
    opening, ending = "The minimum reliability of 99.99%", " cannot be met: the best attainable is 98.2397%."
    assert warning == f"{opening} (min_reliability){ending}"
    assert warning_in_words(warning) == opening + ending
