"""Small solves that are made only so that their kernels are compiled before they are needed."""

from maintopt.core.budget import Budget
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios.load import load
from maintopt.solvers.run import solve

PUMP = {"name": "pump", "scale": 8, "shape": 2.5, "alpha": 0.3, "failure_cost": 900}
LINE = {
    "model": "schedule",
    "horizon": 24,
    "stop_cost": 100,
    "components": [
        PUMP | {"name": f"pump {hours}", "maintenance_cost": 50, "replacement_cost": 200}
        | {"maintenance_hours": hours, "replacement_hours": 2 * hours}
        for hours in (2, 3, 4)
    ],
    "limits": {"max_hours_per_stop": 9},
}  # fmt: skip
PROGRAMME = {
    "model": "schedule",
    "horizon": 24,
    "time_unit": "month",
    "start": "2027-01-01",
    "components": [PUMP | {"pf_interval": 2, "found_cost": 100}],
    "tasks": [
        {"name": name, "frequency": frequency, "last_done": "2026-12-30", "cost": 50, **acts}
        for name, frequency, acts in (
            ("round", "1W", {}),
            ("check", "2M", {"inspects": ["pump"]}),
            ("service", "6M", {"maintains": ["pump"]}),
        )
    ],
}
BRIEFLY = {"work_limit": 0.1}


def search() -> None:
    """The kernels of `lagrangian`, and first those that a solve itself asks for last."""
    from maintopt.solvers.decomposition.lagrangian.search import compile_ahead

    problem = load(LINE)
    assert isinstance(problem, ScheduleProblem)
    compile_ahead(problem, Budget())
    solve(problem, "lagrangian", options=BRIEFLY, warm_start=False)


def schedules() -> None:
    """All that a schedule is likely to need, and first what any does."""
    solve(load(LINE), "lagrangian", options=BRIEFLY, warm_start=False)
    solve(load(PROGRAMME), "lagrangian", options=BRIEFLY)
    solve(load(LINE | {"limits": {}}), "exact", options=BRIEFLY)
