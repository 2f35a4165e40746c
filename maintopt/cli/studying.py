"""The commands `pareto`, `study` and `compare`."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import maintopt
from maintopt.cli import options as opt
from maintopt.cli.output import check_out, exit_code, finish, showing_progress
from maintopt.core.budget import DEFAULT_GAP, DEFAULT_TIME_LIMIT
from maintopt.core.errors import InputError
from maintopt.core.stop_reasons import StopReason

commands = Typer()

Workers = Annotated[int | None, Option("--workers", metavar="N", help="Solves at once on this machine.")]
Cluster = Annotated[str | None, Option("--cluster", metavar="ADDRESS", help="Solve on a Dask scheduler.")]
Points = Annotated[int | None, Option("--points", metavar="N", help="The most points in a front.")]
Reference = Annotated[
    list[str] | None,
    Option("--reference", metavar="OBJECTIVE=VALUE", help="The hypervolume's reference point. Repeats."),
]


@commands.command()
def pareto(
    file: opt.File,
    objectives: Annotated[
        str | None,
        Option("--objectives", metavar="A,B", help="Two or more; by default the model's first two."),
    ] = None,
    points: Points = None,
    reference: Reference = None,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    solver: opt.SolverName = "auto",
    time_limit: Annotated[
        float,
        Option(
            "--time-limit",
            metavar="SECONDS",
            help="For the whole front.",
            callback=opt.mark_default,
        ),
    ] = DEFAULT_TIME_LIMIT,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
    option: opt.SolverOptions = None,
    warm_start: Annotated[
        bool | None,
        Option("--warm-start/--no-warm-start", help="Start the solver from good plans. On by default."),
    ] = None,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Find the trade-off between objectives."""
    from maintopt.scenarios.patches import parse_settings

    problem = opt.load_problem(file, scenario, setting, strict)
    check_out(out, problem.sources)
    with showing_progress() as progress:
        front = maintopt.pareto(
            problem,
            objectives,
            solver=solver,
            points=points,
            reference=parse_settings(reference or (), "--reference"),
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            options=parse_settings(option or (), "--option"),
            warm_start=warm_start,
            progress=progress,
        )
    finish(front, as_json, out, problem.sources, exit_code(front), full=full)


@commands.command()
def study(
    file: opt.File,
    vary: Annotated[
        list[str] | None,
        Option("--vary", metavar="KEY=A,B,C", help="A list, or a range such as 0:90:5. Repeats."),
    ] = None,
    plan: Annotated[
        str | None,
        Option("--plan", metavar="PLAN", help='Price this plan, or "current", in every row. Solve nothing.'),
    ] = None,
    hedge: Annotated[
        str | None,
        Option("--hedge", metavar="regret|mean", help="Also find one plan for all the rows."),
    ] = None,
    weights: Annotated[
        str | None, Option("--weights", metavar="A,B,C", help="Of the rows, in the mean. Equal by default.")
    ] = None,
    levels: Annotated[
        str,
        Option("--levels", metavar="own|first", help="A fuzzy goal's: each row's own, or the first row's."),
    ] = "own",
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    solver: opt.SolverName = "auto",
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT,
    gap: opt.Gap = DEFAULT_GAP,
    seed: opt.Seed = 0,
    option: opt.SolverOptions = None,
    workers: Workers = None,
    cluster: Cluster = None,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Solve every combination of values, or the file's named scenarios."""
    from maintopt.cli.row_progress import showing_row_progress
    from maintopt.scenarios.patches import parse_settings
    from maintopt.studies.study import plan_files
    from maintopt.studies.values import parse_vary

    varied, settings = parse_vary(vary or ()), parse_settings(setting or ())
    _check_out(out, [file], scenario, setting)
    check_out(out, plan_files(plan))
    with showing_row_progress() as progress:
        outcome = maintopt.study(
            file,
            varied,
            scenarios=scenario or (),
            settings=settings,
            plan=plan,
            hedge=hedge,
            weights=weights,
            levels=levels,
            solver=solver,
            time_limit=time_limit,
            gap=gap,
            seed=seed,
            options=parse_settings(option or (), "--option"),
            strict=strict,
            workers=workers,
            cluster=cluster,
            out=out,
            progress=progress,
        )
    code = _rows_exit_code(outcome.rows, every_row=True)
    if outcome.hedge:
        code = code or _rows_exit_code([outcome.hedge], every_row=True)
    finish(outcome, as_json, out, outcome.sources, code, full=full)


@commands.command()
def compare(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Scenario files.", show_default=False)],
    solvers: Annotated[
        list[str], Option("--solvers", metavar="A,B", help="Names; NAME:KEY=VALUE adds an option.")
    ],
    seeds: Annotated[
        str, Option("--seeds", "--seed", metavar="A,B", help="A list, or a range such as 0:4.")
    ] = "0",
    objectives: Annotated[
        str | None, Option("--objectives", metavar="A,B", help="Compare fronts of these objectives.")
    ] = None,
    points: Points = None,
    reference: Reference = None,
    scenario: opt.Scenarios = None,
    setting: opt.Settings = None,
    strict: opt.Strict = False,
    time_limit: opt.TimeLimit = DEFAULT_TIME_LIMIT,
    cpu_time: Annotated[bool, Option("--cpu-time", help="Count all seconds as CPU time.")] = False,
    max_evaluations: Annotated[
        int | None, Option("--max-evaluations", metavar="N", help="The most evaluations in each solve.")
    ] = None,
    gap: opt.Gap = DEFAULT_GAP,
    warm_start: Annotated[
        bool | None,
        Option(
            "--warm-start/--no-warm-start",
            help="Start each solver from a good plan. Off by default, but for auto.",
        ),
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
    full: opt.Full = False,
    as_json: opt.Json = False,
    out: opt.Out = None,
) -> None:
    """Run solvers side by side on one budget."""
    from maintopt.cli.row_progress import showing_row_progress
    from maintopt.scenarios.patches import parse_settings

    _check_out(out, files, scenario, setting)
    with showing_row_progress() as progress:
        outcome = maintopt.compare(
            files,
            ",".join(solvers),
            seeds=seeds,
            objectives=objectives,
            points=points,
            reference=parse_settings(reference or (), "--reference"),
            scenarios=scenario or (),
            settings=parse_settings(setting or ()),
            time_limit=time_limit,
            cpu_time=cpu_time,
            max_evaluations=max_evaluations,
            gap=gap,
            warm_start=warm_start,
            strict=strict,
            workers=workers,
            cluster=cluster,
            out=out,
            progress=progress,
        )
    finish(outcome, as_json, out, outcome.sources, _rows_exit_code(outcome.rows, every_row=False), full=full)


def _check_out(
    out: Path | None, files: Iterable[Path], scenarios: list[str] | None, settings: list[str] | None
) -> None:
    inputs = []
    for file in files if out else ():
        inputs.append(file)
        # The run itself reports these mistakes, together with all others.
        with suppress(InputError):
            inputs += opt.load_problem(file, scenarios, settings).sources
    check_out(out, inputs)


def _rows_exit_code(rows: Sequence[dict[str, Any]], every_row: bool) -> int:
    """A study needs every row. In a comparison, that a solver fails is itself a finding."""
    reasons = {row["stop_reason"] for row in rows}
    answered = any(row["decision"] or row.get("points") for row in rows)
    if StopReason.INTERRUPTED in reasons:
        return 130
    if reasons & {"error", "unavailable"} and (every_row or not answered):
        return 1
    return 0 if answered else 3
