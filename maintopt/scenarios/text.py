"""The one place where a file's bytes become text."""

import codecs
from pathlib import Path

from maintopt.core.errors import InputError, Mistake

LARGEST_FILE = 50_000_000


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            Mistake(f"cannot be read ({error.strerror})", "Check the path.", file=str(path))
        ) from error
    if len(raw) > LARGEST_FILE:
        raise InputError(Mistake("is too large", f"The limit is {LARGEST_FILE:,} bytes.", file=str(path)))
    try:
        return raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError(Mistake("is not UTF-8 text", "Save it as UTF-8.", file=str(path))) from error
