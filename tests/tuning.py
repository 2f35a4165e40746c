"""Other default parameters for the searches, so that small cases reach what large ones do."""

from maintopt.core.parameters import with_options
from maintopt.solvers.decomposition.exact import solver as exact
from maintopt.solvers.decomposition.lagrangian import solver as lagrangian

# A case that is small enough for brute force would be evaluated whole, and leave the bounds untested.
UNENUMERATED = {"tree.max_enumerated": 1, "tree.max_cells_of_all_plans": 0}
WHOLE_STOPS_AT_ONCE = {"whole_stops.work_per_cell": 0, "whole_stops.min_fractions": 0}


def tune(monkeypatch, solver, options):
    module = {"exact": exact, "lagrangian": lagrangian}[solver]
    monkeypatch.setattr(module, "DEFAULTS", with_options(module.DEFAULTS, options, solver))
