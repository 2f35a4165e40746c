"""Typed access to the plan in a schedule's decision."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, Literal, NamedTuple

from maintopt.core.display import html_table

Action = Literal["maintain", "replace"]
_ACTIONS: dict[str, Action] = {"M": "maintain", "R": "replace"}


class Job(NamedTuple):
    """One piece of work. `pandas.DataFrame` takes a list of them as it is."""

    component: str
    """The component's name."""
    period: int
    """The period, from 1, at whose end the work is done."""
    action: Action
    """What is done."""


class Stop(NamedTuple):
    """A period in which the plant stops."""

    period: int
    """The period, from 1."""
    jobs: tuple[Job, ...]
    """The work that needs the plant to stop. Online work in the same period is not among it."""


class Plan(Mapping[str, str]):
    """A schedule's plan. As a mapping it gives each component's row, such as "--M-R".

    Args:
        rows: For each component, a string with M (maintain), R (replace) or - (leave) for each period.
        online: The components whose work does not stop the plant.
    """

    def __init__(self, rows: Mapping[str, str], online: Iterable[str] = ()) -> None:
        self._rows, self._online = dict(rows), frozenset(online)

    def __getitem__(self, component: str) -> str:
        return self._rows[component]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def periods(self) -> int:
        """The number of periods."""
        return len(next(iter(self._rows.values()), ""))

    @cached_property
    def by_component(self) -> dict[str, list[Job]]:
        """Each component's jobs, in order of time."""
        return {
            name: [Job(name, period, _ACTIONS[mark]) for period, mark in enumerate(row, 1) if mark != "-"]
            for name, row in self._rows.items()
        }

    @cached_property
    def jobs(self) -> list[Job]:
        """All jobs, in order of time and then of the components."""
        jobs = (job for own in self.by_component.values() for job in own)
        return sorted(jobs, key=lambda job: job.period)

    @cached_property
    def stops(self) -> list[Stop]:
        """The stops of the plant, in order of time."""
        by_period: dict[int, list[Job]] = {}
        for job in self.jobs:
            if job.component not in self._online:
                by_period.setdefault(job.period, []).append(job)
        return [Stop(period, tuple(jobs)) for period, jobs in by_period.items()]

    def __repr__(self) -> str:
        jobs = sum(len(row) - row.count("-") for row in self._rows.values())
        return f"Plan(components={len(self)}, periods={self.periods}, jobs={jobs})"

    def _repr_html_(self) -> str:
        columns = [stop for stop in range(self.periods) if any(row[stop] != "-" for row in self.values())]
        rows = [[name, *(row[column].strip("-") for column in columns)] for name, row in self.items()]
        return html_table("Plan: the periods with work", ["component", *(at + 1 for at in columns)], rows)


def decision_in(given: object) -> object:
    """That of a Plan, a result, a point of a front or a row of a study. Anything else stays as it is."""
    return {"plan": dict(given)} if isinstance(given, Plan) else getattr(given, "decision", given)


def has_plan(decision: Mapping[str, Any] | None) -> bool:
    return decision is not None and isinstance(decision.get("plan"), Mapping)


def plan_of(decision: Mapping[str, Any] | None, scenario: Mapping[str, Any]) -> Plan:
    """The plan in a decision. AttributeError says why there is none, so that `hasattr` tests for one."""
    if decision is None:
        raise AttributeError("there is no plan, because no decision was found: see `status` and `warnings`")
    if not has_plan(decision):
        raise AttributeError("only a schedule has a plan: see `decision`")
    return Plan(decision["plan"], online_rows(scenario))


def online_rows(scenario: Mapping[str, Any]) -> set[str]:
    """The names of a stored scenario's components and tasks whose work does not stop the plant."""
    stops_plant = {item["name"]: not item.get("online") for item in scenario.get("components", ())}
    stops_plant |= {task["name"]: task.get("shutdown") == "plant" for task in scenario.get("tasks", ())}
    return {name for name, stops in stops_plant.items() if not stops}
