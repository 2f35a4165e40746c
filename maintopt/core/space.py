"""Decision spaces: a box of numbers, a grid of actions, or a subset of given numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.core.errors import Mistake, limited_suggestions, refuse, suggest
from maintopt.core.phrases import Phrase, Variants

Decision = Mapping[str, Any]
Floats = NDArray[np.float64]
Actions = NDArray[np.int8]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Range:
    """One number to choose, from `low` to `high`: in steps, or continuous with no `step`."""

    name: str
    """The variable's name in a decision."""
    low: float
    """Its least value."""
    high: float
    """Its greatest value."""
    step: float | None = None
    """The distance between its values; None for a continuous variable."""

    def __post_init__(self) -> None:
        mistakes = []
        if not (math.isfinite(self.low) and math.isfinite(self.high) and self.low <= self.high):
            ends = (self.low, self.high)
            mistakes.append(Mistake("is no range", "Give finite ends, the lower first.", self.name, ends))
        if self.step is not None and not self.step > 0:
            mistakes.append(Mistake("must be above 0", "Omit it for any value.", "step", self.step))
        refuse(mistakes)


@dataclass(frozen=True, init=False)
class Box:
    """A decision space of a few numbers.

    Args:
        *ranges: One for each variable.
        extras: Further candidates outside the ranges, such as never inspecting.
    """

    ranges: tuple[Range, ...]
    extras: tuple[Decision, ...]

    def __init__(self, *ranges: Range, extras: tuple[Decision, ...] = ()) -> None:
        object.__setattr__(self, "ranges", ranges)
        object.__setattr__(self, "extras", extras)

    @limited_suggestions()
    def check(self, decision: Decision) -> Decision:
        """The decision itself, if it gives a number for each range. It may lie outside them."""
        if decision in self.extras:
            return dict(decision)
        names = [span.name for span in self.ranges]
        mistakes = [
            Mistake("is not a decision of this model", suggest(name, names), name, value)
            for name, value in decision.items()
            if name not in names
        ]
        for name in names:
            value = decision.get(name)
            if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
                mistakes.append(Mistake("needs a number", f"Give {name}=NUMBER.", name, value))
        refuse(mistakes)
        return {name: decision[name] for name in names}


@dataclass(frozen=True, eq=False)
class Grid:
    """Decisions that pick one symbol for each row and column; the first symbol means "do nothing".

    A decision holds them under "plan", a string for each row. `forced` is -1 where a cell is free.
    `patterns` are the alternative sets of columns in which free cells may hold anything but nothing.
    """

    rows: tuple[str, ...]
    symbols: str
    forced: Actions
    patterns: tuple[NDArray[np.bool_], ...]

    def usable_patterns(self) -> Flags:
        """The patterns as rows, less any that leaves out a column with forced work."""
        patterns = np.array(self.patterns or [np.ones(self.forced.shape[1], bool)])
        usable = patterns[:, (self.forced > 0).any(axis=0)].all(axis=1)
        return patterns[usable] if usable.any() else patterns

    def decode(self, actions: Actions) -> Decision:
        letters = np.frombuffer(self.symbols.encode(), np.uint8)[actions]
        return {"plan": {name: row.tobytes().decode() for name, row in zip(self.rows, letters, strict=True)}}

    def encode(self, decision: Decision) -> Actions:
        codes = bytes.maketrans(self.symbols.encode(), bytes(range(len(self.symbols))))
        text = "".join(decision["plan"][name] for name in self.rows)
        return np.frombuffer(bytearray(text.encode().translate(codes)), np.int8).reshape(len(self.rows), -1)

    @limited_suggestions()
    def check(self, decision: Decision) -> Decision:
        """The plan alone, its rows in order, if each row is there and well spelled."""
        plan = decision.get("plan")
        if not isinstance(plan, Mapping):
            remedy: str = Phrase(
                "Give ",
                Variants(
                    "--plan PLAN.csv, or in Python",
                    python="what load_plan returns, or",
                    page="a table of the plan, or",
                ),
                " {'plan': {NAME: '--M-'}}.",
            )
            refuse([Mistake("this model prices a plan", remedy)])
        assert plan is not None
        known, width = set(self.rows), self.forced.shape[1]
        mistakes = [
            Mistake("is not in the scenario", suggest(name, self.rows), "component", name)
            for name in plan
            if name not in known
        ]
        for name in self.rows:
            row = plan.get(name)
            if row is None:
                mistakes.append(Mistake("has no row in the plan", "Add one.", "component", name))
            elif not isinstance(row, str) or len(row) != width or set(row) - set(self.symbols):
                remedy = f"Give one of {', '.join(self.symbols)} for each of the {width} periods."
                mistakes.append(Mistake("is not a row of this plan", remedy, f"plan.{name}", row))
        refuse(mistakes)
        return {"plan": {name: plan[name] for name in self.rows}}


@dataclass(frozen=True, eq=False)
class Subset(Grid):
    """Decisions that list some of the `values`: a grid of one row, whose name is the list's key."""

    values: Floats

    @classmethod
    def of(cls, name: str, values: Sequence[float], required: Sequence[float]) -> "Subset":
        forced = np.where(np.isin(values, required), 1, -1).astype(np.int8)
        return cls((name,), "-x", forced[None], (), np.array(values, float))

    def decode(self, actions: Actions) -> Decision:
        return {self.rows[0]: self.values[actions.ravel() > 0].tolist()}

    def encode(self, decision: Decision) -> Actions:
        return np.array([self._matches(decision).any(axis=0)], np.int8)

    def holds(self, decision: Decision) -> bool:
        """Whether the decision lists none but these values."""
        return bool(self._matches(decision).any(axis=1).all())

    def _matches(self, decision: Decision) -> Flags:
        return np.isclose(np.array(decision[self.rows[0]])[:, None], self.values, rtol=1e-9, atol=0)
