"""Fill the cache of compiled kernels, by solving small examples that need them.

python -m tools.compile_kernels exact|lagrangian|intervals ...

The groups share few kernels, so they can be compiled side by side.
"""

import argparse
import warnings
from pathlib import Path

import maintopt
from maintopt.core import compile_workers
from maintopt.scenarios.generators import line, site

EXAMPLES = Path(__file__).parent.parent / "scenarios"
SIMULATED = (
    "replacement",
    "hidden_failure",
    "opportunistic",
    "k_out_of_n",
    "k_out_of_n_weibull",
    "three_state",
)
# Compiling is off the clock, so this is the time of the search alone.
SECONDS = 2
# Counted work, so that a slow machine reaches the same kernels.
WORK = {"work_limit": 0.6}


def exact() -> None:
    file = EXAMPLES / "five_components.toml"
    for settings in ({}, {"goal.kind": "cost", "limits.min_reliability": 0.9}):
        maintopt.solve(maintopt.load(file, settings=settings), "exact", time_limit=SECONDS)
    maintopt.solve(maintopt.load(EXAMPLES / "floor_10x24.toml"), "exact", options=WORK)
    maintopt.pareto(maintopt.load(file, settings={"horizon": 6}), time_limit=SECONDS)


def lagrangian() -> None:
    for name in ("plant", "works"):
        maintopt.solve(maintopt.load(EXAMPLES / f"{name}.toml"), "lagrangian", options=WORK)
    for scenario in (site(40, 36, 201), line(20, 36, 201, crew=True)):
        maintopt.solve(maintopt.load(scenario), "lagrangian", options=WORK)
    maintopt.load(EXAMPLES / "works.toml", scenarios="april")


def intervals() -> None:
    for name in SIMULATED:
        problem = maintopt.load(EXAMPLES / f"{name}.toml")
        maintopt.evaluate(
            problem, maintopt.solve(problem, time_limit=SECONDS).decision, simulate=True, runs=200
        )
    sampled = {"edges": [[1, 2], [2, 3]], "runs": 100}
    maintopt.load(EXAMPLES / "three_state.toml", settings={"structure": sampled})


def main() -> None:
    groups = {group.__name__: group for group in (exact, lagrangian, intervals)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="+", choices=groups)
    # This process is one of the workers: it starts no others, and waits for a kernel that another has begun.
    compile_workers.is_worker = True
    warnings.simplefilter("ignore", maintopt.InputWarning)
    for name in parser.parse_args().groups:
        groups[name]()


if __name__ == "__main__":
    main()
