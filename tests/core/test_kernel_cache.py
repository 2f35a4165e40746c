"""A small package of kernels is edited between runs, as an upgrade would edit it."""

import importlib
import os
import subprocess
import sys

import numba
import pytest

FILES = {
    "__init__": "",
    "constants": "import numpy as np\nSTEP = 1\nTABLE = np.array([0, 0])\nOFFSET = 0\nUNUSED = 5\n",
    "records": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    left: int\n    right: int\n",
    "formulas": """
from maintopt.core.jitable import jitable

@jitable
def none(value):
    return 0 * value

@jitable
def same(value):
    return value + none(value)
""",
    "inner": """
from maintopt.core.kernels import kernel
from sample.constants import STEP, TABLE
from sample.formulas import same
import sample.constants

@kernel
def grow(value, extra=0):
    return same(value) + STEP + TABLE[1] + sample.constants.OFFSET + extra

def unrelated():
    return "before"
""",
    "outer": """
from maintopt.core.kernels import kernel
from sample.inner import grow

@kernel
def total(pair):
    return 10 * grow(pair.left)
""",
}


class Sample:
    def __init__(self, root):
        self.folder, self.cache = root / "sample", root / "cache"
        self.folder.mkdir()
        for name, text in FILES.items():
            (self.folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
            del sys.modules[name]

    def run(self):
        """The value after a fresh import, and whether its code came from the cache."""
        self.forget()
        importlib.invalidate_caches()
        total = importlib.import_module("sample.outer").total
        value = total(importlib.import_module("sample.records").Pair(1, 2))
        return value, bool(total.stats.cache_hits)

    def run_apart(self, prelude=""):
        script = "from sample.outer import total; from sample.records import Pair\n"
        script += f"{prelude}\nprint(total(Pair(1, 2)), bool(total.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONHASHSEED": "random"}
        words = [sys.executable, "-B", "-c", script]
        done = subprocess.run(words, cwd=self.folder.parent, env=environment, capture_output=True, text=True)
        return done.stdout + done.stderr


@pytest.fixture
def sample(tmp_path, monkeypatch):
    made = Sample(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(made.cache))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(made.cache))
    yield made
    made.forget()
    monkeypatch.undo()
    numba.core.config.reload_config()


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("inner", "same(value) + STEP", "2 * value + STEP"),
        ("formulas", "0 * value", "1 * value"),
        ("inner", "extra=0", "extra=1"),
        ("constants", "STEP = 1", "STEP = 2"),
        ("constants", "[0, 0]", "[0, 1]"),
        ("constants", "OFFSET = 0", "OFFSET = 1"),
        ("records", "left: int\n    right: int", "right: int\n    left: int"),
    ],
)
def test_a_change_to_what_a_kernel_uses_takes_effect(sample, file, old, new):
    assert sample.run() == (20, False)
    sample.edit(file, old, new)
    assert sample.run() == (30, False)
    assert sample.run() == (30, True)


def test_another_process_loads_the_code_after_unrelated_changes(sample):
    assert sample.run() == (20, False)
    sample.edit("constants", "UNUSED = 5", "UNUSED = 6")
    sample.edit("inner", "before", "after")
    sample.edit("outer", "@kernel", "# The lines move down.\n@kernel")
    assert sample.run_apart() == "20 True\n"


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole.replace(b"\x7fELF", b"\0ELF"),
    ],
    ids=["empty", "cut", "changed"],
)
def test_a_damaged_cache_is_rebuilt(sample, damage):
    sample.run()
    for path in sample.cache.rglob("*.kernel"):
        stored = path.read_bytes()
        path.write_bytes(damage(stored) if damage(stored) != stored else stored[::-1])
    assert sample.run() == (20, False)
    assert sample.run() == (20, True)


@pytest.mark.skipif(sys.platform == "win32", reason="a limit on file sizes stands in for the full disk")
def test_a_full_disk_only_loses_the_cache(sample):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert sample.run_apart(full) == "20 False\n"
    assert not [path for path in sample.cache.rglob("*") if path.is_file()]


def test_an_unusable_cache_folder_gives_way_to_the_next(sample):
    sample.cache.touch()
    assert sample.run() == (20, False)
    assert sample.run() == (20, True)
