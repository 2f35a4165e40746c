"""The values that a study tries: lists such as 0,15,45 and ranges such as 0:90:5 or x0.5:x2:x0.5."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.phrases import Argument, Phrase
from maintopt.core.schema import fraction
from maintopt.scenarios.patches import parse_value

MAX_VALUES = 10_000

_NUMBER = r"\s*([+-]?(?:\d{1,20}\.?\d{0,20}|\.\d{1,20})(?:[eE][+-]?\d{1,2})?)\s*(%?)\s*"
_RANGE = re.compile(rf"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_TIMES = "xX×"
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


def parse_vary(texts: Iterable[str]) -> dict[str, str]:
    """KEY=VALUES strings as a mapping."""
    parsed: dict[str, str] = {}
    mistakes = []
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals and values):
            remedy = Phrase(
                "Write it like ",
                Argument("vary", "500,1000", key="stop_cost"),
                " or ",
                Argument("vary", "0:90:5", key="stop_cost"),
                ".",
            )
            mistakes.append(Mistake("is not KEY=VALUES", remedy, Argument("vary"), text))
        elif key in parsed:
            mistakes.append(
                Mistake("is varied twice", "Give all its values in one list.", Argument("vary"), key)
            )
        parsed[key] = values
    refuse(mistakes)
    return parsed


def values_in(given: Any, place: str) -> list[Any]:
    """The values in a text or an iterable; anything else is one value."""
    if isinstance(given, str):
        values = _parsed(given, place)
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        values = (value.tolist() if hasattr(value, "tolist") else value for value in given)
    else:
        return [given]
    found = [value for _, value in zip(range(MAX_VALUES + 1), values, strict=False)]
    if not found:
        raise InputError(Mistake("has no values", "Give at least one.", place))
    if len(found) > MAX_VALUES:
        raise InputError(Mistake(f"has over {MAX_VALUES:,} values", "Take larger steps.", place, given))
    return found


def _parsed(text: str, place: str) -> Iterator[Any]:
    for item in _items(text):
        if found := _RANGE.fullmatch(item):
            yield from _range(found, place)
        elif item[:1] in _TIMES and (found := _RANGE.fullmatch(re.sub(f"(^|:)[{_TIMES}]", r"\1", item))):
            yield from (f"x{value}" for value in _range(found, place))
        elif not item:
            raise InputError(Mistake("has an empty value", "Remove the spare comma.", place, text))
        elif re.fullmatch(r"[\d.%+\-\s]*:[\d.%+\-:\s]*", item):
            raise InputError(Mistake("is no range", "Give START:END:STEP, such as 0:90:5.", place, item))
        else:
            yield parse_value(item)


def _items(text: str) -> list[str]:
    """The text cut at each comma outside quotes and brackets."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _range(found: re.Match[str], place: str) -> Iterator[Any]:
    """Both ends count. Decimal arithmetic makes three steps of 0.1 exactly 0.3."""
    texts, signs = (found[1], found[3], found[5] or "1"), (found[2], found[4], found[6])
    start, end, step = numbers = [Decimal(text) for text in texts]
    if any(signs) and any(number and sign == "" for number, sign in zip(numbers, signs, strict=True)):
        remedy = "Write all three alike, such as 0%:24%:2%."
        raise InputError(Mistake("mixes percentages and plain numbers", remedy, place, found[0]))
    if not step or (end - start) * step < 0:
        remedy = "Give START:END:STEP, with a step that leads from the start to the end."
        raise InputError(Mistake("never reaches its end", remedy, place, found[0]))
    whole = all(number == int(number) for number in (start, step))
    for steps in range(int((end - start) / step) + 1):
        value = start + steps * step
        yield f"{value.normalize():f}%" if any(signs) else int(value) if whole else float(value)


def fraction_in(text: str) -> float:
    """A number, or a percentage such as "10%". Anything else raises ValueError."""
    return float(fraction(text) if text.strip().endswith(("%", "٪")) else text)
