"""Print the published figures: `python -m benchmarks [SECTION...]`."""

import platform
import sys
import warnings
from importlib import import_module

import maintopt
from maintopt.core.budget import cores

SECTIONS = (
    "startup",
    "plants",
    "programmes",
    "explaining",
    "growth",
    "ablation",
    "schedules",
    "solvers",
    "minlp",
    "life_limits",
    "intervals",
    "studies",
    "fitting",
    "page",
    "confidence",
)


def markdown(rows: list[dict[str, object]]) -> str:
    lines = [
        [key[0].upper() + key[1:] for key in rows[0]],
        ["---"] * len(rows[0]),
        *(row.values() for row in rows),
    ]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SECTIONS):
        sys.exit(f"No section is called {', '.join(sorted(unknown))}. Choose from: {', '.join(SECTIONS)}.")
    warnings.simplefilter("ignore", maintopt.InputWarning)
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}")
    for name in names or SECTIONS:
        section = import_module(f"benchmarks.{name}")
        print(f"\n## {section.__doc__}\n\n{markdown(section.run())}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
