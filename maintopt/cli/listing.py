"""The commands `example` and `solvers`."""

from typer import Typer

commands = Typer()
