"""Lives that are guesses, against closed forms, integrals of known lives and a plain simulation."""

import math

import numpy as np
import pytest
from numpy.polynomial.hermite_e import hermegauss
from scipy import stats

import maintopt
from maintopt.models.schedule.simulation.spread import _savings

END = 1.2815515655
TEST = {"name": "test", "frequency": "3M", "last_done": "2026-11-30", "cost": 5, "inspects": ["part"]}
HIDDEN = {"hidden": True, "demands": 0.2, "outage_cost": 900, "initial_age": 6}
DUTY = {"name": "duty", "scale": 9, "shape": 2, "failure_cost": 50, "replacement_cost": 60}
WARNS = {"pf_interval": 1.5, "found_cost": 20, "initial_age": 6}
COSTS = {"failure_cost": 9, "replacement_cost": 5}
# The keys of the part, the tasks, and any other component.
KINDS = {
    "repaired": ({"quantity": 2, "usage": 0.8}, [], []),
    "replaced": ({"on_failure": "replace", "initial_age": 5}, [], []),
    "many replaced": ({"on_failure": "replace", "quantity": 40}, [], []),
    "warning": (WARNS, [TEST], []),
    "warning and replaced": (WARNS | {"on_failure": "replace"}, [TEST], []),
    "hidden": (HIDDEN, [TEST], []),
    "hidden, no wear": (HIDDEN | {"shape": 1, "quantity": 2}, [TEST], []),
    "hidden, weekly test": (HIDDEN, [TEST | {"frequency": "1W", "last_done": "2026-12-30"}], []),
    "standby": ({"hidden": True, "protects": "duty", "outage_cost": 900, "initial_age": 6}, [TEST], [DUTY]),
}


def schedule(components, **more):
    keys = {"model": "schedule", "horizon": 12, "stop_cost": 0, "time_unit": "month", "start": "2027-01-01"}
    return maintopt.load(keys | {"components": components} | more)


def part(**keys):
    return {"name": "part", "scale": 10, "shape": 2.5, "failure_cost": 100, "replacement_cost": 80} | keys


def plant(kind, **keys):
    own, tasks, others = KINDS[kind]
    return schedule([part(**own, **keys), *others], **({"tasks": tasks} if tasks else {}))


def some_plan(problem):
    plan = dict((problem.current or problem.baseline)["plan"])
    return {"plan": plan | {"part": "------R-----"}}


def test_a_repaired_component_has_the_closed_form():
    problem = schedule([part(scale=20, shape=3, life_uncertainty=1.6, replacement_cost=1e6)])
    rise = math.exp((3 * math.log(1.6) / END) ** 2 / 2)
    assert maintopt.solve(problem).objective == pytest.approx(100 * (12 / 20) ** 3 * rise)


@pytest.mark.parametrize("kind", KINDS)
def test_figures_are_the_means_of_those_for_known_lives(kind):
    problem = plant(kind, life_uncertainty=1.6)
    plan, (scores, weights) = some_plan(problem), hermegauss(32)
    kept = weights > 1e-10
    known = [
        plant(kind, scale=10 * 1.6 ** (score / END)).evaluate([plan]).values
        for score in scores[kept].tolist()
    ]
    result = maintopt.evaluate(problem, plan)
    found = result.metrics | {"reliability": result.details["mean_reliability"]}
    for name in ("total_cost", "expected_failures", "reliability"):
        mean = weights[kept] @ [values[name][0] for values in known] / weights.sum()
        assert found[name] == pytest.approx(mean, rel=1e-4 if name == "reliability" else 1e-5), name
    assert result.metrics["reliability"] < found["reliability"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulation_has_the_exact_means(kind):
    problem = plant(kind, life_uncertainty=1.6)
    result = maintopt.evaluate(problem, some_plan(problem), runs=8000)
    drawn = result.details["simulation"]
    exact = result.metrics | {"reliability": result.details["mean_reliability"]}
    names = ["total_cost", "expected_failures", *([] if kind == "warning and replaced" else ["reliability"])]
    for name in names:
        assert abs(drawn["metrics"][name] - exact[name]) < 4 * drawn["standard_errors"][name], name


@pytest.mark.parametrize("kind", KINDS)
def test_the_simulated_saving_has_the_reports_mean(kind):
    problem = plant(kind, life_uncertainty=1.6, current_life=9)
    saving = problem.saving(some_plan(problem), problem.current)
    savings = _savings(saving, maintopt.Sampling(8000))
    assert savings.std() > 0
    assert abs(savings.mean() - saving.net) < 4 * stats.sem(savings)


@pytest.mark.parametrize("kind", ["replaced", "hidden", "standby"])
def test_solvers_find_and_prove_the_best_mean(kind):
    own, _, others = KINDS[kind]
    problem = schedule([part(**own, life_uncertainty=2), *others], horizon=5, stop_cost=10)
    rows = [f"{number:05b}".replace("0", "-").replace("1", "R") for number in range(32)]
    plans = [
        {"part": row} | ({"duty": duty} if duty else {})
        for row in rows
        for duty in (rows if others else [""])
    ]
    best = problem.evaluate([{"plan": plan} for plan in plans]).values["total_cost"].min()
    for solver in ("lagrangian", "exact", "highs") if kind == "replaced" else ("lagrangian",):
        result = maintopt.solve(problem, solver, time_limit=100)
        assert result.objective == pytest.approx(best)
        assert result.bound <= best * (1 + 1e-9)
        assert not any("discarded" in warning for warning in result.warnings)


def test_percentiles_of_years_and_of_the_saving_match_a_plain_simulation():
    keys = {"horizon": 18, "lookahead": 6, "inflation": {"per_year": 0.1}}
    problem = schedule([part(life_uncertainty=1.6, quantity=9, shape=2, current_life="inf")], **keys)
    result = maintopt.evaluate(problem, {"plan": {"part": "-------R-------R--------"}}, runs=20000)
    ranges, random, months = result.details["simulation"]["ranges"], np.random.default_rng(1), np.arange(24)
    scales = 10 * 1.6 ** (random.standard_normal((40000, 1)) / END)
    planned, today = (9 * (2 * ages + 1) / scales**2 for ages in (months % 8, months))
    prices = 1.1 ** ((months + 1) / 12)
    costs = prices * (100 * random.poisson(planned) + 9 * 80 * np.isin(months, (7, 15)))
    avoided = 100 * random.poisson(today - planned) @ prices
    expected = 100 * 9 * (2 * (months - months % 8)) @ prices / 100 * math.exp(2 * (math.log(1.6) / END) ** 2)
    samples = [costs[:, span].sum(axis=1) for span in (slice(12), slice(12, 18), slice(18, 24))]
    samples.append(result.details["saving"]["net"] - expected + avoided)
    assert [(year["year"], year["last_period"]) for year in ranges["years"]] == [(1, 12), (2, 18), (2, 24)]
    for figures, sample in zip([*ranges["years"], ranges["saving"]], samples, strict=True):
        assert figures["expected"] == pytest.approx(sample.mean(), abs=4 * stats.sem(sample))
        for name, share in (("p10", 0.1), ("p50", 0.5), ("p90", 0.9)):
            low, high = np.quantile(sample, [share - 0.015, share + 0.015])
            assert low - 10 <= figures[name] <= high + 10
    assert ranges["saving"]["standard_errors"]["p90"] > 0


@pytest.mark.parametrize("kind", ["repaired", "replaced", "hidden"])
def test_both_plans_have_the_same_luck_until_they_part(kind):
    """They differ only in the last period, in which few runs have any event."""
    problem = plant(kind, life_uncertainty=1.3, current_life="inf")
    plan = {"plan": problem.current["plan"] | {"part": "----------R-"}}
    saving = problem.saving(plan, problem.current)
    savings, last = _savings(saving, maintopt.Sampling(2000)), saving.reference
    events = last.failures[0, -1] + saving.activity.failures[0, -1] + last.events[2, :, -1].sum()
    assert np.unique(savings.round(6), return_counts=True)[1].max() / 2000 > 0.95 * (1 - events) > 0.2


def from_table(tmp_path, key, text):
    (tmp_path / "table.csv").write_text(text)
    keys = {"model": "schedule", "horizon": 12, "stop_cost": 0, "time_unit": "month", "start": "2027-01-01"}
    return maintopt.load(keys | {key: str(tmp_path / "table.csv")})


@pytest.mark.filterwarnings("ignore::maintopt.InputWarning")
@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("mtbf_low,mtbf_high", "12,48"),
        ("MTBF min (years),MTBF max (years)", "1,4"),
        ("MTBF (years),Pessimistic MTBF (months),Optimistic MTBF (years)", "2,12,4"),
        ("MTBF P10 years,MTBF P90 years", "1,4"),
        ("MTBF (low) (years),MTBF (high) (years)", "1,4"),
        ("MTBF low,MTBF high", "1 year,4 years"),
        ("MTBF months,Life uncertainty", "24,2"),
    ],
)
def test_a_range_in_a_table_is_a_factor_around_its_middle(tmp_path, headings, cells):
    laws = schedule([{"name": "a", "mtbf": 24, "shape": 2, "life_uncertainty": 2} | COSTS]).data.laws
    tables = {
        "components": f"name,shape,failure_cost,replacement_cost,{headings}\npart,2,9,5,{cells}\n",
        "tasks": f"task,frequency,last done,cost,shape,failure_cost,{headings}\n"
        f"renew,1Y,2026-06-01,5,2,9,{cells}\n",
    }
    for key, text in tables.items():
        found = from_table(tmp_path, key, text).data.laws
        assert (found.intensity[0], found.spread[0]) == pytest.approx((laws.intensity[0], laws.spread[0]))


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("mtbf_low,mtbf_high", "12,", r"cell E2.*only one end.*Add mtbf_high"),
        ("mtbf,mtbf_high", "12,30", r"cell F2.*only one end.*Add mtbf_low"),
        ("mtbf_low,mtbf_high", "48,12", r"cell E2.*above mtbf_high.*Swap"),
        ("mtbf_low,mtbf_high", "0,12", r"cell E2"),
        ("mtbf_low,mtbf_high,life_uncertainty", "4,12,2", r"cell G2.*Keep the factor or the range"),
        ("mtbf,life_uncertainty", "12,0.3", r"cell F2"),
        ("mtbf,life_uncertainty", "12,150%", r"cell F2"),
        ("mtbf,life_uncertainty (%)", "12,30", r"is a factor"),
    ],
)
def test_a_wrong_range_is_a_mistake_at_its_cell(tmp_path, headings, cells, message):
    with pytest.raises(maintopt.InputError, match=message):
        from_table(
            tmp_path, "components", f"name,shape,failure_cost,replacement_cost,{headings}\np,2,9,5,{cells}\n"
        )


def test_a_lopsided_or_a_steep_range_is_warned_of():
    lopsided = schedule([{"name": "a", "mtbf": 40, "mtbf_low": 12, "mtbf_high": 48} | COSTS])
    assert "'a' has 20 to 80 periods" in " ".join(lopsided.warnings)
    assert "multiplies its expected failures" in " ".join(schedule([part(life_uncertainty=4)]).warnings)
    assert "range" not in " ".join(schedule([part(life_uncertainty=1.6)]).warnings)
