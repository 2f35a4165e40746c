"""The page's requests. Each is checked against its schema and handed to the workspace in a thread."""

import datetime
import json
import os
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal
from urllib.parse import quote

from pydantic import BaseModel, Field, StringConstraints, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from maintopt.core.errors import InputError, Mistake, lines_of
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.work_order import WorkOrder
from maintopt.scenarios import examples
from maintopt.scenarios.document import read_document
from maintopt.tabular.text import MAX_FILE_BYTES, MAX_TOML_BYTES
from maintopt.web import checklist, history, review, table_edits
from maintopt.web.alternatives import scenario_names
from maintopt.web.downloads import download
from maintopt.web.form import with_group, with_text
from maintopt.web.inputs import Inputs, file_name, scratch_folder
from maintopt.web.messages import for_page
from maintopt.web.opening import open_upload, with_plan_file
from maintopt.web.payloads import PageState, PlantList, TableKey
from maintopt.web.renaming import with_edited_cells
from maintopt.web.runner import Busy
from maintopt.web.state import CellEdit, State
from maintopt.web.time_units import is_conversion, with_time_unit
from maintopt.web.workspace import Stale, Workspace

STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
MAX_REQUEST_BYTES = 2_000_000
REVISION_HEADER = "Maintopt-Revision"

Handler = Callable[[Request], Awaitable[Response]]


class TooLarge(InputError):
    pass


class Command(BaseModel):
    """The body of a POST. The reply is all that the page shows, unless `run` returns another."""

    is_edit: ClassVar[bool] = True
    """An edit must quote the revision that it was made on."""

    def run(self, workspace: Workspace) -> PageState | None:
        raise NotImplementedError


class SwitchPlant(Command):
    is_edit = False
    key: str

    def run(self, workspace: Workspace) -> None:
        workspace.switch(self.key)


class RenamePlant(Command):
    is_edit = False
    key: str
    name: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]

    def run(self, workspace: Workspace) -> None:
        workspace.rename(self.key, self.name)


class DeletePlant(Command):
    key: str

    def run(self, workspace: Workspace) -> None:
        workspace.delete(self.key)


class OpenExample(Command):
    is_edit = False
    name: str

    def run(self, workspace: Workspace) -> None:
        with scratch_folder({}) as folder:
            inputs = Inputs.of_file(examples.example(self.name, folder))
        workspace.open(inputs)


class ChangeInputs(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: state.with_inputs(self.changed(state.inputs)))

    def changed(self, inputs: Inputs) -> Inputs:
        raise NotImplementedError


class SetField(ChangeInputs):
    path: tuple[str, ...]
    text: str
    convert: bool = True
    """With another time unit: whether lengths of time stay, or their numbers."""

    def changed(self, inputs: Inputs) -> Inputs:
        if self.path == ("time_unit",) and self.convert and is_conversion(inputs, self.text):
            return with_time_unit(inputs, self.text)
        return replace(inputs, scenario=with_text(inputs.editable_scenario(), self.path, self.text))


class SetGroup(Command):
    name: str
    present: bool

    def run(self, workspace: Workspace) -> None:
        workspace.change(
            lambda state: state.with_scenario(with_group(state.inputs.scenario, self.name, self.present))
        )


class SetColumns(ChangeInputs):
    table: TableKey = "components"
    columns: dict[str, str] = Field(default_factory=dict)
    ignore: list[str] = Field(default_factory=list)

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.with_columns(inputs, self.table, self.columns, self.ignore)


class SetCells(Command):
    table: TableKey
    cells: list[table_edits.TypedCell]

    def run(self, workspace: Workspace) -> None:
        workspace.change(
            lambda state: with_edited_cells(
                state, table_edits.with_cells(state.inputs, self.table, self.cells)
            )
        )


class RemoveRow(ChangeInputs):
    table: TableKey
    line: int

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.without_row(inputs, self.table, self.line)


class AddColumn(ChangeInputs):
    table: TableKey
    role: str

    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.with_new_column(inputs, self.table, self.role)


class ReadAsTasks(ChangeInputs):
    def changed(self, inputs: Inputs) -> Inputs:
        return table_edits.as_tasks(inputs)


class RemovePin(Command):
    position: int

    def run(self, workspace: Workspace) -> None:
        def without(state: State) -> State:
            pins = state.inputs.scenario.get("fixed", ())
            return state.with_pins([pin for at, pin in enumerate(pins) if at != self.position])

        workspace.change(without)


class Edit(Command):
    cells: list[CellEdit]

    def run(self, workspace: Workspace) -> PageState:
        workspace.change(lambda state: state.edited(self.cells))
        return workspace.describe_plan()


class RemovePins(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: state.keeping(pins_set_aside=()).with_pins([]))


class IssuePlan(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.change(history.issued)


class ClosePast(Command):
    last_day: datetime.date | None

    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: history.closed_through(state, self.last_day))


class RecordOrders(Command):
    removed: list[WorkOrder] = Field(default_factory=list)
    added: list[WorkOrder] = Field(default_factory=list)

    def run(self, workspace: Workspace) -> None:
        workspace.change(lambda state: history.with_orders(state, self.removed, self.added))


class SelectedCell(BaseModel):
    component: str
    period: int


class Step(Command):
    back: bool

    def run(self, workspace: Workspace) -> None:
        workspace.step(self.back)


class Solve(Command):
    def run(self, workspace: Workspace) -> None:
        workspace.solve()


class Study(Command):
    rates: str | None = None
    scenarios: list[str] | None = None
    hedge: Literal["regret", "mean"] = "regret"

    def run(self, workspace: Workspace) -> None:
        names = scenario_names(workspace.state.inputs) if self.scenarios is None else self.scenarios
        workspace.study({"rates": self.rates, "scenarios": names, "hedge": self.hedge})


class Front(Command):
    objectives: Annotated[list[str], Field(min_length=2, max_length=2)]

    def run(self, workspace: Workspace) -> None:
        workspace.front(self.objectives)


class Take(Command):
    kind: Literal["study", "front"]
    position: int

    def run(self, workspace: Workspace) -> None:
        workspace.take(self.kind, self.position)


class Stop(Command):
    is_edit = False
    at_once: bool = False

    def run(self, workspace: Workspace) -> PageState:
        workspace.runner.stop(self.at_once)
        return {"search": workspace.describe_search()["search"]}


class Upload(BaseModel):
    """The query of an upload, whose body is the file."""

    name: Annotated[str, Field(min_length=1)]
    role: Literal["new", "register", "table", "tasks", "assets", "components", "plan", "orders"] = "new"

    def run(self, workspace: Workspace, content: bytes) -> None:
        if self.role == "new":
            workspace.open(open_upload(self.name, content))
        else:
            workspace.change(partial(self._added, content))

    def _added(self, content: bytes, state: State) -> State:
        if self.role == "orders":
            return history.with_order_file(state, self.name, content)
        if self.role != "plan":
            key = {"register": state.inputs.main_table, "table": None}.get(self.role, self.role)
            return state.with_inputs(state.inputs.with_table(self.name, content, key))
        return with_plan_file(state, self.name, content)


COMMANDS: dict[str, type[Command]] = {
    "switch": SwitchPlant,
    "rename": RenamePlant,
    "delete": DeletePlant,
    "example": OpenExample,
    "field": SetField,
    "group": SetGroup,
    "columns": SetColumns,
    "cells": SetCells,
    "remove_row": RemoveRow,
    "add_column": AddColumn,
    "as_tasks": ReadAsTasks,
    "remove_pin": RemovePin,
    "edit": Edit,
    "unpin": RemovePins,
    "issue": IssuePlan,
    "close": ClosePast,
    "orders": RecordOrders,
    "step": Step,
    "solve": Solve,
    "study": Study,
    "front": Front,
    "take": Take,
    "stop": Stop,
}


def routes(workspace: Workspace) -> list[BaseRoute]:
    def as_quoted(request: Request, is_edit: bool) -> AbstractContextManager[None]:
        return workspace.at(request.headers.get(REVISION_HEADER)) if is_edit else nullcontext()

    async def command(kind: type[Command], request: Request) -> Response:
        given = kind.model_validate_json(await _body(request, MAX_REQUEST_BYTES, "The request") or b"{}")

        def run() -> PageState:
            with as_quoted(request, kind.is_edit):
                return given.run(workspace) or workspace.describe()

        return await _reply(run)

    async def upload(request: Request) -> Response:
        given = Upload.model_validate(dict(request.query_params))
        limit = MAX_TOML_BYTES if given.name.lower().endswith(".toml") else MAX_FILE_BYTES
        content = await _body(request, limit, file_name(given.name))

        def run() -> PageState:
            with as_quoted(request, given.role != "new"):
                given.run(workspace, content)
                return workspace.describe()

        return await _reply(run)

    async def file(request: Request) -> Response:
        plant, kind = workspace.plant, request.path_params["kind"]
        name, content = await run_in_threadpool(download, plant.state, kind, plant.entry.name)
        disposition = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(content, headers=disposition, media_type="application/octet-stream")

    async def job(request: Request) -> Response:
        cell = SelectedCell.model_validate(dict(request.query_params))
        return await _reply(
            lambda: review.describe_job(workspace.state.checked()[1], cell.component, cell.period)
        )

    def reading(describe: Callable[[], Any]) -> Handler:
        return lambda _: _reply(describe)

    handlers: list[tuple[str, str, Handler]] = [
        ("GET", "state", reading(workspace.describe)),
        ("GET", "search", reading(workspace.describe_search)),
        ("GET", "plants", reading(partial(_plants, workspace))),
        ("GET", "brief", reading(lambda: review.describe_brief(workspace.state.checked()[1]))),
        ("GET", "review", reading(lambda: review.describe_review(workspace.state.checked()[1]))),
        ("GET", "history", reading(lambda: checklist.describe_history(workspace.state))),
        ("GET", "job", job),
        ("GET", "examples", reading(_examples)),
        ("GET", "download/{kind}", file),
        ("POST", "upload", upload),
        *(("POST", name, partial(command, kind)) for name, kind in COMMANDS.items()),
    ]
    static = {"": STATIC / "index.html"} | {path.name: path for path in STATIC.iterdir()}
    return [
        *(
            Route(f"/api/{name}", partial(_answer, handler), methods=[verb])
            for verb, name, handler in handlers
        ),
        *(Route(f"/{name}", partial(_static, path)) for name, path in static.items()),
    ]


def _static(path: Path, request: Request) -> Response:
    return Response(path.read_bytes(), media_type=MEDIA_TYPES.get(path.suffix))


def _plants(workspace: Workspace) -> PlantList:
    storage = workspace.storage
    return {
        "folder": str(storage.folder) if storage else "",
        "plants": [
            {"key": entry.key, "name": entry.name, "saved": entry.saved, "fault": entry.fault}
            for entry in (storage.entries() if storage else ())
        ],
    }


def _examples() -> list[dict[str, str]]:
    return [
        {"name": name, "summary": summary}
        for name, summary in examples.summaries().items()
        if read_document(examples.FOLDER / f"{name}.toml").data.get("model") == ScheduleProblem.name
    ]


def _json(data: Any, status: int = 200) -> Response:
    """In ASCII, which carries even text that UTF-8 cannot."""
    return Response(json.dumps(data, allow_nan=False), status, media_type="application/json")


async def _reply(describe: Callable[[], Any]) -> Response:
    return await run_in_threadpool(lambda: _json(describe()))


async def _body(request: Request, limit: int, name: str) -> bytes:
    """The body, which is refused as soon as it is known to pass the limit."""
    declared, body = int(request.headers.get("content-length", 0)), bytearray()
    if declared <= limit:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                break
    if max(declared, len(body)) > limit:
        raise TooLarge(Mistake("is too large", f"The limit is {limit // 10**6} MB.", file=name))
    return bytes(body)


async def _answer(handler: Handler, request: Request) -> Response:
    try:
        return await handler(request)
    except InputError as error:
        status = 409 if isinstance(error, Busy | Stale) else 413 if isinstance(error, TooLarge) else 400
        errors = [*map(for_page, lines_of(error.mistakes))]
    except ValidationError as error:
        status, errors = 400, [f"The request is not valid: {error.errors()[0]['msg']}."]
    except Exception as error:
        if os.environ.get("MAINTOPT_DEBUG"):
            raise
        status, errors = 500, [f"maintopt failed ({type(error).__name__}: {error})."]
    return _json({"errors": errors}, status)
