"""The plant that is open: its states for undo, its search, and its file in the workspace's folder."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import cast

from maintopt.core.errors import InputError, Mistake, sentence_of
from maintopt.core.result import Result, plain
from maintopt.models.schedule.spec import OBJECTIVES
from maintopt.reports.kinds.certainty import certainty, no_answer
from maintopt.reports.spans import Spans
from maintopt.reports.wording import counted, label
from maintopt.solvers.auxiliary.known import best_allowed
from maintopt.web import tasks
from maintopt.web.alternatives import Found, front_task, scenario_names, study_task
from maintopt.web.dated import DatedPlan
from maintopt.web.form import describe_form
from maintopt.web.inputs import Inputs
from maintopt.web.messages import placed, placed_warnings
from maintopt.web.payloads import PageState, StudyRequest
from maintopt.web.pricing import describe_layout, describe_plan, problem_of
from maintopt.web.register import labels_in
from maintopt.web.runner import BestPlan, Busy, Runner
from maintopt.web.state import State
from maintopt.web.storage import Entry, Storage
from maintopt.web.work import Alternatives

MAX_UNDO = 200
MAX_PLANTS_WITH_UNDO = 3
ALTERNATIVES = ("study", "front")


class Stale(InputError):
    def __init__(self) -> None:
        fault = "The work has changed since this tab showed it, so your last change was not made"
        super().__init__(
            Mistake(fault, "This is how it stands now. Make the change again if you still want it.")
        )


@dataclass(eq=False)
class OpenPlant:
    entry: Entry
    state: State
    undo: deque[State] = field(default_factory=partial(deque, maxlen=MAX_UNDO))
    redo: list[State] = field(default_factory=list)
    unsaved: str = ""
    """Why its last change is not on disk."""
    note: str = ""
    """What happened to it that the planner did not ask for."""


class Workspace:
    """Any thread may call it. Without a storage, nothing is saved."""

    def __init__(self, inputs: Inputs | None = None, storage: Storage | None = None) -> None:
        self.runner, self.storage = Runner(), storage
        self.revision = 0
        """It rises with each change, so that an edit that was made on an older view can be refused."""
        self._plant: OpenPlant | None = None
        self._left: deque[OpenPlant] = deque(maxlen=MAX_PLANTS_WITH_UNDO)
        self._lock = threading.RLock()
        if inputs:
            self.open(inputs)

    @property
    def plant(self) -> OpenPlant:
        if not self._plant:
            raise InputError(Mistake("Nothing is open", "Open a scenario, a register or an example."))
        return self._plant

    @property
    def state(self) -> State:
        return self.plant.state

    @contextmanager
    def at(self, revision: str | None) -> Iterator[None]:
        """Nothing else changes the work within this, which is refused unless it is at that revision."""
        with self._lock:
            if revision != str(self.revision):
                raise Stale
            yield

    def open(self, opened: Inputs | State, source: str = "") -> None:
        """As a new plant, beside those that are kept."""
        with self._lock:
            self._refuse_to_leave()
            state = opened if isinstance(opened, State) else State.of(opened)
            name = state.inputs.stem
            entry = self.storage.new_entry(name, source) if self.storage else Entry("", name)
            self._show(OpenPlant(entry, state))
            self._save()

    def resume(self, given: State | None = None, source: str = "") -> None:
        """Go on with the latest work: that on the given files, if they are as they were then."""
        entries = self.storage.entries() if self.storage else []
        latest = next((each for each in entries if not each.fault and source in ("", each.source)), None)
        if latest:
            self.switch(latest.key)
            if given and given.work.model_dump_json() != self.state.work.model_dump_json():
                self.plant.note = (
                    "This is your saved work on that file. To begin afresh, open the file under Open."
                )
        elif given:
            self.open(given, source)
            if self.plant.entry.name != given.inputs.stem:
                self.plant.note = (
                    f"This is a new plant. Your earlier work on “{given.inputs.stem}” is kept under Open."
                )
        if self._plant and (faulty := sum(bool(each.fault) for each in entries)):
            self.plant.note += (
                f" {counted(faulty, 'saved plant')} cannot be opened. The screen Open says why."
            )

    def switch(self, key: str) -> None:
        with self._lock:
            if self._plant and self._plant.entry.key == key:
                return
            self._refuse_to_leave()
            entry, work = self._storage.load(key)
            known = next((plant for plant in self._left if plant.entry == entry), None)
            self._show(known or OpenPlant(entry, State.of_work(work)))

    def rename(self, key: str, name: str) -> None:
        with self._lock:
            if self._plant and self._plant.entry.key == key:
                self._plant.entry = replace(self._plant.entry, name=name)
                self._save()
            else:
                entry, work = self._storage.load(key)
                self._storage.save(replace(entry, name=name), work)

    def delete(self, key: str) -> None:
        with self._lock:
            is_open = bool(self._plant and self._plant.entry.key == key)
            if is_open and self.runner.is_running():
                raise Busy
            self._storage.delete(key)
            if is_open:
                self._show(None)

    @property
    def _storage(self) -> Storage:
        assert self.storage
        return self.storage

    def _refuse_to_leave(self) -> None:
        """A search's answer would go to another plant, and work that is not on disk would be lost."""
        if self.runner.is_running():
            raise Busy
        if self._plant and self._plant.unsaved:
            self._save()
            if self._plant.unsaved:
                raise InputError(Mistake("The open plant is not saved", self._plant.unsaved))

    def _show(self, plant: OpenPlant | None) -> None:
        if self._plant and self._plant not in self._left:
            self._left.append(self._plant)
        self._plant = plant
        if plant and self.storage:
            self.storage.mark_open(plant.entry.key)
        self.revision += 1

    def _save(self) -> None:
        """A failure is shown until a later save succeeds, and the work goes on in memory."""
        plant = self.plant
        if not self.storage:
            return
        try:
            entry = self.storage.save(plant.entry, plant.state.work)
        except InputError as error:
            plant.unsaved = sentence_of(error.mistakes[0])
            return
        if entry.key != plant.entry.key:
            plant.note = (
                f"Another program has changed “{plant.entry.name}”. Your work goes on as “{entry.name}”."
            )
            self.storage.mark_open(entry.key)
        plant.entry, plant.unsaved = entry, ""

    def close(self) -> None:
        self.runner.close()
        with self._lock:
            if self._plant and self._plant.unsaved:
                self._save()

    def change(self, change: Callable[[State], State]) -> None:
        with self._lock:
            self._refuse_while_solving()
            self._move_to(change(self.state))

    def step(self, back: bool) -> None:
        """Undo or redo."""
        with self._lock:
            self._refuse_while_solving()
            plant = self.plant
            source, target = (plant.undo, plant.redo) if back else (plant.redo, plant.undo)
            if source:
                target.append(plant.state)
                plant.state = source.pop()
                self.revision += 1
                self._save()

    def _refuse_while_solving(self) -> None:
        """A solve's answer would otherwise take the place of the change."""
        if self.runner.is_running("solve"):
            raise Busy

    def _move_to(self, state: State, *, is_edit: bool = True) -> None:
        """A study or a front that ends is no edit: what a tab shows of the plan still holds."""
        plant = self.plant
        if state is not plant.state:
            plant.undo.append(plant.state)
            plant.redo.clear()
            plant.state, plant.note = state, ""
            self.revision += is_edit
            self._save()

    def solve(self) -> None:
        def finish(result: Result | BestPlan) -> list[str]:
            if isinstance(result, BestPlan):
                return self._keep_unproven(result)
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
            task = partial(tasks.solve_plan, problem, plan=self.state.plan, is_edited=self.state.is_edited)
            spans = Spans.of(problem.scenario)
            self.runner.start("solve", task, finish, spans.all if spans else "")

    def _keep_unproven(self, best: BestPlan) -> list[str]:
        with self._lock:
            state = self.state
            problem = problem_of(state.checked()[1])
            plans = [problem.check({"plan": rows}) for rows in (state.plan, best.rows) if rows]
            chosen = best_allowed(problem, plans, 0)
            if not chosen or dict(chosen["plan"]) == state.plan:
                return []
            self._move_to(state.with_plan(best.rows))
        return ["The best plan that it had found is in the calendar, with no proof of how good it is."]

    def study(self, request: StudyRequest) -> None:
        with self._lock:
            task = study_task(self.state.inputs, self.state.checked()[0], request)
            self.runner.start("study", task, partial(self._keep, "study", self.state))

    def front(self, objectives: Sequence[str]) -> None:
        with self._lock:
            task = front_task(self.state.checked()[0], objectives)
            self.runner.start("front", task, partial(self._keep, "front", self.state))

    def _keep(self, kind: str, began: State, found: Found) -> list[str]:
        with self._lock:
            earlier = getattr(self.state.work, kind)
            if earlier and earlier.shown.get("complete", True) and not found.shown["complete"]:
                return [f"The {kind} was stopped before its end, so the finished one stays."]
            dated = [DatedPlan().with_rows(plan, began.periods) for plan in found.plans]
            kept = Alternatives(
                began.work.inputs_digest(), plain(found.shown), dated, found.outcome, found.minimum_work
            )
            self._move_to(self.state.keeping(**{kind: kept}), is_edit=False)
        return []

    def _alternatives(self) -> dict[str, Alternatives]:
        return {kind: kept for kind in ALTERNATIVES if (kept := getattr(self.state.work, kind))}

    def take(self, kind: str, position: int) -> None:
        """Put a plan of the study or of the front in the calendar."""
        with self._lock:
            plans = kept.plans if (kept := self._alternatives().get(kind)) else ()
            if not 0 <= position < len(plans):
                raise InputError(Mistake(f"is not a plan of the {kind}", "Reload the page.", value=position))
            self.change(
                lambda state: state.with_plan(plans[position].dated(state.periods).rows(state.periods))
            )

    def describe_search(self) -> PageState:
        search = self.runner.search.describe() if self.runner.search else None
        return {"search": search, "revision": self.revision}

    def describe_plan(self) -> PageState:
        """The part of `describe` that an edit of the calendar changes."""
        with self._lock:
            plant, state, alternatives = self.plant, self.state, self._alternatives()
            digest = state.work.inputs_digest() if alternatives else ""
            fixed = state.inputs.scenario.get("fixed")
            return {
                "plan": describe_plan(state.result, state.reference, state.previous)
                if state.result
                else None,
                "revision": self.revision,
                "plant": {
                    "key": plant.entry.key,
                    "name": plant.entry.name,
                    "unsaved": plant.unsaved,
                    "notes": [*filter(None, [plant.note.strip(), _set_aside(state)])],
                },
                "has_plan": state.work.plan is not None,
                "pin_count": len(fixed) if isinstance(fixed, list) else 0,
                "can_undo": bool(plant.undo),
                "can_redo": bool(plant.redo),
                "outdated": [kind for kind, kept in alternatives.items() if kept.made_from != digest],
            }

    def describe(self) -> PageState:
        """Everything that the page shows."""
        with self._lock:
            # First, so that a search that is said to have ended has left its answer.
            search = self.describe_search()
            if not self._plant:
                return {"file": None, **search}
            state = self.state
            inputs, problem, register = state.inputs, state.problem, state.register
            grids = register.describe(inputs, problem.input_table if problem else None) if register else []
            return {
                "file": inputs.file,
                "register_file": inputs.table_file(inputs.main_table),
                "missing_files": inputs.missing_files,
                "mistakes": placed(state.mistakes, inputs, grids),
                "warnings": placed_warnings(problem.warnings if problem else (), grids),
                "tables": grids,
                "form": describe_form(inputs.scenario, labels_in(grids)),
                "layout": describe_layout(state.result) if state.result else None,
                "named_scenarios": scenario_names(inputs),
                "rate_unit": "year" if inputs.scenario.get("time_unit") else "period",
                "objectives": [
                    {"name": item.name, "label": label(item.name)}
                    for item in (problem.objectives if problem else OBJECTIVES)
                ],
                **cast(PageState, {kind: kept.shown for kind, kept in self._alternatives().items()}),
                **self.describe_plan(),
                **search,
            }


def _set_aside(state: State) -> str:
    work = state.work
    jobs = work.plan.count_outside(work.periods) if work.plan and work.periods else 0
    counts = [
        counted(count, noun) for count, noun in ((jobs, "job"), (len(work.pins_set_aside), "pin")) if count
    ]
    return (
        f"Kept outside the plan's periods, until those reach them again: {' and '.join(counts)}."
        if counts
        else ""
    )
