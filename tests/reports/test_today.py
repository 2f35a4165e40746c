"""The saving against today, the work owed at the end, and the frequencies to load."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations, product

import numpy as np
import pytest

import maintopt
from maintopt.models.schedule.today.long_run import LongRun
from maintopt.reports.describe import describe
from maintopt.solvers.verification import with_baseline
from tests.reported import START, programme, with_jobs

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")


def best_at_six_months(phase=0, stop_cost=0, acts="replaces", frequency="6M", **keys):
    """The failure cost is the one at which the closed form has its least long-run cost at six months."""
    shape, scale, kept = 2.0, 10, 0.4 if acts == "maintains" else 0
    settled = 6 * kept / (1 - kept)
    failures = ((settled + 6) ** shape - settled**shape) / scale**shape
    mode = {"name": "wear", "scale": scale, "shape": shape, "alpha": 0.4, "initial_age": settled + phase}
    mode["failure_cost"] = (1000 + stop_cost) / ((shape - 1) * failures)
    last_done = (date(2026, 13 - phase, 1) if phase else START) - timedelta(1)
    task = {"name": "overhaul", "frequency": frequency, "last_done": last_done, "cost": 1000}
    return programme(
        [task | {"shutdown": "plant", acts: ["wear"]}], components=[mode], stop_cost=stop_cost, **keys
    )


def cheapest_plans(problem, count):
    periods = problem.data.periods.count
    choices = [jobs for size in range(4) for jobs in combinations(range(periods), size)]
    plans = np.zeros((len(choices), *problem.data.shape), np.int8)
    for plan, jobs in zip(plans, choices, strict=True):
        plan[-1, list(jobs)] = problem.data.task_jobs[-1]
    return [problem.decision(plans[at]) for at in np.argsort(problem.measure(plans)["total_cost"])[:count]]


def frequencies(result):
    return {row["task"]: row for row in maintopt.tables(result)["frequencies"]}


@pytest.mark.parametrize(("acts", "stop_cost"), [("replaces", 5000), ("maintains", 0), ("maintains", 5000)])
def test_the_best_programme_of_the_long_run_shows_no_saving(acts, stop_cost):
    tempted = 0
    spans = [(3, 0), (5, 0), (8, 0), (6, 5), (14, 0)]
    for (horizon, lookahead), phase, rate in product(spans, [0, 2, 5], [0, 0.1]):
        keys = {"horizon": horizon, "lookahead": lookahead, "discount": {"per_year": rate}}
        problem = best_at_six_months(phase, stop_cost, acts, **keys)
        best, *others = cheapest_plans(problem, 4)
        for decision in (best, *others):
            saving = problem.saving(decision, problem.current)
            assert saving.net < 0.005 * saving.before.cost, (keys, phase, decision)
            tempted += saving.gross > 0.05 * saving.before.cost
        assert not problem.compared_with(best, problem.current)["frequency_changes"], (keys, phase)
    assert tempted > 15


def test_a_job_that_is_left_out_at_the_end_is_owed_at_the_end_s_prices():
    problem = best_at_six_months(horizon=14, discount={"per_period": 0.01})
    result = with_jobs(problem, overhaul=[7])
    saving, price = result.details["saving"], 1000 / 1.01**14
    assert saving["owed"] == pytest.approx(price * 7 / 6)
    assert saving["owed_before"] == pytest.approx(price * 2 / 6)
    gross = result.details["current"]["total_cost"] - result.objective
    assert saving["stops"] + saving["jobs"] + saving["failures"] == pytest.approx(gross)
    assert saving["net"] == pytest.approx(gross - price * 5 / 6)
    headline = describe(result).headline
    assert "no saving worth naming" in headline
    assert "only by putting work off" in headline


def test_a_routine_job_that_slips_past_the_end_is_no_saving():
    task = {"name": "service", "frequency": "6M", "next_due": date(2027, 6, 25), "cost": 900}
    result = with_jobs(programme([task], horizon=6), service=[])
    assert result.details["saving"]["jobs"] == 900
    assert result.details["saving"]["net"] == pytest.approx(0, abs=5)


def test_an_included_job_that_is_pushed_just_past_the_end_is_no_saving():
    tasks = [
        {"name": "overhaul", "frequency": "6M", "cost": 1000, "replaces": ["wear"], "includes": ["service"]},
        {"name": "service", "frequency": "3M", "cost": 400},
    ]
    mode = {"name": "wear", "scale": 6, "shape": 2, "initial_age": 5, "failure_cost": 600}
    problem = programme(
        [task | {"next_due": date(2027, 1, 31)} for task in tasks], components=[mode], horizon=4
    )
    result = with_jobs(problem, overhaul=[2], service=[])
    assert result.status == "feasible"
    assert result.details["saving"]["jobs"] == 400
    # It does gain the nine days of the service's tolerance, which are worth 40.
    assert result.details["saving"]["net"] < 40


def test_a_real_saving_leads_the_report_and_its_parts_add_up():
    problem = best_at_six_months(stop_cost=500, frequency="2M", horizon=12, lookahead=6)
    result = with_jobs(problem, overhaul=[6, 12, 18])
    # Both plans end on a job. The mode costs 1500 x (age / 6)^2 from one job to the next.
    expected = 9 * 1500 * (1 + 1 / 9) - 3 * 3000
    tables, report = maintopt.tables(result), describe(result)
    assert result.details["saving"]["net"] == pytest.approx(expected)
    assert sum(row["saving"] for row in tables["savings_by_change"]) == pytest.approx(expected)
    assert {row["part"]: row["saving"] for row in tables["saving"]} == pytest.approx(
        {"stops": 3000, "jobs": 6000, "failures": -3000, "within_plan": 6000, "owed": 0, "net": 6000}
    )
    assert report.headline.startswith("This plan saves 6,000 (40%) against today's programme, over 18 months")
    assert "overhaul every 6 months in place of 2 months" in report.headline
    assert report.outline.startswith("Over the first 12 months")
    assert report.highlights_note == "These figures cover the first 12 months."
    assert "lookahead included" in report.leading_highlights_note
    assert "Saving on today" in report.leading_highlights.keys() - report.highlights.keys()
    assert "not the saving of the first 12 months alone" in report.headline
    row = frequencies(result)["overhaul"]
    assert (row["proposed_frequency"], row["next_due"]) == ("6M", date(2027, 6, 30))
    assert (row["spend_change_per_year"], row["failure_cost_change_per_year"]) == pytest.approx((-4000, 2000))


@pytest.mark.parametrize(("gap", "within"), [(100, False), (7000, True)])
def test_a_saving_smaller_than_the_gap_is_said_to_be(gap, within):
    problem = best_at_six_months(stop_cost=500, frequency="2M", horizon=18)
    result = with_jobs(problem, overhaul=[6, 12, 18])
    result = with_baseline(replace(result, bound=result.objective - gap), problem)
    assert result.details["saving"]["within_gap"] is within
    assert ("smaller than the search's gap" in describe(result).headline) is within


def test_today_is_priced_though_it_breaks_a_limit():
    problem = best_at_six_months(frequency="2M", horizon=12, limits={"max_stops": 2})
    result = with_jobs(problem, overhaul=[6, 12])
    assert result.details["current"]["stops"] == 6
    assert "Today's programme breaks the limit on stops." in describe(result).headline
    assert [row["limit"] for row in maintopt.tables(result)["current_breaches"]] == ["max_stops"]


def test_what_regular_costs_is_measured_against_the_free_calendar():
    keys = {"frequency": "2M", "horizon": 12}
    result = maintopt.solve(best_at_six_months(regular=["2M"], **keys))
    free = best_at_six_months(**keys)
    assert result.details["free_calendar"]["objective"] == pytest.approx(
        maintopt.evaluate(free, cheapest_plans(free, 1)[0]).objective, rel=1e-3
    )
    assert "Keeping to regular frequencies costs about" in describe(result).outline


@pytest.mark.parametrize(
    ("keys", "jobs", "proposed", "next_due"),
    [
        ({}, [], "6M", date(2027, 6, 30)),
        ({"max_stretch": 2}, [], "4M", date(2027, 4, 30)),
        ({"regular": ["1M", "5M", "12M"]}, [], "5M", date(2027, 5, 31)),
        ({"regular": True, "horizon": 12}, [1, 4, 7, 10], "3M", date(2027, 1, 31)),
        ({"horizon": 24}, [4, 9, 14, 19, 21], "5M", date(2027, 4, 30)),
    ],
)
def test_a_frequency_keeps_to_the_rules_and_to_the_plan(keys, jobs, proposed, next_due):
    row = frequencies(with_jobs(best_at_six_months(frequency="2M", **{"horizon": 3} | keys), overhaul=jobs))
    assert row["overhaul"]["proposed_frequency"] == proposed
    assert row["overhaul"]["next_due"] == next_due


def test_a_job_that_the_plan_puts_off_past_its_end_is_said_to_be():
    row = frequencies(with_jobs(best_at_six_months(horizon=8), overhaul=[]))["overhaul"]
    assert (row["proposed_frequency"], row["next_due"]) == ("6M", date(2027, 9, 1))
    assert "puts its next job off" in row["advice"]


def test_loading_the_frequencies_back_gives_the_plan():
    result = with_jobs(best_at_six_months(frequency="2M", horizon=18), overhaul=[3, 8, 13, 18])
    row, scenario = frequencies(result)["overhaul"], result.scenario
    task = scenario["tasks"][0] | {"frequency": row["proposed_frequency"], "next_due": row["next_due"]}
    assert maintopt.load(scenario | {"tasks": [task]}).current == result.decision


def test_dropping_a_task_is_advice_to_check_and_one_with_no_data_stays():
    mode = {"name": "lamp", "scale": 10, "shape": 1.2, "on_failure": "replace", "failure_cost": 60}
    tasks = [
        {"name": "relamp", "frequency": "3M", "cost": 50, "replaces": ["lamp"]},
        {"name": "sweep", "frequency": "4000h or 6M", "next_due": date(2027, 2, 3), "cost": 5},
    ]
    result = with_jobs(programme(tasks, components=[mode], horizon=6), relamp=[], sweep=[2])
    rows = frequencies(result)
    assert (rows["relamp"]["advice"], rows["relamp"]["proposed_frequency"]) == ("drop: check first", None)
    assert result.details["saving"]["owed"] == result.details["saving"]["owed_before"] < 5
    assert (rows["sweep"]["advice"], rows["sweep"]["proposed_frequency"]) == (
        "no data: unchanged",
        "4000h or 6M",
    )
    assert "It drops relamp: check that first." in describe(result).headline


@pytest.mark.parametrize("on_failure", ["repair", "replace"])
def test_long_run_averages_are_those_of_a_long_plan(on_failure):
    modes = [
        {"name": "gear", "scale": 20, "shape": 2.5, "alpha": 0.5, "failure_cost": 900},
        {"name": "belt", "scale": 9, "shape": 3, "on_failure": on_failure, "failure_cost": 400},
        {"name": "chain", "scale": 7, "shape": 2, "alpha": 0.3, "failure_cost": 300},
    ]
    tasks = [
        {"name": "oil", "frequency": "1M", "cost": 10, "package": "p"},
        {"name": "adjust", "frequency": "3M", "cost": 70, "package": "p", "maintains": ["gear", "chain"]},
        {"name": "rebuild", "frequency": "12M", "cost": 500, "package": "p", "replaces": ["gear", "belt"]},
    ]
    problem = programme(
        [task | {"last_done": START - timedelta(1)} for task in tasks],
        components=modes,
        horizon=72,
        lookahead=12,
    )
    result, model = maintopt.evaluate(problem, "current"), LongRun(problem.spec, problem.data)
    last_year = {
        name: value - result.details["within_horizon"][name] for name, value in result.metrics.items()
    }
    at = next(at for at, job in enumerate(model.jobs) if job.task.keys.name == "rebuild")
    spend, failures = model.costs_at(at, np.array([12.0]), np.zeros(len(problem.data.rows)))
    assert 12 * spend[0] == pytest.approx(last_year["planned_cost"])
    assert 12 * failures[0] == pytest.approx(last_year["failure_cost"], rel=1e-4)
