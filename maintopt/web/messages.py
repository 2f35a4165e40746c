"""Mistakes and warnings as the page shows them, each with the field or cell that it belongs beside."""

from collections.abc import Sequence
from dataclasses import replace

from maintopt.core.errors import MAX_MISTAKES_SHOWN, Mistake, sentence_of
from maintopt.core.phrases import Argument, Cell, Phrase, ReadingAdvice, Variants, key_path, reworded
from maintopt.core.unconverted import structured
from maintopt.web.form import all_fields
from maintopt.web.inputs import Inputs
from maintopt.web.payloads import PlacedMistake

# How a table is read is set on a screen, or by nothing but the file itself.
READING_ADVICE = {"components": "set that on the screen Register", "": "change the file to suit"}
# Any other argument goes by its own name.
ARGUMENT_WORDS = {"set": "the setting", "vary": "the varied key", "scenario": "the scenario"}


def for_page(sentence: str) -> str:
    """The sentence for someone who has the page's screens, and no command line."""
    return str(reworded(structured(sentence), _part_for_page))


def _part_for_page(part: str) -> str:
    if isinstance(part, Variants):
        return for_page(part.page)
    if isinstance(part, ReadingAdvice):
        return READING_ADVICE.get(part.scenario_key, part)
    if isinstance(part, Argument):
        given = " = ".join(word for word in (part.key, part.value) if word is not None)
        return f"{ARGUMENT_WORDS.get(part.name, part.name.replace('_', ' '))} {given}".rstrip()
    return part


def placed(mistakes: Sequence[Mistake], inputs: Inputs) -> list[PlacedMistake]:
    fields = {".".join(item.path): item for item in all_fields(inputs.scenario)} if mistakes else {}
    found: list[PlacedMistake] = []
    for mistake in mistakes[: MAX_MISTAKES_SHOWN * 4]:
        place, path = mistake.place, key_path(mistake.place)
        in_register = mistake.file == inputs.register or path[:1] == ("components",)
        # One field holds all the items of a list.
        key = ".".join(path[:-1]) if place not in fields and path and path[-1].isdecimal() else place
        field = fields.get(key) if mistake.file != inputs.register else None
        cell = place if in_register and isinstance(place, Cell) and place.column else None
        whole = replace(mistake, file="") if mistake.file == inputs.file else mistake
        beside = sentence_of(replace(mistake, file="", place="", value=None))
        found.append(
            {
                "screen": "register" if in_register or mistake.file in inputs.missing_files else "settings",
                "text": for_page(sentence_of(whole)),
                "beside": for_page(Phrase("This ", beside)),
                "field": field.path if field else None,
                "column": cell.column if cell else None,
                "line": cell.row if cell else None,
            }
        )
    return found
