"""All the remarks that come with an answer."""

from maintopt.core.errors import listed
from maintopt.core.goals import Goal
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.space import Actions
from maintopt.models.schedule.activity import Activity
from maintopt.models.schedule.data import ScheduleData
from maintopt.models.schedule.goal import objectives_in
from maintopt.models.schedule.remarks.early_work import early_work_warnings
from maintopt.models.schedule.remarks.idle_end import idle_from
from maintopt.models.schedule.spec import ScheduleSpec
from maintopt.models.schedule.today.job_dates import JobDates


def remarks_on(spec: ScheduleSpec, data: ScheduleData, goal: Goal, plan: Actions) -> list[str]:
    remarks, periods = list[str](), data.periods
    if goal.name != "total_cost" and data.extremes["reliability"][0] == 0:
        remarks.append("The reliability of every plan rounds to 0, so it cannot guide the choice.")
    if spec.change_cost and spec.previous is None:
        remarks.append(Phrase("change_cost has no effect without ", Argument("previous"), "."))
    elif spec.change_cost and "total_cost" not in (aim.name for aim in objectives_in(goal)):
        remarks.append("change_cost is part of total_cost, which this goal does not weigh.")
    if not periods.lookahead and (start := idle_from(data, plan)):
        work = "optimised work" if data.tasks else "work"
        remarks.append(
            f"The plan has little or no {work} from {periods.label(start)} on, since nothing after the "
            f"horizon counts. If the plant runs on, add lookahead = {periods.horizon // 2}."
        )
    activity = Activity(data, plan)
    remarks += early_work_warnings(data, activity)
    if data.tasks:
        remarks += JobDates(activity, data.interval_rules.values()).warnings()
    return remarks


def reasons_for_gap(data: ScheduleData) -> list[str]:
    if not (data.tasks and (names := data.networks.tasks_cut_down(data))):
        return []
    sentence = (
        f"The tasks {listed(names)} include or act on each other, and have too many plans together to "
        "search them all. Some of them keep today's dates, and the gap cannot close, however long the "
        "search. Narrow their tolerances, include fewer tasks in one job, plan fewer periods, or list "
        "the frequencies of `regular` if it is set."
    )
    return [Notice(Code.SEARCH, sentence, names=names)]
