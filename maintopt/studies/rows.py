"""The points of a front and the rows of a study: dicts, whose keys are typed attributes too."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

from maintopt.core.details import SavingDetails
from maintopt.core.phrases import Structured
from maintopt.core.plan import Plan, plan_of
from maintopt.core.result import Result, Status


class RowLabels(Structured):
    """The labels of some rows in a sentence, as `listing` puts them. A page has other words for each."""

    labels: tuple[str, ...]
    listing: Callable[[Sequence[str]], str]

    def __new__(cls, labels: Iterable[str], listing: Callable[[Sequence[str]], str]) -> Self:
        record = super().__new__(cls, listing(labels := tuple(labels)))
        record.labels, record.listing = labels, listing
        return record


class _Record(dict[str, Any]):
    def __getattr__(self, name: str) -> Any:
        if name == "plan":  # Python comes here when the property has raised AttributeError.
            return object.__getattribute__(self, name)
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"{type(self).__name__} has no {name!r}: see its keys()") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


class Point(_Record):
    """One point of a front.

    Args:
        data: The point as JSON data.
        scenario: The front's scenario, which says whose work stops the plant.
    """

    decision: dict[str, Any]
    """The decision as JSON data."""
    metrics: dict[str, float]
    """The decision's figures, the front's objectives among them."""
    standard_errors: dict[str, float]
    """One for each simulated metric."""
    status: Status
    """It is "optimal" where the point is proven to lie on the true front."""
    gap: float | None
    """How far the point may be from the true front, as a fraction; None where that is unknown."""
    cost_per_failure_avoided: float | None
    """On a schedule's front of a cost against failures only: the slope of its convex hull, if on it."""
    within_horizon: dict[str, float]
    """Only with a lookahead, which `metrics` cover: the figures of the horizon alone."""
    saving: SavingDetails
    """Only with a today's programme: what the point saves against it, net of the work that it puts off."""

    def __init__(self, data: Any = (), scenario: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self._scenario = scenario or {}

    @property
    def plan(self) -> Plan:
        """A schedule's plan, with its jobs and stops."""
        return plan_of(self.decision, self._scenario)


class Row(_Record):
    """One solve of a study or a comparison. It has every key of a result's JSON, and these."""

    label: str
    """A short name for the row."""
    settings: dict[str, Any]
    """What sets the row apart: the varied keys, or the file, solver and seed."""
    solver: str
    """The solver that found the decision."""
    status: Status
    """How sure the answer is, as in a Result."""
    stop_reason: str
    """Why the solver stopped; "error" if it failed."""
    objective: float | None
    """The goal's value for the decision."""
    bound: float | None
    """A value that no allowed decision beats."""
    gap: float | None
    """|objective - bound| / |objective|."""
    decision: dict[str, Any] | None
    """The decision as JSON data; None if there is none."""
    metrics: dict[str, float]
    """The decision's figures."""
    standard_errors: dict[str, float]
    """One for each simulated metric, and for `objective`."""
    warnings: list[str]
    """Sentences for people, about the input and about the answer."""
    seconds: float
    """The time taken."""

    @property
    def plan(self) -> Plan:
        """A schedule's plan, with its jobs and stops. Without one, AttributeError says why."""
        return plan_of(self.decision, self.get("scenario") or {})

    @property
    def result(self) -> Result:
        """The row as a Result, which `save`, `tables` and `figures` take."""
        return Result.from_dict(self)
