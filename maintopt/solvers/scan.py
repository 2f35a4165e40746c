"""The solver `scan`: every candidate, or a grid whose valleys are refined."""

from collections.abc import Sequence

from maintopt.core.budget import Budget
from maintopt.core.problem import Problem
from maintopt.core.space import Floats
from maintopt.solvers.box.axes import cell
from maintopt.solvers.box.ledger import Ledger
from maintopt.solvers.box.rows import Rows
from maintopt.solvers.box.search import MOST_EXACT, search
from maintopt.solvers.box.zoom import climb_steps, valleys, zoom
from maintopt.solvers.protocol import Answer, Request


def solve(problem: Problem, budget: Budget, request: Request) -> Answer:
    return search(problem, budget, request, _refine, every_up_to=MOST_EXACT)


def _refine(ledger: Ledger, rows: Rows, axes: Sequence[Floats]) -> None:
    for start in valleys(rows, axes):
        radius = cell(ledger.box, axes, start.points[0])
        climb_steps(ledger, zoom(ledger, start, radius), radius)
