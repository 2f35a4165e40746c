"""Checking an OpenDocument spreadsheet, .ods, before it is parsed.

A few bytes of it can repeat a cell a billion times, so its size is measured first. The same pass finds what
the parser does not report: errors, formulas, durations, hidden rows and merged cells.
"""

import datetime
import io
import re
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree

from maintopt.tabular.archive import check_unpacked
from maintopt.tabular.sheet import EPOCH_1900, UNCALCULATED, Survey, check_size

CONTENT = "content.xml"
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_TIME = re.compile(r"PT(\d{1,9})H(\d\d?)M(\d\d?(?:\.\d+)?)S")


def survey_sheets(content: bytes, file: str) -> dict[str, Survey]:
    surveys, survey, epoch = {}, Survey(), EPOCH_1900
    times: dict[tuple[int, int], datetime.timedelta] = {}
    row = height = width = earlier_cells = text_length = 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}null-date":
            epoch = datetime.date.fromisoformat(element.get(f"{_TABLE}date-value", str(epoch))[:10])
        elif element.tag == f"{_TABLE}table":
            # Times of day are stored as durations are. One of a day or more shows which a column holds.
            lasting = {column for (_, column), time in times.items() if time.days}
            survey.cells |= {place: time for place, time in times.items() if place[1] in lasting}
            survey.epoch, times = epoch, {}
            surveys[element.get(f"{_TABLE}name", "")], survey = survey, Survey()
            row, height, width, earlier_cells = 0, 0, 0, earlier_cells + height * width
        elif element.tag == f"{_TABLE}table-row":
            rows = range(row, row := row + _number(element, "number-rows-repeated"))
            for columns, cell in _filled_cells(element):
                height, width = row, max(width, columns.stop)
                check_size(height, earlier_cells + height * width, file)
                text = "".join(cell.itertext())
                spaces = sum(int(gap.get(f"{_TEXT}c", 1)) for gap in cell.iter(f"{_TEXT}s"))
                text_length += (len(text) + spaces) * len(rows) * len(columns)
                check_unpacked(text_length, file)
                if error := _error(cell, text):
                    survey.cells |= dict.fromkeys(product(rows, columns), error)
                elif time := _TIME.fullmatch(cell.get(f"{_OFFICE}time-value", "")):
                    hours, minutes, seconds = map(float, time.groups())
                    duration = datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
                    times |= dict.fromkeys(product(rows, columns), duration)
                if cell.get(f"{_TABLE}formula"):
                    survey.formulas += product(rows, columns)
                if (span := _number(cell, "number-rows-spanned")) > 1:
                    survey.merged.append((rows[0], columns[0], rows[0] + span - 1))
            if height == row and element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                survey.hidden_rows.update(rows)
            element.clear()
    return surveys


def _number(element: ElementTree.Element, name: str) -> int:
    return max(int(element.get(_TABLE + name, 1)), 1)


def _filled_cells(row: ElementTree.Element) -> Iterator[tuple[range, ElementTree.Element]]:
    column = 0
    for cell in row:
        columns = range(column, column := column + _number(cell, "number-columns-repeated"))
        if len(cell) or any(key.startswith(_OFFICE) or key == f"{_TABLE}formula" for key in cell.attrib):
            yield columns, cell


def _error(cell: ElementTree.Element, text: str) -> str:
    if cell.get(f"{_CALC}value-type") == "error":
        return text.strip() if text.strip().startswith("#") else "#VALUE!"
    is_bare = cell.get(f"{_TABLE}formula") and not len(cell) and not cell.get(f"{_OFFICE}value-type")
    return UNCALCULATED if is_bare else ""
