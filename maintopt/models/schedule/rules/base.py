"""What a rule compiles to: forbidden actions, linear rows, or the spacing of a component's jobs."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, Self

import numpy as np

from maintopt.core.currency import with_currency
from maintopt.core.errors import listed
from maintopt.core.goals import TOLERANCE
from maintopt.core.limit_parts import LimitPart
from maintopt.core.problem import Breach
from maintopt.core.space import Actions, Flags, Floats, Indices
from maintopt.models.schedule.actions import LEAVE, MAINTAIN, REPLACE
from maintopt.models.schedule.activity import Activity, done_work
from maintopt.models.schedule.blocks import Clocks
from maintopt.models.schedule.features import Feature
from maintopt.models.schedule.plant import Plant
from maintopt.models.schedule.plant_records import LinearForm

MAX_CLAUSES = 4


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    key: str
    """The key that states it, within its table, such as "max_hours_per_stop" or "max_hours"."""
    group: str = field(default="", kw_only=True)
    """The group whose table that is; empty for a rule of the plant."""
    crew: str = field(default="", kw_only=True)
    """Where one key gives a rule for each crew: which this is for."""
    feature: ClassVar[Feature]
    """What a solver must support to honour it."""

    @property
    def stated_by(self) -> str:
        """The key that a user would change, such as "groups.fitters.max_hours"."""
        return f"groups.{self.group}.{self.key}" if self.group else self.key

    @property
    def name(self) -> str:
        """How results tell it from every other rule."""
        return f"{self.stated_by}.{self.crew}" if self.crew else self.stated_by

    @abstractmethod
    def excess(self, activity: Activity) -> Floats:
        """How badly each plan of a stack breaks the rule; 0 for a plan that keeps it."""

    @abstractmethod
    def breaches(self, activity: Activity) -> Iterator[Breach]:
        """Each place at which one plan breaks the rule."""

    @abstractmethod
    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        """What some of its parts ask, as a clause with no full stop."""

    def parts(self, plant: Plant) -> list[LimitPart]:
        """The periods, years or components for which it can be lifted one by one."""
        return [LimitPart(0)]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        """The rule with only some of its parts."""
        return self

    def unavoidable(self, required: Activity, options: Flags) -> Iterator[Breach]:
        """Breaches that every plan has whose actions are among `options`, by component, period and action.

        `required` is that of their `required_jobs`. This default suits a rule that more work never mends,
        and that a replacement breaks only if maintenance would too.
        """
        return self.breaches(required)

    def forbid(self, allowed: Flags) -> None:  # noqa: B027
        """Clear the actions that the rule never allows, in an array by component, period and action."""

    def set_clocks(self, plant: Plant, clocks: Clocks) -> Clocks:
        """Enter the rule in the clocks of a plant with tasks. Their arrays by row may be changed in place."""
        return clocks

    def metrics(self, activity: Activity) -> dict[str, Floats]:
        """The figures that a result reports because the rule is there."""
        return {}

    @property
    def can_bind(self) -> bool:
        return True


def required_jobs(options: Flags) -> Actions:
    """The plan with a job only where `options` demand one: a replacement, if they allow it."""
    jobs = np.where(options[..., REPLACE], REPLACE, MAINTAIN * options[..., MAINTAIN])
    return np.where(options[..., LEAVE], LEAVE, jobs).astype(np.int8)


@dataclass(frozen=True, eq=False)
class Closure(Rule):
    """No member has work in the closed periods."""

    feature = Feature.FORBIDDEN_ACTIONS
    members: Indices
    closed: Flags
    sentence: str
    """With the fields `component` and `when`."""
    subject: str = "the plant"

    def _work(self, plan: Actions) -> Flags:
        return (plan[..., self.members, :] != LEAVE) & self.closed

    def excess(self, activity: Activity) -> Floats:
        return self._work(activity.plan).any(axis=-2).sum(axis=-1, dtype=float)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant = activity.plant
        for column, member in np.argwhere(self._work(activity.plan).T).tolist():
            if plant.rows[self.members[member]].kind == "repeat":
                continue
            name = plant.names[self.members[member]]
            sentence = self.sentence.format(component=repr(name), when=plant.periods.label(column + 1))
            yield Breach(self.name, sentence, name, self.group or None, column + 1, amount=1, bound=0)

    def parts(self, plant: Plant) -> list[LimitPart]:
        columns = np.flatnonzero(self.closed).tolist()
        return [LimitPart(column, group=self.group or None, period=column + 1) for column in columns]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        return replace(self, closed=np.isin(np.arange(len(self.closed)), [part.index for part in parts]))

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        return f"{self.subject} may not stop in {plant.periods.labels([part.index + 1 for part in parts])}"

    def forbid(self, allowed: Flags) -> None:
        allowed[self.members[:, None], np.flatnonzero(self.closed), LEAVE + 1 :] = False


Span = Literal["period", "run", "year", "horizon"]


@dataclass(frozen=True)
class Unit:
    """What a linear limit measures."""

    name: str
    """One of it, such as "job". Empty for money."""
    wording: str = "{amount} {units}"
    """An amount of it in a sentence."""

    @property
    def plural(self) -> str:
        return f"{self.name}s"


@dataclass(frozen=True, eq=False)
class LinearLimit(Rule):
    """Rows that keep a linear form of jobs and stops within a bound, by period, by year or overall."""

    feature = Feature.LINEAR_LIMITS
    form: LinearForm
    span: Span
    row_of_period: Indices
    bounds: Floats
    """Of each row; infinite where there is none, or none that a plan could reach."""
    stated: Floats
    """Of each row, as the scenario gives them. Work that is done may have passed them."""
    unit: Unit
    subject: str = "the plan"
    metric: str = ""
    """The name under which a result reports the fullest row, if it does."""
    currency: str = ""
    """The currency of a limit on money; empty for any other limit."""

    @classmethod
    def of(
        cls,
        key: str,
        plant: Plant,
        form: LinearForm,
        span: Span,
        bounds: Floats,
        unit: Unit,
        **words: str,
    ) -> Self:
        """The limit on a form. Work that is done stands: a bound that it has passed allows no more."""
        count = plant.periods.count
        rows = {"period": np.arange(count), "year": plant.periods.year, "horizon": np.zeros(count, np.intp)}
        limit = cls(key, form, span, rows[span], bounds, bounds, unit, **words)
        if plant.past and span != "horizon":
            done = done_work(plant).by_period(form)
            done[plant.past :] = 0
            bounds = np.maximum(bounds, limit.by_row(done))
        most = (form.amounts.sum(axis=0) @ form.scale) + form.stop_amounts.sum(axis=0)
        most += plant.most_besides_jobs(form)
        return replace(limit, bounds=np.where(bounds < limit.by_row(most), bounds, np.inf))

    @property
    def can_bind(self) -> bool:
        return bool(np.isfinite(self.bounds).any())

    def over_runs(self, run_of_period: Indices) -> Self:
        """What a limit on each period implies for runs of periods, which are numbered from 0."""
        joined = replace(self, span="run", row_of_period=run_of_period)
        return replace(joined, bounds=joined.by_row(self.bounds), stated=joined.by_row(self.stated))

    def by_row(self, by_period: Floats) -> Floats:
        """An amount by period, summed over each row."""
        if self.span == "period":
            return by_period
        return np.add.reduceat(by_period, np.flatnonzero(np.diff(self.row_of_period, prepend=-1)), axis=-1)

    def loads(self, activity: Activity) -> Floats:
        """The form's amount in each row."""
        return self.by_row(activity.by_period(self.form))

    def _overloads(self, loads: Floats) -> Floats:
        """Each row's excess, relative to its own bound."""
        over = np.where(loads > self.bounds * (1 + TOLERANCE), loads - self.bounds, 0.0)
        return over / np.where(self.bounds > 0, self.bounds, 1)

    def excess(self, activity: Activity) -> Floats:
        return self._overloads(self.loads(activity)).sum(axis=-1)

    def metrics(self, activity: Activity) -> dict[str, Floats]:
        return {self.metric: self.loads(activity).max(axis=-1)} if self.metric else {}

    def when(self, plant: Plant, *rows: int) -> str:
        """The time of some rows in words."""
        numbers = [row + 1 for row in rows]
        if self.span == "period":
            return plant.periods.labels(numbers)
        if self.span == "run":
            return plant.periods.labels((np.flatnonzero(np.isin(self.row_of_period, rows)) + 1).tolist())
        return plant.periods.year_labels(numbers) if self.span == "year" else "all"

    def format_amount(self, amount: float) -> str:
        """An amount for a sentence, with its currency if it is money."""
        return with_currency(figure(amount), self.currency)

    def _amount(self, amount: float) -> str:
        units = self.unit.name if amount == 1 else self.unit.plural
        return self.unit.wording.format(amount=self.format_amount(amount), units=units)

    def breaches(self, activity: Activity) -> Iterator[Breach]:
        plant, loads = activity.plant, self.loads(activity)
        for row in np.flatnonzero(self._overloads(loads)).tolist():
            amount, bound = float(loads[row]), float(self.stated[row])
            sentence = (
                f"{self.subject} has {self._amount(amount)} in {self.when(plant, row)}, "
                f"and may have {self.format_amount(bound)}{self._causes(activity, row)}"
            )
            period = row + 1 if self.span == "period" else None
            if self.span == "run":
                # The figures must compare with the limit's own, which are for one period.
                count = np.count_nonzero(self.row_of_period == row)
                amount, bound = amount / count, bound / count
            yield Breach(self.name, sentence, None, self.group or None, period, amount, bound)

    def _causes(self, activity: Activity, row: int) -> str:
        """The end of a breach's sentence: where the stops are, or whose work it is, the largest first."""
        plant, form = activity.plant, self.form
        if not len(form.members):
            stops = np.flatnonzero(activity.by_period(form)) + 1
            return f"; it stops in {plant.periods.labels(stops.tolist())}"
        columns = np.flatnonzero(self.row_of_period == row)
        actions = activity.plan[np.ix_(form.members, columns)]
        shares = form.amount_of(np.arange(len(actions))[:, None], actions, columns).sum(axis=1)
        if plant.programme:
            shares += plant.standing_amounts(form)[:, columns].sum(axis=1)
        largest = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)]
        owners = dict.fromkeys(plant.rows[member].owner for member in form.members[largest].tolist())
        names = listed([plant.names[owner] for owner in owners])
        words = f"; the work is on {names}" if names else ""
        if self.bounds[row] > self.stated[row]:
            words += f"; what is done already comes to {self.format_amount(self.bounds[row])}"
        return words

    def parts(self, plant: Plant) -> list[LimitPart]:
        by_period, group = self.span == "period", self.group or None
        return [
            LimitPart(row, None, group, row + 1 if by_period else None, float(self.stated[row]))
            for row in np.flatnonzero(np.isfinite(self.bounds)).tolist()
        ]

    def keeping(self, plant: Plant, parts: Sequence[LimitPart]) -> Self:
        stated = np.full(len(self.bounds), np.inf)
        stated[[part.index for part in parts]] = np.array([part.bound for part in parts], float)
        return replace(self, bounds=np.maximum(self.bounds, stated), stated=stated)

    def describe(self, plant: Plant, parts: Sequence[LimitPart]) -> str:
        rows: dict[float, list[int]] = {}
        for part in parts:
            rows.setdefault(part.bound or 0, []).append(part.index)
        amounts = [
            f"{self._amount(bound)} in {'each of ' if len(found) > 1 else ''}{self.when(plant, *found)}"
            for bound, found in rows.items()
        ]
        return f"{self.subject} may have {clauses(amounts)}"

    def forbid(self, allowed: Flags) -> None:
        """A job that alone overfills its row."""
        form, room = self.form, self.bounds[self.row_of_period] * (1 + TOLERANCE)
        if (form.amounts.max(axis=0, initial=0)[:, None] * form.scale > room).any():
            allowed[form.members] &= form.amounts[:, None, :] * form.scale.T <= room[:, None]


def figure(amount: float) -> str:
    """An amount for a sentence."""
    return f"{amount:,.2f}".removesuffix(".00") if amount >= 1000 else f"{amount:.6g}"


def clauses(texts: Sequence[str]) -> str:
    """Clauses as one, cut short where there are many."""
    rest = len(texts) - MAX_CLAUSES
    shown = "; ".join(texts[:MAX_CLAUSES])
    return f"{shown}; and {rest:,} more of the kind" if rest > 0 else shown
