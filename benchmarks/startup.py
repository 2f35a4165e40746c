"""Start-up"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from benchmarks.instances import EXAMPLES


def seconds(*arguments: str, cache: str) -> float:
    started = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run(
        [sys.executable, "-m", "maintopt", *arguments], check=True, capture_output=True, env=environment
    )
    return time.perf_counter() - started


def run() -> list[dict[str, object]]:
    solve = ("solve", str(EXAMPLES / "floor_10x24.toml"))
    with tempfile.TemporaryDirectory() as cache:
        first, second = seconds(*solve, cache=cache), seconds(*solve, cache=cache)
        helped = statistics.median(seconds("--help", cache=cache) for _ in range(5))
    rows = [
        ("`maintopt --help`, median of 5", "0.5 s", helped),
        ("Compilation: the first `solve` of floor_10x24 less the second", "20 s", first - second),
        ("The second, as a whole command", "", second),
    ]
    return [{"measure": name, "target": target, "measured": f"{value:.2f} s"} for name, target, value in rows]
