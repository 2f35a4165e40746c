"""The model of tasks against the brute force of tests/programmes.py."""

import datetime
import functools
import itertools
import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

import maintopt
from maintopt.core.problem import violation
from tests import plants, programmes
from tests.due_dates import Programme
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
        for tail, head, move in zip(networks.tail[arcs], networks.head[arcs], networks.move[arcs], strict=True):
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
        assert sorted(np.where(is_task, path > 0, path).tolist() for path in found) == sorted(expected.tolist())


@pytest.mark.parametrize("check", [check_allowed_plans, check_changed_plans, check_today, check_networks])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_agrees_with_brute_force(seed, check):
    for each in cases(seed):
        check(*each)
