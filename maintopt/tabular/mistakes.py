"""Many mistakes with one cause, as one."""

from collections.abc import Iterable
from dataclasses import replace

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.phrases import Cell, Phrase

MAX_LIKE_MISTAKES = 3


def refuse_grouped(mistakes: Iterable[Mistake]) -> None:
    """Raise the mistakes, with the first of a column's like ones standing for the others."""
    groups: dict[tuple[str, ...], list[Mistake]] = {}
    for text, item in {str(mistake): mistake for mistake in mistakes}.items():
        place = item.place
        cause = (item.file, item.fault, item.remedy, place.column) if isinstance(place, Cell) else (text,)
        groups.setdefault(cause, []).append(item)
    refuse(mistake for group in groups.values() for mistake in _summarised(group))


def _summarised(group: list[Mistake]) -> list[Mistake]:
    if len(group) <= MAX_LIKE_MISTAKES:
        return group
    first, *others = group
    rows = listed([str(other.place.row) for other in others if isinstance(other.place, Cell)])
    return [replace(first, fault=Phrase(first.fault, ", and likewise in rows ", rows.replace("'", "")))]
