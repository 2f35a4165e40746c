"""The server: loopback alone, behind the guard, until Ctrl-C."""

import os
import secrets
import socket
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from starlette.routing import Mount, Router

from maintopt.core.errors import InputError, Mistake
from maintopt.core.phrases import Argument
from maintopt.web.guard import Guard
from maintopt.web.opening import open_file
from maintopt.web.routes import routes
from maintopt.web.storage import Storage, default_folder
from maintopt.web.workspace import Workspace

HOST = "127.0.0.1"
SECONDS_TO_SHUT_DOWN = 2


def serve(file: Path | None, port: int, announce: Callable[[str], None], folder: Path | None = None) -> None:
    """Serve the page. `announce` gets its address once that can be opened. Port 0 is any free one."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        fault = f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(Mistake(fault, "Give another, or leave it out.", Argument("port"), port)) from error
    # Without this, which each connection inherits, a short reply waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    with listener:
        given, source = open_file(file) if file else (None, "")
        workspace = Workspace(storage=Storage(folder or default_folder()))
        workspace.resume(given, source)
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        config = uvicorn.Config(
            Guard(Router([Mount(f"/{token}", routes=routes(workspace))]), token, port),
            lifespan="off",
            ws="none",
            # A handler's failure is shown on the page. What is left to log is a request that Ctrl-C cuts off.
            log_level="error" if os.environ.get("MAINTOPT_DEBUG") else "critical",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=SECONDS_TO_SHUT_DOWN,
        )
        with closing(workspace), suppress(KeyboardInterrupt):
            announce(f"http://{HOST}:{port}/{token}/")
            uvicorn.Server(config).run([listener])
