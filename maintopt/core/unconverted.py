"""Records for the few messages that the readers of scenarios, components and plans write as plain text."""

import re

from maintopt.core.phrases import Argument, Phrase, ReadingAdvice, Structured, Variants, reworded

_PLACES = {
    "--set": Argument("set"),
    "--scenario": Argument("scenario"),
    "NAME": Variants("NAME", python="name"),
}
_PHRASES = {
    " with --set": Phrase(" with ", Argument("set")),
    "with --at KEY=VALUE": Variants("with --at KEY=VALUE", python="to evaluate as a dict", page="as a plan"),
    "--set lookahead=0": Argument("set", "0", key="lookahead"),
}
_PLAIN = re.compile(
    "|".join(
        [
            *_PHRASES,
            r'(?<=give )--sheet (?:"(?P<quoted>[^"]*)"|(?P<word>[\w-]+))',
            r"give (?P<line>components = \{.*?\})(?=\.( |$))",
        ]
    )
)


def structured(text: str) -> str:
    return _PLACES.get(text) or reworded(text, _part)


def _part(text: str) -> str:
    if isinstance(text, Structured) or not (found := _PLAIN.search(text)):
        return text
    if found["line"]:
        record: str = ReadingAdvice("give", found["line"], "components")
    else:
        record = _PHRASES.get(found[0]) or Argument("sheet", found["quoted"] or found["word"], quote=True)
    return Phrase(text[: found.start()], record, _part(text[found.end() :]))
