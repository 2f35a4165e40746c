"""A plan through its year on the page: against today, why a job is there, pins, and what was done."""

import re
import tomllib
from pathlib import Path
from urllib.parse import urlencode

import pytest

import maintopt
from maintopt.web.checklist import describe_history
from maintopt.web.history import closed_through
from maintopt.web.inputs import Inputs
from maintopt.web.pricing import describe_plan
from maintopt.web.replanning import solve_from
from maintopt.web.state import CellEdit, State

pytestmark = pytest.mark.slow

SCENARIOS = Path(__file__).parents[2] / "scenarios"
ORDERS = (SCENARIOS / "works_orders.csv").read_text("utf-8")


def plan_of(state):
    return {item["name"]: state["plan"]["rows"][item["row"]] for item in state["layout"]["components"]}


def tables_of(review):
    return {table["title"]: table for section in review["sections"] for table in section["tables"]}


def downloaded(server):
    return maintopt.load(tomllib.loads(server.api("download/scenario").decode()))


def solved(server):
    server.send("solve")
    return server.finished()


def test_a_year_at_the_works(server):
    server.send("example", name="works")
    issued = {"plan": plan_of(solved(server))}
    expected = maintopt.evaluate(works := maintopt.load(SCENARIOS / "works.toml"), issued)
    tables = tables_of(server.api("review"))
    assert {"Against today's programme", "Frequencies to change"} <= tables.keys()
    saving = tables["Against today's programme"]["columns"][-1]["cells"][-1]
    assert float(re.sub(r"\D", "", saving)) == pytest.approx(expected.details["saving"]["net"], rel=0.01)
    assert any("Set by" in column["label"] for table in tables.values() for column in table["columns"])

    name = "Exchange main pump"
    period = issued["plan"][name].index("M") + 1
    why = server.api(f"job?{urlencode({'component': name, 'period': period})}")
    explanation = maintopt.explain(works, issued, name, period)
    changes = why["tables"][0]["columns"][1]["cells"]
    assert float(changes[-1].replace(",", "")) == pytest.approx(explanation.moves[-1]["change"], abs=1)

    # Ticked as planned, the first quarter costs what was planned, and nothing has changed.
    server.send("close", last_day="2027-03-31")
    lines = server.api("history")["lines"]
    assert len(lines) > 5
    assert not any(line["is_recorded"] for line in lines)
    state = server.send("orders", added=[line["order"] for line in lines])
    assert plan_of(state) == issued["plan"]
    assert state["plan"]["metrics"]["total_cost"] == pytest.approx(expected.objective)
    assert server.api("brief")["against_issued"].startswith("No job that remains differs")
    assert all(line["is_recorded"] and line["planned"] for line in server.api("history")["lines"])

    # The export takes the place of the ticks, and loading it twice adds nothing.
    server.send("step", back=True)
    server.send(
        "orders", added=[line["order"] for line in lines if line["order"]["name"] == "Sample oil"][:1]
    )
    server.upload("orders.csv", ORDERS, role="orders")
    state = server.upload("orders.csv", ORDERS, role="orders")
    april = maintopt.load(SCENARIOS / "works.toml", scenarios="april")
    assert sorted(map(repr, downloaded(server).spec.history)) == sorted(map(repr, april.spec.history))
    before = maintopt.evaluate(april, issued).objective
    assert state["plan"]["metrics"]["total_cost"] == pytest.approx(before)

    # A cost is corrected later.
    failure = next(
        line["order"] for line in server.api("history")["lines"] if "failed" in line["order"]["event"]
    )
    state = server.send("orders", removed=[failure], added=[failure | {"cost": failure["cost"] + 1000}])
    assert state["plan"]["metrics"]["total_cost"] - before == pytest.approx(1000, rel=0.03)
    server.send("orders", removed=[failure], status=400)
    unknown = server.send("orders", added=[{"name": "Sampel oil", "date": "2027-02-01"}], status=400)
    assert "Sample oil" in unknown["errors"][0]

    # Nothing was done in April, so its jobs must go elsewhere.
    server.send("close", last_day="2027-04-30")
    state = solved(server)
    again = maintopt.evaluate(downloaded(server), {"plan": plan_of(state)}, previous=issued)
    assert again.status == "feasible"
    assert f"{len(again.details['changes'])} jobs of" in server.api("brief")["against_issued"]
    assert "Changes to the previous plan" in tables_of(server.api("review"))

    # The zip opens as the same year.
    brief, archive = server.api("brief"), server.api("download/archive")
    server.api(f"upload?{urlencode({'name': 'works.zip'})}", archive)
    assert server.api("brief")["against_issued"] == brief["against_issued"]
    assert server.api("history")["closed"] == "2027-04-30"

    # The start moves on past the closing day, and the issued plan is still matched by date.
    assert not server.set("start", "2027-06-01")["mistakes"]
    assert server.api("brief")["against_issued"]


def test_a_past_without_dates_is_refused_with_its_remedy(server):
    server.send("example", name="five_components")
    assert server.api("history")["closing_days"] == []
    assert "Start" in server.send("close", last_day="2027-03-31", status=400)["errors"][0]


@pytest.fixture(scope="module")
def dairy():
    state = State.of(Inputs.of_file(SCENARIOS / "plant.toml"))
    return state.with_result(solve_from(state.problem, None, False))


def solved_again(state):
    state = state.with_result(solve_from(state.problem, state.plan, state.is_edited))
    return state, describe_plan(state.result, state.reference, state.previous)


def test_pinning_a_job_where_it_stands_changes_nothing(dairy):
    period = re.search("[MR]", dairy.plan["XV-120"]).end()
    state, shown = solved_again(dairy.edited([CellEdit(component="XV-120", period=period, pinned=True)]))
    assert state.plan == dairy.plan
    assert state.result.bound <= state.result.objective
    assert not any(figure["change"] for figure in shown["figures"])


def test_a_moved_job_changes_few_rows_and_its_price_is_not_coloured(dairy):
    job = re.search("[MR]-", dairy.plan["XV-120"])
    edited = dairy.edited(
        [
            CellEdit(component="XV-120", period=job.start() + 1, action="-", pinned=True),
            CellEdit(component="XV-120", period=job.start() + 2, action=job[0][0], pinned=True),
        ]
    )
    # The quick pricing of an edit and of a pin is that of the scenario read afresh.
    fresh = State.of_work(edited.work)
    assert edited.result.metrics == fresh.result.metrics
    assert edited.checked()[1].warnings == fresh.result.warnings
    assert (edited.problem.data.forced == fresh.problem.data.forced).all()

    state, shown = solved_again(edited)
    assert state.plan["XV-120"][job.start() : job.end()] == job[0][::-1]
    plain = maintopt.solve(edited.problem, start_from={"plan": edited.plan})
    changed = [
        sum(row != dairy.plan[name] for name, row in plan.items()) for plan in (state.plan, plain.plan)
    ]
    assert changed[0] < changed[1]
    assert state.result.objective <= 1.01 * plain.objective
    assert "within the search's gap" in shown["comparison"]
    assert {figure["tone"] for figure in shown["figures"]} == {"neutral"}


def test_a_plan_that_breaks_a_rule_has_no_figure_in_green(dairy):
    cells = [CellEdit(component=name, period=at, action="-") for name in dairy.plan for at in range(1, 13)]
    state = dairy.edited(cells)
    shown = describe_plan(state.result, state.reference, state.previous)
    spend = next(figure for figure in shown["figures"] if figure["name"] == "Planned spend")
    assert (shown["breach_count"] > 0, spend["change"][0], spend["tone"]) == (True, "−", "neutral")


def test_a_component_is_ticked_with_its_action(dairy):
    lines = describe_history(closed_through(dairy, dairy.periods.last_days[11]))["lines"]
    for event, symbol in (("maintained", "M"), ("replaced", "R")):
        names = sorted(line["order"]["name"] for line in lines if line["order"]["event"] == event)
        assert names == sorted(
            name for name, row in dairy.plan.items() for cell in row[:12] if cell == symbol
        )
