"""Converting data frames, Series, arrays and builders to the plain values that the package reads.

pandas is never imported: its objects are known by their attributes, which polars' share.
"""

import datetime
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from itertools import islice
from typing import Any

import numpy as np

from maintopt.api.tables import Table
from maintopt.core.budget import Default
from maintopt.core.errors import InputError, Mistake, warn_about_input
from maintopt.core.problem import Problem
from maintopt.core.result import Result
from maintopt.scenarios.nesting import MAX_DEPTH
from maintopt.scenarios.sources import SOURCE_KEYS
from maintopt.tabular.frames import MemoryTable

# Arguments that hold the caller's own objects.
UNCHANGED = ("problem", "problems", "outcome", "model", "progress")
# The keys and arguments that take the path of a table. Their frames are read as that file would be.
READ_AS_FILES = (*SOURCE_KEYS, "path", "decision", "previous", "start_from", "plan")
# Those whose frames hold rows without headings.
ROWS_OF_VALUES = ("edges", "signature", "structure")
# More than any list may hold, so that an endless iterator is refused as too long.
MAX_ITEMS = 1_000_001


def plain_arguments(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a public function, converted."""
    if isinstance(vary := arguments.get("vary"), Mapping):
        # These are lists of values to try, whatever labels they have.
        lists = {key: values.to_list() for key, values in vary.items() if hasattr(values, "to_list")}
        arguments = {**arguments, "vary": {**vary, **lists}}
    converted = {
        name: _records(value) if name == "records" else _Converter().plain(value, name)
        for name, value in arguments.items()
        if name not in UNCHANGED
    }
    if isinstance(plan := converted.get("decision"), MemoryTable) and isinstance(
        arguments["problem"], Problem
    ):
        from maintopt.scenarios.plans.reader import load_plan

        converted["decision"] = load_plan(plan, arguments["problem"])
    if isinstance(problem := arguments.get("problem"), Problem):
        converted |= _matched_plans(problem, converted)
    return converted


def _matched_plans(problem: Problem, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The plans among the arguments in the problem's rows and periods, and the problem with their notes."""
    given = {name: arguments[name] for name in ("previous", "start_from") if arguments.get(name) is not None}
    decision = arguments.get("decision")
    is_of_other = isinstance(decision, Result) and decision.problem is not problem
    if problem.name != "schedule" or not (given or is_of_other):
        return {}
    from maintopt.scenarios.plans.given import from_other_scenario, with_plan_notes, with_plans
    from maintopt.tabular.options import Options

    noted, previous, start = with_plans(problem, **given)
    plans = {"previous": previous, "start_from": start}
    if is_of_other and (whole := from_other_scenario(decision, problem, Options())):
        noted, plans["decision"] = with_plan_notes(noted, whole), whole
    warn_about_input(note for note in noted.warnings if note not in problem.warnings)
    return {"problem": noted} | {name: plan for name, plan in plans.items() if plan is not None}


class _Converter:
    def __init__(self) -> None:
        # Data may hold one container many times, or hold itself. Each is kept, so that its id stays its own.
        self._seen: dict[tuple[int, str], tuple[Any, Any]] = {}

    def plain(self, value: Any, key: str, depth: int = 0) -> Any:
        """`key` is the argument or scenario key that holds the value. Plain data is returned as it is."""
        if value is None or type(value) in (str, int, float, bool, Default) or depth > MAX_DEPTH:
            return value
        if (seen := (id(value), key)) not in self._seen:
            self._seen[seen] = value, value
            self._seen[seen] = value, self._with_plain_items(_unwrapped(value, key), key, depth + 1)
        return self._seen[seen][1]

    def _with_plain_items(self, value: Any, key: str, depth: int) -> Any:
        if isinstance(value, Mapping):
            table = {
                _scalar(name): self.plain(item, str(name).rpartition(".")[2], depth)
                for name, item in value.items()
            }
            same = all(a is b and table[a] is value[b] for a, b in zip(table, value, strict=False))
            return value if same else table
        if isinstance(value, list | tuple):
            items = [self.plain(item, key, depth) for item in value]
            return value if all(a is b for a, b in zip(items, value, strict=True)) else items
        return value


def _unwrapped(value: Any, key: str) -> Any:
    """The value as a dict, a list or a scalar, whose own items may still need converting."""
    if isinstance(value, Table):
        return dict(value)
    if _is_frame(value):
        return _from_frame(value, key)
    if hasattr(value, "to_list"):
        return _from_series(value, key)
    if isinstance(value, np.ndarray):
        return list(value) if value.ndim else _scalar(value[()])
    if isinstance(value, Iterator | range | KeysView | ValuesView):
        return list(islice(value, MAX_ITEMS))
    return _scalar(value)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    elif isinstance(value, np.generic):
        return value.item()
    if isinstance(value, datetime.datetime) and not _is_missing(value) and value.time() == datetime.time():
        return value.date()
    # A pandas Period prints as the month or the date that a scenario would hold.
    return str(value) if type(value).__name__ == "Period" else value


def _is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str) and str(value) in ("nan", "NaT", "<NA>"))


def _is_frame(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(value.dtype.names)
    return hasattr(type(value), "columns") and hasattr(value, "to_dict")


def _labels(value: Any) -> list[Any]:
    """The index of a pandas object; empty for any other."""
    index = getattr(value, "index", None)
    return list(index) if hasattr(index, "names") else []  # type: ignore[arg-type]


def _has_text_index(value: Any) -> bool:
    labels = _labels(value)
    return bool(labels) and all(isinstance(label, str) for label in labels)


def _from_series(series: Any, key: str) -> Any:
    """A table if its labels are text, and otherwise a list."""
    values, labels = series.to_list(), _labels(series)
    if _has_text_index(series):
        return _by_name(labels, values, key)
    if labels and (isinstance(labels[0], datetime.date) or hasattr(labels[0], "freqstr")):
        warn_about_input([f"The dates in the index of {key} were not read: its values were taken in order."])
    elif labels and not series.index.is_monotonic_increasing:
        warn_about_input(
            [f"The index of {key} is not sorted, and was not read: its values were taken in order."]
        )
    return values


def _by_name(names: list[Any], values: list[Any], key: str) -> dict[Any, Any]:
    table = {}
    for name, value in zip(names, values, strict=True):
        if name in table:
            raise InputError(Mistake("is given twice", "Keep one row for each name.", key, name))
        table[name] = value
    return table


def _columns(frame: Any, index_heading: str | None = "name") -> list[tuple[Any, list[Any]]]:
    """Each column's heading and values. An index that has a name, or holds text, is a column too."""
    if isinstance(frame, np.ndarray):
        return [(name, list(frame[name])) for name in frame.dtype.names or ()]
    if not hasattr(frame, "index"):
        return list(frame.to_dict(as_series=False).items())
    columns = [(heading, values.to_list()) for heading, values in frame.items()]
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    index = [(name, frame.index.get_level_values(name).to_list()) for name in named]
    if (
        index_heading
        and not index
        and _has_text_index(frame)
        and not {"name", "component"} & {str(heading).lower() for heading in frame.columns}
    ):
        index = [(index_heading, _labels(frame))]
    return [*index, *columns]


def _from_frame(frame: Any, key: str) -> Any:
    if key in ROWS_OF_VALUES:
        return [list(row) for row in zip(*(values for _, values in _columns(frame, None)), strict=True)]
    if key in READ_AS_FILES:
        return MemoryTable(_columns(frame))
    headings, cells = zip(*columns, strict=True) if (columns := _columns(frame)) else ((), ())
    rows = [
        {heading: cell for heading, cell in zip(headings, row, strict=True) if not _is_missing(cell)}
        for row in zip(*cells, strict=True)
    ]
    if key == "groups" and rows:
        return _by_name([row.pop(headings[0], "") for row in rows], rows, key)
    return rows


def _records(records: Any) -> Any:
    """Failure records as something with `items()`. A single column of values holds the failure times."""
    if _is_frame(records):
        return MemoryTable(_columns(records, None))
    if hasattr(records, "to_list") or (isinstance(records, np.ndarray) and records.ndim == 1):
        heading = getattr(records, "name", None)
        return {heading if heading and isinstance(heading, str) else "time": list(records)}
    if isinstance(records, list | tuple) and records:
        if not all(isinstance(row, Mapping) for row in records):
            return {"time": records}
        headings = dict.fromkeys(heading for row in records for heading in row)
        return {heading: [row.get(heading) for row in records] for heading in headings}
    return records
