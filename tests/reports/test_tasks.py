"""The work list, the stops, the calendar and the costs of a plan that has tasks."""

from collections import defaultdict
from datetime import date

import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.reports.page import page
from maintopt.reports.terminal import Terminal
from tests.due_dates import later
from tests.random_programmes import random_programme
from tests.reported import NAMES, programme, stored, with_jobs

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")
STOPPING = {"shutdown": "plant", "cost": 10}


def today(tasks, **keys):
    return maintopt.evaluate(programme(tasks, **keys), "current")


def test_a_job_has_its_own_date_and_a_frequent_task_one_for_each_due_date():
    tasks = [
        {"name": "round", "asset": "mill", "frequency": "1W", "next_due": date(2027, 1, 4), "cost": 5},
        {"name": "service", "asset": "mill", "frequency": "100D", "next_due": date(2027, 1, 12), "cost": 90},
    ]
    tasks[1]["includes"] = ["round"]
    work = maintopt.tables(today(tasks, horizon=1))["work"]
    assert [(job["component"], job["date"].day) for job in work] == [
        *(("round", day) for day in (4, 18, 25)),
        ("service", 12),
    ]
    expected = {"due": date(2027, 1, 12), "window_start": date(2027, 1, 2), "window_end": date(2027, 1, 22)}
    assert (expected | {"asset": "mill", "shutdown": "no", "includes": "round"}).items() <= work[-1].items()


def test_a_job_that_includes_frequent_statutory_work_leaves_no_due_date_behind():
    tasks = [
        {"name": "alarm", "frequency": "1W", "next_due": date(2027, 1, 4), "timing": "statutory", "cost": 5},
        {
            "name": "service",
            "frequency": "1Y",
            "next_due": date(2027, 1, 29),
            "includes": ["alarm"],
            "cost": 9,
        },
    ]
    work = maintopt.tables(today(tasks, horizon=1))["work"]
    assert sorted(job["date"].day for job in work) == [4, 11, 18, 25, 29]


def test_statutory_work_counts_on_from_the_day_of_its_stop():
    tasks = [
        {"name": "boiler", "frequency": "2M", "next_due": date(2027, 1, 25), "timing": "statutory"},
        {"name": "valve", "frequency": "1Y", "next_due": date(2027, 1, 9), "timing": "statutory"},
    ]
    tables = maintopt.tables(today([task | STOPPING for task in tasks], horizon=3))
    assert [stop["day"] for stop in tables["stop_days"]] == [date(2027, 1, 9), date(2027, 3, 9)]
    assert tables["stop_days"][0]["statutory_next_due"] == "boiler: 2027-03-09; valve: 2028-01-09"
    boiler = [(job["date"], job["due"]) for job in tables["work"] if job["component"] == "boiler"]
    assert boiler == [(date(2027, 1, 9), date(2027, 1, 25)), (date(2027, 3, 9), date(2027, 3, 9))]


@pytest.mark.parametrize(("due", "day", "shared"), [(8, 5, True), (20, 5, False)])
def test_windows_that_share_no_day_are_warned_of(due, day, shared):
    tasks = [
        {"name": "valve", "frequency": "1Y", "next_due": date(2027, 1, 5), "timing": "statutory"},
        {"name": "clean", "frequency": "1Y", "next_due": date(2027, 1, due), "tolerance": "3D"},
    ]
    result = today([task | STOPPING for task in tasks], horizon=2)
    (stop,) = maintopt.tables(result)["stop_days"]
    assert (stop["day"].day, stop["no_shared_day"]) == (day, None if shared else "valve and clean")
    assert any("share no day" in warning for warning in result.warnings) is not shared


def test_a_routine_window_does_not_pull_a_stop_so_far_forward_that_statutory_work_is_late():
    tasks = [
        {"name": "test", "frequency": "45D", "next_due": date(2027, 1, 31), "timing": "statutory", "cost": 1},
        {
            "name": "rebuild",
            "frequency": "1Y",
            "next_due": date(2027, 1, 30),
            "includes": ["test"],
            **STOPPING,
        },
        {"name": "valve", "frequency": "1Y", "next_due": date(2027, 1, 2), "tolerance": 0, **STOPPING},
    ]
    result = today(tasks, horizon=3)
    assert result.plan["test"] == "--M"
    (stop,) = maintopt.tables(result)["stop_days"]
    assert (stop["day"], stop["no_shared_day"]) == (date(2027, 1, 31), "valve and rebuild")
    assert stop["statutory_next_due"] == "test: 2027-03-17"


@pytest.mark.parametrize("seed", range(200))
def test_the_lists_agree_with_the_figures_and_no_due_date_is_later_than_the_real_one(seed):
    scenario = random_programme(seed, goals=["cost"])
    result = maintopt.evaluate(problem := maintopt.load(scenario), "current")
    tables = maintopt.tables(result)
    work, periods = tables.get("work", []), tables["periods"]
    overtime = sum(row.get("overtime_cost") or 0 for row in tables.get("loads", ()))
    spend = sum(row["maintenance_cost"] + row["replacement_cost"] for row in periods)
    assert sum(job["cost"] for job in work) + overtime == pytest.approx(spend)
    assert all(job["period_start"] <= job["date"] <= job["period_end"] for job in work)
    if "broken_limits" not in result.details and not problem.data.past:
        assert all(job["date"] <= job["due"] for job in work if job["timing"] == "statutory" and job["due"])
    done = defaultdict(dict)
    for job in work:
        for name in filter(None, [job["component"], *(job["includes"] or "").split("; ")]):
            done[name][job["period"]] = max(job["date"], done[name].get(job["period"], date.min))
    for task in (task for task in problem.data.tasks if task.timing == "statutory" and not task.is_frequent):
        name, step = task.keys.name, task.frequency
        for job in (job for job in work if job["component"] == name and job["due"]):
            if earlier := [day for period, day in done[name].items() if period < job["period"]]:
                assert job["due"] <= later(max(earlier), step)


def test_costs_add_up_by_asset_and_through_every_parent():
    assets = [
        {"name": "mill", "parent": "line"},
        {"name": "gearbox", "parent": "mill"},
        {"name": "fan", "parent": "line"},
    ]
    costs = {"mill": 100, "gearbox": 20, "fan": 3}
    tasks = [
        {"name": f"{name} check", "asset": name, "frequency": "3M", "cost": cost}
        for name, cost in costs.items()
    ]
    tables = maintopt.tables(today(tasks, assets=assets, horizon=6))
    assert {row["asset"]: row["total_cost"] / 2 for row in tables["by_asset"]} == costs
    assert {row["parent"]: row["total_cost"] for row in tables["by_parent"]} == {"line": 246, "mill": 240}


@pytest.mark.parametrize(("keys", "words"), [({"duration": 1.5}, "for 3 hours."), ({}, "Do 2 jobs without")])
def test_with_no_costs_the_report_speaks_of_hours_or_jobs(keys, words):
    text = Terminal().render(
        describe(today([{"name": "check", "frequency": "3M", **keys}], horizon=6, currency="€"))
    )
    assert words in text
    assert "€" not in text
    assert "Budget" not in text


def test_overtime_is_shown_beside_the_normal_hours():
    task = {"name": "check", "frequency": "2M", "hours": 14, "crew": "fitters"}
    crew = {"rate": 10, "max_hours": 10, "overtime_cost": 5, "max_overtime": 8}
    loads = maintopt.tables(today([task], horizon=2, groups={"fitters": crew}))["loads"]
    assert [(row["capacity"], row["overtime"], row["overtime_cost"]) for row in loads] == [
        (10, 0, 0),
        (10, 4, 20),
    ]


def test_the_calendar_marks_included_tasks_and_folds_assets_whose_names_stay_text():
    tasks = [
        {
            "name": name,
            "asset": NAMES[-1],
            "frequency": frequency,
            "last_done": date(2026, 12, 31),
            "package": "p",
        }
        for name, frequency in (("small", "1M"), ("large", "3M"))
    ]
    result = with_jobs(programme(tasks, horizon=4), small=[1, 2], large=[3])
    (small, _) = maintopt.tables(result)["by_area"]
    assert list(small.values())[-4:] == ["M", "M", "i", "!"]
    text = page(describe(result))
    assert '<tbody class="asset">' in text
    assert "<script" not in text


def test_a_stored_plan_of_tasks_has_the_saving_that_it_was_saved_with(tmp_path):
    result = stored("tasks")
    shown = {row["part"]: row["saving"] for row in maintopt.tables(result)["saving"]}
    for part in ("stops", "jobs", "failures"):
        assert shown[part] == pytest.approx(result.details["saving"][part])
    maintopt.save(result, tmp_path)
    problem = maintopt.load(result.scenario)
    for name in ("plan.csv", "result.xlsx", "result.json"):
        again = maintopt.evaluate(problem, maintopt.load_plan(tmp_path / name, problem))
        assert again.objective == pytest.approx(result.objective)
