"""The keys of a real plant as columns, the plan file of `done`, and patches of those keys."""

import datetime
import json

import openpyxl
import pytest

import maintopt
from maintopt.models.schedule import watched
from maintopt.models.schedule.component import Component
from maintopt.tabular.writing import write_workbook
from tools import make_template

PLANT = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 6, "stop_cost": 100}
PUMP = {
    "scale": 30,
    "shape": 2,
    "alpha": 0.5,
    "failure_cost": 90,
    "maintenance_cost": 5,
    "replacement_cost": 9,
}
PAIR = [{"name": "A", **PUMP}, {"name": "B", **PUMP}]
ROWS = [
    {"name": "pump", "description": "Feed, north", "mtbf": 18, "shape": 2.5, "alpha": 0.3, "usage": 0.5}
    | {"quantity": 2, "failure_cost": 900, "maintenance_cost": 60, "replacement_cost": 400, "online": True}
    | {"mtbf_low": 12, "mtbf_high": 30}
    | {"groups": ["pair", "crane"], "area": "north", "crew": "fitters", "min_interval": 3}
    | {"installed": "2024-01-13", "last_work": "2026-10-01", "maintenance_hours": 2, "replacement_hours": 5},
    {
        "name": "seal",
        "on_failure": "replace",
        "scale": 24,
        "shape": 3,
        "asset": "pump",
        "initial_age": 6,
        "life_uncertainty": 2,
        "failure_cost": 150,
    }
    | {"replacement_cost": 12, "online": False, "max_life": 36, "since_replacement": 6},
    {"name": "test", "max_interval": 12, "since_work": 3, "maintenance_cost": 80, "current_interval": "inf"},
    {"name": "fan", "lambda": 0.002, "beta": 2, "failure_cost": 50, "replacement_cost": 20}
    | {"current_life": 12, "replacement_duration": 3, "failure_duration": 9},
    {"name": "belt", "max_interval": 6, "exact_interval_days": 182, "max_life": 12, "exact_life_days": 364}
    | {"maintenance_cost": 5, "replacement_cost": 9, "maintenance_duration": 2},
]
# These need tasks, and test_risk_columns.py has them.
OF_LOOKS = set(watched.ComponentKeys.model_fields)
GROUPS = {"groups": {"pair": {"max_jobs": 1}, "crane": {"max_jobs": 2}}}


@pytest.fixture
def load(tmp_path):
    def loaded(text, key="components", settings=None, **keys):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return maintopt.load(PLANT | keys | {key: str(tmp_path / "table.csv")}, settings=settings)

    return loaded


def test_every_key_of_a_component_is_a_column(tmp_path):
    keys = [item.alias or name for name, item in Component.model_fields.items()]
    assert {key for row in ROWS for key in row} == set(keys) - OF_LOOKS

    def cell(value):
        return ";".join(value) if isinstance(value, list) else value

    write_workbook(
        tmp_path / "a.xlsx", {"A": [keys, *([cell(row.get(key)) for key in keys] for row in ROWS)]}
    )
    from_table = maintopt.load(PLANT | GROUPS | {"components": tmp_path / "a.xlsx"})
    inline = maintopt.load(PLANT | GROUPS | {"components": ROWS})
    assert (from_table.scenario, from_table.warnings) == (inline.scenario, inline.warnings)


def test_cells_as_people_type_them(load):
    (pump, test) = load(
        "Tag;MTBF (years);Shape;Usage (%);Failure cost;Replacement cost;Online;On failure;Install date;"
        "Max interval (days);Max life;Since work (weeks)\n"
        "pump;1,5;2;50;9;1;Ja;Replace;13.01.2024;;inf;\n"
        "test;;;;;4;NO;;2020;365;2 years;2\n"
    ).spec.components
    assert (pump.mtbf, pump.usage, pump.online, pump.on_failure, pump.max_life) == (
        18,
        0.5,
        True,
        "replace",
        None,
    )
    assert (pump.installed, test.installed) == (datetime.date(2024, 1, 13), datetime.date(2020, 1, 1))
    assert (test.online, test.max_interval, test.max_life) == (False, 12, 24)
    assert test.since_work == pytest.approx(14 / 30.4375)


def test_running_hours_become_calendar_time_only_where_the_key_is_in_it(load):
    text = "name,scale (op. hrs),shape,usage,max_life (running hours),failure_cost,replacement_cost\n"
    (pump,) = load(text + "pump,8766,2,0.25,4383,9,1\n").spec.components
    assert (pump.scale, pump.max_life) == pytest.approx((12, 24))


@pytest.mark.parametrize(
    ("column", "cell", "says"),
    [
        ("online", "maybe", "cell E2.*is not yes or no"),
        ("installed", "03/04/2020", 'cell E2.*ambiguous.*dates = "dmy"'),
        ("installed", "2031-01-01", "cell E2.*lies after the start"),
        ("groups", "pair; crame", "cell E2.*'crame'.*not a defined group"),
        ("max_life (km)", "5000", "cannot be converted"),
        ("replacement_hours (days)", "2", "no set length"),
        ("on_failure", "scrap", "cell E2.*'repair' or 'replace'"),
    ],
)
def test_a_wrong_cell_or_unit_is_named(load, column, cell, says):
    with pytest.raises(maintopt.InputError, match=says):
        load(
            f"name,mtbf,failure_cost,replacement_cost,{column}\nA,9,9,1,{cell}\n",
            groups={"pair": {}} if column == "groups" else {},
        )


@pytest.mark.parametrize(
    "text",
    [
        "component,1,2,3\nA,,M,\nB,,,R\n",
        "component,1,2,3,4,5,6,7,8\nA,,M,,M,?,,,R\nB,,,R,R\n",
        "component,Jan,Feb,Mar,Apr\nB,,,R\nA,,M,\n",
        "period,component,action\n2,A,maintain\n3,B,replace\n9,gone,replace\n",
    ],
)
def test_done_takes_the_past_from_a_plan_of_any_length(load, tmp_path, text):
    problem = load(text, "done", components=PAIR, fixed_through="2027-03")
    assert problem.scenario["done"] == {"A": "-M-", "B": "--R"}
    assert problem.sources == (tmp_path / "table.csv",)
    assert maintopt.load(problem.scenario).baseline["plan"] == {"A": "-M----", "B": "--R---"}


@pytest.mark.parametrize("file", ["result.json", "result.xlsx", "plan.csv", "work.csv"])
def test_done_reads_what_was_saved(tmp_path, file):
    first = maintopt.load(PLANT | {"components": PAIR, "lookahead": 2})
    maintopt.save(maintopt.evaluate(first, {"plan": {"A": "M--M---R", "B": "-R------"}}), tmp_path)
    again = maintopt.load(
        PLANT | {"components": PAIR, "done": tmp_path / file, "fixed_through": 2, "horizon": 9}
    )
    assert (again.scenario["done"], again.warnings) == ({"A": "M-", "B": "-R"}, ())
    assert maintopt.load_plan(tmp_path / file, first)["plan"]["A"] == "M--M---R"


def test_what_is_wrong_with_done_is_named(load, tmp_path):
    for text, says in (("1,2\nA\nB", "lacks period 3"), ("1,2,3\nA\nC", "cell A3.*not in the scenario")):
        with pytest.raises(maintopt.InputError, match=f"table.csv.*{says}"):
            load(f"component,{text}\n", "done", components=PAIR, fixed_through=3)
    with pytest.raises(maintopt.InputError, match="fixed_through: is missing"):
        load("component,1\nA\nB\n", "done", components=PAIR)
    (tmp_path / "old.json").write_text(json.dumps({"plan": {"A": "M", "B": "-"}}))
    with pytest.raises(maintopt.InputError, match="a plan of 1 periods"):
        maintopt.load(PLANT | {"components": PAIR, "done": tmp_path / "old.json", "fixed_through": 3})
    assert (
        "no row for 'B'" in load("component,1\nA,M\n", "done", components=PAIR, fixed_through=1).warnings[0]
    )


def test_a_plan_of_the_horizon_alone_leaves_the_lookahead_idle(tmp_path):
    (tmp_path / "plan.csv").write_text("component,1,2,3,4,5,6\nA,M\nB\n")
    with pytest.warns(UserWarning, match="lookahead"):
        plan = maintopt.load_plan(
            tmp_path / "plan.csv", maintopt.load(PLANT | {"components": PAIR, "lookahead": 2})
        )
    assert plan["plan"]["A"] == "M-------"


def test_an_edit_on_the_work_sheet_is_noticed(tmp_path):
    problem, path = maintopt.load(PLANT | {"components": PAIR}), tmp_path / "result.xlsx"
    maintopt.save(maintopt.evaluate(problem, {"plan": {"A": "M-----", "B": "------"}}), tmp_path)
    assert maintopt.load_plan(path, problem, strict=True)["plan"]["A"] == "M-----"
    book = openpyxl.load_workbook(path)
    next(column for column in book["Work"].columns if column[0].value == "period")[1].value = 4
    book.save(path)
    with pytest.raises(maintopt.InputError, match=r"'Plan' and 'Work' disagree.*--sheet Work|sheet=.Work"):
        maintopt.load_plan(path, problem, strict=True)
    assert maintopt.load_plan(path, problem, sheet="Work", strict=True)["plan"]["A"] == "---M--"


@pytest.mark.parametrize(
    ("before", "settings", "after"),
    [
        (100, {"stop_cost.3": 5}, {"default": 100, "3": 5}),
        (100, {"stop_cost.2027-02": 5}, {"default": 100, "2027-02": 5}),
        ({"default": 9, 3: 1}, {"stop_cost.3": 5, "stop_cost.default": 7}, {"default": 7, "3": 5}),
        ([1, 2, 3, 4, 5, 6], {"stop_cost.0": 9}, [9, 2, 3, 4, 5, 6]),
        ([1, 2, 3, 4, 5, 6], {"stop_cost.default": 9}, {"default": 9}),
    ],
)
def test_a_patch_makes_an_exception(before, settings, after):
    problem = maintopt.load(PLANT | {"components": PAIR, "stop_cost": before}, settings=settings)
    assert problem.scenario["stop_cost"] == after


def test_a_patch_finds_a_group_and_displaces_the_same_thing_said_otherwise(load):
    settings = {
        "components.A.mtbf": 20,
        "components.A.installed": "2026-01-01",
        "groups.LineOne.max_jobs.2": 0,
    }
    text = "name,lambda,beta,failure_cost,replacement_cost,initial_age,area\nA,0.001,2,9,1,4,line one\n"
    scenario = load(text, settings=settings, groups={"line one": {"max_jobs": 1}}).scenario
    assert scenario["groups"] == {"line one": {"max_jobs": {"default": 1, "2": 0}}}
    assert scenario["components"][0].keys() & {"lambda", "mtbf", "initial_age", "installed"} == {
        "mtbf",
        "installed",
    }


def test_a_table_is_read_under_the_last_options_and_time_unit(load):
    settings = {"components.A.alpha": 0.1, "components.columns.name": "Nr", "time_unit": "quarter"}
    (part,) = load(
        "Nr,mtbf (years),failure_cost,replacement_cost\nA,2,9,1\n", settings=settings
    ).spec.components
    assert (part.name, part.mtbf, part.alpha) == ("A", 8, 0.1)


def test_the_template_is_up_to_date_and_draws_no_warning():
    book = openpyxl.load_workbook(make_template.TARGET)
    expected = make_template.sheets()
    assert [list(row) for row in book["Help"].values] == expected["Help"], (
        "Run: python -m tools.make_template"
    )
    for title in make_template.PARTS:
        assert list(next(book[title].values)) == expected[title][0]
    problem = maintopt.load(make_template.TARGET.with_suffix(".toml"))
    assert (problem.warnings, problem.spec.max_stretch) == ((), 2)
    sizes = [len(getattr(problem.spec, key)) for key in ("assets", "tasks", "components")]
    assert sizes == [len(part.examples) for part in make_template.PARTS.values()]


def test_a_date_that_is_edited_without_its_period_is_named(tmp_path):
    problem, path = maintopt.load(PLANT | {"components": PAIR}), tmp_path / "jobs.csv"
    path.write_text("component,period,action,date\nA,1,maintain,2027-01-31\nB,2,maintain,2027-05-31\n")
    with pytest.warns(maintopt.InputWarning) as said:
        assert maintopt.load_plan(path, problem)["plan"] == {"A": "M-----", "B": "-M----"}
    assert any("not in its period (1, starting at row 3)" in str(note.message) for note in said)


def test_a_crew_in_another_spelling_does_not_escape_its_limit(load):
    table = "name,max_interval,maintenance_cost,crew\na,3,10,Fitters\nb,3,10,Fitters\nc,3,10,Fitters.\n"
    assert {item.crew for item in load(table).spec.components} == {"Fitters"}


@pytest.mark.parametrize(
    "keys",
    [{"max_unavailability": 2}, {"hidden": True, "pf_interval": -1}, {"mtbf_high": -1}],
    ids=str,
)
def test_a_value_that_is_both_wrong_and_out_of_place_is_refused(keys):
    component = {"name": "a", "mtbf": 9, "failure_cost": 9, "replacement_cost": 1} | keys
    with pytest.raises(maintopt.InputError, match="is out of range"):
        maintopt.load(PLANT | {"components": [component]})
