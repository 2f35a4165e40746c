"""The page's requests. Each is checked against its schema and handed to the workspace in a thread."""

import json
import os
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from maintopt.core.errors import InputError, Mistake, lines_of
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.scenarios import examples
from maintopt.scenarios.document import read_document
from maintopt.tabular.text import MAX_FILE_BYTES, MAX_TOML_BYTES
from maintopt.web import checklist, review
from maintopt.web.commands import COMMANDS, Command, Upload
from maintopt.web.downloads import download
from maintopt.web.inputs import file_name
from maintopt.web.messages import for_page
from maintopt.web.payloads import PageState, PlantList
from maintopt.web.runner import Busy
from maintopt.web.workspace import Stale, Workspace

STATIC = Path(__file__).with_name("static")
# Not left to `mimetypes`, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
MAX_REQUEST_BYTES = 2_000_000
REVISION_HEADER = "Maintopt-Revision"

Handler = Callable[[Request], Awaitable[Response]]


class TooLarge(InputError):
    pass


class SelectedCell(BaseModel):
    component: str
    period: int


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
