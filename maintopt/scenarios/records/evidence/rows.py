"""What is known of a log's rows while its other columns are judged."""

import numpy as np

from maintopt.core.records import FAILURE
from maintopt.core.space import Flags, Floats, Indices
from maintopt.scenarios.records.events import row_events
from maintopt.scenarios.records.roles import time_key
from maintopt.tabular.headers import word_set
from maintopt.tabular.profile import Profile, left_out_profiles
from maintopt.tabular.table import Table

# Words of headings that say what a column is, and so what it is not.
NOTES = word_set("note notes comment comments remark remarks description")
MONEY = word_set("cost costs price kosten coût coste costo downtime repair")
ATTRIBUTES = NOTES | word_set(
    "mode cause priority order wo ticket part parts technician tech operator employee shift crew year month "
    "week severity criticality site supplier vendor manufacturer make model batch lot group gender sex"
)


class Rows:
    """`is_history` says whether the rows follow units through time, and are not one item each."""

    def __init__(self, table: Table, *, repairable: bool) -> None:
        self.table, self.repairable, self.key = table, repairable, time_key(table)
        self.times = self.column(self.key)
        self.dated = self.key == "date" or self.times.is_dates
        self.is_history = repairable or (self.dated and "start" not in table.columns)
        self._profiles = left_out_profiles(table)

    def column(self, key: str) -> Profile:
        return Profile(self.table, self.table.columns[key])

    @property
    def unexplained(self) -> list[Profile]:
        """The columns that are neither read nor in doubt."""
        taken = {*self.table.columns.values(), *(doubt.column for doubt in self.table.doubts)}
        return [column for column in self._profiles if column.column not in taken]

    @property
    def time(self) -> Floats:
        return self.times.moments

    def events(self) -> Indices:
        events = row_events(self.table)
        return np.full(len(self.table.rows), FAILURE) if events is None else events

    def codes(self, *keys: str) -> Indices:
        """Each row's number among the distinct combinations in those of these columns that are read."""
        codes = np.zeros(len(self.table.rows), np.intp)
        for key in filter(self.table.columns.__contains__, keys):
            codes = pairs(codes, self.column(key).codes)
        return codes


def pairs(first: Indices, second: Indices) -> Indices:
    """Each row's number among the distinct pairs."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def last_rows(units: Indices, time: Floats) -> Flags:
    order = np.lexsort((time, units))
    last = np.zeros(len(units), bool)
    last[order[np.r_[np.diff(units[order]) != 0, True]]] = True
    return last
