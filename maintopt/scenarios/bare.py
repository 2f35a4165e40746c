"""A table of tasks in the place of a scenario."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from maintopt.core.errors import listed
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Argument, Phrase, Variants
from maintopt.core.result import FORMAT
from maintopt.tabular.options import Options

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
HORIZON, LOOKAHEAD, MAX_STRETCH = 24, 12, 2


def today() -> datetime.date:
    return datetime.date.today()


def holds_tasks(path: Path) -> bool:
    """Whether a file is a table of tasks, and not one of components."""
    from maintopt.scenarios.tasks.reader import is_table_of_tasks

    return is_table_of_tasks(path, Options())


def settings_for_tasks() -> dict[str, Any]:
    return {
        "time_unit": "month",
        "start": today().replace(day=1),
        "horizon": HORIZON,
        "lookahead": LOOKAHEAD,
        "max_stretch": MAX_STRETCH,
    }


def scenario_around(path: Path) -> dict[str, Any]:
    """The scenario that is assumed. It names the table as a file in the same folder."""
    from maintopt.scenarios.tables import other_sheets

    return {
        "format": FORMAT,
        "model": "schedule",
        **settings_for_tasks(),
        "tasks": {"path": path.name},
        **{key: {"path": path.name, "sheet": sheet} for key, sheet in other_sheets(path).items()},
    }


def assumptions(path: Path, problem: Any, scenario: Mapping[str, Any]) -> Iterator[Notice]:
    """What was assumed, with the `scenario` to save, and the work that is late already."""
    spec, tasks = problem.spec, problem.data.tasks
    sentence = (
        f"{path} is a table, so it was planned by {spec.time_unit}s from {spec.start}, for {spec.horizon} "
        f"and a lookahead of {spec.lookahead}, with max_stretch = {spec.max_stretch:g}"
    )
    free = "stop_cost" not in scenario and any(task.shutdown != "no" for task in tasks)
    saving = Variants(f"{Argument('out')} saves", python="maintopt.save writes")
    yield Notice(
        Code.ASSUMED,
        f"{sentence}{' and no cost for a stop' if free else ''}. To change that, give ",
        Argument("set", "12", key="horizon"),
        Phrase(" or the like, or edit the scenario.toml that ", saving, "."),
        scenario=scenario,
        file=path.parent.resolve() / path.name,
    )
    now = today()
    late = [task for task in tasks if task.first_due and task.first_due < now and not task.is_optimised]
    if late and spec.start <= now:
        names, first = [task.keys.name for task in late], min(task.first_due for task in late)
        yield Notice(
            Code.SCENARIO,
            f"Work on {listed(names)} was due before today, {now}, the earliest on {first}. If it is done, "
            "correct its dates. If not, do it now, whatever date the plan gives it.",
            names=names,
        )
