"""The report of a real plant: areas, crews, due work, the past and the lookahead."""

import datetime
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.reports.page import page
from maintopt.reports.plan.view import PlanView
from maintopt.reports.save import TABLES
from maintopt.reports.wording import Units
from tests.random_plants import random_plant
from tests.reported import priced
from tests.reports.test_terminal import shown

WEAR = {"scale": 20, "shape": 2, "alpha": 0.5, "failure_cost": 9000, "replacement_cost": 3000}
SITE = {
    "model": "schedule",
    "time_unit": "month",
    "start": "2027-07-01",
    "currency": "€",
    "horizon": 14,
    "lookahead": 4,
    "stop_cost": 1000,
    "limits": {"max_spend_per_year": [20000, 30000]},
    "groups": {
        "Line": {"stop_cost": 200, "free_in_plant_stop": True},
        "Fitters": {"max_hours": {"default": 10, "2027-10": 30}},
    },
    "components": [
        {"name": "boiler", "description": "Steam <b>boiler</b>", "crew": "fitters", **WEAR}
        | {"maintenance_cost": 500, "maintenance_hours": 8, "replacement_hours": 10},
        {
            "name": "pump",
            "description": "Feed pump",
            "area": "line",
            "crew": "Fitters",
            "online": True,
            **WEAR,
        }
        | {"maintenance_cost": 100, "maintenance_hours": 3, "replacement_hours": 6},
        {"name": "valve", "description": "Valve test", "area": "LINE", "crew": "Fitters", "online": True}
        | {"maintenance_cost": 40, "maintenance_hours": 1, "max_interval": 6, "last_work": "2027-04-30"},
    ],
}
PLAN = {"boiler": "---M-----------R--", "pump": "-M-M--------R-----", "valve": "---M-M-M-----M----"}


def site(plan=PLAN, **keys):
    return maintopt.evaluate(maintopt.load(SITE | keys), {"plan": plan})


def test_the_report_leads_with_the_horizon_its_saving_and_its_budget():
    result = site()
    within = result.details["within_horizon"]
    least = {"metrics": result.metrics, "within_horizon": within | {"total_cost": 2 * within["total_cost"]}}
    text = shown(replace(result, details=result.details | {"minimum_work": least}))
    # Jobs of 500 + 200 + 3,000 + 160, one stop of the plant, and five of the line.
    assert text.startswith(
        "Over the first 14 months: stop the plant once, at the end of Oct 2027, and do 7 maintenance jobs "
        "and 1 replacement in all, for €5,860."
    )
    cost = f"€{within['total_cost']:,.0f}"
    assert f"is {cost}: {cost} (50%) less than for the least work that the rules allow" in text
    assert re.search(r"Jul 2027 to Jun 2028 +820 +0 +1,600 +2,420 +20,000", text)
    assert re.search(r"Sep 2028 to Dec 2028, provisional +0 +3,000 +1,000 +4,000 +30,000", text)
    titles = [
        text.index(f"\n{title}\n") for title in ("Budget by year", "Assumptions", "Plan", "The next work")
    ]
    assert titles == sorted(titles)


def test_no_saving_is_claimed_against_a_plan_that_breaks_a_rule():
    assert "than for" not in describe(site()).headline
    free = site({name: PLAN[name] for name in ("boiler", "pump")}, components=SITE["components"][:2])
    idle = maintopt.evaluate(free.problem, free.problem.baseline)
    extra = free.details["within_horizon"]["total_cost"] - idle.details["within_horizon"]["total_cost"]
    assert f"€{extra:,.0f} more than for doing nothing" in describe(free).headline


def test_the_exported_work_list_has_a_row_for_each_job():
    tables = maintopt.tables(site())
    assert len(tables["work"]) == 9
    assert tables["work"][3] == {
        "period": 4,
        "date": datetime.date(2027, 10, 30),
        "component": "valve",
        "action": "maintain",
        "hours": 1,
        "cost": 40,
        "description": "Valve test",
        "area": "Line",
        "crew": "Fitters",
        "due": datetime.date(2027, 10, 30),
        "stage": "planned",
        "period_start": datetime.date(2027, 10, 1),
        "plant_stopped": True,
        "shutdown": "area",
        "reason": "the longest interval ends in Oct 2027; shares the plant's stop",
    }
    assert [row["period"] for row in tables["group_stops"]] == [2, 6, 8, 13, 14]
    assert tables["work"][-1]["stage"] == "provisional"
    assert set(tables) <= set(TABLES)


@pytest.mark.parametrize("seed", range(20))
def test_a_job_is_due_exactly_if_dropping_it_breaks_an_interval(seed):
    rng = np.random.default_rng(seed)
    part = {"name": "part", **WEAR, "maintenance_cost": 1, "max_interval": 4, "max_life": 7}
    problem = maintopt.load({"model": "schedule", "horizon": 12, "stop_cost": 0, "components": [part]})

    def allowed(row):
        return "broken_limits" not in maintopt.evaluate(problem, {"plan": {"part": row}}).details

    row = next(row for _ in range(999) if allowed(row := "".join(rng.choice(list("--MR"), 12))))
    needed = [at + 1 for at in range(12) if not allowed(f"{row[:at]}-{row[at + 1 :]}")]
    assert [job.period for job in PlanView(problem, {"part": row}).jobs() if job.due] == needed


def test_the_calendar_is_by_area_and_marks_due_and_missed_work():
    lines = shown(site(PLAN | {"valve": "---M" + "-" * 14}), 80).splitlines()
    top = lines.index("Plan")
    assert [" ".join(line.split()) for line in lines[top + 1 : top + 9]] == [
        "2027 2028",
        "Jul Aug Sep Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug",
        "Stop x",
        "Line",
        "pump - M - M - - - - - - - - R -",
        "valve - - - M* - - - - - ! - - - -",
        "No area",
        "boiler - - - M - - - - - - - - - -",
    ]
    assert lines[top + 2].index("Oct") + 2 == lines[top + 6].index("M") == lines[top + 3].index("x")


def test_done_work_stands_apart_and_its_overtime_is_shown_against_the_stated_capacity():
    plan = PLAN | {"boiler": "-M-M-----------R--"}
    result = site(plan, done=plan, fixed_through=4)
    tables, text = maintopt.tables(result), shown(result)
    assert text.startswith(
        "Over the first 14 months: from Nov 2027 on, do 3 maintenance jobs and 1 replacement "
        "without stopping the plant"
    )
    assert [(row["load"], row["capacity"]) for row in tables["loads"][:4]] == [
        (0, 10),
        (11, 10),
        (0, 10),
        (12, 30),
    ]
    assert [tables["budget"][0][key] for key in ("done", "remaining")] == [3240, 480]
    remaining, done = page(describe(result)).split("Work that remains")[1].split("Work that is done")
    assert re.findall("<strong>(.*?)<", done) == ["Aug 2027", "Oct 2027"]
    assert re.findall("<strong>(.*?)<", remaining) == ["Dec 2027", "Feb 2028", "Jul 2028", "Aug 2028"]


def test_the_breakdowns_add_up_under_changing_prices():
    result = site(inflation={"per_year": 0.3}, discount={"per_year": 0.1})
    tables = maintopt.tables(result)
    spend = sum(row["cost"] for row in tables["stops"])
    plant_stops = 1000 * (1.3 ** (4 / 12) + 1.3 ** (16 / 12))
    jobs_and_groups = sum(row["cost"] for row in (*tables["work"], *tables["group_stops"]))
    assert spend == pytest.approx(jobs_and_groups + plant_stops)
    assert spend == pytest.approx(sum(row["planned_spend"] for row in tables["budget"]))
    total = sum(row["total_cost"] for row in tables["by_component"]) + result.metrics["stop_cost"]
    assert total == pytest.approx(result.metrics["total_cost"])
    assert {"item": "Inflation", "value": "30% a year."} in tables["assumptions"]


@pytest.mark.parametrize("first_year", ["year 1", "year 1 (from 2027-07-01)"])
def test_limits_that_bind_are_put_in_words(first_year):
    result = site()
    binding = [
        {
            "limit": "groups.Fitters.max_hours",
            "when": "period 4",
            "period": 4,
            "bound": 30,
            "used": 30,
            "worth": 84.6,
        },
        {
            "limit": "max_spend_per_year",
            "when": first_year,
            "period": None,
            "bound": 2e4,
            "used": 2e4,
            "worth": 0.123,
        },
        {"limit": "max_stops", "when": None, "period": None, "bound": 2, "used": 2, "worth": None},
    ]
    result = replace(result, details=result.details | {"binding_limits": binding})
    text = shown(result)
    assert re.search(r"Fitters, hours +Oct 2027 +30 +30 +€85 for each hour", text)
    assert re.search(r"Yearly budget +Jul 2027 to Jun 2028 +€20,000 +€20,000 +€120 for each €1,000", text)
    assert re.search(r"\nStops +2 +2\n", text)
    assert maintopt.tables(result)["binding_limits"] == binding


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_saved_files_have_descriptions_as_text_and_no_flags(tmp_path):
    result = replace(site(), status="feasible", stop_reason="time_limit", gap=5.6e-9, bound=1.0)
    maintopt.save(result, tmp_path)
    body = (tmp_path / "report.html").read_text("utf-8").split("<body>")[1]
    words = re.sub("<[^>]*>", " ", re.sub("(?s)<svg.*?</svg>", "", body))
    assert "Steam &lt;b&gt;boiler" in words
    assert not re.search(r" --[a-z]|\de-\d", words)
    sheet = openpyxl.load_workbook(tmp_path / "result.xlsx")["By area"]
    assert [cell.value for cell in sheet["F"]] == ["Oct 2027", "M", "M*", "M"]
    assert maintopt.load_plan(tmp_path / "result.xlsx", result.problem) == result.decision


def test_a_large_plant_is_summed_up_by_area():
    names = [f"pump {number}" for number in range(600)]
    components = [
        {"name": name, "area": f"area {at % 3}", **WEAR, "maintenance_cost": 1}
        for at, name in enumerate(names)
    ]
    problem = maintopt.load({"model": "schedule", "horizon": 4, "stop_cost": 0, "components": components})
    result = maintopt.evaluate(problem, {"plan": dict.fromkeys(names, "-M--")})
    assert re.search(r"area 2 +- +200 +- +-\n", shown(result))
    text = page(describe(result))
    assert text.count("pump 599<") == 2
    assert "<details open" not in text


def test_a_weekly_calendar_without_its_idle_weeks_still_names_each_month():
    lines = (
        shown(priced(horizon=52, time_unit="week", start="2027-01-04"), 70).split("\nPlan\n")[1].splitlines()
    )
    assert re.findall("[A-Za-z]+", lines[0])[:3] == ["Jan", "Feb", "Mar"]
    assert lines[1].split()[:4] == ["17", "31", "28", "14"]


def test_a_narrow_table_repeats_what_labels_its_rows():
    lines = shown(site(), 50).split("The next work")[1].splitlines()
    assert any(re.fullmatch(r"Oct 2027 +Fitters +valve +Valve test", line) for line in lines)


def test_a_study_has_currency_and_the_dates_of_the_plants_stops():
    rows = [
        site(plan).to_dict() | {"label": name, "settings": {"scenario": name}}
        for name, plan in (("low", PLAN), ("high", PLAN | {"boiler": "-M----------------"}))
    ]
    summary = "Stops: 2 -> 3; the first 200 of 201 changes are listed. The earlier plan is still as good."
    changes = [{"from": "low", "to": "high", "summary": summary, "changes": [{}]}]
    regret = {"labels": ["low", "high"], "rows": [0, 1], "values": [[5, 7], [6, 7]], "safest": 0}
    regret |= {"regrets": [[0, 0], [1, 0]], "worst": [0, 1]}
    text = shown(maintopt.Study.from_dict({"rows": rows, "regret": regret, "plan_changes": changes}))
    assert "Total cost, €" in text
    assert (
        "Stops: Oct 2027, Oct 2028 -> Aug 2027; replacements: 2 -> 1; the work differs for 1 component. "
        "The earlier plan is still as good."
    ) in text


@pytest.mark.parametrize(("currency", "text"), [("€", "€5"), ("US$", "US$5"), ("EUR", "5 EUR"), (None, "5")])
def test_a_currency_stands_where_it_belongs(currency, text):
    assert Units(currency=currency).price("5") == text


def test_a_plans_data_needs_no_plotting():
    program = "import sys, maintopt.reports.plan.view; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_plan_of_a_random_plant_is_reported_and_adds_up(seed, monkeypatch):
    monkeypatch.setattr("maintopt.reports.page.svg", lambda chart: "")
    problem = maintopt.load(random_plant(seed))
    data, rng = problem.data, np.random.default_rng(seed)
    actions = rng.integers(0, 3, data.shape) * (rng.random(data.shape) < seed % 4 / 3)
    actions *= np.take_along_axis(data.available, actions, axis=1)
    result = maintopt.evaluate(problem, problem.decision(actions))
    tables = maintopt.tables(result)
    assert len(tables.get("work", ())) == np.count_nonzero(actions)
    spend = sum(row["total_cost"] - row["failure_cost"] for row in tables["periods"])
    assert sum(row["cost"] for row in tables.get("stops", ())) == pytest.approx(spend)
    assert max(map(len, shown(result, 80).splitlines())) <= 80
    assert not re.search(r"\b(nan|inf|None)\b[^.]", shown(result) + page(describe(result)).split("Inputs")[0])
