"""Start-up"""

import os
import statistics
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
    solve = ("solve", str(EXAMPLES / "floor_10x24.toml"))
    real = ("solve", str(EXAMPLES / "plant.toml"))
    with tempfile.TemporaryDirectory() as cache:
        first, second, first_real, second_real = (
            seconds(*words, cache=cache) for words in (solve, solve, real, real)
        )
        helped = statistics.median(seconds("--help", cache=cache) for _ in range(5))
    rows = [
        ("`maintopt --help`, median of 5", helped),
        ("`solve` of floor_10x24", second),
        ("What its first run adds, to compile `exact`", first - second),
        ("`solve` of the dairy, plant.toml, to its gap of 1%", second_real),
        ("What its first run adds, to compile `lagrangian`", first_real - second_real),
    ]
    return [{"measure": name, "measured": f"{value:.2f} s"} for name, value in rows]
