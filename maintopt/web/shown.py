"""The parts of a report's description as the page shows them."""

from maintopt.reports.description import Table
from maintopt.reports.wording import text_of
from maintopt.web.messages import for_page
from maintopt.web.payloads import ShownTable

MAX_TABLE_ROWS = 500


def shown_table(table: Table) -> ShownTable:
    note = table.note
    if len(table.rows) > MAX_TABLE_ROWS:
        note += (
            f" These are the first {MAX_TABLE_ROWS:,} of {len(table.rows):,} rows. The workbook has them all."
        )
    return {
        "title": table.title,
        "note": for_page(note).strip(),
        "columns": [
            {"label": column.label, "numeric": column.numeric, "cells": [*map(text_of, column.cells)]}
            for column in table.excerpt(MAX_TABLE_ROWS)
        ],
    }
