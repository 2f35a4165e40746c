"""The server's one document: its states for undo, its search, and the study and the front beside it."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

from maintopt.core.errors import InputError, Mistake
from maintopt.core.result import Result, plain
from maintopt.models.schedule.groups import LABELS
from maintopt.models.schedule.spec import OBJECTIVES
from maintopt.reports.kinds.certainty import certainty, no_answer
from maintopt.reports.wording import label
from maintopt.studies.cases import BASE, SCENARIO
from maintopt.web import tasks
from maintopt.web.form import describe_form, from_text
from maintopt.web.inputs import Inputs
from maintopt.web.messages import for_page, placed
from maintopt.web.payloads import PageState, Summary
from maintopt.web.pricing import describe_layout, describe_plan
from maintopt.web.runner import Busy, Runner
from maintopt.web.state import Plan, State

MAX_UNDO = 200
MAX_SCENARIOS_COMPARED = 12


@dataclass(frozen=True)
class Alternatives:
    """A study or a front: what the page shows of it, and its plans."""

    inputs: Inputs
    shown: Summary
    plans: Sequence[Plan]


class Workspace:
    """Any thread may call it."""

    def __init__(self, inputs: Inputs | None = None) -> None:
        self.runner = Runner()
        self._state = State.of(inputs) if inputs else None
        self._undo: deque[State] = deque(maxlen=MAX_UNDO)
        self._redo: list[State] = []
        self._alternatives: dict[str, Alternatives] = {}
        self._lock = threading.RLock()

    @property
    def state(self) -> State:
        if not self._state:
            raise InputError(Mistake("Nothing is open", "Open a scenario, a register or an example."))
        return self._state

    def open(self, inputs: Inputs) -> None:
        with self._lock:
            if self.runner.is_running():
                raise Busy
            self._move_to(State.of(inputs))
            self._alternatives.clear()

    def change(self, change: Callable[[State], State]) -> None:
        with self._lock:
            self._refuse_while_solving()
            self._move_to(change(self.state))

    def step(self, back: bool) -> None:
        """Undo or redo."""
        with self._lock:
            self._refuse_while_solving()
            source, target = (self._undo, self._redo) if back else (self._redo, self._undo)
            if source:
                target.append(self.state)
                self._state = source.pop()

    def _refuse_while_solving(self) -> None:
        """A solve's answer would otherwise take the place of the change."""
        if self.runner.is_running("solve"):
            raise Busy

    def _move_to(self, state: State) -> None:
        if state is not self._state:
            self._undo.extend([self._state] if self._state else [])
            self._redo.clear()
            self._state = state

    def solve(self) -> None:
        def finish(result: Result) -> list[str]:
            if not result.decision:
                reasons = (text for text in result.warnings if text not in problem.warnings)
                return [
                    f"{no_answer(result.status, 'plan')} {certainty(result, 'plan')['certainty']}",
                    *reasons,
                ]
            with self._lock:
                self._move_to(self.state.with_result(result))
            return []

        with self._lock:
            problem = self.state.checked()[0]
            self.runner.start("solve", partial(tasks.solve_plan, problem), finish)

    def study(self, rates: str | None, hedge: str) -> None:
        """Compare these rates of inflation or, given None, the scenario with its named scenarios."""
        with self._lock:
            problem, inputs = self.state.checked()[0], self.state.inputs
            if rates is None:
                key, values = SCENARIO, list(dict.fromkeys([BASE, *inputs.scenario.get("scenarios", ())]))
            else:
                key = f"inflation.{'per_year' if problem.spec.time_unit else 'per_period'}"
                values = from_text(rates.strip(), key)
            if not isinstance(values, list) or not 2 <= len(values) <= MAX_SCENARIOS_COMPARED:
                remedy = f"Give from 2 to {MAX_SCENARIOS_COMPARED}, such as 1%, 3%, 12%."
                raise InputError(Mistake("The scenarios to compare are too few or too many", remedy))
            task = partial(tasks.compare_scenarios, inputs, {key: values}, hedge)
            self.runner.start("study", task, partial(self._keep, "study", inputs))

    def front(self, objectives: Sequence[str]) -> None:
        with self._lock:
            task = partial(tasks.draw_front, self.state.checked()[0], objectives)
            self.runner.start("front", task, partial(self._keep, "front", self.state.inputs))

    def _keep(self, kind: str, inputs: Inputs, found: tuple[Summary, list[Plan]]) -> list[str]:
        with self._lock:
            self._alternatives[kind] = Alternatives(inputs, *found)
        return []

    def take(self, kind: str, position: int) -> None:
        """Put a plan of the study or of the front in the calendar."""
        with self._lock:
            plans = self._alternatives[kind].plans if kind in self._alternatives else ()
            if not 0 <= position < len(plans):
                raise InputError(Mistake(f"is not a plan of the {kind}", "Reload the page.", value=position))
            self.change(lambda state: state.with_plan(plans[position]))

    def describe_search(self) -> PageState:
        return {"search": self.runner.search.describe() if self.runner.search else None}

    def describe_plan(self) -> PageState:
        """The part of `describe` that an edit of the calendar changes."""
        with self._lock:
            state = self.state
            fixed = state.inputs.scenario.get("fixed")
            return {
                "plan": describe_plan(state.result, state.reference, state.previous)
                if state.result
                else None,
                "has_plan": state.plan is not None,
                "pin_count": len(fixed) if isinstance(fixed, list) else 0,
                "can_undo": bool(self._undo),
                "can_redo": bool(self._redo),
                "outdated": [
                    kind for kind, kept in self._alternatives.items() if kept.inputs is not state.inputs
                ],
            }

    def describe(self) -> PageState:
        """Everything that the page shows."""
        with self._lock:
            # First, so that a search that is said to have ended has left its answer.
            search = self.describe_search()
            if not (state := self._state):
                return {"file": None, **search}
            inputs, problem, register = state.inputs, state.problem, state.register
            mistakes = placed(state.mistakes, inputs)
            lines = [mistake["line"] for mistake in mistakes if mistake["line"]]
            rows = problem.data.rows if problem else ()
            labels = [name for item in rows for key in LABELS if (name := getattr(item, key))]
            return {
                "file": inputs.file,
                "register_file": inputs.register,
                "missing_files": inputs.missing_files,
                "mistakes": mistakes,
                "warnings": [*map(for_page, problem.warnings)] if problem else [],
                "register": plain(register.describe(problem.input_table if problem else None, lines))
                if register
                else None,
                "form": describe_form(inputs.scenario, register.labels() if register else labels),
                "layout": describe_layout(state.result) if state.result else None,
                "named_scenarios": list(inputs.scenario.get("scenarios", ())),
                "rate_unit": "year" if inputs.scenario.get("time_unit") else "period",
                "objectives": [
                    {"name": item.name, "label": label(item.name)}
                    for item in (problem.objectives if problem else OBJECTIVES)
                ],
                **cast(PageState, {kind: kept.shown for kind, kept in self._alternatives.items()}),
                **self.describe_plan(),
                **search,
            }
