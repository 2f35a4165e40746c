"""Writing a schedule's algebraic model to a file, for another solver."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.opt import guess_format
from pyomo.repn.plugins.nl_writer import NLWriter

from maintopt.core.errors import InputError, Mistake, refuse
from maintopt.core.files import protect, replacing
from maintopt.core.notices import Code, as_notices
from maintopt.core.phrases import Argument
from maintopt.core.problem import Problem
from maintopt.core.result import FORMAT
from maintopt.models.schedule.formulations.convex import is_exact
from maintopt.models.schedule.formulations.expressions import Model
from maintopt.models.schedule.formulations.forms import (
    CONVEX,
    DEFAULT_FORM,
    Choices,
    feature_mistakes,
    form_mistakes,
    size_mistakes,
)
from maintopt.models.schedule.formulations.milp import milp
from maintopt.models.schedule.formulations.minlp import as_schedule, minlp
from maintopt.models.schedule.formulations.network import Discretisation, stages
from maintopt.models.schedule.formulations.user_constraints import UserConstraints
from maintopt.models.schedule.problem import ScheduleProblem
from maintopt.models.schedule.wear import age_grid

KINDS = {".nl": "MINLP", ".gms": "MINLP", ".lp": "MILP", ".mps": "MILP"}
# The finest MILP within the first size is written; failing that, the coarsest within the second.
SOLVABLE_ARCS, MAX_ARCS = 40_000, 600_000
CHORDS = 40
RELAXED = "The file is a relaxation: {}, so its optimum is a bound. Price its plan with `maintopt evaluate`."
APPROXIMATE = "The file approximates the failures. Price its plan with `maintopt evaluate`."


@dataclass(frozen=True)
class Exported:
    """What was written. `components` and `groups` give the user's name for each name that the files use."""

    files: list[str]
    kind: str
    exact: bool
    objective: str
    sense: str
    components: dict[str, str]
    warnings: list[str]
    groups: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def export(
    problem: Problem, path: str | PathLike[str], *, form: str | None = None, model: Any = None
) -> Exported:
    """Write the MINLP (.nl, .gms) or the MILP (.lp, .mps), with the constraints added to `model`.

    The files call the components and tasks c1, c2 and so on, and the groups g1, g2, whatever their names.

    Args:
        problem: A loaded schedule.
        path: The file to write. Its ending gives the format.
        form: That of the MINLP: "linearised" (the default), "literal" or "convex".
        model: What `build_model` returned, with your constraints added.
    """
    schedule, target = as_schedule(problem), Path(path)
    suffix = target.suffix.lower()
    refuse([*_mistakes(target, form), *feature_mistakes(schedule), *size_mistakes(schedule)])
    targets = [target, *(target.with_suffix(names) for names in (".row", ".col") if suffix == ".nl")]
    protect(targets, schedule.sources)
    user = None if model is None else UserConstraints(model, schedule)

    if KINDS[suffix] == "MILP":
        written, relaxations = _linear(schedule, user)
    else:
        form = form or (user.form if user else DEFAULT_FORM)
        if form == CONVEX and user:
            refuse(user.convex_mistakes())
        written, relaxations = minlp(schedule, form, anonymous=True), []
        if user:
            user.add_to(written)
    notes = [RELAXED.format(" and ".join(relaxations))] if relaxations else []
    if form == CONVEX and not is_exact(schedule.data):
        notes.append(APPROXIMATE)
    with ExitStack() as stack:
        _write(written, [stack.enter_context(replacing(file, schedule.sources)) for file in targets])
    return Exported(
        files=list(map(str, targets)),
        kind=KINDS[suffix],
        exact=not notes,
        objective=written.goal.doc,
        sense="min" if written.goal.is_minimizing() else "max",
        components=dict(zip(written.components, schedule.data.names, strict=True)),
        groups={
            code: group.name
            for code, group in zip(getattr(written, "groups", ()), schedule.data.groups[1:], strict=True)
        },
        warnings=as_notices(Code.SCENARIO, [*schedule.warnings, *notes]),
    )


def _mistakes(target: Path, form: str | None) -> Iterator[Mistake]:
    kind = KINDS.get(target.suffix.lower())
    if kind is None:
        yield Mistake(
            "is of no known format", f"End its name in one of {', '.join(KINDS)}.", file=str(target)
        )
    if form is not None and kind == "MILP":
        yield Mistake(
            "applies to the MINLP only", "Leave it out, or write .nl or .gms.", Argument("form"), form
        )
    elif form is not None:
        yield from form_mistakes(form, Argument("form"))


def _linear(problem: ScheduleProblem, user: UserConstraints | None) -> tuple[Model, list[str]]:
    """The finest MILP that fits, and the ways in which it is not exact."""
    if user:
        user.require_linear("Make it linear, or write .nl or .gms.")
    data = problem.data
    choices, oldest = Choices(data, data.allowed), data.initial_age.max() + data.periods.count
    candidates = [Discretisation(np.empty(0), math.inf, CHORDS)]
    candidates += [
        Discretisation(age_grid(oldest, resolution), 4 * resolution, CHORDS)
        for resolution in (16, 8, 4, 2, 1)
    ]
    for points in candidates:
        if _fits(choices, points, MAX_ARCS if points is candidates[-1] else SOLVABLE_ARCS):
            built = milp(problem, choices, points, user, anonymous=True)
            ways = {
                "it understates the failures at ages between those that it lists": not built.exact,
                "chords overstate the curve of reliability": built.has_chords,
            }
            return built.model, [words for words, applies in ways.items() if applies]
    raise InputError(Mistake("the plant is too large for the MILP", "Write the MINLP: .nl or .gms."))


def _fits(choices: Choices, points: Discretisation, most: int) -> bool:
    arcs = 0
    for row, actions in enumerate(choices.effects):
        for stage in stages(choices.data, row, actions, points):
            arcs += len(stage.tail)
            if arcs > most:
                return False
    return True


def _write(model: Model, files: list[Path]) -> None:
    suffix = files[0].suffix.lower()
    if suffix != ".nl":
        model.write(
            str(files[0]), guess_format(files[0].name.lower()), io_options={"symbolic_solver_labels": True}
        )
        return
    with ExitStack() as stack:
        streams = [stack.enter_context(file.open("w", encoding="ascii", newline="")) for file in files]
        NLWriter().write(model, *streams, symbolic_solver_labels=True, linear_presolve=False)
