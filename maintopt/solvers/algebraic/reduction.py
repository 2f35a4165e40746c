"""A copy of a model without its fixed variables and its idle rows.

In a turn most jobs are fixed. Neither solver removes them, and MindtPy copies its model several times.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions

from maintopt.models.schedule.formulations.expressions import Model, Term, weighted
from maintopt.solvers.algebraic.highs.matrix import linear_program


@dataclass(frozen=True)
class Reduced:
    model: Model
    pairs: list[tuple[Term, Term]]
    """Each variable of the whole model that is left, with its copy."""

    def restore(self) -> None:
        """Give the whole model's variables the values of their copies."""
        for original, copy in self.pairs:
            original.set_value(copy.value, skip_validation=True)


def reduce(whole: Model, nonlinear: list[Term]) -> Reduced | None:
    """None if a row of fixed variables is broken. `nonlinear` are the nonlinear rows, deactivated."""
    if (compiled := linear_program(whole)) is None:
        return None
    program, columns = compiled
    model, pairs = pyo.ConcreteModel("turn"), {}
    model.unknown, model.row = pyo.VarList(), pyo.ConstraintList()

    def copy_of(original: Term) -> Term:
        if id(original) not in pairs:
            copy = model.unknown.add()
            copy.domain, copy.bounds = original.domain, original.bounds
            copy.set_value(original.value or 0, skip_validation=True)
            pairs[id(original)] = original, copy
        return pairs[id(original)][1]

    unknowns, matrix = list(map(copy_of, columns)), program.matrix.tocsr()
    matrix.eliminate_zeros()
    rising, falling = matrix.maximum(0), matrix.minimum(0)
    least = rising @ program.lower + falling @ program.upper
    most = rising @ program.upper + falling @ program.lower
    for row in np.flatnonzero(~((least >= program.row_lower) & (most <= program.row_upper))).tolist():
        cells = slice(*matrix.indptr[row : row + 2])
        if cells.start == cells.stop:
            return None
        body = weighted(zip(matrix.data[cells], (unknowns[at] for at in matrix.indices[cells]), strict=True))
        low, high = float(program.row_lower[row]), float(program.row_upper[row])
        model.row.add(body == low if low == high else (low, body, high))
    for item in nonlinear:
        copies = {
            id(original): original.value if original.fixed else copy_of(original)
            for original in identify_variables(item.body)
        }
        model.row.add((item.lb, replace_expressions(item.body, copies), item.ub))
    costs = [(cost, unknown) for cost, unknown in zip(program.cost, unknowns, strict=True) if cost]
    if all(copy.is_integer() for _, copy in pairs.values()):
        # MindtPy fails where fixing the integers leaves no variable.
        model.idle = pyo.Var(bounds=(0, 1), initialize=0)
        costs.append((1, model.idle))
    model.goal = pyo.Objective(expr=weighted(costs or [(0, model.unknown[1])]) + program.offset)
    return Reduced(model, list(pairs.values()))
