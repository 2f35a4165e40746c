"""The model of tasks against the brute force of tests/programmes.py."""

import datetime
import functools
import tomllib
from pathlib import Path
from random import Random

import numpy as np
import pytest

import maintopt
from maintopt.core.problem import violation
from tests import plants, programmes
from tests.due_dates import Programme
from tests.random_programmes import random_programme
from tests.task_dates import later

SEEDS = range(250)
METRICS = (*plants.COSTS, "expected_failures", "reliability", "stops")
# Each seed stands for this many programmes, since a rule's corner shows in few of them.
PER_SEED = 4


@functools.cache
def case(number):
    scenario = random_programme(number)
    return scenario, maintopt.load(scenario), programmes.all_plans(scenario)


def cases(seed):
    return map(case, range(PER_SEED * seed, PER_SEED * (seed + 1)))


def encoded(problem, names, actions):
    rows = {name: "".join("-MR"[action] for action in row) for name, row in zip(names, actions, strict=True)}
    return problem.space.encode(problem.space.check({"plan": rows}))


def check_figures(scenario, problem, plans, arrays):
    values = problem.measure(np.array(arrays))
    for name in (*METRICS, *(("lost_production", "availability") if problem.data.lengths else ())):
        assert values[name] == pytest.approx(plans.values[name], rel=plants.tolerance(scenario), abs=1e-12)
    return values


def check_allowed_plans(scenario, problem, plans):
    arrays = [encoded(problem, plans.names, actions) for actions in plans.actions]
    values = check_figures(scenario, problem, plans, arrays)
    assert ((violation(problem, values) == 0) == programmes.scores(scenario, plans).allowed).all()


def check_changed_plans(scenario, problem, plans):
    """A plan that is changed in a few cells is allowed exactly if its paid jobs are those of a listed one."""
    programme, rng = Programme(scenario), np.random.default_rng(0)
    allowed = {actions.tobytes() for actions in plans.actions[programmes.scores(scenario, plans).allowed]}
    for actions in plans.actions[rng.integers(len(plans.actions), size=20)]:
        for row in rng.integers(len(actions), size=rng.integers(1, 4)):
            period = rng.integers(programme.past, actions.shape[1])
            actions[row, period] = rng.choice(programme.choices(plans.names[row]))
        own, faults = programmes.evaluate(scenario, dict(zip(plans.names, actions.tolist(), strict=True)))
        values = problem.measure(encoded(problem, plans.names, actions)[None])
        assert (violation(problem, values) == 0) == (not faults and own.actions.tobytes() in allowed)
        if not faults:
            check_figures(scenario, problem, own, [encoded(problem, plans.names, actions)])


def check_today(scenario, problem, _):
    today = programmes.today(scenario)
    rows = today.decision(0)["plan"]
    assert problem.current["plan"] == {name: rows[name] for name in problem.current["plan"]}
    check_figures(scenario, problem, today, [problem.space.encode(problem.current)])


def paths(data, block):
    """The paid jobs of each path through a block's network, by position in the block and period."""
    networks, size = data.networks, len(data.blocks.members(block))
    reached = {0: [()]}
    for period in range(data.periods.count):
        arcs, jobs, following = networks.arcs(block, period), networks.moves_of(block, period, size)[0], {}
        for tail, head, move in zip(
            networks.tail[arcs], networks.head[arcs], networks.move[arcs], strict=True
        ):
            following.setdefault(head, []).extend((*path, jobs[move]) for path in reached[tail])
        reached = following
    return [np.array(path).T for path in reached.get(0, [])]


def check_networks(scenario, *_):
    # A limit may forbid a job by itself, and the brute force lists a block's plans whatever the limits.
    unlimited = {"groups": {name: {} for name in scenario["groups"]}, "limits": {}, "period_length": 1}
    data = maintopt.load(scenario | unlimited).data
    programme = Programme(scenario)
    for names in (names for names in programme.blocks() if names[0] in programme.tasks):
        rows = [data.names.index(name) for name in names]
        block, is_task = data.blocks.block_of[rows[0]], [[name in programme.tasks] for name in names]
        found = [path[data.blocks.position[rows]] for path in paths(data, block)]
        expected = programmes.as_array(programme, names, programme.allowed_steps(names))[..., 0]
        assert data.networks.is_whole[block]
        assert sorted(np.where(is_task, path > 0, path).tolist() for path in found) == sorted(
            expected.tolist()
        )


@pytest.mark.parametrize("check", [check_allowed_plans, check_changed_plans, check_today, check_networks])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_agrees_with_brute_force(seed, check):
    for each in cases(seed):
        check(*each)


@pytest.mark.parametrize(
    ("number", "best", "today"),
    [
        (1, 15296.5862, 20392.8583),
        (2, 14572.2834, 21281.4153),
        (3, 20647.6329, 22230.1989),
        (4, 20027.8237, 23360.2295),
        (5, 19060.3347, 21015.0954),
        (6, 19049.1993, 26412.6328),
    ],
)
def test_a_mills_best_programme_and_todays_cost_what_was_worked_out_apart(number, best, today):
    path = Path(__file__).parents[2] / "data" / "programmes" / f"tasks_{number}.toml"
    scenario, result = tomllib.loads(path.read_text("utf-8")), maintopt.solve(maintopt.load(path))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best)
    assert result.details["current"]["total_cost"] == pytest.approx(today)
    assert programmes.today(scenario).values["total_cost"] == pytest.approx([today])


def statutory_programme(seed):
    """Statutory tests of awkward frequencies, some with a shutdown, and an overhaul that includes some."""
    rng, start = np.random.default_rng(seed), datetime.date(2027, 1, 1)
    tasks = [
        {
            "name": f"test {number}",
            "timing": "statutory",
            "frequency": rng.choice(frequencies).item(),
            "next_due": start + datetime.timedelta(int(rng.integers(28))),
            "shutdown": rng.choice(["no", "plant"]).item(),
            "tolerance": rng.choice([0, 0.1, 0.5]).item(),
        }
        for number, frequencies in enumerate(
            [["45D", "10W", "100D"], ["45D", "2M", "3M"], ["1W", "4W", "1M", "5W"]]
        )
    ]
    overhaul = {"name": "overhaul", "timing": "optimised", "shutdown": rng.choice(["no", "plant"]).item()}
    overhaul["includes"] = [task["name"] for task in tasks if rng.random() < 0.6]
    return {
        "model": "schedule",
        "time_unit": "month",
        "start": start,
        "horizon": 9,
        "tasks": [*tasks, overhaul],
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_the_work_list_of_an_allowed_plan_has_no_statutory_job_late(seed):
    for scenario in map(statutory_programme, range(PER_SEED * seed, PER_SEED * (seed + 1))):
        problem, programme, rng = maintopt.load(scenario), Programme(scenario), np.random.default_rng(seed)
        wanted = (rng.random((1, *problem.data.shape)) < 0.3).astype(np.int8)
        (plan,) = problem.genetic_operators(Random(seed), rng).repair(wanted)
        result = maintopt.evaluate(problem, problem.decision(plan))
        assert result.status == "feasible"
        work = maintopt.tables(result)["work"]
        for task in (task for task in programme.tasks.values() if task.timing == "statutory"):
            days = sorted(job["date"] for job in work if task.name in f"{job['component']} {job['includes']}")
            due_dates = [task.keys["next_due"], *(later(day, task.frequency) for day in days)]
            assert all(day <= due for day, due in zip(days, due_dates, strict=False))
            assert due_dates[-1] > programme.end


@pytest.mark.parametrize("seed", SEEDS)
def test_simulated_costs_agree_with_the_exact_ones(seed):
    for _, problem, plans in cases(seed):
        plan = plans.decision(-1)["plan"]
        drawn = problem.simulate([problem.check({"plan": plan})], maintopt.Sampling(4000, seed))
        # A failure that no run met has no standard error, so each figure is allowed a few failures' worth.
        for name, least in {"total_cost": 1.0, "expected_failures": 1e-3}.items():
            error = max(drawn.errors(name)[0], least)
            assert drawn.values[name][0] == pytest.approx(plans.values[name][-1], abs=5 * error)


@pytest.mark.parametrize("seed", SEEDS)
def test_repair_keeps_an_allowed_plan_and_brings_any_other_to_its_due_dates(seed):
    for scenario, problem, plans in cases(seed):
        operators = problem.genetic_operators(Random(seed), np.random.default_rng(seed))
        for actions in plans.actions[plans.allowed][:: len(plans.actions) // 5 + 1]:
            plan = problem.data.paid_jobs(encoded(problem, plans.names, actions))
            assert (operators.repair(plan[None]) == plan).all()
        programme = Programme(scenario)
        for plan in operators.repair(operators.initial(8)) if plans.allowed.any() else ():
            rows = dict(zip(problem.data.names, plan.tolist(), strict=True))
            assert not programme.follow(rows)[1] & programme.tasks.keys()


def test_mutation_passes_over_an_area_that_no_task_stops():
    scenario = statutory_programme(0) | {"assets": [{"name": "lift", "area": "yard"}]}
    scenario["tasks"].append({"name": "oil", "asset": "lift", "frequency": "2M"})
    problem = maintopt.load(scenario | {"groups": {"yard": {"stop_cost": 10}}})
    assert maintopt.solve(problem, "nsga2", options={"population": 20, "generations": 5}).status == "feasible"


@pytest.mark.parametrize("seed", range(3))
def test_nsga2_reaches_the_optimum_of_a_programme_unaided(seed):
    scenario, problem, _ = case(seed)
    result = maintopt.solve(problem, "nsga2", warm_start=False, options={"population": 30, "generations": 20})
    best = programmes.brute_force(scenario)
    assert result.objective == (best and pytest.approx(best.objective, rel=0.01))
