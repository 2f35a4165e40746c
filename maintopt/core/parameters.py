"""A solver's tuning: named tuples of documented fields, which options reach by their dotted names.

A field's annotation holds its range. Kernels can take such a tuple as it is.
"""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_type_hints

from pydantic import Field, TypeAdapter, ValidationError

from maintopt.core.errors import Mistake, refuse, suggest
from maintopt.core.phrases import Argument
from maintopt.core.schema import in_plain_words

Tuned = TypeVar("Tuned", bound=tuple[Any, ...])

Fraction = Annotated[float, Field(ge=0, le=1)]
Amount = Annotated[float, Field(ge=0, le=1e15)]
PositiveAmount = Annotated[float, Field(ge=1e-6, le=1e15)]
Number = Annotated[int, Field(ge=0, le=10**9)]
PositiveNumber = Annotated[int, Field(ge=1, le=10**9)]


def annotations_of(parameters: tuple[Any, ...], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The dotted name and the annotation of each parameter."""
    for name, annotation in get_type_hints(type(parameters), include_extras=True).items():
        if hasattr(value := getattr(parameters, name), "_fields"):
            yield from annotations_of(value, f"{prefix}{name}.")
        else:
            yield prefix + name, annotation


def with_options(parameters: Tuned, options: Mapping[str, Any], solver: str) -> Tuned:
    """The parameters with those changed that the options name."""
    known, mistakes = dict(annotations_of(parameters)) if options else {}, []
    for name, value in options.items():
        place = Argument("option", key=name)
        if name not in known:
            mistakes.append(Mistake(f"is not an option of {solver}", suggest(name, known), place, value))
            continue
        try:
            parameters = _with_value(parameters, name, TypeAdapter(known[name]).validate_python(value))
        except ValidationError as error:
            mistakes.append(Mistake(*in_plain_words(error.errors()[0]), place, value))
    refuse(mistakes)
    return parameters


def _with_value(parameters: Any, dotted: str, value: Any) -> Any:
    name, _, rest = dotted.partition(".")
    return parameters._replace(
        **{name: _with_value(getattr(parameters, name), rest, value) if rest else value}
    )
