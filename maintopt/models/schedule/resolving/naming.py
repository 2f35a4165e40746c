"""Giving every task and component a name of its own, and each reference the name that it means."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeVar

from maintopt.core.errors import Mistake, listed, refuse, suggest
from maintopt.core.phrases import Key
from maintopt.models.schedule.component import Component
from maintopt.models.schedule.key_types import full_name
from maintopt.models.schedule.programme.keys import Task
from maintopt.models.schedule.spec import ScheduleSpec

Named = TypeVar("Named", Task, Component)


class _Names:
    """Those of the tasks, or of the components."""

    def __init__(self, key: str, rows: Sequence[Task | Component]) -> None:
        self.key, counts = key, Counter(row.name for row in rows)
        self.full = [full_name(row.asset, row.name) if counts[row.name] > 1 else row.name for row in rows]
        self._known = dict.fromkeys(self.full)
        self._in_asset = {(row.asset, row.name): name for row, name in zip(rows, self.full, strict=True)}
        self._anywhere: dict[str, list[str]] = defaultdict(list)
        for row, name in zip(rows, self.full, strict=True):
            self._anywhere[row.name].append(name)
            if row.asset:
                self._anywhere[full_name(row.asset, row.name)].append(name)

    def meant(self, reference: str, asset: str | None) -> list[str]:
        """What a reference may mean. It looks in the same asset first."""
        if own := self._in_asset.get((asset, reference)):
            return [own]
        return [reference] if reference in self._known else self._anywhere.get(reference, [])

    def mistake(self, reference: str, place: Key) -> Mistake:
        if candidates := self.meant(reference, None):
            return Mistake("names several", f"Give one of {listed(candidates)}.", place, reference)
        return Mistake(f"is not among the {self.key}", suggest(reference, self.full), place, reference)

    def repeated(self) -> Iterator[Mistake]:
        seen = set()
        for index, name in enumerate(self.full):
            if name in seen:
                yield Mistake(
                    "is used twice", "Give each its own name.", Key(self.key, str(index), "name"), name
                )
            seen.add(name)


def with_full_names(spec: ScheduleSpec) -> ScheduleSpec:
    """The scenario with each repeated name, and each reference to one, as `asset: name`."""
    tasks, components = _Names("tasks", spec.tasks), _Names("components", spec.components)
    mistakes = [*tasks.repeated(), *components.repeated()]
    planned = {name for name, item in zip(components.full, spec.components, strict=True) if item.has_actions}
    renamed_tasks = []
    for index, (task, name) in enumerate(zip(spec.tasks, tasks.full, strict=True)):
        if name in planned:
            place = Key("tasks", str(index), "name")
            mistakes.append(Mistake("is also a component's name", "Rename one of them.", place, name))
        changes: dict[str, object] = {"name": name}
        for key, names in (
            ("includes", tasks),
            *((key, components) for key in ("maintains", "replaces", "inspects")),
        ):
            meant = {reference: names.meant(reference, task.asset) for reference in getattr(task, key)}
            wrong = (reference for reference, found in meant.items() if len(found) != 1)
            mistakes += [names.mistake(reference, Key("tasks", str(index), key)) for reference in wrong]
            changes[key] = tuple(dict.fromkeys(found[0] for found in meant.values() if found))
        renamed_tasks.append(_changed(task, changes))
    renamed = []
    for index, (item, name) in enumerate(zip(spec.components, components.full, strict=True)):
        protected = components.meant(item.protects, item.asset) if item.protects else []
        if item.protects and len(protected) != 1:
            mistakes.append(components.mistake(item.protects, Key("components", str(index), "protects")))
        renamed.append(_changed(item, {"name": name, "protects": next(iter(protected), None)}))
    refuse(mistakes)
    lists = {"tasks": tuple(renamed_tasks), "components": tuple(renamed)}
    return spec.model_copy(update={key: rows for key, rows in lists.items() if rows})


def _changed(row: Named, changes: dict[str, object]) -> Named:
    different = {key: value for key, value in changes.items() if getattr(row, key) != value}
    return row.model_copy(update=different) if different else row
