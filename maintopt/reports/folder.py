"""Writing a run's files to an output folder without losing any of the user's.

A list of checksums identifies the files that an earlier run wrote and that nobody has changed since. While
files are moved in, it lists those of both runs, so that the next run can clear up after one that is killed.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.files import SCRATCH_NAME, explaining_write_errors, probe_folder, protect, scratch_name

CHECKSUMS = "maintopt.sha256"
# A run holds this file of its scratch folder. The system releases it however the run ends.
LOCK = "lock"
Entry = tuple[str, str]
"""A file's name and its checksum."""
# No line of that list can point outside the folder.
_LISTED = re.compile(
    r"^([0-9a-f]{64})  ((?:plans/)?\w[\w-]*\.(?:csv|json|xlsx|html|toml|tex))$", re.MULTILINE
)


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
            earlier = _listed(folder)
            present = _present(folder, {*sums, *(name for name, _ in earlier)})
            _write_list(folder, scratch, sorted(earlier | set(sums.items())))
            notes = list(_clear_earlier_files(folder, present, earlier, sums, inputs))
            for name, path in staged.items():
                (folder / name).parent.mkdir(exist_ok=True)
                path.replace(folder / name)
            _write_list(folder, scratch, sums.items())
    return notes


def _listed(folder: Path) -> set[Entry]:
    listing = folder / CHECKSUMS
    text = listing.read_text(encoding="utf-8", errors="replace") if listing.is_file() else ""
    return {(name, checksum) for checksum, name in _LISTED.findall(text)}


def _write_list(folder: Path, scratch: Path, entries: Iterable[Entry]) -> None:
    listing = "".join(f"{checksum}  {name}\n" for name, checksum in entries)
    (scratch / CHECKSUMS).write_text(listing, encoding="utf-8", newline="\n")
    (scratch / CHECKSUMS).replace(folder / CHECKSUMS)


def _present(folder: Path, names: Iterable[str]) -> dict[str, str]:
    """The checksum of each of these files that is there."""
    present = {name: _checksum(folder / name) for name in sorted(names) if (folder / name).is_file()}
    if os.name == "nt":
        # Windows moves no file that a spreadsheet has open. Find that out before the first move.
        for name in present:
            (folder / name).rename(folder / name)
    return present


def _clear_earlier_files(
    folder: Path,
    present: Mapping[str, str],
    earlier: set[Entry],
    sums: Mapping[str, str],
    inputs: Collection[Path],
) -> Iterator[str]:
    for name, checksum in present.items():
        path, ours = folder / name, (name, checksum) in earlier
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
    if any(name.startswith("plans/") for name, _ in earlier):
        with suppress(OSError):
            (folder / "plans").rmdir()


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside the output folder, whose files inherit the permissions of that one."""
    _remove_abandoned(folder)
    scratch = folder / scratch_name()
    scratch.mkdir()
    lock = FileLock(scratch / LOCK, blocking=False)
    try:
        with suppress(OSError, NotImplementedError):  # Some network drives have no locks.
            lock.acquire()
        yield scratch
    except InputError as error:
        # A writer's own message would name its scratch file, which the user never sees.
        raise (error.__cause__ if isinstance(error.__cause__, OSError) else error) from None
    finally:
        lock.release()
        shutil.rmtree(scratch, ignore_errors=True)


def _remove_abandoned(folder: Path) -> None:
    """Remove the scratch folders of runs that were killed, and leave those of runs that are still saving."""
    for path in folder.glob(".*"):
        if SCRATCH_NAME.fullmatch(path.name) and path.is_dir() and not path.is_symlink():
            with suppress(OSError, NotImplementedError):
                with FileLock(path / LOCK, blocking=False):
                    pass
                shutil.rmtree(path)
