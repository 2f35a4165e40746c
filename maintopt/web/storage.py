"""The workspace's folder, with one file for each plant. A file that cannot be read is never written over."""

import datetime
import json
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ValidationError

from maintopt.core.errors import InputError, Mistake, sentence_of
from maintopt.core.files import explaining_write_errors, probe_folder, replacing
from maintopt.web.work import Work

FORMAT = 1
SUFFIX = ".plant.json"
LAST_OPEN = ".last-open"
SECONDS_TO_WAIT = 10


def default_folder() -> Path:
    """Where the system keeps a user's data."""
    if sys.platform == "win32":
        data = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        data = Path.home() / "Library" / "Application Support"
    else:
        data = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(data, "maintopt", "workspace")


@dataclass(frozen=True)
class Entry:
    """A plant's file, as it was when it was last read or written."""

    key: str
    name: str
    source: str = ""
    """The digest of the files that the command was given, if it began from those."""
    saved: str = ""
    stamp: tuple[int, ...] = ()
    """The file's inode, time and size, by which another program's write is noticed."""
    fault: str = ""
    """Why it cannot be opened."""


class _Heading(BaseModel):
    format: int
    name: str
    source: str
    saved: str


class _File(_Heading):
    model_config = Work.model_config
    work: Work


class Storage:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        self._listed: dict[str, Entry] = {}
        with explaining_write_errors(self.folder):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            probe_folder(self.folder)

    def entries(self) -> list[Entry]:
        """The one that was last open, and then the latest first."""
        keys = [path.name.removesuffix(SUFFIX) for path in self.folder.glob(f"*{SUFFIX}")]
        self._listed = {key: self._entry(key) for key in keys}
        last = b""
        with suppress(OSError):
            last = (self.folder / LAST_OPEN).read_bytes()
        listed = self._listed.values()
        return sorted(listed, key=lambda entry: (os.fsencode(entry.key) == last, entry.saved), reverse=True)

    def mark_open(self, key: str) -> None:
        """Not in the plant's own file, or merely opening it would look like a change to another server."""
        with suppress(OSError):
            (self.folder / LAST_OPEN).write_bytes(os.fsencode(key))

    def _entry(self, key: str) -> Entry:
        known, stamp = self._listed.get(key), self._stamp(key)
        if known and known.stamp == stamp:
            return known
        try:
            return self._read(key)[0]
        except InputError as error:
            return Entry(key, key + SUFFIX, stamp=stamp, fault=sentence_of(error.mistakes[0]))

    def find(self, key: str) -> Entry:
        """Only a key that is listed ever becomes a path."""
        for entry in self.entries():
            if entry.key == key:
                return entry
        raise InputError(Mistake("That plant is no longer in the workspace", "Choose another."))

    def load(self, key: str) -> tuple[Entry, Work]:
        return self._read(self.find(key).key)

    def _read(self, key: str) -> tuple[Entry, Work]:
        path, stamp = self._path(key), self._stamp(key)
        kept = "It is left as it is. Put a copy back, or open a download of that plant."
        try:
            content = path.read_bytes()
            data = json.loads(content)
            version = data.get("format") if isinstance(data, dict) else None
            if isinstance(version, int) and version > FORMAT:
                fault = f"was saved by a later maintopt, in format {version}"
                raise InputError(Mistake(fault, "It is left as it is. Upgrade maintopt.", file=str(path)))
            file = _File.model_validate_json(content)
        except OSError as error:
            raise InputError(Mistake(f"cannot be read ({error.strerror})", kept, file=str(path))) from error
        except InputError:
            raise
        except (ValueError, RecursionError, AttributeError, TypeError) as error:
            is_later = isinstance(error, ValidationError) and error.errors()[0]["type"] == "extra_forbidden"
            fault = "holds work that only a later maintopt can read" if is_later else "is damaged"
            raise InputError(Mistake(fault, kept, file=str(path))) from error
        return Entry(key, file.name, file.source, file.saved, stamp), file.work

    def new_entry(self, name: str, source: str) -> Entry:
        """One that is not yet saved, under a name that no other has."""
        taken = {entry.name for entry in self.entries()}
        names = (f"{name} ({number})" if number > 1 else name for number in count(1))
        return Entry(secrets.token_hex(6), next(name for name in names if name not in taken), source)

    def save(self, entry: Entry, work: Work) -> Entry:
        """If another program has changed the file since, the work goes into a new one, with another key."""
        with self._locked():
            if self._stamp(entry.key) not in (entry.stamp, ()):
                entry = self.new_entry(entry.name, entry.source)
            saved = datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")
            file = _File(format=FORMAT, name=entry.name, source=entry.source, saved=saved, work=work)
            with replacing(self._path(entry.key)) as scratch:
                scratch.write_bytes(file.model_dump_json().encode())
            self._listed[entry.key] = entry = replace(entry, saved=saved, stamp=self._stamp(entry.key))
        return entry

    def delete(self, key: str) -> None:
        with self._locked():
            self._path(self.find(key).key).unlink(missing_ok=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with explaining_write_errors(self.folder), FileLock(self.folder / ".lock", SECONDS_TO_WAIT):
            yield

    def _path(self, key: str) -> Path:
        return self.folder / (key + SUFFIX)

    def _stamp(self, key: str) -> tuple[int, ...]:
        try:
            found = self._path(key).stat()
        except OSError:
            return ()
        return found.st_ino, found.st_mtime_ns, found.st_size
