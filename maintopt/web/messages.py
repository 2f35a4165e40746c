"""Mistakes and warnings as the page shows them, each with the field or cell that it belongs beside."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import PurePath

from maintopt.core.errors import Mistake, sentence_of
from maintopt.core.notices import Code, Notice, code_of
from maintopt.core.phrases import Argument, Cell, Key, Phrase, ReadingAdvice, Variants, key_path, reworded
from maintopt.core.schema import NOT_A_NUMBER, Bound
from maintopt.reports.keys import key_in_words, with_keys_in_words
from maintopt.scenarios.sources import LISTS
from maintopt.tabular.mistakes import ungrouped
from maintopt.web.form import PERCENTAGES, Field, KeyPath, all_fields, field_label, is_setting
from maintopt.web.inputs import Inputs
from maintopt.web.payloads import Grid, PlacedMistake, PlacedWarning

# How a table is read is set on a screen, or by nothing but the file itself.
READING_ADVICE = dict.fromkeys(LISTS, "set that on the screen Tables") | {"": "change the file to suit"}
MAX_MISTAKES_MARKED = 2000
# Any other argument goes by its own name.
ARGUMENT_WORDS = {"set": "the setting", "vary": "the varied key", "scenario": "the scenario"}


def for_page(sentence: str) -> str:
    """The sentence for someone who has the page's screens, and no command line."""
    return with_keys_in_words(str(reworded(sentence, _part_for_page)), name_on_page)


def name_on_page(key: str) -> str:
    """That of its field or, for a key of a table, of its column."""
    return field_label(key) if is_setting(key) else key_in_words([key])


def _part_for_page(part: str) -> str:
    if isinstance(part, Variants):
        return for_page(part.page)
    if isinstance(part, ReadingAdvice):
        return READING_ADVICE.get(part.scenario_key, part)
    if isinstance(part, Cell) and part.heading:
        return Cell(part.row, part.column, part.sheet, f"column {part.heading!r}", row_name=part.row_name)
    if isinstance(part, Argument):
        given = " = ".join(word for word in (part.key, part.value) if word is not None)
        return f"{ARGUMENT_WORDS.get(part.name, part.name.replace('_', ' '))} {given}".rstrip()
    return part


def placed_warnings(warnings: Sequence[str], grids: Sequence[Grid]) -> list[PlacedWarning]:
    """Without the doubts about a column, which are shown with their table, where buttons settle them."""
    files, found = {grid["file"] for grid in grids}, list[PlacedWarning]()
    for warning in warnings:
        values = warning.values if isinstance(warning, Notice) else {}
        if code_of(warning) is not Code.DOUBT or "column" not in values:
            file = PurePath(str(values.get("file", ""))).name
            found.append({"text": for_page(warning), "file": file if file in files else None})
    return found


def placed(mistakes: Sequence[Mistake], inputs: Inputs, grids: Sequence[Grid]) -> list[PlacedMistake]:
    fields = {item.path: item for item in all_fields(inputs.scenario)} if mistakes else {}
    each = (item for mistake in mistakes for item in ungrouped(mistake))
    return [_placed(item, inputs, fields, grids) for item in islice(each, MAX_MISTAKES_MARKED)]


def _placed(
    mistake: Mistake, inputs: Inputs, fields: Mapping[KeyPath, Field], grids: Sequence[Grid]
) -> PlacedMistake:
    place, path = mistake.place, key_path(mistake.place)
    in_file = [grid for grid in grids if grid["file"] == mistake.file]
    # One field holds all the items of a list.
    field = next((fields[path[:end]] for end in range(len(path), 0, -1) if path[:end] in fields), None)
    # Both levels of an objective are marked at the second.
    field = field or fields.get((*path, "worst"))
    field = None if in_file and not isinstance(place, Key) else field
    position = int(path[1]) if path[1:] and path[1].isdecimal() else None
    grid = next(iter(in_file), None) or next((grid for grid in grids if path[:1] == (grid["key"],)), None)
    subject, line, column, pin = "", None, None, None
    if field:
        subject = _field_in_words(field)
        mistake = _as_typed_in(field, mistake)
    elif in_file and isinstance(place, Cell):
        grid = next((each for each in in_file if each["sheet"] == place.sheet), grid)
        line, column = place.row, place.column or None
    elif grid and not grid["file"] and position is not None:
        line, column = position + 1, path[2] if path[2:] else "name"
        subject = f"{grid['title']}, row {line}, {key_in_words([column])}"
    elif path[:1] == ("fixed",) and position is not None:
        subject, pin = _pin_in_words(inputs.scenario["fixed"][position]), position
    if subject:
        mistake = replace(mistake, file="", place=subject, value=None if pin is not None else mistake.value)
    whole = replace(mistake, file="") if mistake.file == inputs.file else mistake
    beside = sentence_of(replace(mistake, file="", place="", value=None))
    return {
        "screen": "register" if grid or mistake.file in inputs.missing_files else "settings",
        "text": for_page(sentence_of(whole)),
        "beside": for_page(Phrase("This ", beside)),
        "field": field.path if field else None,
        "table": grid["key"] if grid else None,
        "column": column,
        "line": line,
        "pin": pin,
    }


def _field_in_words(field: Field) -> str:
    if field.path[:2] == ("goal", "levels"):
        return f"{field_label(field.path[2])}: {field.label}"
    return f"{field.path[1]}: {field.label}" if field.path[0] == "groups" else field.label


def _as_typed_in(field: Field, mistake: Mistake) -> Mistake:
    """The schema's remedy is for TOML, which has quotes and fractions."""
    is_percentage = field.path[-1] in PERCENTAGES
    if is_percentage and isinstance(mistake.remedy, Bound) and isinstance(mistake.value, int | float):
        remedy = f"Give a percentage {mistake.remedy.relation} {100 * mistake.remedy.limit:,.12g}."
        return replace(mistake, value=float(f"{100 * mistake.value:.12g}"), remedy=remedy)
    if mistake.fault != NOT_A_NUMBER:
        return mistake
    if is_percentage:
        return replace(mistake, remedy="Type a percentage, such as 3 or 2.5.")
    return replace(mistake, remedy="Type it with no separators, such as 25000 or 2.5.")


def _pin_in_words(pin: object) -> str:
    if not isinstance(pin, Mapping):
        return "A pin"
    return f"The pin on {pin.get('component')!r} at {pin.get('period')}"
