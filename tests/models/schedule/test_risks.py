"""Stop lengths and inspections against the brute force of tests/programmes.py."""

import functools
import tomllib
from pathlib import Path

import pytest

import maintopt
from tests import programmes
from tests.models.schedule.test_programmes import check_allowed_plans, check_changed_plans, check_today
from tests.random_programmes import random_risks

SEEDS = range(250)
# Each seed stands for this many programmes, since a rule's corner shows in few of them.
PER_SEED = 2


@functools.cache
def case(number):
    scenario = random_risks(number)
    return scenario, maintopt.load(scenario), programmes.all_plans(scenario)


def cases(seed):
    return map(case, range(PER_SEED * seed, PER_SEED * (seed + 1)))


def check_simulation(scenario, problem, plans):
    drawn = problem.simulate([problem.check(plans.decision(-1))], maintopt.Sampling(4000))
    # An event that no run met has no standard error, so each figure is allowed a few events' worth.
    least = {"total_cost": 1.0, "expected_failures": 1e-3, "availability": 1e-6, "lost_production": 1e-6}
    # A part that is renewed when its failure is found has no exact reliability.
    if not any(unit.keys() >= {"on_failure", "pf_interval"} for unit in scenario["components"]):
        least["reliability"] = 1e-9
    for name in least.keys() & drawn.values.keys():
        error = max(drawn.errors(name)[0], least[name])
        assert drawn.values[name][0] == pytest.approx(plans.values[name][-1], abs=5 * error), name


@pytest.mark.parametrize("check", [check_allowed_plans, check_changed_plans, check_today, check_simulation])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_agrees_with_brute_force(seed, check):
    for each in cases(seed):
        check(*each)


def mill(number):
    path = Path(__file__).parents[2] / "data" / "programmes" / f"risk_{number}.toml"
    return tomllib.loads(path.read_text("utf-8"))


@pytest.mark.parametrize(
    ("number", "total_cost", "lost_production"),
    [
        (1, 44683.4259, 663.528),
        (2, 24433.8303, 3086.1062),
        (3, 26590.6242, 285.4198),
        (4, 41715.9687, 1038.2315),
        (5, 43399.0529, 288.5174),
        (6, 16348.8964, 1364.8463),
    ],
)
def test_a_mills_programme_of_today_costs_what_was_worked_out_apart(number, total_cost, lost_production):
    problem = maintopt.load(mill(number))
    for values in (problem.evaluate([problem.current]).values, programmes.today(mill(number)).values):
        assert [*values["total_cost"], *values["lost_production"]] == pytest.approx(
            [total_cost, lost_production]
        )


def changed(number, place, **keys):
    """A mill with some keys of one table changed. None takes a key out."""
    table = scenario = mill(number)
    for step in place:
        table = table[step]
    table |= keys
    for key in (key for key, value in keys.items() if value is None):
        del table[key]
    return scenario


LINER, STANDBY, CHECK = ("components", 0), ("components", 2), ("tasks", 5)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (changed(1, LINER, found_cost=None), "found_cost.* is missing. Add it, or leave out pf_interval"),
        (changed(1, LINER, pf_interval=None), "pf_interval.* is missing"),
        (changed(1, LINER, pf_interval=None, found_cost=None, detection=None), "a look at it finds nothing"),
        (changed(1, LINER, hidden=True), "pf_interval.* is given for a hidden failure"),
        (changed(1, LINER, max_unavailability=0.1), "only for a hidden failure. Add hidden = true"),
        (changed(1, LINER, detection=70), "detection = 70"),
        (changed(1, CHECK, inspects=["linr"]), "linr.*liner"),
        (changed(2, STANDBY, hidden=None), "only for a hidden failure"),
        (changed(2, STANDBY, protects=None), "demands.* is missing. Add it or protects"),
        (changed(2, STANDBY, outage_cost=None), "outage_cost.* is missing"),
        (changed(2, STANDBY, demands=1), "protects.* is given beside demands"),
        (changed(2, STANDBY, protects="standby"), "is the component itself"),
        (changed(2, STANDBY, protects="linr"), "linr.*liner"),
        (changed(2, STANDBY, on_failure="replace"), "a look repairs a hidden failure"),
        (changed(2, ("groups", "north"), people=2), "people.* a group that is no crew"),
        (changed(2, ("groups", "north"), downtime_cost=41), "is 40 an hour in .*less than the 41 of 'north'"),
        (changed(2, (), downtime_cost=None), "downtime_cost.* is 0 an hour"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_half_given_data_is_a_mistake_with_a_remedy(scenario, message):
    with pytest.raises(maintopt.InputError, match=message):
        maintopt.load(scenario)


@pytest.mark.parametrize("keys", [{"downtime_cost": 90}, {"limits": {"max_stop_duration": 8}}])
def test_a_price_or_a_limit_on_hours_needs_durations(keys):
    seal = {"name": "seal", "max_interval": 2, "replacement_cost": 20}
    with pytest.raises(maintopt.InputError, match="has no durations to count"):
        maintopt.load({"model": "schedule", "horizon": 4, "stop_cost": 5, "components": [seal]} | keys)


def test_an_inspection_that_is_still_to_come_is_no_look_before_the_start():
    once = {"frequency": None, "last_done": None, "next_due": mill(1)["start"].replace(month=3)}
    scenario = changed(1, CHECK, **once)
    del scenario["components"][0]["since_work"]
    assert maintopt.load(scenario).data.watched.since_look[0] == scenario["components"][0]["initial_age"]


@pytest.mark.parametrize(("age", "since", "warns"), [(None, 11, True), (20, 11, False), (None, 0, False)])
def test_a_hidden_component_with_an_old_test_and_no_age_is_pointed_out(age, since, warns):
    problem = maintopt.load(changed(2, STANDBY, initial_age=age, since_work=since))
    assert any("'standby' is taken to work at the start" in text for text in problem.warnings) == warns


@pytest.mark.parametrize(("tests", "periods"), [("MMMMMMM", []), ("-MMMMMM", [2]), ("MM--MMM", [5])])
def test_unavailability_is_held_from_the_first_look_that_a_plan_can_have(tests, periods):
    # A month after a test the mean is 0.033, and after two it is 0.064.
    problem = maintopt.load(changed(2, STANDBY, max_unavailability=0.05, since_work=4))
    breaches = problem.locate_breaches({"plan": problem.current["plan"] | {"check": tests}})
    assert [breach.period for breach in breaches if breach.limit == "max_unavailability"] == periods
