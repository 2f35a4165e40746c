"""Tables for LaTeX. They need no package, and whatever a cell holds is set as text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from maintopt.reports.description import Table
from maintopt.reports.streams import one_line
from maintopt.reports.wording import text_of

_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    # At the start of a row, these would be read as an argument of the line break before it.
    **{sign: f"{{{sign}}}" for sign in "[*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "\ufffd": "?",
}


@dataclass(frozen=True)
class Bold:
    """A cell that stands out."""

    text: str


def escaped(text: str) -> str:
    # Two hyphens would become a dash.
    return re.sub("-(?=-)", "-{}", one_line(text).translate(str.maketrans(_ESCAPES)))


def latex(tables: Iterable[Table]) -> str:
    return "\n".join(_table(table) for table in tables if len(table.rows))


def _table(table: Table) -> str:
    columns = table.excerpt(len(table.rows))
    alignment = "".join(
        "r" if at and not isinstance(item.cells[0], str) else "l" for at, item in enumerate(columns)
    )
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escaped(f'{table.title}. {table.note}'.strip())}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        _line(column.label for column in columns),
        r"\hline",
        *map(_line, zip(*(column.cells for column in columns), strict=True)),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _line(cells: Iterable[object]) -> str:
    texts = (
        rf"\textbf{{{escaped(cell.text)}}}" if isinstance(cell, Bold) else escaped(text_of(cell))
        for cell in cells
    )
    return " & ".join(texts) + r" \\"
