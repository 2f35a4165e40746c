"""The command `serve`."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from maintopt.cli.output import note
from maintopt.core.errors import collecting_input_warnings
from maintopt.reports.streams import emit

commands = Typer()


@commands.command()
def serve(
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help="A scenario or a table to open.", show_default=False)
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

    from maintopt.core.compile_workers import stop_workers
    from maintopt.web import server

    warming_up = threading.Thread(target=_compile_kernels, daemon=True)

    def announce(address: str) -> None:
        warming_up.start()
        emit(f"{address}\n", sys.stdout)
        note("The page is at that address until Ctrl-C. Your work is saved as you go.")
        if not no_browser:
            # A browser may not return until it is closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    server.serve(file, port, announce, workspace)
    # All is saved. Python now waits for any download that is being made, which another Ctrl-C may end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Python can crash if it ends while a thread is loading or running a kernel.
    while warming_up.is_alive():
        stop_workers()
        warming_up.join(0.1)


def _compile_kernels() -> None:
    """While the user fills in the form. A real solve reports any fault that this meets."""
    with suppress(Exception, KeyboardInterrupt), collecting_input_warnings():
        from maintopt.studies import warm_up

        warm_up.schedules()
