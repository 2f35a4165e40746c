"""The command `fit`."""

from typer import Typer

commands = Typer()
