"""The page's requests, checked against the public functions."""

import io
import tomllib
import zipfile

import pytest
import tomli_w

import maintopt
from maintopt.scenarios.generators import site
from maintopt.web.form import as_text, from_text

slow = pytest.mark.slow

REGISTER = """name,crew,scale,shape,alpha,failure_cost,maintenance_cost,replacement_cost,maintenance_hours,replacement_hours
pump,fitters,9,2.5,0.3,4000,150,900,4,8
fan,fitters,12,3,0.4,2500,100,700,3,6
"""  # noqa: E501


def opened(server, register=REGISTER):
    server.upload("site.csv", register)
    server.set("time_unit", "month")
    server.set("stop_cost", "200; 6: 10")
    return server.set("horizon", "12")


def scenario_of(server):
    return tomllib.loads(server.api("download/scenario").decode())


def plan_of(state):
    return dict(zip(("pump", "fan"), state["plan"]["rows"], strict=True))


def edit(server, component, period, status=200, **change):
    return server.send("edit", status, cells=[{"component": component, "period": period, **change}])


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("horizon", "24", 24),
        ("per_year", "3%, 0.04%", ["3%", "0.04%"]),
        ("stop_cost", "900; 2027-10: 50; 6: inf", {"default": 900, "2027-10": 50, "6": float("inf")}),
        ("no_stop_periods", "5", [5]),
        ("currency", "1", "1"),
        ("free_in_plant_stop", "true", True),
        # These stay text, which the schema refuses, since each could mean two things.
        ("stop_cost", "25,000", "25,000"),
        ("stop_cost", "1; 6: 2; 6: 3", "1; 6: 2; 6: 3"),
    ],
)
def test_what_is_typed_in_a_field(key, text, value):
    assert (from_text(text, key), as_text(value)) == (value, text)


@slow
def test_each_mistake_has_its_field_or_cell(server):
    opened(server, REGISTER.replace("2500", "dear"))
    server.send("group", name="fitters", present=True)
    server.set("groups.fitters.max_hours", "4, -1")
    state = server.set("inflation.per_year", "much")
    assert {
        (item["screen"], *(item["field"] or (item["column"], item["line"]))) for item in state["mistakes"]
    } == {
        ("register", "F", 3),
        ("settings", "inflation", "per_year"),
        ("settings", "groups", "fitters", "max_hours"),
    }
    assert state["tables"][0]["rows"][1][5] == "dear"
    assert "maintopt-" not in str(state)
    server.send("solve", 400)

    server.set("inflation.per_year", "")
    server.set("groups.fitters.max_hours", "4")
    assert not server.upload("mended.csv", REGISTER, "register")["mistakes"]
    assert scenario_of(server)["groups"] == {"fitters": {"max_hours": 4}}


@slow
def test_a_scenario_waits_for_its_table(server, tmp_path):
    path = maintopt.example("plant", tmp_path)
    assert server.upload("plant.toml", path.read_text("utf-8"))["missing_files"] == ["plant.csv"]
    server.upload("other.csv", REGISTER, "table", 400)
    server.upload("plant.csv", path.with_suffix(".csv").read_text("utf-8"), "table")
    assert maintopt.load(scenario_of(server)).scenario == maintopt.load(path).scenario


@slow
def test_every_example_on_offer_opens(server):
    names = [example["name"] for example in server.api("examples")]
    assert {"plant", "template"} <= set(names)
    assert all(server.send("example", name=name)["plan"] for name in names)


@slow
def test_edits_are_priced_pinned_and_undone(server):
    opened(server)
    server.send("group", name="fitters", present=True)
    server.set("groups.fitters.max_hours", "9")
    first = edit(server, "pump", 6, action="R")
    second = edit(server, "fan", 6, action="M", pinned=True)
    scenario = scenario_of(server)
    assert scenario["fixed"] == [{"component": "fan", "period": 6, "action": "M"}]
    assert plan_of(second) == {"pump": "-----R------", "fan": "-----M------"}
    assert (
        second["plan"]["metrics"]
        == maintopt.evaluate(maintopt.load(scenario), {"plan": plan_of(second)}).metrics
    )
    assert second["plan"]["years"][0]["spend"] == 900 + 100 + 10
    (load,) = second["plan"]["loads"]
    assert (load["used"][5], load["over"], second["plan"]["breach_count"]) == (11, [6], 1)
    assert second["plan"]["verdict"] == "Breaks a limit"
    assert "max_hours" not in second["plan"]["certainty"]

    edit(server, "fan", 6, action="R")
    assert scenario_of(server)["fixed"][0]["action"] == "R"
    edit(server, "fan", 13, 400, action="M")
    server.send("step", back=True)
    assert server.send("step", back=True)["plan"] == first["plan"]
    assert server.send("step", back=False)["plan"] == second["plan"]
    # The plan outlasts a change of the horizon, and a mistake on the way.
    assert server.set("horizon", "many")["plan"] is None
    assert plan_of(server.set("horizon", "7")) == {"pump": "-----R-", "fan": "-----M-"}


@slow
def test_the_archive_opens_on_the_command_line_and_on_the_page(server, run_here, tmp_path):
    opened(server)
    plan = edit(server, "pump", 4, action="M")["plan"]
    zipfile.ZipFile(io.BytesIO(server.api("download/archive"))).extractall(tmp_path)
    assert (
        run_here("evaluate", "site.toml", "--plan", "result/plan.csv", "--json").json["metrics"]
        == plan["metrics"]
    )
    opened(server)
    assert (
        server.upload("plan.csv", (tmp_path / "result/plan.csv").read_text(), "plan")["plan"]["rows"]
        == plan["rows"]
    )


@slow
def test_a_solve_with_no_plan_says_why(server):
    opened(server)
    server.set("limits.max_stops", "0")
    edit(server, "pump", 4, action="M", pinned=True)
    server.send("solve")
    state = server.finished()
    assert "No plan meets the limits" in state["search"]["messages"][0]
    assert "The limit on stops of 0 cannot be met" in " ".join(state["search"]["messages"])
    assert plan_of(state)["pump"] == "---M--------"


@slow
def test_a_relative_limit_holds_for_edits_once_a_solve_has_worked_it_out(server):
    opened(server)
    assert "+30%" in server.set("limits.max_expected_failures", "+30%")["plan"]["warnings"][-1]
    server.send("solve")
    state = server.finished()
    assert state["plan"]["metrics"] == pytest.approx(
        maintopt.solve(maintopt.load(scenario_of(server))).metrics
    )
    idle = [{"component": "pump", "period": period, "action": "-"} for period in range(1, 13)]
    assert "limit on expected failures" in server.send("edit", cells=idle)["plan"]["breaches"][0]["text"]


@slow
def test_stopping_keeps_the_best_plan(server):
    server.upload("site.toml", tomli_w.dumps(site(120, 60)))
    server.set("solver.time_limit", "250")
    server.send("solve")
    search = server.wait_for(lambda search: "Gap" in search.get("figures", ()) and not search["note"])
    assert len(search["jobs"]) == 60
    assert 0 < max(search["jobs"]) <= 120
    edit(server, "asset-1", 1, 409, action="M")
    server.send("stop")
    state = server.finished()
    assert "interrupted" in state["plan"]["certainty"]
    assert state["plan"]["breach_count"] == 0
    assert state["plan"]["metrics"]["total_cost"] <= state["search"]["history"][0][1] * (1 + 1e-9)


@slow
def test_the_hedged_plan_is_that_of_the_study(server):
    opened(server)
    server.send("study", 400, rates="3%")
    server.send("study", rates="0%, 300%", hedge="mean")
    choices = server.finished()["study"]["choices"]
    assert [choice["hedged"] for choice in choices] == [False, False, True]
    plan, rates = plan_of(server.send("take", kind="study", position=2)), ["0%", "300%"]
    scenario = scenario_of(server)
    problems = [maintopt.load(scenario, settings={"inflation.per_year": rate}) for rate in rates]
    mean = sum(maintopt.evaluate(problem, {"plan": plan}).objective for problem in problems) / 2
    study = maintopt.study(scenario, {"inflation.per_year": rates}, hedge="mean", workers=1)
    assert mean == pytest.approx(study.hedge["objective"])
    assert server.set("horizon", "11")["outdated"] == ["study"]


def test_the_page_words_advice_with_no_flag_and_no_line_of_toml(server):
    register = "name,scale,shape,failure_cost,replacement_cost,replacment_hours\npump,4,2,900,100,3\n"
    server.upload("pumps.csv", register)
    server.set("horizon", "3")
    server.set("stop_cost", "10")
    state = server.set("lookahead", "2")
    advice = [item["file"] for item in state["warnings"] if item["text"].endswith("on the screen Tables.")]
    assert advice == ["pumps.csv"]
    state = server.upload("plan.csv", "component,1,2,3\npump,,R,\n", role="plan")
    assert any(text.endswith("give the setting lookahead = 0.") for text in state["plan"]["warnings"])
    assert not [text for text in state["plan"]["warnings"] if "--" in text or "components =" in text]
