"""A study's spend by year, a given plan priced in every row, and savings against today's programme."""

import csv
import json

import pytest

import maintopt
from maintopt.reports.describe import describe

PUMP = {
    "model": "schedule",
    "time_unit": "quarter",
    "start": "2027-01-01",
    "horizon": 6,
    "lookahead": 4,
    "stop_cost": 100,
    "discount": {"per_year": 0.1},
    "components": [
        {"name": "pump", "scale": 4, "shape": 3, "alpha": 0.2, "initial_age": 2, "current_interval": 1}
        | {"failure_cost": 900, "maintenance_cost": 50}
    ],
}
ISSUED = {"plan": {"pump": "-M-MM--M--"}}
RATES = {"inflation.per_year": [0, 0.12]}


def spend(years):
    return [year["planned_spend"] for year in years]


def test_a_given_plan_is_priced_in_the_money_of_each_year(tmp_path):
    study = maintopt.study(PUMP, RATES, plan=ISSUED, settings={"limits.max_spend_per_year": 310})
    flat, rising = study.outlook["years"]
    assert spend(flat) == [300, 150, 150, 0]
    levels = [150 * 1.12 ** (period / 4) for period in (2, 4, 5, 8)]
    assert spend(rising) == pytest.approx([levels[0] + levels[1], levels[2], levels[3], 0])
    marks = [(year["year"], year["part_year"], year["lookahead"]) for year in rising]
    assert marks == [(1, False, False), (2, True, False), (2, True, True), (3, True, True)]
    assert [row.status for row in study.rows] == ["feasible", "infeasible"]
    assert (study.regret, study.outlook["one_plan"]) == (None, None)

    maintopt.save(study, tmp_path)
    with (tmp_path / "outlook.csv").open(encoding="utf-8-sig") as file:
        saved = list(csv.DictReader(file))
    assert [float(row["planned_spend"]) for row in saved] == pytest.approx(spend(flat) + spend(rising))
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "31 Dec 2028 (part year, lookahead)" in page
    assert "It breaks the limits of inflation per year 12%." in page
    assert maintopt.load_result(tmp_path).outlook == study.outlook


def test_the_command_prices_a_saved_plan_and_never_writes_over_it(run_here, tmp_path):
    (file := tmp_path / "pump.json").write_text(json.dumps(PUMP))
    maintopt.save(maintopt.evaluate(maintopt.load(PUMP), ISSUED), issued := tmp_path / "issued")
    before = (issued / "result.json").read_bytes()
    arguments = ("study", file, "--vary", "inflation.per_year=0%,12%", "--plan", issued / "result.json")
    assert "Total planned spend 450.00 499.57" in " ".join(run_here(*arguments).out.split())
    assert run_here(*arguments, "--out", issued).code == 2
    assert (issued / "result.json").read_bytes() == before


@pytest.fixture(scope="module")
def guessed():
    return maintopt.study(PUMP, {"components.*.scale": "x0.7,x1.6"}, hedge="regret", workers=1)


def test_each_row_has_its_own_plan_and_the_hedge_is_priced_in_all(guessed):
    def paid(decision):
        return 150 * decision["plan"]["pump"].count("M")

    assert [sum(spend(years)) for years in guessed.outlook["years"]] == [
        paid(row.decision) for row in guessed.rows
    ]
    one = guessed.outlook["one_plan"]
    assert [sum(spend(years)) for years in one["years"]] == [paid(guessed.hedge["decision"])] * 2
    assert (one["row"], one["keeps_limits"]) == (None, [True, True])


def test_savings_are_those_that_evaluate_gives(guessed):
    for row, saving in zip(guessed.rows, guessed.hedge["savings"], strict=True):
        alone = maintopt.evaluate(maintopt.load(row["scenario"]), guessed.hedge["decision"])
        assert saving["net"] == pytest.approx(alone.details["saving"]["net"])
    tables = maintopt.tables(guessed)
    assert [row["saving"] for row in tables["study"]] == [
        row["details"]["saving"]["net"] for row in guessed.rows
    ]
    assert [row["saving"] for row in tables["hedge"]] == [
        saving["net"] for saving in guessed.hedge["savings"]
    ]
    assert "Against today's programme, the hedge saves in 1 of the 2" in describe(guessed).headline


def test_rows_of_other_horizons_have_no_one_plan():
    study = maintopt.study(PUMP, {"horizon": [4, 8]}, plan="current")
    assert [len(years) for years in study.outlook["years"]] == [2, 3]
    assert "Against today's programme, each scenario's own plan" not in describe(study).headline


def test_a_given_plan_takes_no_hedge():
    with pytest.raises(maintopt.InputError, match="is given beside"):
        maintopt.study(PUMP, RATES, plan=ISSUED, hedge="mean")
