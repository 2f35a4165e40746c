"""The mistakes, warnings and breaches of a real plant's keys, as a planner reads them."""

import datetime

import pytest

import maintopt
from maintopt.models.schedule.groups import MAX_GROUPS, MAX_MEMBERSHIPS

PUMP = {"name": "pump", "scale": 9, "shape": 2.5, "alpha": 0.3, "failure_cost": 900}
PUMP |= {"maintenance_cost": 50, "replacement_cost": 300}
VALVE = {"name": "valve", "max_interval": 4, "maintenance_cost": 80, "maintenance_hours": 6}
START = {"start": datetime.date(2027, 1, 1)}


def plant(*components, **keys):
    scenario = {"model": "schedule", "time_unit": "month", "horizon": 6, "stop_cost": 100}
    return maintopt.load(scenario | {"components": list(components or [PUMP])} | keys)


def without(component, *keys):
    return {key: value for key, value in component.items() if key not in keys}


def evaluated(problem, **rows):
    return maintopt.evaluate(problem, {"plan": rows})


@pytest.mark.parametrize(
    ("component", "keys", "place", "words"),
    [
        (PUMP | {"max_interval": 0.5}, {}, "max_interval", "1"),
        (PUMP | {"max_life": -1}, {}, "max_life", "1"),
        (PUMP | {"min_interval": -1}, {}, "min_interval", "0"),
        (PUMP | {"since_work": -1}, {}, "since_work", "0"),
        (PUMP | {"since_replacement": "old"}, {}, "since_replacement", "not a number"),
        (PUMP | {"installed": "2020-01-01"}, {}, "installed", "Add start"),
        (PUMP | {"installed": "2027-01-02"}, START, "installed", "after the start"),
        (PUMP | {"installed": "2020-01-01", "initial_age": 3}, START, "installed", "beside initial_age"),
        (PUMP | {"last_work": "2020-01-01", "since_work": 3}, START, "last_work", "beside since_work"),
        (PUMP | {"last_work": "March"}, START, "last_work", "not a date"),
        (PUMP | {"last_work": 45000}, START, "last_work", "not a date"),
        (PUMP | {"installed": 0}, START, "installed", "not a date"),
        (PUMP | {"online": 2}, {}, "online", "true or false"),
        (PUMP | {"on_failure": "scrap"}, {}, "on_failure", "repair"),
        (PUMP | {"on_failure": "replace"}, {}, "maintenance_cost", "cannot be maintained"),
        (PUMP | {"mtbf": 9}, {}, "mtbf", "beside scale"),
        (PUMP | {"usage": 0}, {}, "usage", "0"),
        (PUMP | {"usage": 50}, {}, "usage", "1"),
        (PUMP | {"quantity": 1.5}, {}, "quantity", "whole number"),
        (PUMP | {"description": "x" * 2001}, {}, "description", "2"),
        (without(PUMP, "shape"), {}, "shape", "missing"),
        (without(PUMP, "scale"), {}, "scale", "missing"),
        (without(PUMP, "alpha"), {}, "alpha", "missing"),
        (without(PUMP, "failure_cost"), {}, "failure_cost", "missing"),
        (without(PUMP, "maintenance_cost", "replacement_cost"), {}, "replacement_cost", "or both"),
        (without(VALVE, "max_interval"), {}, "scale", "for a task"),
        (VALVE | {"max_life": 9}, {}, "replacement_cost", "replaceable"),
        (PUMP | {"groups": ["crane"]}, {}, "groups", "Define it"),
        (PUMP | {"groups": "crane; line 2"}, {"groups": {"crane": {}}}, "groups", "not a defined group"),
        (PUMP, {"groups": {"crane": {}}}, "groups", "no member"),
        (PUMP | {"area": "a 1"}, {"groups": {"a 1": {}, "A1": {}}}, "groups", "same name"),
        (PUMP | {"crew": "a"}, {"groups": {"a": {"max_hours": 4}}}, "max_hours", "no hours to count"),
        (PUMP | {"crew": "a"}, {"groups": {"a": {"max_job": 4}}}, "max_job", "max_jobs"),
        (PUMP | {"crew": "a"}, {"groups": {"a": {"max_jobs": [1, 2]}}}, "max_jobs", "2 values for 6"),
        (PUMP | {"crew": "a"}, {"groups": {"a": {"no_stop_periods": [7]}}}, "no_stop_periods", "past"),
        (PUMP | {"crew": "a"}, {"groups": {"a": {"max_stops": -1}}}, "max_stops", "0"),
        (PUMP, {"stop_cost": {"3": 1}}, "stop_cost", "no default"),
        (PUMP, {"stop_cost": {"default": 1, "9": 1}}, "stop_cost", "past the horizon"),
        (PUMP, {"stop_cost": {"default": 1, "2": -1}}, "stop_cost", "value for 2"),
        (PUMP, {"stop_cost": {"default": 1, "2027-02": 1}}, "stop_cost", "Add start"),
        (PUMP, {"stop_cost": {"default": 1, "2028-13": 1}} | START, "stop_cost", "is not a period"),
        (PUMP, {"stop_cost": {"default": 1, "2027-02": 1, "2": 5}} | START, "stop_cost", "two values"),
        (PUMP, {"lookahead": 995}, "lookahead", "1,000"),
        (PUMP, {"done": {"pump": "-M"}}, "fixed_through", "missing beside done"),
        (PUMP, {"done": {"pmup": "-M"}, "fixed_through": 2}, "done", "pump"),
        (PUMP, {"done": {"pump": "-M"}, "fixed_through": 3}, "done", "periods 1 to 3"),
        (VALVE, {"done": {"valve": "-R"}, "fixed_through": 2}, "done", "cannot be replaced"),
        (
            VALVE,
            {"fixed": [{"component": "valve", "period": 1, "action": "R"}]},
            "fixed",
            "cannot be replaced",
        ),
    ],
)
def test_a_mistake_has_its_place_and_says_what_is_wrong(component, keys, place, words):
    with pytest.raises(maintopt.InputError) as caught:
        plant(component, **keys)
    (mistake,) = caught.value.mistakes
    assert place in mistake.place
    assert words in f"{mistake.fault} {mistake.remedy}"


@pytest.mark.parametrize(
    ("components", "keys", "words"),
    [
        ([VALVE | {"since_work": 3.5}], {}, "'valve' falls due before the end of period 1"),
        ([VALVE | {"since_work": 4}], {}, "'valve' is overdue, and so is due in period 1"),
        ([VALVE], {"done": {"valve": "----"}, "fixed_through": 4}, "overdue, and so is due in period 5"),
        ([without(PUMP, "scale", "shape") | {"mtbf": 9}], {}, "preventive work cannot pay"),
        ([without(PUMP, "replacement_cost")], {}, "'pump' cannot be replaced"),
        ([without(PUMP, "maintenance_cost", "alpha")], {}, "'pump' cannot be maintained"),
        (
            [PUMP | {"area": "north"}, VALVE | {"area": "nroth"}],
            {"groups": {"north": {}}},
            "'nroth' has no entry",
        ),
        ([PUMP], {"lookahead": 2, "limits": {"max_stops": 2}}, "covers the lookahead"),
        (
            [PUMP],
            {"done": {"pump": "R"}, "fixed_through": 1, "limits": {"max_spend_per_year": 350}},
            "spends 400 in year 1, which is past max_spend_per_year = 350",
        ),
        (
            [PUMP],
            {
                "done": {"pump": "R"},
                "fixed_through": 1,
                "fixed": [{"component": "pump", "period": 1, "action": "M"}],
            },
            "What was done stands",
        ),
    ],
)
def test_what_may_be_an_oversight_draws_one_warning(components, keys, words):
    (warning,) = plant(*components, **keys).warnings
    assert words in warning


def test_a_plain_plant_draws_no_warning():
    seal = without(PUMP, "maintenance_cost", "alpha") | {"name": "seal", "on_failure": "replace"}
    assert not plant(PUMP | {"area": "north"}, VALVE | {"since_work": 3}, seal, lookahead=2).warnings


def test_too_many_groups_or_memberships_are_refused_before_anything_else_is_read():
    names = [f"g{number}" for number in range(MAX_GROUPS)]
    unread = {"name": "pump", "scale": "unread", "groups": names}
    for components, groups, words in (
        ([unread] * (MAX_MEMBERSHIPS // MAX_GROUPS + 1), {}, "100,000"),
        ([PUMP], dict.fromkeys([*names, "one more"], "unread"), "5,000"),
    ):
        with pytest.raises(maintopt.InputError, match=words) as caught:
            plant(*components, groups=groups)
        assert len(caught.value.mistakes) == 1
        assert len(str(caught.value)) < 500


def test_a_plant_at_both_limits_loads():
    names = [f"g{number}" for number in range(MAX_GROUPS)]
    components = [VALVE | {"name": n, "groups": names} for n in range(MAX_MEMBERSHIPS // MAX_GROUPS)]
    assert len(plant(*components, groups={name: {} for name in names}).data.groups) == MAX_GROUPS + 1


@pytest.mark.parametrize(
    ("component", "keys", "row", "expected", "sentence"),
    [
        (
            {"since_work": 1.5},
            START,
            "---M--",
            ("max_interval", "valve", None, 2, 5.5, 4),
            "'valve' is due for a job by period 2 (2027-02), but has none until period 4 (2027-04): "
            "that is 5.5 periods without one, and it may go 4",
        ),
        ({}, {}, "M-----", ("max_interval", "valve", None, 5, 6, 4), "that is at least 6 periods"),
        (
            {"min_interval": 2},
            {},
            "--MM--",
            ("min_interval", "valve", None, 4, 1, 2),
            "1 period after its last",
        ),
        (
            {"crew": "fitters"},
            {"groups": {"fitters": {"max_hours": {"default": 8, "3": 5}}}},
            "--M---",
            ("groups.fitters.max_hours", None, "fitters", 3, 6, 5),
            "the group 'fitters' has 6 hours of work in period 3, and may have 5; the work is on 'valve'",
        ),
        (
            {"area": "north"},
            {"groups": {"north": {"max_stops": 1}}},
            "--M-M-",
            ("groups.north.max_stops", None, "north", None, 2, 1),
            "it stops in periods 3 and 5",
        ),
        (
            {"area": "north"},
            {"groups": {"north": {"no_stop_periods": [3]}}},
            "--M---",
            ("groups.north.no_stop_periods", "valve", "north", 3, 1, 0),
            "'valve' has work in period 3",
        ),
        (
            {},
            {"done": {"valve": "M"}, "fixed_through": 1, "limits": {"max_spend_per_year": 150}},
            "M---M-",
            ("max_spend_per_year", None, None, None, 360, 150),
            "what is done already comes to 180",
        ),
        (
            {},
            {"limits": {"max_stops": 0}},
            "--M---",
            ("max_stops", None, None, None, 1, 0),
            "limit on stops of 0",
        ),
    ],
)
def test_a_breach_says_where_and_by_how_much(component, keys, row, expected, sentence):
    (breach,) = evaluated(plant(VALVE | component, **keys), valve=row).details["breaches"]
    assert (
        tuple(breach[key] for key in ("limit", "component", "group", "period", "amount", "bound")) == expected
    )
    assert sentence in breach["sentence"]


def test_hundreds_of_broken_rules_give_few_warnings_and_are_all_in_the_details():
    valves = [VALVE | {"name": f"v{n}", "area": f"a{n}"} for n in range(300)]
    problem = plant(*valves, groups={valve["area"]: {"max_hours": 1} for valve in valves})
    result = evaluated(problem, **{valve["name"]: "--M-M-" for valve in valves})
    assert (len(result.details["broken_limits"]), len(result.details["breaches"])) == (300, 600)
    assert len(result.warnings) <= 13
    assert "289 more" in result.warnings[-1]


def every(gap, until, horizon=36):
    return "".join("M" if period % gap == 0 and period <= until else "-" for period in range(1, horizon + 1))


@pytest.mark.parametrize(
    ("row", "keys", "idle"),
    [
        (every(6, 24), {}, True),
        (every(3, 21), {}, True),
        (every(9, 18)[:23] + "M" + "-" * 12, {}, True),
        (every(4, 28), {}, True),
        (every(1, 34), {}, False),
        (every(6, 30), {}, False),
        (every(9, 27), {}, False),
        (every(12, 24), {}, False),
        (every(18, 18), {}, False),
        (every(6, 0), {}, False),
        (every(6, 24), {"horizon": 30, "lookahead": 6}, False),
        (every(6, 24), {"limits": {"no_stop_periods": list(range(25, 37))}}, False),
        (every(6, 24), {"done": {"pump": every(6, 24)}, "fixed_through": 30}, False),
    ],
)
def test_a_plan_that_goes_idle_is_told_of_the_lookahead(row, keys, idle):
    warnings = evaluated(plant(**{"horizon": 36} | keys), pump=row).warnings
    assert any("add lookahead" in warning for warning in warnings) == idle


def test_a_calendar_may_reach_past_either_end_of_the_plan():
    scenario = {"model": "schedule", "horizon": 3, "time_unit": "month", "start": "2027-04-01"}
    scenario["components"] = [{"name": "pump", "max_interval": 12, "maintenance_cost": 1}]
    scenario["stop_cost"] = {"default": 5, "2027-01": 1, "2027-05": 2, "2028-05": 3}
    problem = maintopt.load(scenario | {"limits": {"no_stop_periods": ["2027-03", "2027-06"]}})
    result = maintopt.evaluate(problem, {"plan": {"pump": "MMM"}})
    assert result.metrics["stop_cost"] == 12
    assert [breach["period"] for breach in result.details["breaches"]] == [3]
    assert any("does not reach '2027-01', '2027-03' and '2028-05'" in note for note in result.warnings)
