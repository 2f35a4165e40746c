"""Many mistakes with one cause, as one."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from maintopt.core.errors import Mistake, listed, refuse
from maintopt.core.phrases import Cell, Phrase

MAX_LIKE_MISTAKES = 3


@dataclass(frozen=True)
class LikeMistakes(Mistake):
    """The first of several with one cause, which names the rows of the others."""

    each: tuple[Mistake, ...] = ()


def ungrouped(mistake: Mistake) -> list[Mistake]:
    """Each mistake that this one stands for."""
    if isinstance(mistake, LikeMistakes):
        return [replace(item, file=mistake.file) for item in mistake.each]
    return [mistake]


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
    rows = listed([str(other.place.row) for other in others if isinstance(other.place, Cell)], quoted=False)
    fault = Phrase(first.fault, ", and likewise in rows ", rows)
    each = tuple(item for mistake in group for item in ungrouped(mistake))
    return [LikeMistakes(fault, first.remedy, first.place, first.value, first.file, each)]
