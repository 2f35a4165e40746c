"""Wildcards and factors in settings and named scenarios."""

import numpy as np
import pytest

import maintopt
from maintopt.scenarios.patches import parse_settings
from maintopt.studies.cases import cases

WORK = {"alpha": 0.5, "failure_cost": 900, "maintenance_cost": 50}
PLANT = {
    "model": "schedule",
    "horizon": 4,
    "stop_cost": [100, 200, 200, 200],
    "inflation": {"per_period": "2%"},
    "components": [
        {"name": "P-101", "scale": 10, "shape": 2, "crew": "fitters", **WORK},
        {"name": "P-102", "mtbf": 10, "shape": 3, "crew": "A*", **WORK},
        {"name": "P-2*", "lambda": 0.01, "beta": 2.5, **WORK},
        {"name": "P-20", "max_interval": 2, "maintenance_cost": 5},
    ],
    "groups": {"fitters": {"stop_cost": {"default": 10, "2": 30}}},
    "scenarios": {"short": {"components": {"*": {"scale": "x0.5"}, "P-101": {"scale": 7}}}},
}


def loaded(*settings, source=PLANT, **keys):
    return maintopt.load(source, settings=parse_settings(settings), **keys)


def column(problem, key, rows="components"):
    return [row.get(key) for row in problem.scenario[rows]]


@pytest.mark.parametrize("key", ["scale", "mtbf"])
def test_a_factor_on_the_life_applies_however_the_life_is_given(key):
    before, after = loaded().data.laws, (problem := loaded(f"components.*.{key}=x0.6")).data.laws
    assert after.intensity[:3] == pytest.approx(before.intensity[:3] * 0.6 ** -np.array([2, 3, 2.5]))
    assert f"components.*.{key}=x0.6 leaves out 'P-20', which has no {key} to multiply." in problem.warnings


def test_a_factor_on_lambda_multiplies_the_failures():
    assert loaded("components.*.lambda=x3").data.laws.intensity == pytest.approx(
        3 * loaded().data.laws.intensity
    )


@pytest.mark.parametrize(
    ("settings", "costs"),
    [
        (["components.P-1*.maintenance_cost=x2"], [100, 100, 50, 5]),
        (["components.*0*.maintenance_cost=7"], [7, 7, 50, 7]),
        (["components.P-2*.maintenance_cost=x2"], [50, 50, 100, 5]),
        (["components.*.*_cost=x0.1"], [5, 5, 5, 0.5]),
        (["components.*.maintenance_cost=x2", "components.*.maintenance_cost=x3"], [300, 300, 300, 30]),
        (["components.P-20.maintenance_cost=1", "components.*.maintenance_cost=x2"], [100, 100, 100, 2]),
    ],
)
def test_patterns_match_names_unless_one_is_a_name(settings, costs):
    assert column(loaded(*settings), "maintenance_cost") == costs


def test_a_name_overrules_a_pattern_in_a_named_scenario():
    problem = loaded(scenarios="short")
    assert (column(problem, "scale")[0], column(problem, "mtbf")[1]) == (7, 5)


def test_values_by_period_and_percentages_are_multiplied():
    problem = loaded("stop_cost=x1.5", "groups.*.stop_cost=x2", "groups.Fitters.stop_cost.3=x5", "horizon=x1")
    assert problem.data.stop_cost.tolist() == [[150, 300, 300, 300], [20, 60, 100, 20]]
    assert not any("replaced the scenario's list" in warning for warning in problem.warnings)
    assert loaded("inflation.per_period=x2").data.index[0, 0] == pytest.approx(1.04)


def test_text_stays_text_and_a_group_may_have_a_star_in_its_name():
    problem = loaded("currency=x2", "components.*.description=x2", "groups.A*.max_jobs=1")
    assert (problem.scenario["currency"], set(column(problem, "description"))) == ("x2", {"x2"})
    assert list(problem.scenario["groups"]) == ["fitters", "A*"]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("components.Q*.scale=x2", "components.Q*: matches no name"),
        ("groups.Q*.max_jobs=1", "groups.Q*: matches no name"),
        ("tasks.*.cost=x2", "tasks.*: matches no name"),
        ("components.P-20.scale=x2", "A factor needs a number"),
        ("components.*.replacement_cost=x2", "A factor needs a number"),
        ("limits.max_stops=x2", "A factor needs a number"),
        ("components.*.scael=x2", "scale"),
        ("components.*.alpha=x3", "settings: components.P-101.alpha = 1.5"),
        ("components.*.scale=x0", "scale"),
    ],
)
def test_what_cannot_apply_is_a_mistake(setting, words):
    with pytest.raises(maintopt.InputError) as caught:
        loaded(setting)
    assert words in str(caught.value)


def test_patterns_reach_the_rows_of_tables(tmp_path):
    (tmp_path / "tasks.csv").write_text(
        "asset,task,frequency,cost,last done,crew\n"
        "P-101,service,3 months,100,2026-12-01,fitters\n"
        "P-102,service,quarterly,200,2026-12-01,fitters\n"
        "F-1,service,6 months,300,2026-12-01,fitters\n"
    )
    (file := tmp_path / "plan.toml").write_text(
        'model = "schedule"\ntime_unit = "month"\nstart = 2027-01-01\nhorizon = 6\ntasks = "tasks.csv"\n'
        "groups.fitters.max_jobs = 2\n"
    )
    settings = ("tasks.P-1*.cost=x2", "tasks.*.frequency=x2", "groups.*.max_jobs=x2")
    problem = loaded(*settings, source=file)
    assert column(problem, "cost", "tasks") == [200, 400, 300]
    assert [task.frequency.months for task in problem.data.tasks] == [6, 6, 12]
    assert problem.data.linear_limits[0].bounds[0] == 4
    assert loaded(*settings, "groups.fitters.max_jobs=1", source=file).data.linear_limits[0].bounds[0] == 1


def test_a_varied_factor_multiplies_what_was_set():
    rows = cases(PLANT, {"stop_cost": "x0.5:x1.5:x0.5"}, [], {"stop_cost": 10})
    assert [(row.label, row.problem.data.stop_cost[0, 0]) for row in rows] == [
        ("stop_cost=x0.5", 5),
        ("stop_cost=x1.0", 10),
        ("stop_cost=x1.5", 15),
    ]
