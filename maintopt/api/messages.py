"""Mistakes and warnings in the terms of a Python function, whose arguments stand for the flags."""

import json
import re
from collections.abc import Container
from dataclasses import replace

from maintopt.core.errors import Mistake
from maintopt.core.phrases import Argument, ReadingAdvice, Variants, reworded

# Any other flag has its parameter's name, in the singular where the flag repeats.
PARAMETERS = {"set": "settings"}


class Translator:
    """Words the arguments that are among `parameters`, and leaves any other text alone."""

    def __init__(self, parameters: Container[str]) -> None:
        self._parameters = parameters

    def mistake(self, mistake: Mistake) -> Mistake:
        return replace(
            mistake,
            fault=self.text(mistake.fault),
            remedy=self.text(mistake.remedy),
            place=reworded(mistake.place, self._as_place),
            file=reworded(mistake.file, self._as_place),
        )

    def text(self, text: str) -> str:
        return reworded(text, self._in_sentence)

    def _parameter(self, argument: Argument) -> str | None:
        candidates = (PARAMETERS.get(argument.name, argument.name), f"{argument.name}s")
        return next((candidate for candidate in candidates if candidate in self._parameters), None)

    def _as_place(self, part: str) -> str:
        """The place `--option depth` becomes `options['depth']`."""
        if isinstance(part, Argument) and (parameter := self._parameter(part)):
            return parameter if part.key is None else f"{parameter}[{part.key!r}]"
        return self._in_sentence(part)

    def _in_sentence(self, part: str) -> str:
        if isinstance(part, Variants):
            return self.text(part.python)
        if isinstance(part, ReadingAdvice):
            return f"{part.verb} {self.text(part.option)}"
        if not (isinstance(part, Argument) and (parameter := self._parameter(part))):
            return part
        if part.value is None:
            return f"`{parameter}`"
        if part.key is None:
            return f"{parameter}={_literal(part.value)}"
        return f"{parameter}={{{_literal(part.key)}: {_literal(part.value)}}}"


def _literal(typed: str) -> str:
    """A value from a command line as Python code."""
    return typed if re.fullmatch(r"-?\d+(\.\d+)?", typed) else json.dumps(typed, ensure_ascii=False)
