"""Values that are allowed, but that look like a well-known slip."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from maintopt.core.errors import listed
from maintopt.core.space import Floats
from maintopt.models.schedule.power_law import growth
from maintopt.scenarios.lists.rows import is_number
from maintopt.tabular.accounting import doubt_reading
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Table
from maintopt.tabular.units import DAYS_IN, time_unit_in

YEARS = (1950, 2100)
# Below this beta, taking 1/MTBF for lambda does little harm.
MIN_BETA = 1.3
MAX_FAILURES_PER_PERIOD = 5
MAX_TYPED_MTBF = 1000
# The mean lives of most equipment, in years.
USUAL_LIVES = (0.5, 25)


def doubt_slips(table: Table, numbers: Mapping[str, Floats], time_unit: str | None) -> None:
    columns: dict[str, list[Any]] = {"name": list(map(table.text, table.cells("name")))}
    columns |= {key: values.tolist() for key, values in numbers.items()}
    if "mtbf" in table.header.found and "mtbf" not in columns:
        columns["mtbf"] = Profile(table, table.header.found["mtbf"][0].column).moments.tolist()
    typed = [
        {key: cell for key, cell in zip(columns, cells, strict=True) if cell == cell}
        for cells in zip(*columns.values(), strict=True)
    ]
    by_row = table.folded_cells("time_unit")

    def unit_of(key: str) -> Any:
        words = [*re.findall(r"\w+", table.units.get(key, "")), *by_row]
        return next(filter(None, map(time_unit_in, words)), time_unit)

    for key, finding, remedy in slips(typed, unit_of("initial_age"), unit_of("lambda")):
        if not table.is_given(key):
            doubt_reading(table, key, finding, remedy)


def slips(
    rows: Sequence[Mapping[str, Any]], age_unit: str | None, rate_unit: str | None = None
) -> Iterator[tuple[str, str, str]]:
    """The key, the finding and the remedy of each. `rows` hold the values as typed, in any unit."""
    ages = {str(row.get("name")): age for row in rows if is_number(age := row.get("initial_age")) and age}
    years = [name for name, age in ages.items() if YEARS[0] <= age <= YEARS[1] and age % 1 == 0]
    # In days or hours such an age is usual, unless every age is one.
    if years and (age_unit not in ("hour", "day") or len(years) == len(ages) > 2):
        finding = f"the initial_age of {listed(years)} looks like a year, but was read as an age"
        yield "initial_age", finding, "If it is when they were new, give it as the date installed."
    wearing = [
        row for row in rows if is_number(row.get("lambda")) and row["lambda"] > 0 and _beta(row) >= MIN_BETA
    ]
    rates = [row for row in wearing if _is_reciprocal(row)]
    rates = (
        rates
        if 2 * len(rates) > len(wearing)
        else [row for row in wearing if _fails_constantly(row) or _lives_briefly(row, rate_unit)]
    )
    if rates:
        first, beta = rates[0], _beta(rates[0])
        life = _mean_life(first)
        finding = (
            f"the lambda of {listed([str(row.get('name')) for row in rates])} looks like 1/MTBF, but with "
            f"beta = {beta:g} a lambda of {first['lambda']:g} means a mean life of {life:.3g}, "
            f"not {1 / first['lambda']:.3g}"
        )
        yield "lambda", finding, "If it is 1/MTBF, give mtbf in its place."


def _beta(row: Mapping[str, Any]) -> float:
    beta = row.get("beta", row.get("shape"))
    return beta if is_number(beta) and beta <= 20 else 1.0


def _mean_life(row: Mapping[str, Any]) -> float:
    return row["lambda"] ** (-1 / _beta(row)) * math.gamma(1 + 1 / _beta(row))


def _significant_digits(number: float) -> int:
    return len(f"{number:.12e}".split("e")[0].replace(".", "").rstrip("0"))


def _lives_briefly(row: Mapping[str, Any], unit: str | None) -> bool:
    """Whether 1/lambda is a usual life, and the mean life far too short for one. A fitted lambda passes."""
    if unit not in tuple(DAYS_IN) or _significant_digits(row["lambda"]) > 4:
        return False
    years = DAYS_IN[str(unit)] / DAYS_IN["year"]
    life, inverse = _mean_life(row) * years, years / row["lambda"]
    return life < min(USUAL_LIVES[0], inverse / 4) and USUAL_LIVES[0] <= inverse <= USUAL_LIVES[1]


def _is_reciprocal(row: Mapping[str, Any]) -> bool:
    """Whether lambda is 1 over the row's own mtbf or, as 0.0333 is, over a whole number."""
    rate = row["lambda"]
    if is_number(row.get("mtbf")):
        return abs(rate * row["mtbf"] - 1) < 0.05
    if not 1 / MAX_TYPED_MTBF <= rate < 1:
        return False
    digits = _significant_digits(rate)
    # With too few digits, any lambda is 1 over some whole number.
    telling = digits >= 3 and 10.0 ** (1 - digits) / rate < 0.5
    return telling and f"{1 / round(1 / rate):.{digits - 1}e}" == f"{rate:.{digits - 1}e}"


def _fails_constantly(row: Mapping[str, Any]) -> bool:
    """Whether it would fail many times a period at its present age, though 1/lambda is a usual life."""
    age, beta = row.get("initial_age", 0), _beta(row)
    if not (is_number(age) and 0 < age < 1e6 and row["lambda"] < 0.2):
        return False
    return row["lambda"] * growth(age, beta) > MAX_FAILURES_PER_PERIOD and age * row["lambda"] < 5
