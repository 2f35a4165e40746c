"""The `maintopt` command. Each command imports what it needs when it runs, to keep start-up quick."""

import atexit
import gc
import os
import sys
from contextlib import ExitStack

import typer

import maintopt
from maintopt.api.calls import command_line
from maintopt.cli import cutting, explaining, exporting, fitting, listing, serving, solving, studying
from maintopt.cli.output import CompilationNotice, complain, refuse_input
from maintopt.cli.screen_log import SCREEN
from maintopt.core.compiling import announcing_compilation
from maintopt.core.errors import InputError, SolverError

# Imports and large tables make many objects and little garbage, so Python's default of 700 wastes time.
OBJECTS_PER_COLLECTION = 50_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (solving, cutting, explaining, serving, studying, fitting, exporting, listing):
    app.add_typer(group.commands)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"maintopt {maintopt.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    """Maintenance schedules, inspection intervals and trade-offs, proven where they can be."""


def main() -> None:
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    # The last collection would only delay the exit.
    atexit.register(gc.freeze)
    SCREEN.reset()
    try:
        with command_line(), ExitStack() as stack, announcing_compilation(CompilationNotice(stack)):
            app(prog_name="maintopt")
    except InputError as error:
        refuse_input(error)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if os.environ.get("MAINTOPT_DEBUG"):
            raise
        fault = f"maintopt failed ({type(error).__name__}: {error}). Set MAINTOPT_DEBUG=1 to see where."
        complain([str(error) if isinstance(error, SolverError) else fault], "error")
        sys.exit(1)
