"""Wildcards and factors in a patch, as in components.*.scale = "x0.6", written out as plain changes."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from maintopt.core.errors import InputError, Mistake, listed
from maintopt.core.notices import Code, Notice
from maintopt.scenarios.patches import (
    DISPLACES,
    PERIOD,
    ListIndex,
    Replacement,
    factor_of,
    is_one_for_all_periods,
    matches,
)
from maintopt.scenarios.sources import LISTS, rows_in

Keys = tuple[str, ...]

# Keys whose text may begin with a number, and yet is no amount.
TEXT_KEYS = ("name", "description", "asset", "area", "crew", "groups", "currency", "protects")
# Ways to give one quantity, each with the power of that quantity to which it is proportional. That of
# lambda is multiplied by the shape.
PROPORTIONAL = (
    {"scale": 1, "mtbf": 1, "lambda": -1},
    {"mean": 1, "rate": -1},
    {"shape": 1, "beta": 1},
)
# A range of the mean life moves with it.
LIFE_RANGE = ("mtbf_low", "mtbf_high")
_AMOUNT = re.compile(
    r"(\s*)(-?\d+\.?\d*|-?\.\d+)(\s*(?:%|[dwmyh]|km|mi|miles?|cycles?|starts?)\s*)", re.IGNORECASE
)
_UNCHANGED = object()


def has_patterns(change: Any) -> bool:
    """Whether the change depends on what is there."""
    if not isinstance(change, Mapping):
        return factor_of(change) is not None
    return any("*" in str(key) or has_patterns(value) for key, value in change.items())


def written_out(data: Mapping[str, Any], patch: Mapping[str, Any], warnings: list[str]) -> Mapping[str, Any]:
    """The same patch with neither wildcards nor factors. The rows that it leaves out are warned of."""
    if not has_patterns(patch):
        return patch
    expansion = _Expansion(data)
    plain = expansion.change(data, patch, (), "")
    for (keys, text), names in expansion.omitted.items():
        if keys in expansion.multiplied:
            lack = f"{'has' if len(names) == 1 else 'have'} no {keys[-1]} to multiply"
            sentence = f"{'.'.join(keys)}={text} leaves out {listed(names)}, which {lack}."
            warnings.append(Notice(Code.SCENARIO, sentence, names=names))
    return expansion.settled(plain)


@dataclass(frozen=True)
class _Unused:
    """A factor that found nothing to multiply in one row."""

    keys: Keys
    text: str


class _Expansion:
    def __init__(self, data: Mapping[str, Any]) -> None:
        self.data = data
        self.multiplied: set[Keys] = set()
        self.omitted: dict[tuple[Keys, str], list[str]] = {}
        """By the keys as typed and the factor: the rows that have nothing to multiply."""

    def settled(self, change: Any) -> Any:
        """A factor that multiplies nothing anywhere stays as text, for the schema to take or to refuse."""
        if type(change) is not dict:
            return change.text if isinstance(change, _Unused) else change
        kept = {
            key: self.settled(value)
            for key, value in change.items()
            if not (isinstance(value, _Unused) and value.keys in self.multiplied)
        }
        return {key: value for key, value in kept.items() if value != {} or change[key] == {}}

    def change(self, base: Any, patch: Any, keys: Keys, row: str) -> Any:
        """`row` is the name that a wildcard has matched."""
        if not isinstance(patch, Mapping) or isinstance(patch, Replacement) or not has_patterns(patch):
            return patch
        plain: dict[str, Any] = {}
        index = ListIndex(base) if isinstance(base, list | tuple) else None
        # What a wildcard gives to all is overruled by what one is given by name.
        for typed in sorted(patch, key=lambda key: "*" not in str(key)):
            here, change = (*keys, str(typed)), patch[typed]
            for key, value, is_match in self._targets(base, index, here, change):
                name = key if is_match and not row else row
                if (factor := factor_of(change)) is None:
                    plain[key] = _joined(plain.get(key), self.change(value, change, here, name))
                elif products := _products(base, key, value, factor):
                    plain |= products
                    self.multiplied.add(here)
                else:
                    plain[key] = _Unused(here, change)
                    self.omitted.setdefault((here, change), []).append(name)
        return plain

    def _targets(
        self, base: Any, index: ListIndex | None, keys: Keys, change: Any
    ) -> Iterator[tuple[str, Any, bool]]:
        """Each key that the last of `keys` means, with its value and whether a wildcard found it."""
        key, place = keys[-1], ".".join(keys)
        if index and key == "default":
            yield key, None, False
        elif index and ("*" not in key or index.has_name(key)):
            position = index.find(key, place)
            yield index.key_of(position), base[position], False
        elif index:
            found = index.matching(key)
            _refuse_no_match(found, place, index.full_names)
            yield from ((index.key_of(position), base[position], True) for position in found)
        else:
            table = {str(name): value for name, value in base.items()} if isinstance(base, Mapping) else {}
            if keys[:-1] == ("groups",):
                yield from self._groups(table, key, place)
            elif "*" in key and key not in table and (keys[0] in LISTS or has_patterns(change)):
                found_keys = [name for name in table if matches(key, name)]
                # One of many rows may lack what the others have.
                if not found_keys and "*" in "".join(keys[:-1]):
                    yield key, None, False
                    return
                _refuse_no_match(found_keys, place, list(table))
                yield from ((name, table[name], True) for name in found_keys)
            elif PERIOD.fullmatch(key) and key not in table:
                yield key, base if is_one_for_all_periods(base) else table.get("default"), False
            else:
                yield key, table.get(key), False

    def _groups(self, table: Mapping[str, Any], key: str, place: str) -> Iterator[tuple[str, Any, bool]]:
        from maintopt.models.schedule.groups import match_key

        defined, wanted = {match_key(name): name for name in table}, match_key(key)
        if "*" not in key or wanted in defined or wanted in map(match_key, self._labels()):
            name = defined.get(wanted, key)
            yield name, table.get(name), False
            return
        found = [name for own, name in defined.items() if matches(wanted, own)]
        _refuse_no_match(found, place, list(table))
        yield from ((name, table[name], True) for name in found)

    def _labels(self) -> Iterator[str]:
        """The names of groups that the rows use, whether or not they are defined yet."""
        for row in rows_in(self.data, *LISTS):
            for value in (row.get(key) for key in ("area", "crew", "groups")):
                yield from map(str, value) if isinstance(value, list | tuple) else str(value).split(";")


def _refuse_no_match(found: list[Any], place: str, names: list[str]) -> None:
    if not found:
        known = [name for name in names if name]
        remedy = f"The names are {listed(known)}." if known else "There is nothing with a name here."
        raise InputError(Mistake("matches no name", remedy, place))


def _joined(earlier: Any, later: Any) -> Any:
    """Two changes to one thing as one."""
    if not isinstance(earlier, dict) or type(later) is not dict:
        return later
    kept = {key: value for key, value in earlier.items() if DISPLACES.get(key, set()).isdisjoint(later)}
    return type(earlier)(kept | {key: _joined(kept.get(key), value) for key, value in later.items()})


def _products(table: Any, key: str, value: Any, factor: float) -> dict[str, Any]:
    """The changes that multiply a key, or whichever key the table has in its place."""
    factors = {key: factor}
    if isinstance(table, Mapping):
        powers = dict(next((powers for powers in PROPORTIONAL if key in powers), {}))
        shape = table.get("shape", table.get("beta", 1))
        if "lambda" in powers and _is_number(shape) and shape > 0:
            powers["lambda"] *= shape
        if "mtbf" in powers:
            powers |= dict.fromkeys(LIFE_RANGE, 1)
        if factor and powers:
            factors = {other: _power(factor, power / powers[key]) for other, power in powers.items()}
    values = {other: value if other == key else table.get(other) for other in factors}
    products = {other: _times(values[other], factors[other]) for other in factors if other not in TEXT_KEYS}
    return {other: product for other, product in products.items() if product is not _UNCHANGED}


def _power(base: float, exponent: float) -> float:
    try:
        return base**exponent
    except OverflowError:
        return math.inf


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _times(value: Any, factor: float) -> Any:
    """The change that multiplies a number, a percentage, a frequency, or values by period."""
    if isinstance(value, str | float) and value in ("inf", math.inf):
        return value
    if _is_number(value) and abs(value) < 1e300:
        # Fifteen digits make 3 x 0.1 exactly 0.3.
        product = float(f"{value * factor:.15g}")
        return int(product) if isinstance(value, Integral) and product.is_integer() else product
    if isinstance(value, str):
        terms = [_AMOUNT.fullmatch(term) for term in value.split(" or ")]
        texts = [f"{term[1]}{float(term[2]) * factor:.10g}{term[3]}" for term in terms if term]
        return " or ".join(texts) if all(terms) else _UNCHANGED
    parts = dict(enumerate(value)) if isinstance(value, list | tuple) else value
    if not (isinstance(parts, Mapping) and parts and all(PERIOD.fullmatch(str(key)) for key in parts)):
        return _UNCHANGED
    products = {str(key): _times(part, factor) for key, part in parts.items()}
    return _UNCHANGED if _UNCHANGED in products.values() else products
