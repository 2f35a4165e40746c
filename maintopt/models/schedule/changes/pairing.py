"""From the cells in which two plans differ to jobs that are added, dropped or moved."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from maintopt.core.space import Actions
from maintopt.models.schedule.actions import FREE, LEAVE, MAINTAIN, REPLACE


class Change(NamedTuple):
    """Columns count from 0. One of them is None unless the job is moved."""

    row: int
    action: int
    before: int | None
    after: int | None

    @property
    def kind(self) -> Literal["added", "dropped", "moved"]:
        return "added" if self.before is None else "dropped" if self.after is None else "moved"

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.before, self.after) if column is not None]

    @property
    def first(self) -> int:
        return min(self.columns)


def paired_changes(previous: Actions, plan: Actions) -> list[Change]:
    """In order of time. `previous` is FREE where it says nothing.

    A job moves no further than the next job of its row that stays, so the order of a row's jobs is kept.
    """
    differs = (previous != FREE) & (previous != plan)
    changes = [
        change
        for row in np.flatnonzero(differs.any(axis=1)).tolist()
        for action in (MAINTAIN, REPLACE)
        for change in _of_row(row, action, previous[row].tolist(), plan[row].tolist())
    ]
    return sorted(changes, key=lambda change: (change.first, change.row))


def _of_row(row: int, action: int, previous: list[int], plan: list[int]) -> Iterator[Change]:
    gone: list[int] = []
    come: list[int] = []
    for column, (before, after) in enumerate(zip(previous, plan, strict=True)):
        if before == action != after:
            gone.append(column)
        elif after == action and (before not in (action, FREE) or (before == FREE and len(gone) > len(come))):
            # A job where the previous plan says nothing is no change, unless another has moved there.
            come.append(column)
        elif before == after == action and after != LEAVE:
            yield from (Change(row, action, *pair) for pair in _pairs(gone, come))
            gone, come = [], []
    yield from (Change(row, action, *pair) for pair in _pairs(gone, come))


def _pairs(gone: Sequence[int], come: Sequence[int]) -> list[tuple[int | None, int | None]]:
    """As many moves as can be, and the shortest. Squared distances keep the jobs in order."""
    if len(gone) == len(come):
        return list(zip(gone, come, strict=True))
    moves: dict[int, int] = {}
    if gone and come:
        from scipy.optimize import linear_sum_assignment

        chosen = linear_sum_assignment(np.subtract.outer(gone, come) ** 2)
        moves = {gone[old]: come[new] for old, new in zip(*chosen, strict=True)}
    taken = set(moves.values())
    return [*((old, moves.get(old)) for old in gone), *((None, new) for new in come if new not in taken)]
