"""The tuning of `exact`. No value can make a bound untrue. A cell is one component in one period.

`--option beam.first_width=64` sets one, and `python -m benchmarks.ablation` measures what it does.
"""

from typing import Annotated, NamedTuple

from pydantic import Field

from maintopt.core.parameters import Amount, Fraction, Number, PositiveAmount, PositiveNumber

Growth = Annotated[int, Field(ge=2, le=100)]
GridSize = Annotated[int, Field(ge=2, le=1_000)]
Margin = Annotated[float, Field(gt=0, lt=1)]


class SizeParameters(NamedTuple):
    small: Number = 1_000
    """Up to this many cells the root branches at once. Time may run out before a larger one has a bound."""
    large: PositiveNumber = 20_000
    """Past this many a proof is unlikely, and a good bound comes first."""
    huge: Number = 100_000
    """Past this many even the multipliers may not be ready in time, so a rough bound comes before them."""


class ColumnParameters(NamedTuple):
    """Those of the column generation that chooses the weights of the totals."""

    max_rounds: PositiveNumber = 40
    max_columns: PositiveNumber = 200
    min_gain: Fraction = 1e-6
    min_gain_if_large: Fraction = 3e-4
    """An evenly spaced plan must gain this share to become a column; more where each try is dear."""
    tails: Annotated[tuple[PositiveAmount, ...], Field(min_length=1)] = (1.0, 1.35)
    """Its time after the last stop, relative to that between stops. Late work has less time to pay."""
    spacing_error: Fraction = 0.005
    """Even spacing misses the best plan by about this share, so a smaller price for a stop is noise."""
    first_step: Fraction = 1 / 3
    later_step: Fraction = 1 / 20
    """The search for the best number of even stops first steps by this share of it, and later by this."""
    kept_weights: PositiveNumber = 6
    """The vectors of weights that are kept to prune with."""
    chord_share: Amount = 0.25
    """The range of the hazard is split once the chord's error is this share of what the bound lacks."""


class Stage(NamedTuple):
    """Some updates of the multipliers. Temperatures are shares of the cost from one stop to the next."""

    first_temperature: PositiveAmount
    last_temperature: PositiveAmount
    iterations: PositiveNumber
    grid_size: GridSize


class ArcParameters(NamedTuple):
    """Those of the multipliers by which components share the cost of stops."""

    stages: Annotated[tuple[Stage, ...], Field(min_length=1)] = (
        Stage(0.15, 0.02, 7, 24),
        Stage(0.016, 0.008, 8, 24),
        Stage(0.008, 0.004, 14, 48),
        Stage(0.004, 0.002, 30, 64),
    )
    min_grid_size: GridSize = 48
    max_grid_size: GridSize = 128
    """The ages in the tables of the cost-to-go: as many as memory allows, within these."""
    equal_share: Amount = 0.1
    """Components first share an arc's cost by their own costs, with this weight on equal shares besides."""
    step_size: Fraction = 0.7
    max_log_odds: PositiveAmount = 6.0
    """An arc counts as at least exp(-this) times as likely as under an even choice. One that a rule forbids
    has no probability at all, and would otherwise throw the multipliers far off."""
    weight_tolerance: Fraction = 0.02
    """Weights whose proportions differ by less than this can use the same multipliers."""
    max_reach: PositiveNumber = 48
    """The most periods that one arc spans."""


class BeamParameters(NamedTuple):
    first_width: PositiveNumber = 16
    growth: Growth = 4
    """Each beam is this many times as wide as the last."""
    label_space: Annotated[float, Field(gt=0, le=1_000)] = 1.7
    """A path first has space for this many times the usual number of labels."""
    merge_margin: Fraction = 0.5
    """Under limits every good set of stops is wanted. A merge keeps this share of what bounds tell apart."""
    min_paths: Number = 16
    min_share_of_paths: Fraction = 1 / 8
    """So many paths, or this share of the width, go on even if they cannot raise the bound."""
    full: Fraction = 0.9
    """A period takes no further batch of paths once it has this share of the width."""
    min_work_per_visit: PositiveAmount = 5e6
    max_sets_per_batch: PositiveNumber = 256


class KnapsackParameters(NamedTuple):
    few_components: Number = 20
    """With more, a plan lies close to the bound, and the knapsack first looks only there."""
    first_window: PositiveAmount = 2e-5
    first_width: PositiveNumber = 100
    growth: Growth = 6
    """The first knapsack looks that far above the bound, and keeps that many states. Both grow by this."""
    limit_margins: tuple[Margin, ...] = (0.01, 0.002)
    """Plans are first sought under limits that are tighter by these shares."""
    tilt: Amount = 0.05
    """How far the best weights are turned toward each criterion, to prune with."""


class UncoupledParameters(NamedTuple):
    """Those of the exact search on a schedule less its linear limits, which other solvers try first."""

    share: Fraction = 0.5
    """Of the time limit."""
    rough_gap: Fraction = 0.03
    rough_share: Fraction = 0.1
    """A first search to this gap, in this share of the time, shows whether the limits bind."""


class Parameters(NamedTuple):
    work_limit: Amount = 0.0
    """Above 0, the search ends after about this many seconds of counted work, the same on any machine."""
    sizes: SizeParameters = SizeParameters()
    columns: ColumnParameters = ColumnParameters()
    arcs: ArcParameters = ArcParameters()
    beam: BeamParameters = BeamParameters()
    knapsack: KnapsackParameters = KnapsackParameters()


DEFAULTS = Parameters()
