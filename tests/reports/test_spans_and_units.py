"""Each figure says what it covers and what it is in."""

import csv
import math
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.reports.tables import saved_tables
from maintopt.reports.terminal import Terminal
from maintopt.tabular.writing import write_csv, write_workbook
from maintopt.web.alternatives import front_task
from maintopt.web.pricing import describe_plan
from maintopt.web.tasks import solve_plan
from tests.reported import plant, programme, scenario, stored

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")
IDLE = {"plan": {"a": "-" * 9}}


def shown(outcome):
    return Terminal().render(describe(outcome))


def test_a_budget_covers_the_horizon_and_a_limit_on_the_total_the_lookahead_too():
    # Left alone, it has 0.01 t^2 failures by time t, and one of them passes the amount.
    for periods, span, keys, limits in (
        (6, "the first 6 months", {"budget": 500}, {}),
        (9, "9 months, lookahead included", {}, {"max_total_cost": 500}),
    ):
        result = maintopt.evaluate(plant("a", lookahead=3, limits=limits), IDLE, runs=4000, **keys)
        drawn = result.details["simulation"]
        chance, error = (drawn[part]["chance_over_budget"] for part in ("metrics", "standard_errors"))
        assert chance == pytest.approx(1 - math.exp(-0.01 * periods**2), abs=4 * error)
        assert (drawn["metrics"]["horizon_median_total_cost"], drawn["metrics"]["median_total_cost"]) == (
            0,
            900,
        )
        text = shown(result)
        assert f"Spread of the cost over {span}" in text
        (median,) = (line for line in text.splitlines() if line.startswith("Median"))
        assert ("900" in median) == (periods == 9)


def test_fronts_studies_and_the_page_name_their_span():
    problem, reports, whole = plant("a", lookahead=3), [], "9 months, lookahead included"
    result = solve_plan(problem, reports.append)
    assert describe(result).headline.startswith("Over the first 6 months: ")
    assert whole in shown(result).splitlines()[-1]
    spans = {figure["name"]: figure["span"] for figure in describe_plan(result, None, None)["figures"]}
    assert (spans["Total cost"], spans["With the lookahead"]) == ("first 6 months", "all 9 months")
    assert any("Best total cost" in report["figures"] for report in reports if isinstance(report, dict))
    front = front_task(problem, ["stop_cost", "expected_failures"])(reports.append).shown
    assert whole in front["headline"]
    assert all(axis["label"].endswith(", all 9 months") for axis in front["axes"])
    assert whole in shown(maintopt.study(scenario("a", lookahead=3), {"stop_cost": [100]}))


def test_an_answer_within_the_gap_is_not_called_optimal_and_has_one_rounding():
    result = stored("schedule")
    result = replace(result, status="optimal", gap=0.04123, bound=result.objective * (1 - 0.04123))
    text = shown(result)
    assert "optimal" not in text
    assert "status within the gap asked for" in text
    assert "at most 4.2%" in text
    assert "gap 4.2%" in text
    assert {"item": "status", "value": "optimal"} in maintopt.tables(result)["summary"]


def test_money_has_a_format_and_what_is_loaded_back_is_in_cents(tmp_path):
    tables = {table.name: table for table in saved_tables(describe(stored("tasks")))}
    write_workbook(tmp_path / "a.xlsx", {name: tables[name].data() for name in ("work", "saving")})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    formats = {head.value: cell.number_format for head, cell in zip(*book["work"][1:2], strict=True)}
    assert (formats["cost"], formats["period"]) == ("#,##0.00", "General")
    assert {cell.number_format for cell in book["saving"][7][1:]} == {"#,##0.00"}
    for name, column in (("saving", "plan"), ("frequencies", "failure_cost_change_per_year")):
        write_csv(tmp_path / "a.csv", tables[name].data())
        rows = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
        assert max(len(row[column].partition(".")[2]) for row in rows) in (1, 2)


def test_without_costs_fronts_and_studies_speak_of_work():
    task = {"name": "check", "frequency": "3M", "next_due": date(2027, 2, 1), "duration": 1.5}
    problem = programme([task], horizon=6, currency="€")
    front = shown(maintopt.pareto(problem, ["total_cost", "expected_failures"]))
    study = shown(maintopt.study(problem.scenario, {"stop_cost": [0, 1]}, hedge="mean"))
    assert "total work 3 hours" in front
    assert "mean total work of 3 hours" in study
    for text in (front, study):
        assert "total cost" not in text.lower()
        assert "€" not in text
        assert "3.0000" not in text


def test_a_gap_that_cannot_close_is_explained():
    checks = [
        {"name": f"check {at}", "frequency": f"{50 + 7 * at}D", "tolerance": 0.5, "cost": 10}
        for at in range(12)
    ]
    overhaul = {
        "name": "overhaul",
        "frequency": "1Y",
        "includes": [item["name"] for item in checks],
        "cost": 90,
    }
    problem = programme([overhaul, *checks], horizon=12)
    assert not problem.data.networks.is_whole.all()
    result = maintopt.solve(problem, options={"work_limit": 0.1})
    (warning,) = (text for text in result.warnings if "cannot close" in text)
    assert "'overhaul'" in warning
    assert "keep today's dates" in warning
    assert not programme([overhaul | {"includes": []}], horizon=12).reasons_for_gap()
