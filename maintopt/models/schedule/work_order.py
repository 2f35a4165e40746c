"""The keys of a work order."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from maintopt.core.errors import Mistake
from maintopt.core.schema import NonNegative, Schema
from maintopt.models.schedule.key_types import Description, Name, WrittenDate, full_name

MAX_ORDERS = 100_000

Event = Literal["done", "maintained", "replaced", "failed", "failed and replaced"]


def _plain(word: Any) -> Any:
    return " ".join(word.replace("_", " ").lower().split()) if isinstance(word, str) else word


class WorkOrder(Schema):
    """A job that was done, or a failure."""

    name: Description = ""
    """The task or the component. A failure may have any text here if it gives its `asset`."""
    asset: Name | None = None
    """The asset's tag, where names repeat."""
    date: WrittenDate
    """The day on which it was done, or failed."""
    event: Annotated[Event, BeforeValidator(_plain)] = "done"
    """What happened. A component that has both actions is `maintained` or `replaced`."""
    cost: NonNegative | None = None
    """What it really cost, in the money of its day. Default: the scenario's price."""

    @property
    def is_failure(self) -> bool:
        return self.event in ("failed", "failed and replaced")

    @property
    def subject(self) -> str:
        if self.asset and self.name in ("", self.asset):
            return self.asset
        return full_name(self.asset, self.name)

    @classmethod
    def conflicts(cls, data: Mapping[str, Any]) -> Iterator[Mistake]:
        if not data.get("name") and not data.get("asset"):
            yield Mistake("is missing", "Name the task, the component or the asset.", "name")
