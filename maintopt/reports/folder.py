"""Writing a run's files to an output folder without losing any of the user's.

A list of checksums identifies the files that an earlier run wrote and that nobody has changed since.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.files import explaining_write_errors, probe_folder, protect, scratch_name

CHECKSUMS = "maintopt.sha256"
# No line of that list can point outside the folder.
_LISTED = re.compile(r"^([0-9a-f]{64})  ((?:plans/)?\w[\w-]*\.(?:csv|json|xlsx|html|toml))$", re.MULTILINE)


def check_folder(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuse a folder in which these files cannot all be written. It changes nothing."""
    targets = [folder / name for name in (*names, CHECKSUMS)]
    with explaining_write_errors(folder):
        for parent in dict.fromkeys(target.parent for target in targets):
            nearest = next(path for path in (parent, *parent.parents) if os.path.lexists(path))
            if not nearest.is_dir():
                raise InputError(Mistake("is not a folder", "Choose another output.", file=str(nearest)))
            probe_folder(nearest)
        refuse(
            Mistake("is a folder, where a file must go", "Choose another output.", file=str(target))
            for target in targets
            if target.is_dir()
        )
        protect(targets, inputs)


def write_files(
    folder: Path, writers: Mapping[str, Callable[[Path], object]], inputs: Collection[Path]
) -> list[str]:
    """Write all files to a scratch folder, then move them in. Returns a note on each file that was kept."""
    check_folder(folder, writers, inputs)
    with explaining_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _staging(folder) as scratch:
            staged = {name: Path(scratch, name) for name in writers}
            for name, path in staged.items():
                path.parent.mkdir(exist_ok=True)
                writers[name](path)
            sums = {name: _checksum(path) for name, path in staged.items()}
            staged[CHECKSUMS] = Path(scratch, CHECKSUMS)
            listing = "".join(f"{checksum}  {name}\n" for name, checksum in sums.items())
            staged[CHECKSUMS].write_text(listing, encoding="utf-8", newline="\n")
            notes = list(_clear_earlier_files(folder, sums, inputs))
            for name, path in staged.items():
                (folder / name).parent.mkdir(exist_ok=True)
                path.replace(folder / name)
    return notes


def _clear_earlier_files(folder: Path, sums: Mapping[str, str], inputs: Collection[Path]) -> Iterator[str]:
    listing = folder / CHECKSUMS
    text = listing.read_text(encoding="utf-8", errors="replace") if listing.is_file() else ""
    earlier = {name: checksum for checksum, name in _LISTED.findall(text)}
    present = {name: _checksum(folder / name) for name in {**earlier, **sums} if (folder / name).is_file()}
    if os.name == "nt":
        # Windows moves no file that a spreadsheet has open. Find that out before the first move.
        for name in present:
            (folder / name).rename(folder / name)
    for name, checksum in present.items():
        path, ours = folder / name, checksum == earlier.get(name)
        if name in sums:
            if not ours and checksum != sums[name]:
                spares = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
                kept = path.rename(next(spare for spare in spares if not os.path.lexists(spare)))
                yield f"{path} was not as maintopt left it, and is kept as {kept.name}."
        elif any(os.path.exists(source) and path.samefile(source) for source in inputs):
            continue
        elif ours:
            path.unlink()
        else:
            yield f"{path} is no part of this result. It is kept, since it was changed after it was saved."
    if any(name.startswith("plans/") for name in earlier):
        with suppress(OSError):
            (folder / "plans").rmdir()


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside the output folder, whose files inherit the permissions of that one."""
    scratch = folder / scratch_name()
    scratch.mkdir()
    try:
        yield scratch
    except InputError as error:
        # A writer's own message would name its scratch file, which the user never sees.
        raise (error.__cause__ if isinstance(error.__cause__, OSError) else error) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
