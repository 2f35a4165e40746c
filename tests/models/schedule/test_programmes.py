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
from maintopt.models.schedule.plant import Activity
from tests import plants, programmes
from tests.due_dates import Programme, later
from tests.random_programmes import random_programme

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
    for name in METRICS:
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
    """Statutory tests of awkward frequencies, some with a shutdown, and overhauls that include some."""
    rng, start = np.random.default_rng(seed), datetime.date(2027, 1, 1)
    tasks = [
        {
            "name": f"test {number}",
            "timing": "statutory",
            "frequency": rng.choice(["45D", "2M", "10W", "100D", "3M"]).item(),
            "next_due": start + datetime.timedelta(int(rng.integers(60))),
            "shutdown": rng.choice(["no", "plant"]).item(),
            "tolerance": rng.choice([0, 0.1, 0.5]).item(),
        }
        for number in range(2)
    ]
    overhaul = {"name": "overhaul", "timing": "optimised", "shutdown": rng.choice(["no", "plant"]).item()}
    overhaul["includes"] = [task["name"] for task in tasks if rng.random() < 0.6]
    return {
        "model": "schedule",
        "time_unit": "month",
        "start": start,
        "horizon": 6,
        "tasks": [*tasks, overhaul],
    }


def late_jobs(programme, effects, dates):
    """Each stop is on the last day that keeps its statutory jobs in time, and they count from there."""
    tasks = programme.tasks.values()
    due = {task.name: task.keys["next_due"] for task in tasks if task.timing == "statutory"}
    for period, (first, last) in enumerate(programme.periods):
        jobs = [task for task in tasks if effects[task.name][period]]
        in_stop = {name for task in jobs if task.shutdown != "no" for name in (task.name, *task.includes)}
        stop_day = min([last, *(due[name] for name in in_stop & due.keys())])
        for task in (task for task in jobs if task.name in due):
            planned = datetime.date.fromordinal(dates[task.name][period])
            day = stop_day if task.name in in_stop else min(planned, due[task.name])
            if day < first:
                yield task.name, due[task.name]
            due[task.name] = later(day, task.frequency)
    yield from ((name, day) for name, day in due.items() if day <= programme.end)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_allowed_plan_has_a_statutory_job_late(seed):
    for scenario in map(statutory_programme, range(PER_SEED * seed, PER_SEED * (seed + 1))):
        data, programme = maintopt.load(scenario).data, Programme(scenario)
        rng, plans = np.random.default_rng(seed), np.zeros((60, *data.shape), np.int8)
        for block in data.clocks.timed_blocks:
            found = np.array(paths(data, block))
            plans[:, data.blocks.members(block)] = found[rng.integers(len(found), size=len(plans))]
        timeline = Activity(data, plans).timeline
        for arrays in zip(timeline.effects, timeline.dates, strict=True):
            assert not [*late_jobs(programme, *(dict(zip(data.names, rows, strict=True)) for rows in arrays))]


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
