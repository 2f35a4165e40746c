"""The tuning of the algebraic solvers. No value can make a bound untrue.

Options reach only `Turns`, since any other option is the outside solver's. Tolerances, and the sizes past
which a model is not built, stand beside the code that they protect.
"""

from typing import Annotated, NamedTuple

from pydantic import Field

from maintopt.core.parameters import Fraction, Number, PositiveNumber

Ratio = Annotated[float, Field(ge=1.01, le=10)]


class Turns(NamedTuple):
    """The options `turns.NAME`. `python -m benchmarks minlp` measures these defaults."""

    gap: Fraction = 0.001
    """The relative gap to which one turn is solved."""
    first_gap: Fraction = 0.005
    """The same for the first plan at some stops, which later turns improve."""
    time_share: Fraction = 0.08
    """The most of the time limit that one turn takes."""
    first_turns: PositiveNumber = 2
    """That for a first plan takes as long as this many. The number doubles after each that is late."""
    last_share: Fraction = 0.02
    """No turn begins in this last share of the time limit."""
    tangent_ratio: Ratio = 1.2
    """Between the ages at which neighbouring tangents touch. Under a limit on failures, its square root."""
    margin: Fraction = 0.005
    """The share by which a limit on failures is lowered for a first plan. The tangents understate them."""
    batch: PositiveNumber = 25
    """Once there is a plan, the components times stops whose jobs one turn chooses, to begin with."""
    growth: Ratio = 1.25
    """The factor by which a batch grows after a quick turn, and shrinks after a late one."""
    quick_share: Fraction = 0.3
    """A turn is quick if it takes less than this share of its time."""
    reach: PositiveNumber = 1
    """The open periods by which a stop may move in one turn."""
    starts: PositiveNumber = 6
    """How many sets of evenly spaced stops are tried, of those with the best relaxations."""
    slack: Fraction = 0.01
    """No start is tried whose relaxation is worse than the best plan by more than this share."""
    patience: Number = 2
    """The last rounds, from the best plan, end after this many that gain less than `gap`."""
    ranking_share: Fraction = 0.25
    """The share of the time limit after which no more relaxations are solved, if one has a solution."""
    ranking_ratio: Ratio = 1.4
    """The `tangent_ratio` of the relaxations, and of a first plan under no limit on failures."""
    count_step: Fraction = 0.1
    """The numbers of stops whose relaxations are solved rise by this share."""
    count_patience: PositiveNumber = 2
    """They stop rising after this many in a row that bring no gain."""
    chords: PositiveNumber = 12
    """Those that stand for the membership of reliability in a relaxation."""


class MinlpOptions(NamedTuple):
    turns: Turns = Turns()


class StartShares(NamedTuple):
    """The most of the remaining time that each search of the warm start takes."""

    exact: float = 0.1
    lagrangian: float = 0.1


class Starts(NamedTuple):
    usual: StartShares = StartShares()
    highs: StartShares = StartShares(lagrangian=0.15)
    highs_fuzzy: StartShares = StartShares(0.25, 0.15)
    alone: StartShares = StartShares(0.4, 0.9)
    """Where the model is too large for the solver to be run at all."""


class Minlp(NamedTuple):
    linearised_cells: int = 60
    """Up to this many components times periods, mindtpy and bonmin solve the linearised form whole."""
    mindtpy_share: float = 0.9
    """The most of the remaining time for one of MindtPy's MILPs."""
    outside_share: float = 0.85
    """That for a solver which seldom checks the time, or shows its plan only as it ends."""


class Milp(NamedTuple):
    max_simplex_arcs: int = 15_000
    """On larger flows the simplex method can spend all the time on the first LP, and leave no bound."""
    plans_per_round: int = 4
    """The MILP is made exact for this many of the last plans that a run found."""
    neighbourhood_share: float = 0.3
    """The share of the time for a MILP near a plan."""
    neighbourhood_gap: float = 1e-4
    cold_start_share: float = 0.7
    """That for all the MILPs that look for a first plan, where there is no warm start."""
    cold_start_gap: float = 2e-3


class StopSearch(NamedTuple):
    offsets: tuple[float, ...] = (0.5, 0.3, 0.7, 0.1, 0.9, 0.4, 0.6, 0.2, 0.8, 0.99, 0.01)
    """Those of the roundings, in the order in which they are tried."""
    lp_share: float = 0.6
    """The most of the remaining time for the first LP."""
    search_share: float = 0.3
    """The same for each search after it."""
    finalists: int = 3
    """The best stops by the LP need not be the best by the MILP, so this many are passed on."""
    min_gain: float = 1e-4
    """The share of the objective that a move must gain."""


STARTS, MINLP, MILP, STOP_SEARCH = Starts(), Minlp(), Milp(), StopSearch()
