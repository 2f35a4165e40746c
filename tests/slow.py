"""A pytest plugin that marks slow tests, limits seeds and puts long tests first. See docs/checks.md."""

import os
from collections import defaultdict
from fnmatch import fnmatchcase

import pytest

# Each of these starts a program, which costs a second or more.
SLOW_FIXTURES = {"run", "chromium"}
# Of a test that has a parameter `seed`, the quick check runs the first few seeds.
QUICK_SEEDS = 4
# More would take CI too near to its fifteen minutes.
MAX_SEEDS = int(os.environ.get("MAINTOPT_SEEDS", 10))
# The tests marked `other_programs` need Firefox and LibreOffice, which only the weekly run has.
WITH_OTHER_PROGRAMS = bool(os.environ.get("MAINTOPT_OTHER_PROGRAMS"))
# Patterns for FILE::FUNCTION, with the file's name alone, so that a file may move.
SLOW_TESTS = (
    "test_child.py::*",
    "test_docs.py::test_examples_run",
    "test_walk_through.py::*",
    "test_cpu_time.py::*",
    "test_cluster.py::*",
    "test_compare.py::*",
    "test_minlp.py::*",
    "test_convex.py::*turns*",
    "test_convex.py::*strategies*",
    "test_own_constraints.py::*",
    "test_real_plants.py::*",
    "test_stop_search.py::*",
    "test_algebra.py::*real_plant*",
    "test_workers.py::*",
    "test_highs.py::*equals_brute_force",
    "test_highs.py::*never_cuts_off_the_optimum",
    "test_conflicts.py::*true_and_minimal*",
    "test_exact.py::*long_horizon*",
    "test_exact.py::*deep_trees*",
    "test_exact.py::*large_plant*",
    "test_exact.py::*wherever*",
    "test_exact_plants.py::*textbook_milp",
    "test_exact_plants.py::*deep_trees*",
    "test_exact_plants.py::*planned_cost*",
    "test_exact_plants.py::*wherever*",
    "test_lagrangian.py::*bounded_as_whole_jobs",
    "test_agreement.py::test_wide_scenarios*",
    "test_censoring.py::*give_back_the_truth*",
    "test_hedge.py::*reach_1_are_clipped",
    "test_kernel_cache.py::*",
    "test_page.py::*bounded_in_size*",
    "test_settings_and_advice.py::*worth_of_a_budget*",
    "test_nsga2.py::*reach_the_optimum*",
    "test_nsga2.py::*changes_no_allowed_plan",
    "test_pareto.py::*nsga2*",
    "*::*_mypy*",
    "*::test_ctrl_c_*",
    "*::test_a_closed_pipe_*",
    "*::test_two_hundred_components",
    "*::test_intervals_cover_the_truth*",
    "*::test_simulation_agrees_on_random_parameters",
)
# These hold the longest tests. Run last, one of them would leave the other core idle.
FIRST_FILES = (
    "test_docs.py",
    "test_browser.py",
    "test_year.py",
    "test_adding_a_rule.py",
    "test_agreement.py",
)


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the quick check")
    config.addinivalue_line("markers", "other_programs: run only with MAINTOPT_OTHER_PROGRAMS=1")


# Before pytest's own hook, which selects by marker.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    seeds_seen, kept, left_out = defaultdict(dict), [], []
    for item in items:
        name = f"{item.path.name}::{item.originalname}"
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        seeds = seeds_seen[item.path, item.originalname]
        if (
            seeds.setdefault(seed, len(seeds)) >= QUICK_SEEDS
            or SLOW_FIXTURES & set(item.fixturenames)
            or any(fnmatchcase(name, slow) for slow in SLOW_TESTS)
        ):
            item.add_marker(pytest.mark.slow)
        can_run = WITH_OTHER_PROGRAMS or not item.get_closest_marker("other_programs")
        (kept if seeds[seed] < MAX_SEEDS and can_run else left_out).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = sorted(kept, key=lambda item: item.path.name not in FIRST_FILES)
