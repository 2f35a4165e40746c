"""An outcome as JSON, and back."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any, get_origin

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.phrases import Variants
from maintopt.core.result import FORMAT, Result
from maintopt.fitting.outcome import Fit
from maintopt.studies.explanation import Explanation
from maintopt.studies.outcomes import Comparison, Front, Study

Outcome = Result | Front | Study | Comparison | Fit | Explanation

MAX_RESULT_BYTES = 2_000_000_000
# Each kind, by the first of these keys that it has.
KINDS: dict[str, type[Outcome]] = {
    "points": Front,
    "moves": Explanation,
    "regret": Study,
    "rows": Comparison,
    "method": Fit,
    "stop_reason": Result,
}
_REMEDY = Variants(
    "Give a result.json that --out wrote, or what --json printed.",
    python="Give a result.json that `save` wrote.",
)


def json_text(outcome: Outcome) -> str:
    """Strict JSON in ASCII, which every encoding carries."""
    return json.dumps(outcome.to_dict(), indent=2, allow_nan=False) + "\n"


def load_result(path: str | os.PathLike[str]) -> Outcome:
    """Read a saved outcome: a Result, Front, Study, Comparison, Fit or Explanation.

    Args:
        path: A result.json, or the folder that holds one.
    """
    file = Path(path, "result.json") if os.path.isdir(path) else Path(path)
    data = _read(file)
    version = data.get("format")
    if type(version) is int and version > FORMAT:
        fault = f"is later than format {FORMAT}, which this maintopt reads"
        raise InputError(Mistake(fault, "Upgrade maintopt.", "format", version, str(file)))
    kind = next((kind for key, kind in KINDS.items() if key in data), None)
    if version != FORMAT or kind is None:
        raise InputError(Mistake("is not a maintopt result", _REMEDY, file=str(file)))
    refuse(
        Mistake("is damaged", _REMEDY, item.name, data[item.name], str(file))
        for item in fields(kind)
        if (wanted := get_origin(item.type) or item.type) in (dict, list, str)
        and not isinstance(data.get(item.name, wanted()), wanted)
    )
    try:
        return kind.from_dict(data)
    except TypeError as error:
        raise InputError(Mistake("is not a whole result", _REMEDY, file=str(file))) from error


def _read(file: Path) -> dict[str, Any]:
    try:
        if file.stat().st_size > MAX_RESULT_BYTES:
            raise InputError(
                Mistake("is too large", f"The limit is {MAX_RESULT_BYTES:,} bytes.", file=str(file))
            )
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(
            Mistake(f"cannot be read ({error.strerror})", "Check the path.", file=str(file))
        ) from error
    try:
        data = json.loads(raw)
    except (ValueError, RecursionError) as error:
        raise InputError(Mistake(f"is not JSON ({error})", _REMEDY, file=str(file))) from error
    return data if isinstance(data, dict) else {}
