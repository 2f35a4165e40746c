import numpy as np
import pytest

import maintopt
from maintopt.studies.changes import plan_changes
from maintopt.studies.outcomes import Study
from maintopt.studies.values import values_in
from tests.schedules import EXAMPLES, all_plans, brute_force, random_scenario

FIVE, HIDDEN = EXAMPLES / "five_components.toml", EXAMPLES / "hidden_failure.toml"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:20:5", [0, 5, 10, 15, 20]),
        ("0:0.3:0.1, 2", [0.0, 0.1, 0.2, 0.3, 2]),
        ("3:1:-1", [3, 2, 1]),
        ("1:3", [1, 2, 3]),
        ("0:10:4", [0, 4, 8]),
        ("0:20%:10%", ["0%", "10%", "20%"]),
        ('[1, 2], auto, "a,b", 24%, {rate = 1, x = 2}', [[1, 2], "auto", "a,b", "24%", {"rate": 1, "x": 2}]),
    ],
)
def test_lists_and_ranges(text, values):
    assert repr(values_in(text, "key")) == repr(values)


@pytest.mark.parametrize("text", ["1:5:0", "5:1:1", "1,,2", "1:2:3:4", "0:1e30:1e-30", "1%:5:1", "1:"])
def test_bad_values_are_refused(text):
    with pytest.raises(maintopt.InputError):
        values_in(text, "key")


def test_the_papers_sensitivity_table():
    costs = [0, 20, 40, 60, 100, 140, 180, 220, 280]
    study = maintopt.study(HIDDEN, {"costs.downtime": costs}, settings={"convention": "published"})
    assert [row["decision"]["inspections"] for row in study.rows] == list(range(1, 10))
    assert [row["settings"] for row in study.rows] == [{"costs.downtime": cost} for cost in costs]
    assert study.plan_changes[0]["changes"][0] == {"variable": "inspections", "from": 1, "to": 2}
    assert Study.from_dict(study.to_dict()) == study


def test_named_scenarios_alone_or_crossed_with_a_key():
    named = maintopt.study(FIVE)
    assert [row["settings"]["scenario"] for row in named.rows][:2] == ["inflation", "reliability_twice"]
    assert named.regret["safest"] is None
    crossed = maintopt.study(FIVE, {"scenario": "base,reliability_twice", "stop_cost": [3000, 1]})
    assert [row["label"] for row in crossed.rows][1:3] == [
        "base, stop_cost=1",
        "reliability_twice, stop_cost=3000",
    ]
    assert [row["objective"] for row in crossed.rows][::2] == pytest.approx([4.332828, 5.173464])


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_regret_agrees_with_brute_force(seed):
    scenario, rates = random_scenario(seed) | {"goal": {"kind": "cost"}, "limits": {}}, [-0.5, 0.0, 0.9]
    scenario.pop("inflation", None)
    study = maintopt.study(scenario, {"inflation.per_period": rates})
    regrets = np.zeros((3, 3))
    for column, rate in enumerate(rates):
        priced = scenario | {"inflation": {"per_period": rate}}
        plans, best = all_plans(priced), brute_force(priced).objective
        for place, row in enumerate(study.rows):
            actions = [["-MR".index(job) for job in jobs] for jobs in row["decision"]["plan"].values()]
            (cost,) = plans.values["total_cost"][(plans.actions == actions).all(axis=(1, 2))]
            regrets[place, column] = cost - best
    assert np.array(study.regret["regrets"]) == pytest.approx(regrets, abs=1e-6)
    assert regrets[study.regret["safest"]].max() == pytest.approx(regrets.max(axis=1).min(), abs=1e-6)


def test_a_plan_that_breaks_another_scenarios_limits_is_not_safest():
    study = maintopt.study(FIVE, {"limits.min_reliability": [0.999, 0.5, 0.9]})
    assert [row["status"] for row in study.rows] == ["infeasible", "optimal", "optimal"]
    assert study.regret["rows"] == [1, 2]
    assert study.regret["regrets"][0] == [0, None]
    # The goal is maximised, so the stricter plan falls short of the best.
    assert study.regret["regrets"][1][0] == pytest.approx(
        study.rows[1]["objective"] - study.rows[2]["objective"]
    )
    assert study.regret["safest"] == 1
    assert study.plan_changes[0]["summary"].startswith("Stops: 3, 6, 9 -> ")


def test_a_change_between_equally_good_plans_is_called_so():
    rows = [{"label": jobs, "decision": {"plan": {"pump": jobs}}} for jobs in ("M--", "-M-", "MM-")]
    tied, real = plan_changes(rows, {"values": [[5, 7, 9], [6, 7, 9], [6, 8, 8]]})
    assert tied["summary"] == "Stops: 1 -> 2. The earlier plan is still as good."
    assert real["summary"] == "Stops: 2 -> 1, 2; maintenance jobs: 1 -> 2."
    assert real["changes"] == [{"component": "pump", "period": 1, "from": "-", "to": "M"}]


def test_plans_of_other_horizons_have_no_regret():
    study = maintopt.study(maintopt.load(FIVE), {"horizon": [4, 6]})
    assert study.regret is None
    assert "does not fit" in study.warnings[-1]


def test_simulated_regret_has_standard_errors():
    vary, settings = {"simulation.runs": [500, 600]}, {"interval.max": 4}
    study = maintopt.study(EXAMPLES / "opportunistic.toml", vary, settings=settings)
    assert np.min(study.regret["standard_errors"]) > 0
    assert study.regret["values"][0][0] == pytest.approx(study.rows[0]["objective"])


def test_every_mistake_comes_before_any_solve():
    told = []
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.study(FIVE, {"horizon": "12,0", "stop_cost": [1, -1]}, solver="scan", progress=told.append)
    assert sorted(mistake.place for mistake in raised.value.mistakes) == ["horizon", "solver", "stop_cost"]
    assert "with vary: horizon" in str(raised.value)
    assert not told


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "nothing is varied"),
        ({"vary": {"horizon": "1:200", "costs.repair": "1:200"}}, "the limit is 10,000"),
        ({"vary": {"scenario": "high"}}, "is not in the file"),
        ({"vary": {"horizon": [6]}, "options": {"pionts": 5}}, "Did you mean 'points'"),
    ],
)
def test_a_study_that_cannot_run_is_refused(arguments, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.study(HIDDEN, **arguments)


def test_resuming_redoes_only_what_is_missing_damaged_or_changed(tmp_path):
    header = "name,lambda,beta,alpha,failure_cost,maintenance_cost,replacement_cost\n"
    table, file = tmp_path / "parts.csv", tmp_path / "plant.toml"
    table.write_text(header + "pump,0.01,2.5,0.3,900,20,80\n")
    file.write_text('model = "schedule"\nhorizon = 6\nstop_cost = 1\ncomponents = "parts.csv"\n')

    def reused(costs, **arguments):
        told = []
        study = maintopt.study(file, {"stop_cost": costs}, out=tmp_path, progress=told.append, **arguments)
        assert told[-1].done == len(costs)
        return told[0].done, study.rows

    nothing, first = reused([10, 20, 30])
    assert (nothing, reused([10, 20, 30])) == (0, (3, first))
    assert reused([30, 10, 40])[0] == 2
    damaged = next((tmp_path / "rows").iterdir())
    damaged.write_text(damaged.read_text().replace("optimal", "feasible"))
    assert reused([10, 20, 30, 40])[0] == 3
    assert reused([10], seed=1)[0] == reused([10], time_limit=5)[0] == 0
    table.write_text(header + "pump,0.01,2.5,0.3,950,20,80\n")
    assert reused([10])[0] == 0


def test_rows_made_by_other_code_are_solved_again(tmp_path, monkeypatch):
    def resumed():
        seen = []
        maintopt.study(
            EXAMPLES / "replacement.toml", {"costs.failure": [9]}, out=tmp_path, progress=seen.append
        )
        return seen[0].done

    assert [resumed(), resumed()] == [0, 1]
    monkeypatch.setattr("maintopt.studies.tasks.source_digest", lambda: "other")
    assert resumed() == 0


def test_the_command_exits_3_when_no_row_has_a_plan(run_here):
    done = run_here("study", HIDDEN, "--vary", "limits.max_unavailability=0.001,0.002", "--json")
    assert (done.code, len(done.json["rows"])) == (3, 2)
