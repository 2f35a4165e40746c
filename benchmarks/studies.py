"""Fronts and studies"""

import math

import maintopt
from benchmarks import EXAMPLES
from maintopt.scenarios.generators import line

FIVE = EXAMPLES / "five_components.toml"
SECONDS, SEEDS = 10.0, range(3)


def row(measure: str, measured: str) -> dict[str, object]:
    return {"measure": measure, "measured": measured}


def small_fronts() -> list[dict[str, object]]:
    problem = maintopt.load(FIVE)
    exact = maintopt.pareto(problem, solver="exact")
    evolved = [
        maintopt.pareto(
            problem,
            solver="nsga2",
            reference=exact.reference_point,
            time_limit=SECONDS,
            seed=seed,
            warm_start=False,
        )
        for seed in SEEDS
    ]
    share = min(front.hypervolume for front in evolved) / exact.hypervolume
    whole = "complete" if exact.complete else "incomplete"
    return [
        row(
            "five_components, exact front",
            f"{len(exact.points)} points, {whole}, {exact.seconds:.1f} s",
        ),
        row(
            "five_components, NSGA-II, worst of three seeds",
            f"{share:.3%} in {max(front.seconds for front in evolved):.1f} s",
        ),
    ]


def operators() -> list[dict[str, object]]:
    problem, rows = maintopt.load(EXAMPLES / "plant_10x36.toml"), []
    reference = maintopt.pareto(problem, solver="exact", points=2).reference_point
    for seed in SEEDS:
        # A count of generations that is never reached makes both use all of their time.
        ours, stock = (
            maintopt.pareto(
                problem,
                solver="nsga2",
                reference=reference,
                time_limit=SECONDS,
                seed=seed,
                options={"operators": name, "generations": 1_000_000},
                warm_start=False,
            )
            for name in ("stops", "stock")
        )
        cheapest = [front.points[0]["metrics"]["total_cost"] for front in (ours, stock)]
        rows.append(
            row(
                f"plant_10x36, operators on stops against stock ones, 10 s each, seed {seed}",
                f"{ours.hypervolume / stock.hypervolume:.2f} times the hypervolume; "
                f"cheapest plan {cheapest[0]:,.0f} against {cheapest[1]:,.0f}",
            )
        )
    return rows


def inflation_study() -> dict[str, object]:
    study = maintopt.study(FIVE, {"inflation.per_year": "0%:99%:1%"})
    proven = sum(found["status"] == "optimal" for found in study.rows)
    return row(
        "five_components, 100 rates of inflation, with the regret table",
        f"{proven} of {len(study.rows)} proven in {study.seconds:.1f} s",
    )


def hedges() -> list[dict[str, object]]:
    rows = []
    for crew in (False, True):
        for hedge in ("mean", "regret"):
            rates = {"inflation.per_year": "0%,5%,12%,20%,30%"}
            study = maintopt.study(line(100, 60, crew=crew), rates, hedge=hedge, gap=0.01)
            rows.append(
                row(
                    f"line of 100 x 60{' with a crew' * crew}, 5 rates of inflation and the {hedge} hedge",
                    f"gap {study.hedge['gap']:.2%} in {study.seconds:.1f} s",
                )
            )
    return rows


def ends_of_a_default_front() -> dict[str, object]:
    path = EXAMPLES / "plant.toml"
    front = maintopt.pareto(maintopt.load(path))
    cheapest, safest = (
        maintopt.solve(maintopt.load(path, settings={"goal.kind": kind})) for kind in ("cost", "reliability")
    )
    cost = front.points[0].metrics["total_cost"] / cheapest.objective
    hazard = math.log(front.points[-1].metrics["reliability"]) / math.log(safest.objective)
    return row(
        "The dairy's default front, its ends against solve",
        f"{cost:.4f} times the cost and {hazard:.4f} times the hazard; "
        f"{len(front.points)} points in {front.seconds:.0f} s",
    )


def run() -> list[dict[str, object]]:
    maintopt.pareto(maintopt.load(FIVE, settings={"horizon": 4}))
    maintopt.solve(maintopt.load(FIVE))
    return [*small_fronts(), *operators(), ends_of_a_default_front(), inflation_study(), *hedges()]
