"""MkDocs hooks: the pages that are made at build time, and Markdown that is written for a code host."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import maintopt

ROOT = Path(__file__).parents[2]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {"index.md": _home_page(), "api.md": _api_page()}
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Show the `file=NAME` of a code block as its title, and point links to the README at the home page."""
    markdown = re.sub(r"^(```\w+) file=(\S+)", r'\1 title="\2"', markdown, flags=re.MULTILINE)
    return markdown.replace("](../README.md", "](index.md")


def _home_page() -> str:
    return (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")


def _api_page() -> str:
    names = sorted(maintopt.__all__, key=lambda name: (name[0].isupper(), name))
    introduction = "# API reference\n\nEvery public name. [Python](python.md) shows how they work together.\n"
    return "\n".join([introduction, *(f"::: maintopt.{name}\n" for name in names)])
