"""Downtime, lost production, inspections and standby in tables, against the keys written by hand."""

import datetime
import math

import pytest

import maintopt
from maintopt.api.messages import Translator
from maintopt.core.doubts import doubts_in
from maintopt.tabular.options import Choice, Options

SITE = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 12}
WEEK = 7 / 30.4375
MODE = "Name,Asset,MTBF (months),Failure cost"


@pytest.fixture
def load(tmp_path):
    def loaded(**keys):
        for key, text in keys.items():
            if isinstance(text, str) and "\n" in text:
                (tmp_path / f"{key}.csv").write_text(text, "utf-8")
                keys[key] = str(tmp_path / f"{key}.csv")
        return maintopt.load(SITE | keys)

    return loaded


def cost(problem):
    return maintopt.evaluate(problem, "current").objective


def doubts(problem):
    return " ".join(doubts_in(problem.warnings))


def test_three_tables_give_the_scenario_that_a_person_would_write(load):
    tables = load(
        assets="Asset,Area,Lost production per hour,Standby of\nkiln,,900,\nP1,mill,200,\nP2,mill,200,p1\n",
        tasks="Asset,Task,Frequency,Shutdown,Duration h,Cost,Detects\n"
        "kiln,reline,6M,plant,40,500,\nkiln,scan,2M,no,1,20,Shell\nkiln,trip test,3M,no,1,30,trip\n"
        "P1,service,4M,area,5,60,\nP2,run,3M,no,1,10,P2\n",
        components=f"{MODE},Online,Downtime (days),P-F interval (weeks),Detection %,Cost if found,"
        "Hidden/Evident,Demands per year,Outage cost,Max PFD (%)\n"
        "shell,kiln,20,7000,no,2,6,80,900,E,,,\ntrip,kiln,600,100,yes,,,,,H,3,9000,0.5\n"
        "seal,P1,10,300,yes,,,,,,,,\nno start,P2,30,200,yes,,,,,H,,8000,\n",
    )
    shell = {"failure_duration": 48, "pf_interval": 6 * WEEK, "detection": 0.8, "found_cost": 900}
    trip = {"hidden": True, "demands": 0.25, "outage_cost": 9000, "max_unavailability": 0.005}
    standby = {"hidden": True, "protects": "seal", "outage_cost": 8000}
    written = load(
        downtime_cost=900,
        groups={"mill": {"downtime_cost": 200, "free_in_plant_stop": True}},
        assets=[{"name": "kiln"}, {"name": "P1", "area": "mill"}, {"name": "P2", "area": "mill"}],
        tasks=[
            dict(
                zip(
                    ("asset", "name", "frequency", "shutdown", "duration", "cost", "inspects"),
                    row,
                    strict=True,
                )
            )
            for row in [
                ("kiln", "reline", "6M", "plant", 40, 500, []),
                ("kiln", "scan", "2M", "no", 1, 20, ["shell"]),
                ("kiln", "trip test", "3M", "no", 1, 30, ["trip"]),
                ("P1", "service", "4M", "area", 5, 60, []),
                ("P2", "run", "3M", "no", 1, 10, ["no start"]),
            ]
        ],
        components=[
            {"name": "shell", "asset": "kiln", "mtbf": 20, "failure_cost": 7000, **shell},
            {"name": "trip", "asset": "kiln", "mtbf": 600, "failure_cost": 100, "online": True, **trip},
            {"name": "seal", "asset": "P1", "mtbf": 10, "failure_cost": 300, "online": True},
            {"name": "no start", "asset": "P2", "mtbf": 30, "failure_cost": 200, "online": True, **standby},
        ],
    )
    for read, meant in zip(tables.spec.components, written.spec.components, strict=True):
        assert read.model_dump(exclude={"groups"}) == pytest.approx(meant.model_dump(exclude={"groups"}))
    assert cost(tables) == pytest.approx(cost(written))
    assert not doubts(tables)
    assert cost(maintopt.load(tables.scenario)) == cost(tables)


def test_a_proof_test_on_its_own_row_costs_what_the_closed_form_says(load):
    problem = load(
        tasks="Task,Frequency,Last done,Cost,MTBF (years),Failure cost,Hidden,Demands/yr,Outage cost\n"
        "Test the trip,3M,2026-12-31,50,2,100,Y,6,4000\n"
    )
    assert problem.spec.tasks[0].inspects == ("Test the trip",)
    assert not problem.spec.tasks[0].replaces
    # The first look lies a day before the start.
    failed = 1 - math.exp(-3 / 24)
    assert cost(problem) == pytest.approx(4 * (50 + 100 * failed) + 6 * 4000 * (1 - failed * 8), rel=0.01)


def test_an_inspection_gives_its_warning_to_the_failure_on_another_row(load):
    problem = load(
        tasks="PM No,Asset,Task,Frequency,MTBF months,Shape,Failure cost,Detects,P-F interval,Found cost\n"
        "101,fan,Bearings,2Y,30,3,9000,,,\n102,fan,Vibration,1M,,,,101,8 weeks,700\n"
        "103,pump,Oil sample,3M,40,1,5000,wear,90 days,400\n104,mill,Renew liner,1Y,20,3,800,,2 months,90\n"
    )
    assert [(task.replaces, task.inspects) for task in problem.spec.tasks] == [
        (("Bearings",), ()),
        ((), ("Bearings",)),
        ((), ("wear",)),
        (("Renew liner",), ()),
    ]
    warnings = [item.pf_interval for item in problem.spec.components]
    assert warnings == pytest.approx([8 * WEEK, 90 / 7 * WEEK, 2])


@pytest.mark.parametrize(
    ("heading", "cell", "rate"),
    [
        ("Lost production per hour", "€1200", 1200),
        ("Lost production EUR/h", "1200", 1200),
        ("Downtime cost ($/hr)", "1200", 1200),
        ("Outage cost (€/h)", "1200", 1200),
        ("Hourly production loss", "1200", 1200),
        ("Production loss per day", "1200", 50),
        ("downtime_cost", "1200", 1200),
        ("Downtime cost", "1200", None),
        ("Lost production (t/h)", "1200", None),
    ],
)
def test_lost_production_is_read_where_its_heading_says_money_for_a_time(load, heading, cell, rate):
    problem = load(
        tasks=f"Task,Frequency,Shutdown,Duration,Cost,{heading}\na,6M,plant,10,0,{cell}\nb,1M,no,1,0,\n"
    )
    assert cost(problem) == pytest.approx(20 * (rate or 0))
    assert (heading in doubts(problem)) == (rate is None)


@pytest.mark.parametrize(
    ("rows", "total", "doubt"),
    [
        ("a,north,area,300\nb,south,area,50", 3500, ""),
        ("a,north,plant,300\nb,south,area,50", 3000, ""),
        ("a,north,plant,300\nb,south,plant,50", 0, "gives the plant both 300 and 50"),
        ("a,north,plant,50\nb,south,area,300", 0, "downtime_cost = 5000"),
        ("a,north,plant,\nb,south,area,50", 500, "the plant itself loses nothing"),
    ],
)
def test_lost_production_belongs_to_what_its_row_stops(load, rows, total, doubt):
    text = "".join(f"job,1Y,10,0,{row}\n" for row in rows.split("\n"))
    problem = load(tasks=f"Task,Frequency,Duration,Cost,Asset,Area,Shutdown,Lost production per hour\n{text}")
    assert cost(problem) == pytest.approx(total)
    assert doubt in doubts(problem)
    assert bool(doubt) == bool(doubts(problem))


def test_the_scenarios_own_rate_wins(load):
    text = "Task,Frequency,Shutdown,Duration,Cost,Lost production per hour\na,1Y,plant,10,0,300\n"
    problem = load(tasks=text, downtime_cost=7)
    assert cost(problem) == 70
    assert any("the scenario's downtime_cost was read" in warning for warning in problem.warnings)


def test_the_downtime_of_a_job_sets_its_stop_and_leaves_its_hours(load):
    text = "Task,Frequency,Shutdown,Crew,Duration,People,Downtime h\na,1Y,plant,fitters,10,2,4\n"
    assert cost(load(tasks=text, groups={"fitters": {"rate": 1}})) == 20
    assert cost(load(tasks=text, groups={"fitters": {"rate": 1}}, downtime_cost=100)) == 420


def test_a_failure_on_a_tasks_row_stops_what_the_row_says(load):
    text = "Task,Frequency,Duration,Cost,MTBF (years),Failure cost,Downtime h{}\na,1Y,1,0,1,10,5{}\n"
    assert "Failure stops" in doubts(load(tasks=text.format("", ""), downtime_cost=100))
    assert cost(load(tasks=text.format(",Failure stops", ",plant"), downtime_cost=100)) == pytest.approx(510)


@pytest.mark.parametrize(
    ("columns", "cells", "says"),
    [
        ("P-F interval (weeks)", "6", r"cell E2.*needs the cost of a failure that is found.*ignore"),
        ("P-F interval (weeks),Found cost", "6,", r"cell F2.*is missing"),
        ("Found cost", "6", r"cell E2.*needs the time from the first sign"),
        ("Hidden,Outage cost", "yes,900", r"cell F2.*needs how often it is called on"),
        ("Standby of", "duty", r"cell E2.*needs the cost of a demand"),
        ("Standby of,Outage cost", "nobody,900", r"cell E2.*is not among the components"),
        ("P-F interval (km),Found cost", "6,9", r"cannot be converted"),
        ("Shutdown,Lost production per hour", "plant,90", r"cell F2.*has no durations"),
    ],
)
def test_half_given_data_is_a_mistake_at_its_cell(load, columns, cells, says):
    with pytest.raises(maintopt.InputError, match=rf"tasks\.csv.*{says}"):
        load(tasks=f"Task,Frequency,MTBF (years),Failure cost,{columns}\ncheck,3M,2,500,{cells}\n")


@pytest.mark.parametrize(
    ("columns", "cells", "is_doubted"),
    [
        ("Downtime h", "4", False),
        ("MTTR", "4", False),
        ("Downtime (h/yr)", "4", True),
        ("Downtime", "yes", False),
        ("PF", "0.85", False),
        ("Hidden", "no", False),
        ("Hidden", "yes", True),
        ("Detection", "7", True),
        ("P-F interval", "6", True),
        ("Outage cost", "900", True),
        ("Downtime cost", "900", True),
        ("Standby for", "P1", True),
    ],
)
def test_a_register_that_has_such_a_column_for_its_own_ends_keeps_its_result(
    load, columns, cells, is_doubted
):
    text = "name,mtbf,shape,failure_cost,replacement_cost,current_life{}\na,9,2,500,40,4{}\n"
    problem = load(components=text.format(f",{columns}", f",{cells}"), stop_cost=5)
    assert cost(problem) == cost(load(components=text.format("", ""), stop_cost=5))
    assert bool(doubts(problem)) == is_doubted


@pytest.mark.parametrize(
    ("column", "cell"), [("P-F interval", "6 weeks"), ("Detects", "Leaks"), ("Hidden", "Y")]
)
def test_an_export_with_no_failure_data_keeps_its_result_with_a_doubt(load, column, cell):
    problem = load(tasks=f"Task,Frequency,Cost,{column}\na,3M,10,{cell}\n")
    assert cost(problem) == 40
    assert column in doubts(problem)


@pytest.mark.parametrize("days", [182, 183, 364, 365])
@pytest.mark.parametrize("last", ["2026-07-01", "2026-07-03", "2026-08-15", "2026-12-31"])
def test_an_interval_that_is_rounded_to_months_is_never_late(load, days, last):
    text = f"name,PM cost,Max interval (days),Last PM\nvalve,10,{days},{last}\n"
    result = maintopt.solve(load(components=text, stop_cost=0, horizon=36))
    done = datetime.date.fromisoformat(last)
    for job in maintopt.tables(result)["work"]:
        day, due = (datetime.date.fromisoformat(str(value)[:10]) for value in (job["date"], job["due"]))
        assert (due - done).days <= days
        assert day <= max(due, datetime.date(2027, 1, 1))
        done = day
    assert done + datetime.timedelta(days) > datetime.date(2029, 12, 28)


def test_a_due_date_beside_a_rounded_interval_stays_as_given(load):
    text = "name,PM cost,Max interval (days),Next due\nvalve,10,182,2027-01-20\n"
    work = maintopt.tables(maintopt.solve(load(components=text, stop_cost=0)))["work"]
    assert str(work[0]["due"])[:10] == "2027-01-20"


def test_advice_in_python_names_each_keyword_once():
    advice = Options().advice(Choice({"lower": "L", "upper": "U"}, ["a", "b"]))
    assert advice == "give --column lower=L --column upper=U --ignore a --ignore b"
    said = Translator({"columns", "ignore"}).text(advice)
    assert said == 'give columns={"lower": "L", "upper": "U"}, ignore=["a", "b"]'
