"""Short forms of an outcome, for the Python prompt and for notebooks. Reports have the full ones."""

import html
from collections.abc import Sequence
from typing import Any

MAX_ROWS, MAX_COLUMNS = 30, 40


class Summarised:
    """Gives a class a short repr and an HTML one. A dataclass needs `repr=False` to inherit them."""

    def _summary(self) -> dict[str, Any]:
        """The few values that say most. Those that are None are not shown."""
        raise NotImplementedError

    def _html_details(self) -> str:
        """HTML to show below the summary."""
        return ""

    def _shown(self) -> dict[str, Any]:
        return {name: value for name, value in self._summary().items() if value is not None}

    def __repr__(self) -> str:
        values = self._shown()
        if warnings := getattr(self, "warnings", ()):
            values["warnings"] = len(warnings)
        items = (f"{name}={_text(value, quoted=True)}" for name, value in values.items())
        return f"{type(self).__name__}({', '.join(items)})"

    def _repr_html_(self) -> str:
        values = self._shown()
        summary = html_table(type(self).__name__, list(values), [list(values.values())])
        warnings = html_table("", ["warnings"], [[warning] for warning in getattr(self, "warnings", ())])
        return f"<div>{summary}{self._html_details()}{warnings}</div>"


def html_table(caption: str, header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> str:
    """A table with every cell escaped, cut to a size that a notebook can show. Empty if it has no rows."""
    if not rows:
        return ""

    def line(tag: str, cells: Sequence[Any]) -> str:
        shown = [*cells[:MAX_COLUMNS], "..."] if len(cells) > MAX_COLUMNS else cells
        return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in shown)}</tr>"

    body = [line("td", row) for row in rows[:MAX_ROWS]]
    if len(rows) > MAX_ROWS:
        body.append(line("td", [f"... and {len(rows) - MAX_ROWS:,} more"]))
    title = f"<caption>{_escaped(caption)}</caption>" if caption else ""
    # These classes keep a notebook from typesetting the text between two dollar signs as a formula.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{opening}{title}<thead>{line('th', header)}</thead><tbody>{''.join(body)}</tbody></table>"


def with_error(value: float | None, standard_error: float | None) -> Any:
    """The value alone if it is exact, and otherwise with its standard error."""
    return f"{_text(value)} ± {standard_error:.2g}" if value is not None and standard_error else value


def _escaped(value: Any) -> str:
    return "" if value is None else html.escape(_text(value))


def _text(value: Any, quoted: bool = False) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_text(item, True)}" for key, item in value.items()) + "}"
    return repr(value) if quoted else str(value)
