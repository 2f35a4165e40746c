"""Goal levels that stay as prices rise, which is how Alikhani and Saremi read inflation."""

import json

import pytest

import maintopt
from tests.schedules import EXAMPLES

FIVE = EXAMPLES / "five_components.toml"
FIXED = "inflation_at_fixed_levels"
COSTS = ("failure_cost", "maintenance_cost", "replacement_cost", "stop_cost")


@pytest.mark.parametrize(
    ("goal", "without", "optimum"),
    [
        ([], 4.332828, 4.265476),
        (["reliability_twice"], 5.173464, 5.106112),
        (["reliability_90"], 3.249527, 3.152929),
    ],
)
def test_the_optima_at_the_levels_of_no_inflation(goal, without, optimum):
    stated = maintopt.solve(maintopt.load(FIVE, scenarios=[*goal, FIXED]))
    assert (stated.status, stated.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))
    study = maintopt.study(
        FIVE, {"inflation.per_period": [0, 0.02]}, scenarios=goal, levels="first", workers=1
    )
    assert [row["objective"] for row in study.rows] == pytest.approx([without, optimum], abs=1e-6)
    assert (study.rows[0]["decision"] != study.rows[1]["decision"]) == (goal == ["reliability_90"])
    assert maintopt.solve(maintopt.load(study.rows[1]["scenario"])).objective == pytest.approx(
        stated.objective
    )


@pytest.mark.parametrize(
    ("row", "printed"), [("---R---R----", 0.812), ("--R--R--R---", 0.718), ("-R-R-R-RR---", 0.532)]
)
def test_the_papers_memberships_of_the_stop_cost(row, printed):
    problem = maintopt.load(FIVE, scenarios=FIXED)
    priced = maintopt.evaluate(problem, {"plan": dict.fromkeys(problem.space.rows, row)})
    by_hand = 1 - sum(3000 * 1.02**period for period, job in enumerate(row, 1) if job == "R") / 36000
    assert priced.memberships["stop_cost"] == pytest.approx(by_hand)
    assert by_hand == pytest.approx(printed, abs=1e-3)


def test_the_papers_plan_for_90_percent():
    """The paper prints 0.969, 0.948, 0.631 and 0.532."""
    problem = maintopt.load(FIVE, scenarios=["reliability_90", FIXED])
    plan = dict.fromkeys(problem.space.rows, "-R-R-R-RR---") | {
        "unit-1": "-M-R-R-RM---",
        "unit-4": "-M-R-M-MM---",
    }
    memberships = maintopt.evaluate(problem, {"plan": plan}).memberships
    assert [memberships[name] for name in COSTS] == pytest.approx([0.968, 0.939, 0.653, 0.532], abs=1e-3)


def test_an_objective_that_the_first_row_lacks_has_the_levels_of_the_first_that_has_it():
    rows = {"goal.weights.stop_cost": [0, 1], "inflation.per_period": [0, 0.02]}
    study = maintopt.study(FIVE, rows, levels="first", workers=1)
    assert [row["details"]["goal"]["levels"]["stop_cost"]["worst"] for row in study.rows[2:]] == [36000] * 2


def test_derived_levels_are_held_too():
    settings = {"goal.default_levels": "payoff", "horizon": 5}
    study = maintopt.study(
        FIVE, {"inflation.per_period": [0.02, 0]}, settings=settings, levels="first", workers=1
    )
    alone = maintopt.solve(maintopt.load(FIVE, settings=settings | {"inflation.per_period": 0.02}))
    assert [row["details"]["goal"]["levels"] for row in study.rows] == [alone.details["goal"]["levels"]] * 2


def test_a_study_says_which_levels_it_used(run, tmp_path):
    own = maintopt.study(FIVE, {"inflation.per_period": [0, 0.02]}, workers=1)
    assert (own.levels, own.rows[1]["objective"]) == ("own", pytest.approx(4.340093))
    done = run("study", FIVE, "--vary", "inflation.per_period=0,0.02", "--levels", "first", "--out", "held")
    assert "held to the goal levels of the first" in " ".join(done.out.split())
    assert json.loads((tmp_path / "held" / "result.json").read_text())["levels"] == "first"


@pytest.mark.parametrize(
    ("vary", "levels", "words"),
    [
        ({"horizon": [4]}, "fist", "first"),
        ({"goal.kind": ["cost"]}, "first", "fuzzy goals only"),
        ({"goal.levels.stop_cost.worst": [9000]}, "first", "would undo"),
    ],
)
def test_mistakes(vary, levels, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.study(FIVE, vary, levels=levels)
