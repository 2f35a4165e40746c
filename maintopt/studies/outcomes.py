"""What `pareto`, `study` and `compare` return."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from maintopt.core.display import Summarised, html_table, with_error
from maintopt.core.plan import has_plan
from maintopt.core.problem import Problem
from maintopt.core.result import FORMAT, Status, plain, without_absent_table
from maintopt.studies import rows as typed
from maintopt.studies.front_measures import shown_metrics

Row = dict[str, Any]
"""A row or a point while it is being put together."""


@dataclass(frozen=True, kw_only=True, repr=False)
class _Outcome(Summarised):
    warnings: list[str] = field(default_factory=list)
    """Sentences for people, about the input and about the answer."""
    seconds: float = 0.0
    """The time taken."""
    input_table: dict[str, Any] | None = None
    """How each column of the table of components was read; None unless all rows share one."""
    sources: tuple[Path, ...] = field(default=(), repr=False, compare=False)
    """The files that were read, which no output may replace."""

    def to_dict(self) -> dict[str, Any]:
        """The outcome as strict JSON data."""
        stored = {item.name: getattr(self, item.name) for item in fields(self) if item.compare}
        return plain({"format": FORMAT, **without_absent_table(stored)})

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """The outcome whose `to_dict()` is `data`."""
        return cls(**{item.name: data[item.name] for item in fields(cls) if item.name in data})


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(_Outcome):
    """What `pareto` returns: decisions of which none dominates another."""

    model: str
    """The model's name."""
    solver: str
    """The solver that found the points."""
    status: Status
    """It is "optimal" where every point is proven to lie on the true front."""
    stop_reason: str
    """Why the solver stopped."""
    objectives: list[dict[str, str]]
    """Each one's name and sense."""
    points: list[typed.Point] = field(default_factory=list)
    """The points, in order of the first objective."""
    complete: bool = False
    """It is proven that the true front has no other point."""
    knee: int | None = None
    """The position in `points` of the knee, where the front bends most."""
    compromise: int | None = None
    """The position in `points` of the compromise, which no other beats in total cost and failures."""
    compromise_rule: Literal["balance", "failures_cost_double"] = "balance"
    """The compromise does best by the objective it meets worst, or is cheapest if failures cost double."""
    affordable_cost: float | None = None
    """For a plant, twice the least total cost. The compromise is chosen among the points up to it."""
    current: dict[str, float] | None = None
    """The metrics of today's programme, where the scenario has one."""
    current_broken_limits: list[str] = field(default_factory=list)
    """The limits that today's programme breaks."""
    hypervolume: float | None = None
    """The volume that the points dominate, up to `reference_point`. It compares only under the same one."""
    reference_point: dict[str, float] = field(default_factory=dict)
    """The value of each objective that bounds the hypervolume."""
    evaluations: int | None = None
    """How many decisions the search evaluated; None if its solver cannot count them."""
    seed: int = 0
    """The seed of the random numbers."""
    versions: dict[str, str] = field(default_factory=dict)
    """The versions of the packages that the answer depends on."""
    scenario: dict[str, Any] = field(default_factory=dict, repr=False)
    """The input as resolved, enough to run it again."""
    problem: Problem | None = field(default=None, repr=False, compare=False)
    """The problem that was solved; None in a front that was read from a file."""

    if TYPE_CHECKING:  # It is given plain dicts, which `__post_init__` converts.

        def __init__(self, **fields: Any) -> None: ...

    def __post_init__(self) -> None:
        points = [
            typed.Point(item, self.scenario) if isinstance(item, dict) else item for item in self.points
        ]
        object.__setattr__(self, "points", points)

    def _summary(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "solver": self.solver,
            "status": self.status,
            "objectives": [objective["name"] for objective in self.objectives],
            "points": len(self.points),
            "complete": self.complete,
        }

    def _html_details(self) -> str:
        names = shown_metrics(self.objectives, self.points)
        rows = [
            [
                position,
                *(with_error(point.metrics[name], point.standard_errors.get(name)) for name in names),
                point.status,
                point.plan if has_plan(point.decision) else point.decision,
            ]
            for position, point in enumerate(self.points)
        ]
        return html_table("", ["position", *names, "status", "decision"], rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class _Rows(_Outcome):
    rows: list[typed.Row]

    def __post_init__(self) -> None:
        rows = [typed.Row(item) if isinstance(item, dict) else item for item in self.rows]
        object.__setattr__(self, "rows", rows)

    def _summary(self) -> dict[str, Any]:
        return {"rows": len(self.rows), **Counter(row.status for row in self.rows)}

    def _html_details(self) -> str:
        header = ["label", "status", "objective", "gap", "seconds"]
        rows = []
        for row in self.rows:
            objective = with_error(row.objective, row.standard_errors.get("objective"))
            rows.append([row.label, row.status, objective, row.gap, round(row.seconds, 2)])
        return html_table("", header, rows)


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(_Rows):
    """What `study` returns: one solve for each scenario."""

    rows: list[typed.Row]
    """A result's JSON with `settings` and a `label`. A row that failed has the stop reason "error"."""
    regret: dict[str, Any] | None = None
    """Each plan priced under each scenario, for the rows that have a plan.

    `labels` names them and `rows` gives their places in `rows`. `values[plan][scenario]` is that
    scenario's objective and `regrets` its distance from the best there, both None where the plan
    breaks that scenario's limits. `standard_errors` goes with `values`, or is None where they are exact.
    `worst[plan]` is None if any regret is, or if the scenarios' goals differ in kind.
    `safest` is the plan with the least `worst`, if any.
    """
    hedge: dict[str, Any] | None = None
    """The one plan for all the rows, if asked for: `status`, `decision`, `objective`, `bound`, `gap`.

    The objective is the worst regret, or the weighted mean of the goal. `values` and `regrets` have its
    figure in each row, and `own_plans` has the objective of each row's own plan. The manual has all keys.
    """
    levels: str | None = None
    """Of a fuzzy goal: "own" if each row has its own, and "first" if all are held to the first row's."""
    outlook: dict[str, Any] | None = None
    """For schedules with a unit of time: spend by year, in the money of each year.

    `years` has a list of years for each row. Where the rows have different plans and differ only in prices
    and failure data, `one_plan` has the same for one plan in every row. The manual has all keys.
    """
    plan_changes: list[Row] = field(default_factory=list)
    """From each row with a plan to the next: the labels `from` and `to`, a `summary`, the `count` of changes
    and the first 200 `changes`.

    A change has `from` and `to`, and either `component` and `period`, or `variable`.
    """

    if TYPE_CHECKING:  # It is given plain dicts, which `__post_init__` converts.

        def __init__(self, **fields: Any) -> None: ...


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(_Rows):
    """What `compare` returns: one solve for each file, solver and seed."""

    rows: list[typed.Row]
    """A result's JSON with `settings` (file, solver, seed) and a `label`.

    Each also has `gap_to_best_bound`, `gap_to_best_found` and `peak_memory_mb`.
    A solver that failed has the stop reason "error", and one that is not installed or does not fit
    the problem has "unavailable". `reason` says why a row has no decision. `seconds_to_proof`,
    `seconds_to_near_best` and `primal_integral` measure each run. In a comparison of fronts, a row has
    a front's JSON too, and its measures are `hypervolume`, `relative_hypervolume`, `igd_plus` and `epsilon`.
    """
    summary: list[Row] = field(default_factory=list)
    """For each `solver`, its measures over the `instances`, each of which is a file with a seed.

    They are `shifted_geometric_mean_seconds`, `mean_primal_integral` and `performance_ratios`. The last has
    a list for each of the rows' two times: the solver's time over the quickest, or None where it has none.
    """
    budget: dict[str, Any] = field(default_factory=dict)
    """What each run had: `time_limit`, `cpu_time`, `max_evaluations` and `gap`."""
    by_instance: list[Row] = field(default_factory=list)
    """For each `measure`, `file` and `solver`: the `best`, `median` and `worst` over the seeds, and more."""
    ranks: list[Row] = field(default_factory=list)
    """For each `measure` and `solver`, its `mean_rank` over the files."""
    tests: list[Row] = field(default_factory=list)
    """For each `measure` and pair of solvers, a paired test over the files, with its `verdict`."""
    references: list[Row] = field(default_factory=list)
    """For fronts, what each `file`'s rows are measured against: its `reference_set` and `reference_point`."""

    if TYPE_CHECKING:  # It is given plain dicts, which `__post_init__` converts.

        def __init__(self, **fields: Any) -> None: ...
