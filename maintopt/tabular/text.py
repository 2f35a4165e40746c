"""The one place where a file's bytes become text."""

import codecs
import re
from pathlib import Path

from maintopt.core.errors import InputError, Mistake
from maintopt.tabular.code_pages import likely_code_page
from maintopt.tabular.options import Options

MAX_FILE_BYTES = 50_000_000
MAX_TOML_BYTES = 10_000_000

# UTF-32 comes first, since its mark starts like that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")


def read_bytes(path: Path) -> bytes:
    limit = MAX_TOML_BYTES if path.suffix.lower() == ".toml" else MAX_FILE_BYTES
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except (OSError, ValueError) as error:
        fault = f"cannot be read ({getattr(error, 'strerror', error)})"
        raise InputError(Mistake(fault, "Check the path.", file=str(path))) from error
    if len(raw) > limit:
        raise InputError(Mistake("is too large", f"The limit is {limit // 10**6} MB.", file=str(path)))
    return raw


def read_text(path: Path, warnings: list[str] | None = None) -> str:
    """The text of a file that has no option for its encoding. A guessed one adds to `warnings`."""
    return decode(read_bytes(path), str(path), [] if warnings is None else warnings)


def decode(
    raw: bytes,
    file: str,
    warnings: list[str],
    options: Options | None = None,
) -> str:
    """The text, with line feeds for line ends. Without `options`, the user cannot name an encoding."""
    encoding = options.encoding if options else None
    known = next(
        (name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), encoding or _unmarked_utf16(raw)
    )
    if not known:
        _refuse_binary(raw[:4096].decode("latin-1"), file)
    try:
        text = raw.decode(known or "utf-8")
    except UnicodeError as error:
        if known or _mostly_utf8(raw):
            raise InputError(_stray_byte(raw, error, known or "utf-8", file)) from error
        text = raw.decode(likely_code_page(raw, file, warnings, options), "replace")
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(raw: bytes) -> str | None:
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_binary(start: str, file: str) -> None:
    if start.startswith("%PDF") or len(_CONTROLS.findall(start)) > 2 + len(start) / 50:
        remedy = "Save a table as CSV or xlsx, and a scenario as plain text."
        raise InputError(Mistake("is not a text file", remedy, file=file))


def _mostly_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) > 2 * broken


def _stray_byte(raw: bytes, error: UnicodeError, encoding: str, file: str) -> Mistake:
    line = raw[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n")
    shown = raw.decode(encoding, "replace").split("\n")[line].strip()
    remedy = "Type the marked character again, and save the file as UTF-8."
    return Mistake(f"is not {encoding.upper()} text", remedy, f"line {line + 1}", shown, file)
