"""Checking an xlsx archive before it is parsed.

The parser is fast, but it trusts a workbook's sizes, and reads an error or an uncalculated formula as an
empty cell. So it is given a copy whose sizes are known, and in which those cells are text.
"""

import io
import re
import zipfile
from itertools import pairwise
from typing import IO
from xml.etree import ElementTree

from maintopt.core.errors import InputError, Mistake
from maintopt.tabular.sheet import EPOCH_1904, MAX_ROWS, UNCALCULATED, Survey, check_size

MAX_UNPACKED_BYTES = 150_000_000
MAX_PARTS = 10_000
CHUNK_BYTES = 1 << 18

_WORKBOOK, _LINKS, _STRINGS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/sharedstrings.xml"
_FILLED_CELL = re.compile(rb"""<c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)[^<>]*(?<!/)>""")
# A sheet that ends before cell Z400000 is within the limits, and need not be measured.
_FAR_CELL = re.compile(rb'<c r="(?![A-Z][1-3]?\d{1,5}")')
_UNPLACED_CELL = re.compile(rb"<c(?:>|\s(?![^<>]*\br=))")
_SHARED_TEXT = re.compile(rb"""\st=["']s["'][^<>]*>\s*<v>(\d+)""")
_HIDDEN_ROW = re.compile(rb'<row\s(?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d+)"')
_FORMULA = re.compile(rb"""<c\s[^<>]*?\br=["']([A-Za-z]+)(\d+)[^<>]*>\s*<f\b""")
_AWAITS_CALCULATION = re.compile(rb"""\bfullCalcOnLoad=["'](1|true)""")
_COUNTS_FROM_1904 = re.compile(rb"""\bdate1904=["'](1|true)""")
_ROW_END = re.compile(rb"</(\w+:|)row>")
_VALUE_END = re.compile(rb"</(?<!></)(?:\w+:)?[vt]>")
_BARE_FORMULA = re.compile(
    rb'<c\s(?![^<>]*\bt="str")[^<>]*?\b(r="\w+")[^<>]*>\s*<f\b[^<>]*(?:/>|>[^<]*</f>)\s*(?:<v\s*/>|<v></v>)?\s*</c>'
)


def repacked(
    raw: bytes, parts: dict[str, bytes], cut: set[str], file: str
) -> tuple[bytes, dict[str, Survey]]:
    """The checked copy, and what the parser does not report of each sheet."""
    if _WORKBOOK not in parts:
        raise InputError(Mistake("is not an xlsx or ods workbook", "Save it as xlsx or CSV.", file=file))
    if _STRINGS in parts:
        parts[_STRINGS] = re.sub(
            rb"""\suniqueCount=["']\d+["']""", b"", _unprefixed(parts[_STRINGS]), count=1
        )
    texts = (found.start() for found in re.finditer(rb"<si|\Z", parts.get(_STRINGS, b"")))
    lengths = [end - start for start, end in pairwise(texts)]
    kept = {name: parts[name] for name in (_WORKBOOK, _LINKS, _STRINGS, "xl/styles.xml") if name in parts}
    awaits_calculation = bool(_AWAITS_CALCULATION.search(parts[_WORKBOOK]))
    # Excel stores the order in which it calculated the formulas.
    is_calculated = "xl/calcchain.xml" in parts and not awaits_calculation
    surveys = {}
    for sheet, name in _sheet_parts(parts).items():
        xml = _unprefixed(parts[name]).replace(b' t="e"', b' t="str"')
        survey = surveys[sheet] = Survey(awaits_calculation=awaits_calculation, is_cut=name in cut)
        if _COUNTS_FROM_1904.search(parts[_WORKBOOK]):
            survey.epoch = EPOCH_1904
        if b"<f" in xml:
            xml = _BARE_FORMULA.sub(rb'<c \1 t="str"><v>' + UNCALCULATED.encode() + b"</v></c>", xml)
            formulas = () if is_calculated else _FORMULA.finditer(xml)
            survey.formulas = [(int(cell[2]) - 1, _column_number(cell[1]) - 1) for cell in formulas]
        cells = xml.count(b"<c ") + xml.count(b"<c>")
        if cells != xml.count(b'<c r="') or _FAR_CELL.search(xml):
            rows, columns = _extent(xml)
            check_size(rows, rows * columns, file, f"sheet {sheet!r}")
        # Each cell gets its own copy of a shared text, so a long one that is used often takes much memory.
        if max(lengths, default=0) * cells > MAX_UNPACKED_BYTES:
            check_unpacked(sum(lengths[int(index)] for index in _SHARED_TEXT.findall(xml)) // 2, file)
        if b"hidden=" in xml:
            survey.hidden_rows = {int(row) - 1 for row in _HIDDEN_ROW.findall(xml)}
        kept[name] = xml
    copy, spelled = io.BytesIO(), {name.lower(): name for name in zipfile.ZipFile(io.BytesIO(raw)).namelist()}
    with zipfile.ZipFile(copy, "w") as archive:
        for name, content in (kept | {"_rels/.rels": parts.get("_rels/.rels", b"")}).items():
            archive.writestr(spelled.get(name, name), content)
    return copy.getvalue(), surveys


def check_unpacked(size: int, file: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        remedy = f"The limit is {MAX_UNPACKED_BYTES // 10**6} MB: save the table alone, or as CSV."
        raise InputError(Mistake(f"is too large once unpacked ({size // 10**6:,} MB)", remedy, file=file))


def unpacked(raw: bytes, file: str, most_rows: int) -> tuple[dict[str, bytes], set[str]]:
    """The XML parts of an archive by their names in lower case, and the sheets cut after `most_rows`."""
    if raw.count(b"PK\x01\x02") > MAX_PARTS:
        raise InputError(Mistake("has too many parts", f"The limit is {MAX_PARTS:,}.", file=file))
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        members = {member.filename.lower().replace("\\", "/"): member for member in archive.infolist()}
        check_unpacked(sum(member.file_size for member in members.values()), file)
        parts, cut = {}, set()
        for name, member in members.items():
            if name.endswith((".xml", ".rels")):
                with archive.open(member) as part:
                    if name.startswith("xl/worksheets/") and most_rows < MAX_ROWS:
                        parts[name], is_cut = _first_rows(part, most_rows)
                        cut |= {name} if is_cut else set()
                    else:
                        # Asking for the stated size inflates no more than that, even if it was misstated.
                        parts[name] = part.read(member.file_size + 1)
        return parts, cut


def _first_rows(sheet: IO[bytes], most_rows: int) -> tuple[bytes, bool]:
    """A sheet's XML and whether it was cut, which is soon after this many rows that hold a value."""
    chunks: list[bytes] = []
    filled = 0
    while chunk := sheet.read(CHUNK_BYTES):
        if filled > most_rows and (end := _ROW_END.search(chunk)):
            closing = b"</%bsheetData></%bworksheet>" % (end[1], end[1])
            return b"".join([*chunks, chunk[: end.end()], closing]), True
        chunks.append(chunk)
        filled += sum(bool(_VALUE_END.search(row)) for row in _ROW_END.split(chunk)[:-1:2])
    return b"".join(chunks), False


def _sheet_parts(parts: dict[str, bytes]) -> dict[str, str]:
    """The part that holds each sheet."""
    links = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(parts[_LINKS])}
    found = {}
    for sheet in ElementTree.fromstring(parts[_WORKBOOK]).iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        name = "xl/" + links.get(link, "").lower().removeprefix("/").removeprefix("xl/")
        if name in parts and name not in found:
            found[name] = sheet.get("name", "")
    return {sheet: name for name, sheet in found.items()}


def _unprefixed(xml: bytes) -> bytes:
    """Some writers spell every tag with a prefix, as in <x:c>."""
    root = re.search(rb"<(\w+:)(?:worksheet|sst)\b", xml[:2000])
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</") if root else xml


def _extent(xml: bytes) -> tuple[int, int]:
    """The rows and columns from A1 to the furthest cell that holds something."""
    places = _FILLED_CELL.findall(xml)
    rows = max(map(int, {row for _, row in places}), default=0)
    columns = max(map(_column_number, {letters for letters, _ in places}), default=0)
    if _UNPLACED_CELL.search(xml):
        # A cell with no address follows the one before it.
        lines = xml.split(b"<row")
        rows = max(rows, len(lines), *map(int, re.findall(rb"""<row\s[^<>]*?\br=["'](\d+)""", xml)))
        columns += max(line.count(b"<c") for line in lines)
    return rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1][:8]))
