"""Tables that were once read wrongly in silence, or refused for the wrong cause."""

import datetime

import pytest

import maintopt
from maintopt.core.doubts import is_doubt

MONTHS = {"model": "schedule", "time_unit": "month", "start": "2027-01-01", "horizon": 12, "stop_cost": 0}
WEEKS = {"time_unit": "week", "start": "2027-01-04", "horizon": 52}


@pytest.fixture
def load(tmp_path):
    def loaded(text, columns=None, strict=True, **keys):
        (tmp_path / "parts.csv").write_text(text, "utf-8")
        source = {"path": str(tmp_path / "parts.csv"), "columns": columns or {}}
        return maintopt.load(MONTHS | keys | {"components": source}, strict=strict)

    return loaded


def values(problem, key):
    return [getattr(item, key) for item in problem.spec.components]


def only_mistake(load, text, **keys):
    with pytest.raises(maintopt.InputError) as caught:
        load(text, **keys)
    (mistake,) = caught.value.mistakes
    return str(mistake)


def test_a_next_due_date_sets_the_first_job(load):
    problem = load(
        "name,max_interval,Next due,PM cost\n"
        "lift,6,2027-01-31,100\nsprinkler,12,2027-03-31,100\nladder,12,2026-11-30,100\nnew,12,,100\n"
    )
    assert values(problem, "since_work")[:3] == [5, 9, 13]
    plan = {"lift": "M-----M-----", "sprinkler": "--M---------", "ladder": "M-----------"}
    plan["new"] = "-----------M"
    assert maintopt.evaluate(problem, {"plan": plan}).status != "infeasible"
    late = maintopt.evaluate(problem, {"plan": plan | {"sprinkler": "---M--------"}})
    assert late.status == "infeasible"


@pytest.mark.parametrize(
    ("text", "key", "expected"),
    [
        ("First due (years),max_interval\na,1,0.25,6", "since_work", [3]),
        ("max_interval,Frequency unit\na,1,1,YEARS\nb,1,3,Months", "max_interval", [12, 3]),
        ("max_interval,UOM\na,1,2,years\nb,1,365,days", "max_interval", [24, 12]),
        ("max_interval,mtbf,MTBF unit,failure_cost\na,1,3,2,years,9", "mtbf", [24]),
        (
            "max_interval (months),Interval (hours),usage\na,1,12,1461,0.5\nb,1,3,9000,1",
            "max_interval",
            [4, 3],
        ),
        ('max_interval,Interval (hrs),usage\na,1,12,"1,461",0.5', "max_interval", [4]),
        ("max_interval (hrs),usage\na,1,730.5,0.25\nb,1,730.5,", "max_interval", [4, 1]),
        ("max_interval (calendar hours),usage\na,1,730.5,0.25", "max_interval", [1]),
        ("max_interval,since_work_hrs,usage\na,1,6,730.5,0.5", "since_work", [2]),
    ],
)
def test_a_column_that_changes_a_key_is_read(load, text, key, expected):
    assert values(load(f"name,PM cost,{text}\n"), key) == pytest.approx(expected)


def test_a_named_interval_in_hours_counts_running_time(load):
    problem = load(
        "name,interval_hrs,usage,PM cost\na,420,0.25,100\n", {"max_interval": "interval_hrs"}, **WEEKS
    )
    assert values(problem, "max_interval") == [10]
    assert any("divided by usage" in warning for warning in problem.warnings)


@pytest.mark.parametrize(
    ("heading", "text"),
    [
        ("First due (months)", "max_interval\na,1,18,6"),
        ("Next due", "max_interval\na,1,03/04/2027,6"),
        ("Next due", "max_interval,last_work\na,1,2027-02-28,6,2026-12-31"),
        ("Next due (hrs)", "max_interval\na,1,1200,6"),
        ("Interval (months)", "max_interval\na,1,3,6"),
        ("Interval (hours)", "max_interval\na,1,100,6"),
        ("Unit", "max_interval,mtbf,failure_cost\na,1,years,6,9,9"),
        ("Unit", "max_interval (months)\na,1,years,6"),
        ("last_pm_hrs", "max_interval\na,1,14200,6"),
        ("Last PM", "max_interval\na,1,14200,6"),
    ],
)
def test_one_that_cannot_be_read_for_certain_is_a_doubt(load, heading, text):
    problem = load(f"name,PM cost,{heading},{text}\n", strict=False)
    assert any(repr(heading) in warning for warning in problem.warnings if is_doubt(warning))


def test_a_date_goes_before_a_meter(load):
    problem = load("name,max_interval,last_pm_hrs,last_pm_date,PM cost\na,13,14200,2027-01-03,1\n", **WEEKS)
    assert list(map(str, values(problem, "last_work"))) == [str(datetime.date(2027, 1, 3))]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,max_interval,PM cost\na,3,1\nfan,,1", ["B3", "max_interval of 'fan'", "is missing"]),
        ("name,mtbf,max_interval,PM cost\na,,3,1\nfan,,often,1", ["C3", "'often'", "is not a number"]),
        ("name,max_interval,PM cost\na,1 week,1", ["= '1 week'", "in the scenario's months"]),
        ("name,max_interval,Unit,PM cost\na,3,months,1\nb,500,km,1", ["C3", "is not a unit of time"]),
        ("name,Frequency,Cost\na,3,100", ["table of tasks"]),
        ("name,max_interval,PM cost\na,3,1\nb,3,", ["replacement_cost"]),
    ],
)
def test_a_mistake_names_its_cause(load, text, words):
    message = only_mistake(load, text)
    assert all(word in message for word in words), message


def test_a_frequency_is_not_offered_as_mtbf(load):
    with pytest.raises(maintopt.InputError, match='max_interval = "Frequency"'):
        load("name,Frequency,PM cost\na,3,100\n")


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("heading", ['"Plant\nitem"', '"Spare\npart"', '"Time to\nmtbf"'])
def test_an_unknown_heading_of_two_lines_is_no_open_quote(load, separator, heading):
    with pytest.raises(maintopt.InputError, match="has no column") as caught:
        load(f'{heading},"Some\nlife","Some\nprice"\n"a",3,4\n'.replace(",", separator))
    assert "'Some life'" in str(caught.value)


@pytest.mark.parametrize("solver", ["auto", "exact", "lagrangian", "highs"])
def test_a_row_with_no_work_is_run_to_failure(load, solver):
    problem = load("name,mtbf,failure_cost,max_interval,PM cost\nservice,,,12,500\ntrips,4,200,,\n")
    assert any("'trips' will be run to failure" in warning for warning in problem.warnings)
    assert maintopt.solve(problem, solver=solver).objective == pytest.approx(500 + 12 / 4 * 200)


def test_a_service_is_not_said_to_lack_a_replacement(load):
    problem = load(
        "name,scale,shape,alpha,failure_cost,max_interval,PM cost\n"
        "oil,9,2,0.5,90,6,5\nclean,9,2,0,90,,5\ntest,,,,,3,5\npump,9,2,0.5,90,,5\n"
    )
    assert problem.warnings == ("With no replacement_cost, 'pump' cannot be replaced.",)


def test_a_setting_that_replaces_a_list_says_so():
    pins = [{"component": "a", "period": period, "action": "M"} for period in (2, 5, 7)]
    scenario = MONTHS | {"components": [{"name": "a", "max_interval": 6, "maintenance_cost": 1}]}
    scenario |= {"fixed": pins[:2], "limits": {"no_stop_periods": [3]}}

    def warnings(settings):
        return " ".join(maintopt.load(scenario, settings=settings).warnings)

    assert "list fixed, so 2 of its items no longer hold" in warnings({"fixed": pins[2:]})
    assert "list limits.no_stop_periods, so 1 of" in warnings({"limits": {"max_stops": 9}})
    assert warnings({"fixed": pins, "limits.no_stop_periods": [3, 4], "components.a.max_interval": 5}) == ""


def test_a_result_that_is_cut_off_is_called_so(load, tmp_path):
    (tmp_path / "result.json").write_text('{"decision": {"plan": {"a": "--M')
    with pytest.raises(maintopt.InputError, match="line 1: is cut off"):
        maintopt.load_plan(tmp_path / "result.json", load("name,max_interval,PM cost\na,3,1\n"))


def test_levels_that_differ_are_not_shown_as_equal(load, tmp_path):
    text = "name,max_interval,PM cost\na,3,1\n"
    most = load(text, goal={"kind": "fuzzy", "weights": {"reliability": 0}}, stop_cost=1000)
    close = maintopt.load(most, settings={"goal.levels.stop_cost": {"best": 4000.001, "worst": 4000.002}})
    maintopt.save(maintopt.evaluate(close, {"plan": {"a": "--M" * 4}}), tmp_path / "out")
    assert "4,000.002" in (tmp_path / "out" / "report.html").read_text("utf-8")
    with pytest.raises(maintopt.InputError, match=r"best \(12,000\.001\) .* worst \(12,000\)"):
        maintopt.load(most, settings={"goal.levels.stop_cost.best": 12000.001})


@pytest.mark.parametrize(("due", "last_period"), [("2027-07-30", 0), ("2027-08-30", 1), ("2027-09-01", 2)])
def test_a_due_date_within_a_month_counts_only_the_months_that_end_by_then(load, due, last_period):
    problem = load(f"name,max_interval,Next due,PM cost\na,12,{due},1\n", start="2027-07-01")
    assert last_period <= 12 - values(problem, "since_work")[0] < last_period + 1
