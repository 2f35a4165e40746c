"""Which Windows code page a text is in, when it is not Unicode."""

import codecs
import re
from contextlib import suppress
from itertools import pairwise

from maintopt.core.errors import InputError, Mistake
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Phrase
from maintopt.tabular.options import Options

WESTERN = "cp1252"
LATIN_PAGES = (WESTERN, "cp1250", "cp1254", "cp1257")
OTHER_PAGES = ("gb18030", "cp932", "cp949", "big5hkscs", "cp1256", "cp1251", "cp1253", "cp1255", "cp874")
# How many times likelier than the next best a reading must be.
MIN_SCORE_RATIO = 1.5
BYTES_EXAMINED = 50_000

_FIELDS = re.compile(rb'[^\n\r,;\t"=]+')
# Western text has an accent here and there; other scripts have whole words beyond ASCII.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])|[ƒ†‡ˆ‰˜¤¦¨¬¯¸¶]|\w[³¹£¥¿]\w"
)


def likely_code_page(raw: bytes, file: str, warnings: list[str], options: Options | None) -> str:
    """The code page that reads clearly best, with a warning that shows the reading; else InputError."""
    lines = [(number, line) for number, line in enumerate(raw.splitlines(), 1) if not line.isascii()]
    lines = [(number, line) for number, line in lines if not line.lstrip().startswith(b"# ")]
    if not lines:
        return WESTERN
    # The numbers around the names would outweigh them in the detector.
    found = (field for _, line in lines[:BYTES_EXAMINED] for field in _FIELDS.findall(line))
    fields = list(dict.fromkeys(field.strip() for field in found if not field.isascii()))
    readings = _readings(fields)

    def shown(page: str) -> str:
        return repr(fields[0].decode(page, "replace")[:40])

    if page := _best_page(readings):
        remedy = options.advice(options.as_typed("encoding", "NAME")) if options else "save it as UTF-8"
        sentence = f"{file} is not UTF-8, and was read as {page}: {shown(page)}. If that is wrong, "
        warnings.append(Notice(Code.READING, sentence, remedy, ".", file=file, encoding=page))
        return page
    pages = list(readings)[:4] or [WESTERN]
    choices = ", ".join(f"{shown(page)} in {page}" for page in pages)
    remedy = "Save it as UTF-8."
    if options:
        advice = options.advice(options.as_typed("encoding", pages[0]), "as in")
        remedy = Phrase("Save it as UTF-8, or name its encoding, ", advice, ".")
    fault = f"is not UTF-8, and its code page is unclear: it reads {choices}"
    raise InputError(Mistake(fault, remedy, f"line {lines[0][0]}", file=file))


def _readings(fields: list[bytes]) -> dict[str, tuple[str, float]]:
    """Each code page that can hold the fields, the likeliest first, with its text and score."""
    import chardet

    sample, pages = b" ".join(fields), (*OTHER_PAGES, *LATIN_PAGES)
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, max_bytes=BYTES_EXAMINED, include_encodings=pages, compat_names=False
    )
    scores = {
        codecs.lookup(guess["encoding"]).name: guess["confidence"] for guess in guesses if guess["encoding"]
    }
    # Baltic letters sit where Western accents do, and Baltic files are far rarer.
    scores["cp1257"] = scores.get("cp1257", 0.0) / 2
    readings = {}
    for page in sorted(pages, key=lambda page: -scores.get(page, 0.0)):
        with suppress(UnicodeError):
            readings[page] = (sample.decode(page), scores.get(page, 0.0))
    return {page: found for page, found in readings.items() if not _garbled(found[0])}


def _garbled(text: str) -> bool:
    """Whether capitals turn up inside words, as they do when two-byte text is read byte by byte."""
    pairs = [(one, two) for one, two in pairwise(text[:BYTES_EXAMINED]) if min(one, two) > "\x7f"]
    return 6 * sum(one.islower() and two.isupper() for one, two in pairs) > max(len(pairs), 6)


def _best_page(readings: dict[str, tuple[str, float]]) -> str | None:
    if WESTERN in readings:
        western, score = readings[WESTERN]
        if _NOT_WESTERN.search(western):
            readings = {page: found for page, found in readings.items() if found[0] != western}
        else:
            # It is by far the commonest, so it stands unless another Latin page is clearly better.
            readings = {page: found for page, found in readings.items() if page in LATIN_PAGES}
            if all(text == western or rival <= MIN_SCORE_RATIO * score for text, rival in readings.values()):
                return WESTERN
    for page, (text, score) in list(readings.items())[:1]:
        if all(other == text or score > MIN_SCORE_RATIO * rival for other, rival in readings.values()):
            return page
    return None
