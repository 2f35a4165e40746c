"""Start-up"""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks import EXAMPLES


def seconds(*arguments: str, cache: str) -> float:
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(
        [sys.executable, "-m", "maintopt", *arguments], check=True, capture_output=True, env=environment
    )
    return time.perf_counter() - started


def run() -> list[dict[str, object]]:
    commands = {
        "`maintopt --help`": ("--help",),
        "`solve` of floor_10x24, by `exact`": ("solve", str(EXAMPLES / "floor_10x24.toml")),
        "`solve` of the dairy, plant.toml, by `lagrangian`": ("solve", str(EXAMPLES / "plant.toml")),
        "`solve` of the sawmill, works.toml, with its tasks": ("solve", str(EXAMPLES / "works.toml")),
    }
    rows: list[dict[str, object]] = []
    for name, words in commands.items():
        with tempfile.TemporaryDirectory() as cache:
            first, later = (seconds(*words, cache=cache) for _ in range(2))
        rows.append({"command": name, "first run": f"{first:.1f} s", "later runs": f"{later:.1f} s"})
    return rows
