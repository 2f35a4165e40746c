"""The names `pyomo:NAME`, and the refusal of any that would solve elsewhere. This loads no Pyomo."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from maintopt.core.errors import Mistake
from maintopt.core.phrases import Argument

PREFIX = "pyomo:"
# NEOS, its client Kestrel, Pyomo's former remote managers, and the solvers' own services.
_REMOTE = re.compile(
    r"neos|kestrel|pyro|remote|cloud|server|worker_?pool|cs_?manager|^compute$", re.IGNORECASE
)
_LOCAL_ONLY = "Only solvers on this machine are used."


def name_mistakes(name: str, argument: str) -> Iterator[Mistake]:
    """`name` begins with the prefix."""
    if _REMOTE.search(name):
        yield Mistake("is a remote solver", _LOCAL_ONLY, Argument(argument), name)
    elif not re.fullmatch(r"[A-Za-z][\w.-]*", name.removeprefix(PREFIX)):
        remedy = "Give the name that Pyomo's SolverFactory takes, as in pyomo:cbc, and no path."
        yield Mistake("is not a solver", remedy, Argument(argument), name)


def option_mistakes(options: Mapping[str, Any]) -> Iterator[Mistake]:
    for key, value in options.items():
        # GAMS and AMPL take the name of a further solver as an option.
        if _REMOTE.search(str(key)) or ("solver" in str(key).lower() and _REMOTE.search(str(value))):
            yield Mistake("asks for a remote solve", _LOCAL_ONLY, Argument("option", key=key), value)
