"""The manual's generated pages."""

import pytest
from typer.main import get_group

from maintopt.cli.app import app
from tools.make_reference import DOCS, pages


@pytest.mark.parametrize("name", ["commands.md", "scenario-keys.md"])
def test_the_page_is_up_to_date(name):
    is_current = (DOCS / name).read_text(encoding="utf-8") == pages()[name]
    assert is_current, "Run `python -m tools.make_reference`."


def test_each_flag_is_listed_under_its_command():
    sections = dict(part.split("\n", 1) for part in pages()["commands.md"].split("\n## ")[1:])
    for name, command in get_group(app).commands.items():
        flags = [parameter.opts[0] for parameter in command.params if parameter.opts[0].startswith("-")]
        assert [flag for flag in flags if f"`{flag}" not in sections[f"`{name}`"]] == []
