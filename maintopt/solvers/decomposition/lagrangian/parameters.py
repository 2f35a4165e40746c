"""The tuning of `lagrangian`. No value can make a bound untrue or a plan break a limit.

`--option moves.noise=0.1` sets one. `python -m benchmarks.ablation` measures what each part is worth, or what
any other option does. Work is counted in about nanoseconds of one core. The *size* of a component is what one
cycle from job to job adds to the loss.
Only limits of memory, tolerances and the rates at which work is counted are constants in the code.
"""

from typing import Annotated, NamedTuple

from pydantic import Field

from maintopt.core.parameters import Amount, Fraction, Number, PositiveAmount, PositiveNumber
from maintopt.solvers.decomposition.exact.parameters import UncoupledParameters

Width = Annotated[int, Field(ge=1, le=1_000)]


class SeparationParameters(NamedTuple):
    """Those of the search for a packing cut in one period."""

    min_stop: Fraction = 0.03
    min_fraction: Fraction = 0.02
    """A smaller fraction of a stop, or of every job, is not worth a cut."""
    min_share: Fraction = 0.01
    """A job with a smaller share of the mixture is left to the lifting."""
    iterations: PositiveNumber = 150
    min_violation: PositiveAmount = 0.004


class CutParameters(NamedTuple):
    by_stop: bool = True
    """Whether a fraction of a stop has only that fraction of a period's capacity."""
    in_plant_stop: bool = True
    """Whether that holds too for the jobs that a plant stop lets off a stop of their own group."""
    in_group_stop: bool = True
    min_demand: Amount = 2.0
    """Such a cut is made only for jobs that could fill the capacity this many times."""
    rounding: bool = True
    """Whether the sizes of jobs are rounded by dual feasible functions."""
    max_order: Annotated[int, Field(ge=1, le=100)] = 8
    """The function of order k rounds sizes to k-ths of a capacity."""
    rounded_capacities: Number = 2
    cuts_per_capacity: Number = 2
    """So many of a limit's commonest bounds each get so many such cuts."""
    min_rounding_gain: Amount = 1.02
    """A cut is kept only if it makes all maintenance, or all replacements, this many times as large."""
    overtime: bool = True
    """Whether a job that is longer than the normal hours causes overtime, however it is spread."""
    overtime_levels: Annotated[int, Field(ge=1, le=100)] = 4
    """The periods are sorted into this many classes by the normal hours that they have left."""
    packing: Annotated[int, Field(ge=0, le=32)] = 4
    """The packing cuts that each period of a capacity can hold."""
    large_job: Fraction = 0.25
    large_jobs: Fraction = 0.1
    """A capacity gets packing cuts if this share of its jobs each take `large_job` of it or more."""
    max_cells_for_packing: Number = 20_000
    length_bands: Annotated[int, Field(ge=1, le=100)] = 12
    """The bands of hours into which the length of a stop is divided."""


class MasterParameters(NamedTuple):
    columns: Annotated[int, Field(ge=8, le=256)] = 64
    """The plans that are kept for each block, memory allowing."""
    beam_width: Width = 64
    """That of the beam which prices a block with tasks."""
    sweeps: PositiveNumber = 20
    """Those of the method of multipliers in a round of column generation."""
    first_sweeps: PositiveNumber = 4
    """Those of the root's rounds grow by this many, since its first plans are of little use."""
    dual_step: Annotated[float, Field(gt=0, le=1)] = 0.2
    """The share of the full update that the multipliers take after a sweep. More makes them oscillate."""
    penalty: PositiveAmount = 0.05
    """That of a link, as a share of its component's size."""
    shared_row_factor: PositiveAmount = 5.0
    """The penalty of a row that several blocks use, as a multiple of that. At 16 some sites oscillate."""
    growth: Amount = 6.0
    """The weight of a row's own multiplier in its penalty."""
    min_size: PositiveAmount = 0.05
    """This share of the mean size is added to each, so that no penalty or temperature is 0."""
    min_response: Fraction = 0.01
    """A piece of the goal counts as responding to its price at least this share as much as its strongest."""
    few_cycles: PositiveAmount = 10.0
    """A mixture of long plans cannot fit each stretch of time by itself, so its multipliers are noisy. Past
    this many cycles, the penalties fall with the root of their number, and the multipliers are smoothed."""
    near_optimum: Amount = 0.05
    """That begins once the relaxation's own gap is this small, or its bound falls."""
    smoothing: Annotated[float, Field(ge=0, lt=1)] = 0.5
    """The most weight that the last round's multipliers then have at the root."""


class Effort(NamedTuple):
    """The rounds of column generation that a relaxation gets."""

    min_rounds: Number
    max_rounds: PositiveNumber
    accuracy: Amount
    """The relaxation counts as solved once its own gap is this share of what its bound lacks."""
    cut_rounds: Number = 0
    """How often cuts are then added, and the relaxation solved again."""


class TreeParameters(NamedTuple):
    root: Effort = Effort(8, 120, 0.06, 4)
    early_node: Effort = Effort(2, 30, 0.05, 1)
    node: Effort = Effort(2, 10, 0.08, 1)
    early_nodes: Number = 24
    """The first branches move the relaxation furthest, so this many nodes get more rounds."""
    rounds_per_cut: PositiveNumber = 3
    rounds_per_farkas_test: PositiveNumber = 4
    rounds_for_worth: PositiveNumber = 25
    """Those of the relaxation that says, after the search, what easing each limit is worth."""
    max_gap: Fraction = 0.02
    """With no plan yet, or a poor one, a bound is taken to lack no more than this share of itself."""
    max_enumerated: Annotated[int, Field(ge=1, le=100_000)] = 2_500
    """A node with no more plans than this has each of them evaluated."""
    max_cells_of_all_plans: Annotated[int, Field(ge=0, le=100_000_000)] = 20_000_000
    """A search that has done the work of evaluating every plan does that next, up to this many cells."""
    max_parts: Annotated[int, Field(ge=1, le=100)] = 8
    """The most trees for independent parts of the plant."""
    on_stop_count: bool = True
    """Whether to branch first on the plant's number of stops."""
    min_count_fraction: Fraction = 0.1
    """That number must be this far from whole."""
    min_stop_worth: Amount = 0.01
    """A stop that costs nothing counts for this share of a size."""
    job_weight: Amount = 0.1
    """What a fractional job counts for beside a fractional stop of the same size."""
    room_weight: Amount = 1.0
    """Among jobs it counts for more, by this share of what it pays for room in its period."""
    worth_exponent: Amount = 2.0
    """The job with the greatest product of its fraction and this power of that sum is branched on."""
    chord_share: Amount = 0.3
    """The range of the hazard is split once the chord's error is this share of what the bound lacks."""


class WholeStopParameters(NamedTuple):
    work_per_cell: Amount = 150_000.0
    """The first try waits until the search has done this much work, which is about what a try takes."""
    min_fractions: Amount = 2.0
    """It also needs the plant's stops to be this far from whole in all."""
    min_gain: Amount = 0.2
    """A try pays if it gains this share of what the bound lacks."""
    patience: Amount = 8.0
    """Any other is followed by this multiple of its work without one."""
    label_space: Annotated[float, Field(gt=0, le=1_000)] = 2.5
    """A path of the beam has space for this many times the usual number of labels."""
    stages: Annotated[int, Field(ge=1, le=4)] = 3
    """Those of the updates to the arcs' multipliers."""
    widths: tuple[Annotated[int, Field(ge=1, le=100_000)], ...] = (8, 256)
    """Those of the beams that follow."""


class DiveParameters(NamedTuple):
    long_round: Amount = 3e9
    long_rounds: tuple[Number, ...] = (2, 4)
    """The root is rounded after its first round and, where a round is that much work, after these."""
    quick_rounds: tuple[Number, ...] = (8, 30, 80)
    """After these rounds it is solved again with the plant's stops rounded, which gives far better prices."""
    covered_blocks: Number = 8
    """The rounding first takes the stops that up to this many blocks need. Those nearly always serve all."""
    quick: Effort = Effort(4, 5, 0.15)
    step: Effort = Effort(2, 5, 0.15)
    leaf: Effort = Effort(5, 15, 0.05, 2)
    enabled: bool = True
    node_work: Amount = 1.0
    """The work spent on nodes for each unit spent on dives."""
    fractions_per_fixing: PositiveNumber = 24
    """One more stop of a group is fixed in a step for each so many that are fractional."""
    noise: Amount = 0.3
    neighbourhood: Annotated[float, Field(ge=0.01, le=1)] = 1 / 3
    """A stop is opened if those within this share of the usual distance between stops add up to a half."""


class PackingParameters(NamedTuple):
    """Those of the beam search that packs the jobs at the end of a dive."""

    max_cells: Number = 200_000
    """A larger plant goes without it, since one period would take seconds."""
    first_width: Width = 32
    max_width: Width = 1_000
    """Each beam is twice as wide as the last, up to this."""
    lookahead: PositiveAmount = 8.0
    """An action is priced over this many usual cycles. At 4 the gap for reliability is a tenth wider."""
    resolution: PositiveAmount = 0.1
    """Partial plans count as the same if their reduced costs agree to this share of a size."""


class Cooling(NamedTuple):
    """The first and the last temperature of a run, as shares of a component's size."""

    first: PositiveAmount
    last: PositiveAmount


class RunParameters(NamedTuple):
    """Those of the runs of simulated annealing."""

    work_per_cell: PositiveAmount = 40_000.0
    """The work of the first run, for each row and period."""
    max_multiple: PositiveNumber = 40
    """The n-th run is n times as long, up to this."""
    max_work: PositiveAmount = 5e9
    """A run that this cuts short has no time to cool, and so stays cold."""
    cold: PositiveAmount = 0.004
    cold_share: Fraction = 0.15
    """Each run begins cold for this share of its work, so that heat cannot lose what its start nearly had."""
    warm: Cooling = Cooling(0.1, 0.02)
    hot: Cooling = Cooling(0.3, 0.004)
    mild: Cooling = Cooling(0.03, 0.004)
    """Runs take these three in turn."""
    first_rate: Annotated[float, Field(gt=0, le=0.5)] = 0.15
    last_rate: Annotated[float, Field(gt=0, le=0.5)] = 0.02
    """How fast the penalties adapt, at the start of a run and at its end."""
    runs_per_free_run: PositiveNumber = 4
    """One in so many runs from the best plan may move the plant's stops."""
    min_penalty: PositiveAmount = 0.4
    """A penalty never falls below its row's multiplier plus this share of a size for each job too many."""
    rough_penalty: PositiveAmount = 30.0
    """Penalties start at this multiple where a first plan is to be built, and soon."""
    few_components: Number = 24
    """With many more than this, a limit on a total acts as a price, which rises and falls to meet it."""
    packing_loss_share: Amount = 0.8
    """A start is expected to lose this share of the least that packing has lost at its number of stops."""


class MoveParameters(NamedTuple):
    """Those of the moves of ruin and recreate."""

    change_share: Fraction = 0.15
    """The share of the moves that close, move or open a stop."""
    shift_share: Fraction = 0.08
    """The share that shift stops with their jobs."""
    close_only: Fraction = 0.2
    open_only: Fraction = 0.2
    """Of the former, the shares that only close a stop and that only open one. The others move it."""
    far_share: Fraction = 0.3
    """The share of the moved stops that go two periods, and not one."""
    window_cycles: PositiveAmount = 5.0
    """A move plans only a window of this many usual cycles again, so that its gain is not lost in the noise
    of a long plan."""
    whole_plan_share: Fraction = 0.1
    """The share of the moves that have no window."""
    max_displaced: Number = 48
    max_joining: Number = 16
    """The most blocks that plan again when a stop closes, and when one opens."""
    cheap_shift: Number = 8
    """A stop with more jobs than this is shifted less often, in proportion."""
    weight_noise: Fraction = 0.3
    """How far the weights of the totals are disturbed in a move, as a share of each."""
    limit_noise: Amount = 3.0
    """The price of a limit on a total is disturbed this many times as far."""
    noise: Amount = 0.05
    """The most that the price of a job is disturbed, as a share of its component's size."""
    max_multiplier_share: Amount = 1.2
    """A block pays a random share of each row's multiplier, up to this."""
    max_opening: Amount = 4.0
    """A stop that is not open is left out of a component's choices if it costs this many sizes."""
    tolerance: Fraction = 0.01
    """Two ways to reach a period are equally cheap within this share of a size."""
    beam_width: Width = 8
    """That of the beam which plans a block with tasks again."""
    per_update: PositiveNumber = 10
    """The moves between two updates of the penalties."""
    patience: Amount = 3.0
    """All penalties rise once an overload has lasted long enough for one to grow by e to this power."""
    common_rise: Fraction = 0.25
    """They then rise at this share of the rate."""
    fall: Annotated[float, Field(ge=0, lt=2)] = 1.3
    """Once every limit is kept, penalties fall at this multiple of the rate."""
    price_speed: Amount = 3.0
    """The penalty of a limit on a total takes at most this many full steps while each block moves once."""
    construction_penalty: Amount = 10.0
    """While a plan is built, overloading a row costs this multiple of its penalty."""


class FreeStopParameters(NamedTuple):
    """Where no stop counts, packing is all that is hard. These then multiply three other parameters."""

    penalty: PositiveAmount = 5.0
    cuts: Annotated[int, Field(ge=1, le=8)] = 2
    iterations: Annotated[int, Field(ge=1, le=100)] = 3


class StepParameters(NamedTuple):
    """The work that the tree and the local search do between two exchanges."""

    first: Annotated[float, Field(ge=1e3, le=1e9)] = 3e6
    growth: Annotated[float, Field(ge=1, le=10)] = 1.5
    usual: Annotated[float, Field(ge=1e3, le=1e9)] = 4e7


class Parameters(NamedTuple):
    work_limit: Amount = 0.0
    """Above 0, the search ends after about this many seconds of counted work, the same on any machine."""
    uncoupled_first: bool = True
    """Whether `exact` first solves the schedule without its limits on jobs, hours and spend."""
    uncoupled: UncoupledParameters = UncoupledParameters()
    steps: StepParameters = StepParameters()
    cuts: CutParameters = CutParameters()
    separation: SeparationParameters = SeparationParameters()
    master: MasterParameters = MasterParameters()
    tree: TreeParameters = TreeParameters()
    whole_stops: WholeStopParameters = WholeStopParameters()
    dives: DiveParameters = DiveParameters()
    packing: PackingParameters = PackingParameters()
    runs: RunParameters = RunParameters()
    moves: MoveParameters = MoveParameters()
    free_stops: FreeStopParameters = FreeStopParameters()

    def for_free_stops(self) -> "Parameters":
        factors = self.free_stops
        return self._replace(
            master=self.master._replace(penalty=factors.penalty * self.master.penalty),
            cuts=self.cuts._replace(packing=factors.cuts * self.cuts.packing),
            separation=self.separation._replace(iterations=factors.iterations * self.separation.iterations),
        )


DEFAULTS = Parameters()
