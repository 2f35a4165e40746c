"""The commands `pareto`, `study` and `compare`."""

from typer import Typer

commands = Typer()
