"""Matching names that people or spreadsheets have spelled in more than one way."""

from collections import Counter
from collections.abc import Callable, Sequence

from maintopt.tabular.cells import folded
from maintopt.tabular.writing import printable


def name_matcher(names: Sequence[str]) -> Callable[[str], str]:
    """The function from a cell's text to the scenario's name; it returns any other text as it is."""
    known, alike = set(names), Counter(map(_match_key, names))
    by_key = {_match_key(name): name for name in names if alike[_match_key(name)] == 1}
    return lambda text: text if text in known else by_key.get(_match_key(text), text)


def _match_key(name: str) -> str:
    """The part of a name that a spreadsheet leaves unchanged: it turns 007 into 7, and 7.0 too."""
    return folded(printable(name)).removesuffix(".0").lstrip("'0")


def spelled_alike(labels: Sequence[str]) -> list[str]:
    """Labels that differ only in case, spacing or a full stop get the commonest of their spellings."""
    usual: dict[str, str] = {}
    spellings = {
        label: usual.setdefault(folded(label).rstrip("."), label)
        for label, _ in Counter(labels).most_common()
    }
    return [spellings[label] for label in labels]
