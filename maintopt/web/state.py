"""A plant's work with all that follows from it. Each change makes a new state, so undo is only going back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, StrictBool, StrictInt

from maintopt.core.doubts import doubt_notice
from maintopt.core.errors import InputError, Mistake
from maintopt.core.goals import Fuzzy
from maintopt.core.problem import restate
from maintopt.core.result import Result
from maintopt.core.stop_reasons import StopReason
from maintopt.models.schedule.periods import Periods
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.rules.fixed import Fixed
from maintopt.solvers.run import evaluate
from maintopt.solvers.verification import empty_result, with_decision
from maintopt.web.dated import DatedPlan, Pin, Plan, period_of, when_of
from maintopt.web.inputs import Inputs
from maintopt.web.pricing import problem_of
from maintopt.web.register import Register
from maintopt.web.work import Proof, Work

NOT_YET_DERIVED = doubt_notice(
    'limits and levels such as "+30%" or the payoff table are worked out by a solve. '
    "Until the next one, the plan is not checked against them"
)


class CellEdit(BaseModel):
    """What is not given stays as it is, so that a pin holds the cell's new action."""

    component: str
    period: StrictInt
    action: Literal["-", "M", "R"] | None = None
    pinned: StrictBool | None = None


@dataclass(frozen=True, eq=False)
class State:
    work: Work
    register: Register | None = None
    mistakes: Sequence[Mistake] = ()
    problem: ScheduleProblem | None = None
    """None while there are mistakes."""
    result: Result | None = None
    """The plan's figures, or those of no work where there is no plan. A solve's has its bound too."""
    reference: Result | None = None
    """The figures of `origin` under the present scenario."""
    previous: Result | None = None
    """The figures of the plan whose place `origin` took, to show what a solve around pins has cost."""
    last_problem: ScheduleProblem | None = None
    """While edits of cells leave a mistake: the problem before those, by which a renamed row is known."""

    @classmethod
    def of(cls, inputs: Inputs) -> "State":
        return cls.of_work(Work.of(inputs))

    @classmethod
    def of_work(cls, work: Work) -> "State":
        return cls(work, Register.read(work.inputs))._loaded()

    @property
    def inputs(self) -> Inputs:
        return self.work.inputs

    @property
    def periods(self) -> Periods:
        """Those by which jobs and pins have their dates."""
        return self.work.periods or self.checked()[0].data.periods

    @property
    def plan(self) -> Plan | None:
        """None until one is solved for, opened or edited, and while there are mistakes."""
        return dict(self.result.plan) if self.work.plan and self.result else None

    @property
    def is_edited(self) -> bool:
        return self.work.plan != self.work.origin

    def keeping(self, **fields: Any) -> "State":
        """With other fields of the work, on which no figure depends."""
        return replace(self, work=self.work.changed(**fields))

    def with_work(self, **fields: Any) -> "State":
        return State.of_work(self.work.changed(**fields))

    def with_inputs(self, inputs: Inputs) -> "State":
        return State.of_work(self.work.with_inputs(inputs))

    def with_scenario(self, scenario: dict) -> "State":
        return self.with_inputs(replace(self.inputs, scenario=scenario))

    def _loaded(self) -> "State":
        work = self.work
        try:
            problem = self.inputs.load()
            periods = work.periods or problem.data.periods
            plan, origin = (kept.rows(periods) if kept else None for kept in (work.plan, work.origin))
            result = _priced(problem, plan)
            reference = None if origin is None else result if origin == plan else _priced(problem, origin)
        except InputError as error:
            return replace(self, mistakes=error.mistakes, problem=None, result=None, reference=None)
        if reference and work.proof:
            reference = work.proof.restored(reference)
            result = reference if origin == plan else result
        return replace(self, mistakes=(), problem=problem, result=result, reference=reference)

    def checked(self) -> tuple[ScheduleProblem, Result]:
        """The result is a whole one, even after an edit."""
        return self._loaded_parts()[0], self._whole_result

    def _loaded_parts(self) -> tuple[ScheduleProblem, Result]:
        if not (self.problem and self.result):
            raise InputError(*self.mistakes)
        return self.problem, self.result

    @cached_property
    def _whole_result(self) -> Result:
        result = self._loaded_parts()[1]
        return result if "baseline" in result.details else evaluate(problem_of(result), result)

    def dated(self, rows: Plan) -> DatedPlan:
        """The plan with these rows in the present periods."""
        return (self.work.plan or DatedPlan()).with_rows(rows, self.periods)

    def with_result(self, result: Result) -> "State":
        plan = self.dated(dict(result.plan))
        changed = self.keeping(plan=plan, origin=plan, proof=Proof.of(result))
        return replace(changed, result=result, reference=result, previous=self.reference)

    def with_plan(self, plan: Plan, notes: Sequence[str] = ()) -> "State":
        result = _priced(problem_of(self.checked()[1]), plan)
        return self.with_result(replace(result, warnings=[*notes, *result.warnings]))

    def edited(self, edits: Sequence[CellEdit]) -> "State":
        problem, result = self._loaded_parts()
        plan, periods = dict(result.plan), problem.data.periods
        entries = list(self.inputs.scenario.get("fixed", ()))
        cells = [(pin.component, period_of(pin.period, periods)) for pin in problem.spec.fixed]
        pinned, added = set(cells), {}
        for edit in edits:
            row, cell = plan.get(edit.component, ""), (edit.component, edit.period)
            if not 1 <= edit.period <= len(row):
                raise InputError(Mistake("is not in the calendar", "Reload the page.", "cell", cell))
            action = edit.action or row[edit.period - 1]
            plan[edit.component] = row[: edit.period - 1] + action + row[edit.period :]
            keep = cell in pinned if edit.pinned is None else edit.pinned
            added[cell] = action if keep else None
        fixed = [entry for entry, cell in zip(entries, cells, strict=True) if cell not in added]
        fixed += [
            {"component": name, "period": when_of(period, periods), "action": action}
            for (name, period), action in added.items()
            if action
        ]
        rows = {edit.component: plan[edit.component] for edit in edits} if self.work.plan else plan
        changed = self.keeping(plan=self.dated(rows))
        if fixed != entries:
            kept = [pin for pin, cell in zip(problem.spec.fixed, cells, strict=True) if cell not in added]
            # Those that are new come from cells of the calendar, and need no checking.
            new = [Fixed.model_construct(**pin) for pin in fixed[len(kept) :]]
            return changed._pinned(fixed, (*kept, *new), plan)
        if plan == dict(result.plan):
            return self
        if self.reference and plan == dict(self.reference.plan):
            return replace(changed, result=self.reference)
        return replace(changed, result=_figures_alone(problem_of(result), plan))

    def _pinned(self, fixed: Sequence[Pin], pins: tuple[Fixed, ...], plan: Plan) -> "State":
        """As `with_pins`, without reading the tables again. Amounts that a solve worked out stay."""
        problem, result = self._loaded_parts()
        pinned = priced = problem.with_keys(fixed=pins)
        if problem.deferred:
            known = problem_of(result)
            priced = restate(known.with_keys(fixed=pins), goal=known.goal, deferred=None)
        result = _figures_alone(priced, plan)
        origin = dict(self.reference.plan) if self.reference else None
        reference = None if origin is None else result if origin == plan else _figures_alone(priced, origin)
        return replace(
            self, work=self.work.with_pins(fixed), problem=pinned, result=result, reference=reference
        )

    def with_pins(self, fixed: Sequence[Pin]) -> "State":
        return replace(self, work=self.work.with_pins(fixed))._loaded()


def _figures_alone(problem: ScheduleProblem, plan: Plan) -> Result:
    """Without the remarks and the comparisons, which are nine tenths of the time on a large plant."""
    decision = problem.check({"plan": plan})
    empty = empty_result(problem, "evaluate", StopReason.EVALUATED, 0)
    return with_decision(empty, problem, decision, problem.evaluate([decision]), with_remarks=False)


def _priced(problem: ScheduleProblem, plan: Plan | None) -> Result:
    """A plan that was made for other components keeps the rows that it shares with this problem."""
    if problem.deferred:
        # `evaluate` would search for the amounts, which takes too long for an edit.
        lacks_levels = isinstance(problem.goal, Fuzzy) and not all(
            term.has_levels for term in problem.goal.terms
        )
        goal = problem.objectives[0] if lacks_levels else problem.goal
        problem = restate(problem, deferred=None, goal=goal, warnings=(*problem.warnings, NOT_YET_DERIVED))
    assert problem.baseline is not None
    rows = {name: (plan or {}).get(name, row) for name, row in problem.baseline["plan"].items()}
    return evaluate(problem, {"plan": rows})
