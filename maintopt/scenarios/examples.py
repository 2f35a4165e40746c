"""The scenarios that ship with the package."""

import tomllib
from pathlib import Path

from maintopt.core.errors import InputError, Mistake, refuse, suggest
from maintopt.core.files import holds, replacing
from maintopt.core.phrases import Variants
from maintopt.scenarios.sources import SOURCE_KEYS

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel holds a copy of the checkout's folder.
FOLDER = _PACKAGE / "_examples" if (_PACKAGE / "_examples").is_dir() else _PACKAGE.parent / "scenarios"


def summaries() -> dict[str, str]:
    """Each example's name, and what its first comment says."""
    return {path.stem: _summary(path.read_text("utf-8")) for path in sorted(FOLDER.glob("*.toml"))}


def example(name: str, folder: str | Path = ".") -> Path:
    """Copy an example and its tables into a folder, and return the path of its scenario file.

    A file that is already there is kept: InputError says so if it differs from the example's.

    Args:
        name: The example's name, such as "five_components". `maintopt example` lists them.
        folder: Where to put the files.
    """
    return copy_example(name, Path(folder))[0]


def copy_example(name: str, folder: Path) -> list[Path]:
    """The files of an example in `folder`, its scenario first."""
    known, stem = summaries(), name.removesuffix(".toml")
    if stem not in known:
        raise InputError(
            Mistake("is not an example", suggest(stem, known), Variants("NAME", python="name"), name)
        )
    files = {folder / file: (FOLDER / file).read_bytes() for file in _file_names(stem)}
    remedy = f"Move it away, or name another folder: maintopt example {stem} DIR."
    refuse(
        Mistake("is already there, and differs from the example", remedy, file=str(target))
        for target, content in files.items()
        if target.exists() and not holds(target, content)
    )
    for target, content in files.items():
        if not target.exists():
            with replacing(target) as scratch:
                scratch.write_bytes(content)
    return list(files)


def _file_names(stem: str) -> list[str]:
    data = tomllib.loads((FOLDER / f"{stem}.toml").read_text("utf-8"))
    sources = [table.get(key) for table in (data, *data.get("scenarios", {}).values()) for key in SOURCE_KEYS]
    tables = [source.get("path") if isinstance(source, dict) else source for source in sources]
    named = [table for table in tables if isinstance(table, str) and (FOLDER / table).is_file()]
    # A file of the example's own name, such as the log that it was fitted to, belongs to it too.
    namesakes = sorted(path.name for path in FOLDER.glob(f"{stem}.*"))
    return list(dict.fromkeys([f"{stem}.toml", *named, *namesakes]))


def _summary(text: str) -> str:
    if text.startswith("#"):
        return text.splitlines()[0].lstrip("# ")
    return f"The {tomllib.loads(text)['model']} model."
