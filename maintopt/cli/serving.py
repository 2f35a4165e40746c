"""The command `serve`."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from maintopt.cli.output import complain
from maintopt.core.errors import collecting_input_warnings
from maintopt.reports.streams import emit

commands = Typer()


@commands.command()
def serve(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A scenario or a register to open.", show_default=False)
    ] = None,
    port: Annotated[
        int, Option("--port", metavar="N", min=0, max=65535, help="The port. 0 takes any free one.")
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    workspace: Annotated[
        Path | None,
        Option(
            "--workspace",
            metavar="DIR",
            envvar="MAINTOPT_WORKSPACE",
            help="The folder in which work is saved. Default: one in your data folder.",
        ),
    ] = None,
) -> None:
    """Open a local page to load, solve and edit a plan."""
    import webbrowser

    from maintopt.web import server

    def announce(address: str) -> None:
        emit(f"{address}\n", sys.stdout)
        complain("The page is at that address until Ctrl-C. Your work is saved as you go.", "note")
        if not no_browser:
            # A browser may not return until it is closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    threading.Thread(target=_compile_kernels, daemon=True).start()
    server.serve(file, port, announce, workspace)
    # All is saved. Python now waits for any download that is being made, which another Ctrl-C may end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _compile_kernels() -> None:
    """While the user fills in the form. A real solve reports any fault that this meets."""
    with suppress(Exception, KeyboardInterrupt), collecting_input_warnings():
        from maintopt.studies import warm_up

        warm_up.schedules()
