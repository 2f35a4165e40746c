"""A column that splits a history's rows into units."""

import re

import numpy as np

from maintopt.core.phrases import Phrase
from maintopt.core.records import END
from maintopt.core.space import Indices
from maintopt.scenarios.records.evidence.rows import ATTRIBUTES, Rows, last_rows, pairs
from maintopt.tabular.accounting import doubt_left_out
from maintopt.tabular.headers import word_set
from maintopt.tabular.options import Choice
from maintopt.tabular.profile import Profile
from maintopt.tabular.table import Reading

MAX_DOUBTS = 2

_ID_WORDS = word_set("id no nr num number nummer numero numéro número tag ref # 编号")
_ID = f"({'|'.join(sorted(_ID_WORDS))}|code|name)"
_EQUIPMENT = re.compile(
    rf"id|{_ID}?(de)?(machine|asset|equipment|equip|unit|vehicle|truck|bus|engine|pump|turbine|device|serial|"
    rf"sn|tag|maschinen?|anlagen?|gerät|fahrzeug|serien?|équipement|m[aá]quina|equipo|macchina|设备){_ID}?"
)
_OTHER_CODES = ATTRIBUTES | word_set("code fault failure error alarm type class category status")
_TAG = re.compile(r"[^\W\d]{1,12}[-_ /.#]?\d+[-_]?[^\W\d]?")


def judge_identifiers(rows: Rows) -> None:
    table, doubted = rows.table, []
    if "unit" in table.columns or not rows.is_history:
        return
    components, ends, columns = rows.codes("component"), rows.events() == END, rows.unexplained
    for column in columns:
        if column.is_dates or not 1 < len(column.filled) < len(column.cells):
            continue
        if (column.sample.numbers is not None and not column.sample.is_whole) or "" in column.values:
            continue
        units = pairs(components, column.codes)
        count = units.max() + 1
        if count == components.max() + 1:
            continue
        are_tags = all(map(_TAG.fullmatch, column.values))
        # In German, a Tag is a day.
        is_named = bool(_EQUIPMENT.fullmatch(column.name)) and (column.name != "tag" or are_tags)
        repeats = count <= 0.75 * len(units)
        one_end_each = ends.sum() == count and (last_rows(units, rows.time + 1e-6 * ends) == ends).all()
        if one_end_each or (is_named and repeats):
            each = table.options.choice_as_typed(Choice({"component": column.heading}))
            reason = Phrase(
                f"it splits the rows into {count:,} histories, which were pooled (", each, " fits each)"
            )
            table.assign("unit", column.column, reason)
            return
        suggestive = are_tags or column.words & _ID_WORDS or (len(columns) == 1 and _is_numbering(column))
        if is_named or (
            repeats and not column.words & _OTHER_CODES and (suggestive or _restarts(rows, units))
        ):
            doubted.append((column, count))
    for column, count in doubted[:MAX_DOUBTS]:
        readings = [Reading("it tells like units apart", Choice({"unit": column.heading}))]
        if "component" not in table.columns:
            readings.append(Reading("each needs a fit of its own", Choice({"component": column.heading})))
        finding = f"splits the rows into {count:,} groups, but was left out, and they were read as one unit"
        doubt_left_out(column, finding, readings)


def _is_numbering(column: Profile) -> bool:
    """Whether its values are 1, 2, 3 and so on, each on several rows."""
    return column.is_whole and column.largest == len(column.values) <= len(column.cells) / 3


def _restarts(rows: Rows, units: Indices) -> bool:
    """Whether the rows come in one block for each value, with times in order within blocks but not across."""
    change, steps = np.diff(units) != 0, np.diff(rows.time)
    if change.sum() != units.max():
        return False
    steps *= 1 if (steps[~change] >= 0).all() else -1
    return bool((steps[~change] >= 0).all() and (steps[change] < 0).any())
