"""The two spans that a figure of a schedule may cover: the horizon, or the horizon and the lookahead."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from maintopt.core.phrases import join
from maintopt.reports.description import Chart, Part, Table
from maintopt.reports.wording import counted


@dataclass(frozen=True)
class Spans:
    horizon: int
    lookahead: int
    unit: str

    @classmethod
    def of(cls, scenario: Mapping[str, Any]) -> "Spans | None":
        """None without a lookahead, where all figures cover the same periods."""
        if scenario.get("model") != "schedule" or not scenario.get("lookahead"):
            return None
        return cls(scenario["horizon"], scenario["lookahead"], scenario.get("time_unit") or "period")

    @property
    def first(self) -> str:
        return f"the first {counted(self.horizon, self.unit).removeprefix('1 ')}"

    @property
    def all(self) -> str:
        return f"all {counted(self.horizon + self.lookahead, self.unit)}"

    @property
    def whole(self) -> str:
        return f"{counted(self.horizon + self.lookahead, self.unit)}, lookahead included"


def whole_span_note(scenarios: Iterable[Mapping[str, Any]]) -> str:
    """A sentence for figures that cover the lookahead; empty if no scenario has one."""
    spans = set(map(Spans.of, scenarios))
    if not any(spans):
        return ""
    only = spans.pop() if len(spans) == 1 else None
    return f"The figures cover {only.whole if only else 'the horizon and the lookahead of each scenario'}."


def with_note(parts: Iterable[Part], note: str) -> Iterator[Part]:
    """Each of the tables and charts gets the note."""
    for part in parts:
        if note and isinstance(part, Table | Chart):
            yield replace(part, note=join(" ", [part.note, note]) if part.note else note)
        else:
            yield part
