"""Building blocks for the schemas of scenario files."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationError,
    ValidationInfo,
    WrapValidator,
    model_validator,
)
from pydantic_core import InitErrorDetails, PydanticCustomError

from maintopt.core.deferred import Relative
from maintopt.core.errors import Mistake, limited_suggestions, suggest
from maintopt.core.goals import Fuzzy, Membership, Objective
from maintopt.core.notices import Code, Notice
from maintopt.core.phrases import Structured

NOT_A_NUMBER = "is not a number"
LARGEST_NUMBER = 1e30
_RELATIVE = re.compile(r"\+\s*(\d{1,9}(?:\.\d*)?|\.\d+)\s*[%٪]")
# By the first word of pydantic's name for the error.
_WRONG_TYPES = {
    "int": ("is not a whole number", "Give one, such as 12."),
    "float": ("is not a number", "Give one, such as 1234.5."),
    "finite": ("is not a finite number", "Give one, or leave the key out."),
    "bool": ("is not true or false", "Give one of them, without quotes."),
    "string": ("is not text", "Put it in quotes."),
    "date": ("is not a date", "Write it like 2027-01-31."),
    "tuple": ("is not a list", "Write it in brackets, as [A, B]."),
    "list": ("is not a list", "Write it in brackets, as [A, B]."),
    "dict": ("is not a table", "Write it as { KEY = VALUE }."),
}


def complaint(fault: str, remedy: str) -> PydanticCustomError:
    """The error for a validator to raise; the reader adds file, place and value."""
    return PydanticCustomError("mistake", "{fault}", {"fault": fault, "remedy": remedy})


class Bound(Structured):
    """The remedy for a number that is out of range."""

    relation: str
    limit: float

    def __new__(cls, relation: str, limit: float) -> Self:
        bound = super().__new__(cls, f"Give a number {relation} {limit:,.12g}.")
        bound.relation, bound.limit = relation, limit
        return bound


class Schema(BaseModel):
    """A frozen table that refuses unknown keys, and suggests the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        """Mistakes between keys, each with a dotted `place` below this table.

        `data` is the table as typed, without the values that failed validation, so that one mistake
        does not hide another. A value that passed may still be spelled as text, such as "24%".
        """
        return iter(())

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, data: Any, validate: Callable[[Any], Any]) -> Any:
        with limited_suggestions():
            return cls._gather_mistakes(data, validate)

    @classmethod
    def _gather_mistakes(cls, data: Any, validate: Callable[[Any], Any]) -> Any:
        keys = [item.alias or name for name, item in cls.model_fields.items()]
        if not isinstance(data, Mapping):
            try:
                return validate(data)
            except ValidationError as error:
                if error.errors()[0]["type"] != "model_type":
                    raise
                raise complaint("is not a table", f"Give it keys from: {', '.join(keys)}.") from None
        errors: list[Any] = []
        try:
            table = validate(data)
        except ValidationError as error:
            errors = error.errors()
        # pydantic counts only a list's valid items, and so calls a list of wrong ones empty.
        errors = [error for error in errors if error["type"] != "too_short" or not error["input"]]
        wrong = {error["loc"][0] for error in errors if error["loc"]}
        details = [_reworded(error, keys) for error in errors]
        valid = ValidKeys({key: value for key, value in data.items() if key not in wrong}, wrong)
        for mistake in cls.conflicts(valid):
            kind, place = complaint(mistake.fault, mistake.remedy), tuple(mistake.place.split("."))
            details.append(
                InitErrorDetails(type=kind, loc=place if mistake.place else (), input=mistake.value)
            )
        if details:
            raise ValidationError.from_exception_data(cls.__name__, details)
        return table


class ValidKeys(dict[str, Any]):
    """A table without its invalid values. `in` still finds their keys, so they are not called missing."""

    def __init__(self, values: Mapping[str, Any], wrong: set[Any]) -> None:
        super().__init__(values)
        self.wrong = wrong

    def __contains__(self, key: object) -> bool:
        return self.get(str(key)) is not None or key in self.wrong

    def __missing__(self, key: str) -> None:
        """An invalid value reads as None, so that any key which `in` finds can be looked up."""
        if key not in self.wrong:
            raise KeyError(key)


def _reworded(error: Any, keys: Sequence[str]) -> InitErrorDetails:
    if error["type"] == "extra_forbidden":
        kind = complaint("is not a known key", suggest(error["loc"][-1], keys))
    else:
        kind = complaint(*in_plain_words(error))
    value = None if error["type"] == "missing" else error["input"]
    return InitErrorDetails(type=kind, loc=error["loc"], input=value)


def in_plain_words(error: Any) -> tuple[str, str]:
    """The fault and the remedy for one of pydantic's errors."""
    kind, context = error["type"], error.get("ctx", {})
    if kind == "mistake":
        return context["fault"], context["remedy"]
    if kind == "missing":
        return "is missing", "Add it."
    for key, words in (("ge", "at least"), ("gt", "above"), ("le", "at most"), ("lt", "below")):
        if key in context:
            return "is out of range", Bound(words, context[key])
    if "max_length" in context:
        return "is too long", f"The limit is {context['max_length']:,}."
    if "min_length" in context:
        return "is empty", "Fill it in."
    if kind == "literal_error":
        return "is not a known choice", f"Give {context['expected']}."
    return _WRONG_TYPES.get(kind.split("_")[0], (error["msg"], "Correct it."))


def _number(value: Any) -> Any:
    # pydantic would take true for 1, and "1.000" for one where its author may have meant a thousand.
    if isinstance(value, bool | str):
        raise complaint(NOT_A_NUMBER, "Write it without quotes or separators, such as 1234.5.")
    if isinstance(value, int | float) and LARGEST_NUMBER < abs(value) < float("inf"):
        raise complaint("is too large", f"Use a larger unit: the limit is {LARGEST_NUMBER:g}.")
    return value


def fraction(value: Any) -> Any:
    """A number as it is, or a percentage such as "24%" as a fraction."""
    if isinstance(value, str):
        text = value.strip()
        try:
            if text.endswith(("%", "٪")):
                return _number(float(text[:-1]) / 100)
        except ValueError:
            pass
        raise complaint(NOT_A_NUMBER, 'Give a fraction such as 0.24, or a percentage such as "24%".')
    return _number(value)


def _rate(value: Any, info: ValidationInfo) -> Any:
    rate = fraction(value)
    if isinstance(value, int | float) and value > 1 and info.context is not None:
        info.context["warnings"].append(
            Notice(
                Code.READING,
                f"The rate {info.field_name} = {value:g} was read as {value * 100:g}%. "
                f'For {value:g}%, write {value / 100:g} or "{value:g}%".',
                key=info.field_name,
                value=value,
            )
        )
    return rate


Number = Annotated[float, BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(fraction)]
Level = Annotated[float, BeforeValidator(fraction)]
Rate = Annotated[float, Field(gt=-1), BeforeValidator(_rate)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_number)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_number)]


def _one_or_many(value: Any, validate: Callable[[Any], Any]) -> Any:
    # A union would report each mistake once for each of its members.
    if isinstance(value, list | tuple):
        return validate(value)
    try:
        return validate([value])
    except ValidationError as error:
        raise complaint(*in_plain_words(error.errors()[0])) from None


Item = TypeVar("Item")
OneOrMany = Annotated[tuple[Item, ...], Field(min_length=1), WrapValidator(_one_or_many)]


def share_above_least(value: Any) -> float | None:
    """0.3 for "+30%", and None for anything that is no such text."""
    found = _RELATIVE.fullmatch(value.strip()) if isinstance(value, str) else None
    return float(found[1]) / 100 if found else None


def _or_relative(value: Any, validate: Callable[[Any], Any]) -> Any:
    if share_above_least(value) is not None:
        return value.strip()
    remedy = 'For a share above the least value, write it like "+30%" or "+2.5%".'
    if isinstance(value, str) and value.strip().startswith("+"):
        raise complaint("is not a percentage", remedy)
    try:
        return validate(value)
    except ValidationError:
        if isinstance(value, str) and value.strip().endswith(("%", "٪")):
            raise complaint("is not an amount", remedy) from None
        raise


OrRelative = Annotated[
    Item, WrapValidator(_or_relative), PlainSerializer(lambda value: "inf" if value == math.inf else value)
]
"""An amount, or text such as "+30%": that far above the least value under the other limits."""


def relative_limits(limits: Schema) -> Iterator[Relative]:
    for key, value in limits:
        if (share := share_above_least(value)) is not None:
            yield Relative(key.removeprefix("max_"), "limit", share)


class Levels(Schema):
    """The two levels of one objective in a fuzzy goal. "+30%" is that far above its least value."""

    best: OrRelative[Level] | None = None
    """The value at which the membership is 1. Default: the objective's best extreme."""
    worst: OrRelative[Level] | None = None
    """The value at which the membership is 0, and which no decision may pass, or text such as "+30%".

    Default: its worst extreme.
    """

    @property
    def amounts(self) -> tuple[float | None, float | None]:
        """The best and the worst level, each None unless it is a number."""
        best, worst = (None if isinstance(level, str) else level for level in (self.best, self.worst))
        return best, worst


class GoalTable(Schema):
    """The `goal` table. A model narrows `kind`, and names its objectives in `goal_conflicts`."""

    kind: str = "cost"
    """Give "cost", "fuzzy" for Zimmermann's goal over several objectives, or an objective's name."""
    aggregate: Literal["sum", "min"] = "sum"
    """Whether a fuzzy goal maximises the weighted sum of the memberships, or the least of them."""
    weights: dict[str, Annotated[NonNegative, Field(le=1e9)]] = Field(default_factory=dict)
    """The weight of each objective in a fuzzy goal, by name. A weight of 0 leaves it out."""
    levels: dict[str, Levels] = Field(default_factory=dict)
    """The `best` and `worst` levels of each objective in a fuzzy goal, by name."""
    default_levels: Literal["extremes", "payoff"] = "extremes"
    """For levels left out: each objective's own extremes, or Zimmermann's payoff table under the limits."""

    def fuzzy(self, objectives: Sequence[Objective], optional: Sequence[str] = ()) -> Fuzzy:
        """The fuzzy goal, with the levels given so far. `optional` objectives weigh 0 by default."""
        terms = []
        for objective in objectives:
            levels = self.levels.get(objective.name, Levels())
            weight = self.weights.get(objective.name, float(objective.name not in optional))
            terms.append(Membership(objective, weight, *levels.amounts))
        return Fuzzy(tuple(terms), self.aggregate)

    def relative_levels(self, term: Membership) -> Iterator[Relative]:
        name = term.objective.name
        levels = self.levels.get(name, Levels())
        if (share := share_above_least(levels.best)) is not None:
            yield Relative(name, "best", share)
        if (share := share_above_least(levels.worst)) is not None:
            yield Relative(name, "worst", share)


def goal_conflicts(
    goal: Mapping[str, Any], objectives: Sequence[Objective], optional: Sequence[str] = ()
) -> Iterator[Mistake]:
    """Mistakes in a `goal` table that only the model's objectives reveal."""
    senses = {objective.name: objective.sense for objective in objectives}
    weights, levels = goal.get("weights") or {}, goal.get("levels") or {}
    for table, entries in (("weights", weights), ("levels", levels)):
        for name in entries.keys() - senses.keys():
            yield Mistake("is not an objective", suggest(name, senses), f"{table}.{name}", entries[name])
    if goal.get("kind") == "fuzzy" and not any(weights.get(name, name not in optional) for name in senses):
        yield Mistake("leaves no objective in the goal", "Give one a weight above 0.", "weights", weights)
    for name in levels.keys() & senses.keys():
        given = Levels.model_validate(levels[name])
        best, worst = given.amounts
        if shares := [share for _, level in given if (share := share_above_least(level)) is not None]:
            if senses[name] == "max":
                fault = "is measured from a least value, but more of this objective is better"
                yield Mistake(fault, "Leave out the plus sign.", f"levels.{name}", levels[name])
                continue
            best, worst = shares if len(shares) == 2 else (None, None)
        if (
            best is not None
            and worst is not None
            and (best > worst if senses[name] == "min" else best < worst)
        ):
            yield Mistake("has best on the wrong side of worst", "Swap them.", f"levels.{name}", levels[name])
