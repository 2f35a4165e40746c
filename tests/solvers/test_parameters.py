"""The searches' parameters: how options reach them, and the gaps that their defaults give at fixed work."""

import pytest

import maintopt
from benchmarks.ablation import gaps_at_fixed_work
from maintopt.scenarios.generators import line, programme, site


@pytest.mark.parametrize(
    ("scenario", "seconds", "most"),
    [
        (line(20, 36, 201, crew=True), 0.5, 0.008),
        (site(40, 36, 201), 0.5, 0.015),
        (site(30, 180, 201), 1, 0.055),
        (programme(25, 24, 201), 0.3, 0.003),
        (site(40, 36, 201) | {"goal": {"kind": "reliability"}}, 1, 0.025),
    ],
    ids=["line", "site", "long site", "programme", "reliability"],
)
def test_the_gap_at_fixed_counted_work(scenario, seconds, most):
    """Each limit is about twice the gap, since another processor's rounding can change the search's path."""
    assert gaps_at_fixed_work(scenario, seconds, {})[-1] <= most


def test_stops_are_branched_on_before_the_jobs_that_fill_them():
    problem = maintopt.load("scenarios/floor_10x24.toml", settings={"limits.max_jobs_per_stop": 5})
    assert maintopt.solve(problem, gap=0.013, options={"work_limit": 3}).gap <= 0.013


@pytest.mark.parametrize(
    ("solver", "scenario", "option"),
    [
        ("lagrangian", site(40, 36, 201), {"cuts.by_stop": False}),
        ("exact", line(60, 60, 201), {"arcs.step_size": 0}),
    ],
)
def test_an_option_changes_the_search_and_counted_work_ends_it(solver, scenario, option):
    usual, again, changed = (
        maintopt.solve(maintopt.load(scenario), solver, options={"work_limit": 0.15, **options})
        for options in ({}, {}, option)
    )
    assert (usual.stop_reason, usual.decision, usual.bound) == ("time_limit", again.decision, again.bound)
    assert changed.bound < usual.bound


def test_every_wrong_option_is_named_with_a_remedy():
    options = {"moves.nois": 0.1, "moves.shift_share": 2, "tree.root.max_rounds": "many"}
    with pytest.raises(maintopt.InputError) as caught:
        maintopt.solve(maintopt.load(line(3, 6)), "lagrangian", options=options)
    remedies = [mistake.remedy for mistake in caught.value.mistakes]
    assert "moves.noise" in remedies[0]
    assert remedies[1:] == ["Give a number at most 1.", "Give one, such as 12."]
