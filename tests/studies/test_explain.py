"""`explain` against `evaluate` on plans that are edited as text, and the reasons against the moves."""

import datetime
import json

import pytest

import maintopt
from maintopt.models.schedule.reasons.records import Cause
from maintopt.reports.plan.view import PlanView
from maintopt.studies.explanation import reason_of
from tests.commands import command
from tests.random_plants import random_plant
from tests.random_programmes import random_programme, random_risks

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")

START = datetime.date(2027, 1, 1)
WORN = {"scale": 10, "shape": 3, "failure_cost": 5000, "initial_age": 4}


def site(*tasks, **keys):
    calendar = {"model": "schedule", "start": START, "time_unit": "month", "horizon": 12}
    return calendar | {"tasks": [{"cost": 100} | task for task in tasks]} | keys


def due(name, frequency, month, **keys):
    return {"name": name, "frequency": frequency, "next_due": datetime.date(2027, month, 15)} | keys


def plan_of(problem, **periods):
    rows = {name: periods.get(name, ()) for name in problem.space.rows}
    count = problem.data.periods.count
    return {"plan": {name: "".join("-M"[at + 1 in own] for at in range(count)) for name, own in rows.items()}}


def edited(plan, name, period, target):
    row = list(plan[name])
    symbol, row[period - 1] = row[period - 1], "-"
    if target:
        row[target - 1] = symbol
    return {"plan": dict(plan) | {name: "".join(row)}}


def causes(explanation):
    return [reason["cause"] for reason in explanation.reasons]


def check_reason(reason, problem, result, name, period):
    """Each claim, by the evaluation of the plan that it is a claim about."""

    def after(target):
        return maintopt.evaluate(problem, edited(result.plan, name, period, target))

    def broken(target):
        return set(after(target).details.get("broken_limits", ()))

    if reason.cause in (Cause.MAX_INTERVAL, Cause.MAX_LIFE, Cause.MAX_STRETCH):
        assert period <= reason.period
        assert reason.limit in broken(None)
    elif reason.limit:
        assert reason.limit in broken(reason.period)
    elif reason.cause is Cause.FIXED:
        assert "fixed" in broken(None)
    elif reason.cause is Cause.PACKAGE and reason.date:
        assert reason.subject in {breach["component"] for breach in after(None).details["breaches"]}
    elif reason.cause is Cause.WEAR:
        assert (
            after(None).metrics["reliability"] < result.metrics["reliability"]
            or not result.metrics["reliability"]
        )
    elif reason.cause is Cause.NO_NEED:
        assert broken(None).isdisjoint({"max_interval", "max_life", "max_stretch", "routine_dates"})
        assert after(None).metrics["reliability"] >= result.metrics["reliability"] * (1 - 1e-9)
    elif reason.cause is Cause.STOP and not reason.group:
        assert period in [stop.period for stop in after(None).plan.stops]
    elif reason.cause in (Cause.DUE, Cause.STATUTORY):
        assert reason.date >= problem.spec.start


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("make", [random_plant, random_programme, random_risks])
def test_moves_are_what_evaluate_gives_and_bear_out_the_reasons(make, seed):
    problem = maintopt.load(make(seed))
    result = maintopt.solve(problem, time_limit=5, gap=0.05)
    if result.status == "infeasible":
        rows = dict.fromkeys(problem.space.rows, ("M-" * 9)[: problem.data.periods.count])
        result = maintopt.evaluate(problem, {"plan": rows})
    view = PlanView.of(result)
    for job in [job for job in result.plan.jobs if job.period > view.past][:6]:
        found = maintopt.explain(result.problem, result, job.component, job.period)
        assert found.objective == result.objective
        if causes(found) == ["frequent"]:
            assert not found.moves
            continue
        targets = [job.period + shift for shift in (-12, -3, -1, 1, 3, 12)]
        assert [move["period"] for move in found.moves] == [
            *(target for target in targets if view.past < target <= view.count),
            None,
        ]
        for move in found.moves:
            other = maintopt.evaluate(
                result.problem, edited(result.plan, job.component, job.period, move["period"])
            )
            assert move["change"] == other.objective - result.objective
            assert move["breaches"] == other.details.get("breaches", [])
            assert move["new_breaches"] == move["breaches"] or result.status == "infeasible"
        # In a plan that breaks a limit anyway, that a move breaks it would show nothing.
        for entry in found.reasons if result.status != "infeasible" else ():
            check_reason(reason_of(entry), result.problem, result, job.component, job.period)


def test_a_move_is_priced_as_the_plain_model_prices_it():
    scenario = site(
        {"name": "renew", "frequency": "6M", "replaces": ["belt"], "shutdown": "plant"},
        due("test", "1Y", 5, timing="statutory", shutdown="plant"),
        components=[{"name": "belt"} | WORN],
        stop_cost=900,
    )
    problem = maintopt.load(scenario)
    plan = plan_of(problem, renew=[5], test=[5])
    found = maintopt.explain(problem, plan, "renew")
    assert causes(found) == ["wear", "stop"]
    assert found.reasons[0]["subject"] == "belt"

    def failures(period):
        return 5000 * (((4 + period) ** 3 - 4**3) + (12 - period) ** 3) / 10**3

    assert {move["period"]: move["change"] for move in found.moves} == pytest.approx(
        {target: failures(target) - failures(5) + 900 for target in (2, 4, 6, 8)}
        | {None: failures(12) - failures(5) - 100}
    )


CREW = {"crew": "fitters", "hours": 6}
OTHER = due("other", "1Y", 6, **CREW)
STOPS = {"shutdown": "plant"}


@pytest.mark.parametrize(
    ("task", "other", "keys", "cause"),
    [
        (CREW, OTHER, {"groups": {"fitters": {"max_hours": 10}}}, "capacity"),
        (CREW, OTHER, {"groups": {"fitters": {"max_hours": 12}}}, None),
        (CREW, OTHER, {"groups": {"fitters": {"max_hours": 10, "overtime_cost": 50}}}, "overtime"),
        (STOPS, OTHER, {"limits": {"no_stop_periods": [6]}}, "closed"),
        ({}, OTHER, {"fixed": [{"component": "job", "period": 6, "action": "-"}]}, "closed"),
        (
            STOPS | {"duration": 9},
            OTHER,
            {"limits": {"max_stop_duration": {"default": 9, "6": 8}}},
            "stop_length",
        ),
        (STOPS, due("other", "1Y", 5, **STOPS), {"stop_cost": 500}, "stop"),
        (STOPS, due("other", "1Y", 5, **STOPS), {}, None),
    ],
)
def test_why_a_job_is_early(task, other, keys, cause):
    problem = maintopt.load(site(due("job", "1Y", 6, **task), other, due("third", "1Y", 10, **CREW), **keys))
    result = maintopt.evaluate(
        problem, plan_of(problem, third=[10], job=[5], other=[other["next_due"].month])
    )
    found = maintopt.explain(problem, result, "job")
    assert causes(found) == ["due", *([cause] if cause else [])]
    assert found.reasons[0]["date"] == "2027-06-15"
    for entry in found.reasons:
        check_reason(reason_of(entry), problem, result, "job", 5)
    later = next(move for move in found.moves if move["period"] == 6)
    assert (bool(later["breaches"]) or later["change"] > 0) == bool(cause)


def test_the_budget_holds_a_job_that_would_be_better_sooner():
    part = {"name": "pump", "replacement_cost": 800} | WORN | {"initial_age": 20}
    keys = {"time_unit": "month", "horizon": 24, "stop_cost": 0, "limits": {"max_spend_per_year": [500, 900]}}
    problem = maintopt.load({"model": "schedule", "components": [part]} | keys)
    found = maintopt.explain(problem, {"plan": {"pump": "-" * 12 + "R" + "-" * 11}}, "pump")
    assert [(reason["cause"], reason["period"]) for reason in found.reasons] == [
        ("wear", None),
        ("budget", 12),
    ]


def test_a_season_a_pin_and_a_package():
    problem = maintopt.load(
        site(
            due("paint", "1Y", 4, season=[4, 5]),
            due("oil", "1Y", 7, tolerance=0),
            {"name": "rebuild", "frequency": "2Y", "includes": ["oil"], "replaces": ["gear"]},
            due("survey", "1Y", 9),
            components=[{"name": "gear"} | WORN],
            fixed=[{"component": "survey", "period": 9, "action": "M"}],
        )
    )
    result = maintopt.evaluate(problem, plan_of(problem, paint=[4], rebuild=[7], survey=[9]))
    assert {row["component"]: row["reason"] for row in maintopt.tables(result)["work"]} == {
        "paint": "due 15 Apr 2027; Mar 2027 is out of season",
        "rebuild": "includes oil, due 15 Jul 2027",
        "survey": "fixed in the scenario",
    }
    included = maintopt.explain(problem, result, "oil")
    assert (included.period, included.moves, included.reasons[0]["subject"]) == (7, [], "rebuild")


@pytest.mark.parametrize(
    ("first", "target", "together"),
    [([3, 6, 9, 12], 2, [2, 5, 8, 11]), ([2, 5, 8, 11], 1, [1, 4, 7, 10]), ([1, 4, 7, 10], 2, None)],
)
def test_a_job_that_its_successors_count_from_is_moved_with_them(first, target, together):
    problem = maintopt.load(
        site(due("test", "3M", 3, timing="statutory", **STOPS), stop_cost=list(range(1, 13)))
    )
    found = maintopt.explain(problem, plan_of(problem, test=first), "test")
    move = next(move for move in found.moves if move["period"] == target)
    assert bool(move["breaches"]) == ("with_successors" in move) == bool(together)
    if together:
        chain, other = move["with_successors"], maintopt.evaluate(problem, plan_of(problem, test=together))
        assert (chain["successors"], chain["breaches"], other.status) == (3, [], "feasible")
        assert chain["change"] == other.objective - found.objective == -4


def test_a_chain_that_moves_forward_gains_the_job_that_then_falls_due():
    problem = maintopt.load(site(due("test", "3M", 3, timing="statutory", **STOPS), horizon=11))
    move = maintopt.explain(problem, plan_of(problem, test=[3, 6, 9]), "test").moves[0]
    assert (move["period"], move["with_successors"]["jobs_added"], move["with_successors"]["change"]) == (
        2,
        1,
        100,
    )


def test_only_what_a_move_adds_is_held_against_it():
    problem = maintopt.load(site(due("job", "1Y", 6), due("missed", "1Y", 3)))
    found = maintopt.explain(problem, plan_of(problem, job=[6]), "job")
    moves = {move["period"]: move for move in found.moves}
    assert (len(moves[7]["breaches"]), moves[7]["new_breaches"]) == (1, [])
    assert [breach["component"] for breach in moves[None]["new_breaches"]] == ["job"]
    assert "routine_dates" in found.warnings[-1]


def test_a_job_stays_where_a_change_would_cost_more_than_it_saves():
    part = {"name": "pump", "replacement_cost": 800} | WORN | {"initial_age": 0}
    rows = {"pump": "------R-----"}
    keys = {"horizon": 12, "stop_cost": 0, "change_cost": 500}
    problem = maintopt.load({"model": "schedule", "components": [part]} | keys)
    assert causes(maintopt.explain(problem, {"plan": rows}, "pump")) == ["wear"]
    found = maintopt.explain(problem, {"plan": rows}, "pump", previous={"plan": rows})
    assert causes(found) == ["wear", "previous"]


@pytest.fixture(scope="module")
def works():
    return maintopt.load(
        site(
            due("service", "3M", 2, asset="P-1"),
            due("service", "6M", 4, asset="P-2"),
            due("grease", "1W", 1, asset="P-1"),
            {"name": "survey", "frequency": "5Y", "next_due": datetime.date(2030, 1, 1)},
            {"name": "renew", "asset": "P-1", "frequency": "3Y", "replaces": ["seal"]},
            components=[{"name": "seal", "asset": "P-1"} | WORN],
            done={"P-1: service": "-M-"},
            fixed_through=3,
        )
    )


@pytest.mark.parametrize(
    ("job", "period", "found", "cause"),
    [
        ("p-1:Service", None, 5, "due"),
        ("P-1: service", "2027-08", 8, "due"),
        ("P-1: service", datetime.date(2027, 11, 3), 11, "due"),
        ("P-1: service", 2, 2, "done"),
        ("P-1: grease", None, 4, "frequent"),
        ("survey", None, None, "absent"),
    ],
)
def test_which_job_is_meant(works, job, period, found, cause):
    explanation = maintopt.explain(works, "current", job, period)
    assert (explanation.period, causes(explanation)) == (found, [cause])
    assert bool(explanation.moves) == (cause == "due")


def test_a_job_that_the_plan_lacks_is_tried_in_its_best_period(works):
    plan = {"plan": works.current["plan"] | {"renew": "-" * 12}}
    found = maintopt.explain(works, plan, "renew")
    costs = {
        at + 1: maintopt.evaluate(
            works, {"plan": plan["plan"] | {"renew": f"{'-' * at}M".ljust(12, "-")}}
        ).objective
        for at in range(3, 12)
    }
    assert found.addition["period"] == min(costs, key=costs.get)
    assert found.addition["change"] == min(costs.values()) - found.objective < 0


@pytest.mark.parametrize(
    ("job", "period", "words"),
    [
        ("service", None, "'P-1: service' and 'P-2: service'"),
        ("greese", None, "Did you mean 'grease'"),
        ("seal", None, "a task that works on it: 'renew'"),
        ("p-2", None, "is an asset"),
        ("P-2: service", 7, r"period 4 \(2027-04\) or period 10"),
        ("survey", 7, "leave out `period`"),
        ("survey", "June", "is not a period"),
        ("survey", 13, "past the horizon"),
    ],
)
def test_mistakes_say_what_to_give(works, job, period, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.explain(works, "current", job, period)


def test_the_command_prints_saves_and_keeps_its_inputs(tmp_path):
    file, out = maintopt.example("works", tmp_path), tmp_path / "why"
    asked = ("explain", file, "--plan", "current", "--job", "overhaul setworks")
    printed, data = command(*asked, "--out", out), command(*asked, "--json").json
    assert (printed.code, data["job"]) == (0, "Overhaul setworks")
    assert f"+{data['moves'][0]['change']:,.0f}" in printed.out
    assert json.loads((out / "result.json").read_text())["moves"] == data["moves"]
    assert len(maintopt.tables(maintopt.load_result(out))["moves"]) == len(data["moves"])
    assert "Overhaul setworks" in (out / "report.html").read_text(encoding="utf-8")

    (plan := out / "result.json").write_text(
        json.dumps(maintopt.evaluate(maintopt.load(file), "current").to_dict())
    )
    before = plan.read_bytes()
    assert command("explain", file, "--plan", plan, "--job", "Overhaul setworks", "--out", out).code == 2
    assert plan.read_bytes() == before
    assert (
        maintopt.explain(maintopt.load(file), plan, "Overhaul setworks").to_dict()["moves"] == data["moves"]
    )
    assert command("explain", maintopt.example("replacement", tmp_path), *asked[2:]).code == 2


def test_a_job_is_needed_for_an_included_task_with_no_date_which_has_no_tolerance():
    oil = {"name": "oil", "frequency": "3M", "tolerance": 0.5}
    service = {"name": "service", "timing": "optimised", "includes": ["oil"]}
    problem = maintopt.load(site(oil, service, horizon=5))
    result = maintopt.evaluate(problem, plan_of(problem, service=(2, 4)))
    reason = reason_of(maintopt.explain(problem, result, "service", 2).reasons[0])
    assert (reason.cause, reason.date) == (Cause.PACKAGE, datetime.date(2027, 3, 31))
    check_reason(reason, problem, result, "service", 2)
