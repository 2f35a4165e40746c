"""What the built-in models share: they come from a validated scenario, and never change."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field

from maintopt.core.deferred import Deferred
from maintopt.core.display import Summarised
from maintopt.core.goals import Fuzzy, Goal
from maintopt.core.problem import Problem, goal_of, restate
from maintopt.core.result import FORMAT, plain
from maintopt.core.schema import Levels, Positive, Schema, Share, relative_limits


class SolverSettings(Schema):
    """When a search may stop. `--time-limit` and `--gap` override these, and a comparison ignores them."""

    time_limit: Positive | None = None
    """The most seconds to search. Default 60."""
    gap: Annotated[Share, Field(lt=1)] | None = None
    """Stop once the answer is proven this close to the best: a fraction, or a percentage such as "1%"."""


class Spec(Schema):
    """The keys that every scenario may have."""

    time_unit: Literal["hour", "day", "week", "month", "quarter", "year"] | None = None
    """The unit of every time and rate."""
    currency: str | None = None
    """The name or symbol of the currency, as a label for reports."""
    site: str | None = None
    """The name of the site, for the head of reports. Default: the name of the scenario's file."""
    solver: SolverSettings | None = None
    """When a search may stop."""


class Model(Summarised, Problem):
    """A Problem built from an instance of its `schema`."""

    schema: ClassVar[type[Spec]]
    spec: Any

    def __init__(self, spec: Any) -> None:
        self.spec = spec
        if spec.solver:
            self.solver_settings = spec.solver.model_dump(exclude_none=True)

    def defer(self, goal: Goal) -> None:
        """Note what the keys leave to be worked out, given the goal with the levels that they state."""
        terms, table = goal.terms if isinstance(goal, Fuzzy) else (), self.spec.goal
        amounts = [*relative_limits(self.spec.limits)]
        amounts += [level for term in terms for level in table.relative_levels(term)]
        payoff = table.default_levels == "payoff" and not all(term.has_levels for term in terms)
        self.deferred = Deferred(tuple(amounts), payoff) if amounts or payoff else None

    def with_amounts(self, amounts: Mapping[str, float]) -> Self:
        limits, levels = {}, dict(self.spec.goal.levels)
        for key, amount in amounts.items():
            match key.split("."):
                case "limits", name:
                    limits[name] = amount
                case "goal", "levels", name, end:
                    levels[name] = levels.get(name, Levels()).model_copy(update={end: amount})
        changes = {"limits": self.spec.limits.model_copy(update=limits)} if limits else {}
        if levels != self.spec.goal.levels:
            changes["goal"] = self.spec.goal.model_copy(update={"levels": levels})
        return self.with_keys(**changes)

    def with_keys(self, **changes: Any) -> Self:
        """Built again with other values, which must be valid, and without reading any file."""
        rebuilt = type(self)(self.spec.model_copy(update=changes))
        # What was learnt from reading the files is not in the keys.
        return restate(self, **vars(rebuilt) | {"warnings": self.warnings})

    def __setattr__(self, name: str, value: Any) -> None:
        if name in vars(self):
            raise AttributeError(f"a Problem is immutable: load it again with another {name}")
        super().__setattr__(name, value)

    def _summary(self) -> dict[str, Any]:
        sizes = {key: getattr(self.spec, key, None) for key in ("horizon", "time_unit")}
        return {
            "components": len(getattr(self.spec, "components", ())) or None,
            **sizes,
            "goal": goal_of(self).name,
        }

    @property
    def scenario(self) -> dict[str, Any]:
        keys = self.spec.model_dump(by_alias=True, exclude_none=True, exclude_unset=True, warnings=False)
        return plain({"format": FORMAT, "model": self.name, **keys})
