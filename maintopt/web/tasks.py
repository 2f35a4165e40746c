"""A solve in the child process, which sends its progress to the server."""

import math
import time
from collections.abc import Callable, Mapping

from maintopt.core.budget import PlanProgress, Progress, relative_gap
from maintopt.core.result import Result, plain
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.reports.wording import Units, amount, for_people, gap, is_money, rounded
from maintopt.web.messages import for_page
from maintopt.web.payloads import SearchProgress
from maintopt.web.replanning import solve_from
from maintopt.web.runner import BestPlan

Send = Callable[[SearchProgress | BestPlan], None]

SECONDS_PER_REPORT = 0.1
# The search's clock stands still while code is compiled. Once it has run this long, that is over.
SECONDS_AFTER_NOTE = 1.5


def metric_in_words(name: str, value: float | None, units: Units) -> str:
    is_work = units.is_work and is_money(name)
    text = (rounded(value) if is_work else for_people(name, amount(name, value))).text
    return units.price(text) if text and is_money(name) else text


class _Reporter:
    """Sends a search's progress in words: each new best plan, and a new bound now and then."""

    def __init__(self, problem: ScheduleProblem, send: Send) -> None:
        self._goal, self._units, self._send = problem.goal.name, Units.of(problem.scenario), send
        self._problem, self._data = problem, problem.data
        self._latest, self._note, self._sent = Progress(0), Progress(0), -math.inf

    def __call__(self, progress: Progress) -> None:
        news = progress.message or progress.objective != self._latest.objective
        if progress.message:
            self._note = progress
        else:
            self._latest = progress
        if not news and time.monotonic() < self._sent + SECONDS_PER_REPORT:
            return
        self._sent, now = time.monotonic(), self._latest
        note = self._note.message if progress.seconds < self._note.seconds + SECONDS_AFTER_NOTE else ""
        figures = {
            f"Best {self._units.label(self._goal).lower()}": metric_in_words(
                self._goal, now.objective, self._units
            ),
            "Bound": metric_in_words(self._goal, now.bound, self._units),
            "Gap": gap(relative_gap(now.objective, now.bound)).text,
        }
        report: SearchProgress = {
            "note": for_page(note),
            "has_answer": now.objective is not None,
            "figures": {name: text for name, text in figures.items() if text},
            "point": now.objective is not None and [now.seconds, now.objective, now.bound],
        }
        if isinstance(now, PlanProgress):
            report["jobs"] = Activity(self._data, now.plan).job_counts.sum(axis=0).tolist()
            if news:
                self._send(BestPlan(dict(self._problem.decision(now.plan)["plan"])))
        self._send(plain(report))


def solve_plan(
    problem: ScheduleProblem, send: Send, plan: Mapping[str, str] | None = None, is_edited: bool = False
) -> Result:
    return solve_from(problem, plan, is_edited, _Reporter(problem, send))
