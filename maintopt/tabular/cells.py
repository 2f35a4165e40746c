"""The text of one cell, tidied for showing or for comparing."""

import datetime
import re
import unicodedata
from typing import Any

from maintopt.tabular.formulas import RECALCULATE
from maintopt.tabular.sheet import UNCALCULATED

_INVISIBLE = dict.fromkeys([0xAD, 0x61C, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0xFEFF])
_INVISIBLE |= dict.fromkeys(range(0x2066, 0x206A))
_TIDY = _INVISIBLE | dict.fromkeys(map(ord, "\t\n\r\xa0\u202f"), " ")
_DIGITS = {zero + digit: str(digit) for zero in (0x660, 0x6F0, 0x966) for digit in range(10)}
# Arabic keyboards and code pages have their own forms of two Persian letters.
_PLAIN = _DIGITS | str.maketrans("−–—‐’‘،٪يىك\u200c", "----'',%ییک ")
_ERROR = re.compile(r"#(N/A|NAME\?|[A-Z/0]{3,12}!|#{2,})")
_YES = "1 true yes y ja j wahr oui vrai sí si sim verdadero vero tak evet да истина 是 はい بله ✓ ✔"
_NO = "0 false no n nein nee falsch non faux não nao falso nie hayır нет ложь 否 いいえ خیر"
_TICKS = frozenset("x×✗✘✓✔✅☑☒√•●○■*")
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def is_blank(cell: Any) -> bool:
    return cell == "" or (isinstance(cell, str) and cell.isspace())


def tidy(cell: Any) -> str:
    """The cell as a spreadsheet shows it, without invisible characters."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.translate(_TIDY)).strip()
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


def plain_text(cell: Any) -> str:
    """The cell with ASCII digits and signs, and single spaces."""
    if not (isinstance(cell, str) and cell.isascii()):
        cell = unicodedata.normalize("NFKC", tidy(cell)).translate(_PLAIN)
    return " ".join(cell.split())


def folded(cell: Any) -> str:
    """The cell as case-folded plain text, for comparing."""
    return plain_text(cell).casefold()


def starts_with_number(cell: Any) -> bool:
    """Whether a cell starts as a number or a date does."""
    return not isinstance(cell, str) or bool(re.match(r"\W*\d(?!/[^\W\d])", cell))


def yes_or_no(cell: Any) -> bool | None:
    """What a flag such as yes, nein, TRUE or 1 means; None for any other cell."""
    return _FLAGS.get(re.sub(r"(?<=^[01])([.,]0*)?(e[-+]?0+)?$", "", folded(cell)))


def tick(cell: Any) -> bool | None:
    """As `yes_or_no`, where the other cells are left empty: then a cross or a dot is a yes."""
    return True if folded(cell).rstrip("\ufe0f") in _TICKS else yes_or_no(cell)


def formula_error(cell: Any) -> tuple[str, str] | None:
    """The fault and the remedy, if the cell's formula gave no value."""
    if not isinstance(cell, str):
        return None
    if cell == UNCALCULATED:
        return "is a formula with no stored value", RECALCULATE
    if _ERROR.fullmatch(cell):
        return "is a spreadsheet error", "Mend its formula, or type the value."
    return None
