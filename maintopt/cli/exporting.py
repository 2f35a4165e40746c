"""The command `export`."""

from typer import Typer

commands = Typer()
