"""Writing files atomically, and never over an input."""

import errno
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from maintopt.core.errors import InputError, Mistake, refuse

SCRATCH_NAME = re.compile(r"\.[0-9a-f]{12}\.part")
"""What `scratch_name` gives with no suffix."""


def protect(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse every target that is one of the inputs, under whatever name."""
    existing = [path for path in inputs if os.path.exists(path)]
    refuse(
        Mistake("is an input, and would be overwritten", "Choose another output.", file=str(target))
        for target in targets
        if os.path.exists(target) and any(target.samefile(path) for path in existing)
    )


def holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


def scratch_name(suffix: str = "") -> str:
    """A random name for a hidden temporary file.

    `tempfile` is not used in a user's folders. On Windows it takes a denied access for a name in use and
    tries billions more (CPython issue 66305), and what it makes only its owner can open.
    """
    return f".{secrets.token_hex(6)}.part{suffix}"


def probe_folder(folder: Path) -> None:
    """Raise OSError unless a file can be made in the folder."""
    probe = folder / scratch_name()
    probe.touch(exist_ok=False)
    probe.unlink()


@contextmanager
def replacing(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a temporary path with the target's suffix, and rename it to the target once it is written."""
    protect([target], inputs)
    scratch = target.with_name(scratch_name(target.suffix))
    with explaining_write_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def explaining_write_errors(target: Path) -> Iterator[None]:
    """Turn an OSError into an InputError that names the file or folder."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            remedy = "Free some space there and in the folder for temporary files, or choose another disk."
        else:
            remedy = "Choose a folder that you can write to, and close any of its files that are open."
        fault = f"cannot be written ({error.strerror or error})"
        raise InputError(Mistake(fault, remedy, file=str(target))) from error
