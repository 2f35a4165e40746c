"""The `maintopt` command in this process, which saves a second or two of start-up for each call."""

import contextlib
import io
import json
import runpy
from dataclasses import dataclass
from unittest import mock

import pytest


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def command(*arguments, printing_raises=None):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    if printing_raises:
        out.write = mock.Mock(side_effect=printing_raises)
    with (
        mock.patch("sys.argv", ["maintopt", *map(str, arguments)]),
        mock.patch("sys.excepthook"),  # typer sets its own.
        mock.patch.dict("os.environ", MAINTOPT_DEBUG=""),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            runpy.run_module("maintopt", run_name="__main__")
            code = 0
        except SystemExit as ending:
            code = ending.code or 0
    return Run(code, out.buffer.getvalue().decode(), err.buffer.getvalue().decode())
