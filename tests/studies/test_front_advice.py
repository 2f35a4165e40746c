"""The point that a front recommends, and the figures that go with it."""

from dataclasses import replace

import numpy as np
import pytest

import maintopt
from maintopt.reports.describe import describe
from maintopt.studies.fronts.recommendation import with_recommendation
from maintopt.studies.outcomes import Front
from maintopt.web.alternatives import front_task
from tests.reported import stored
from tests.schedules import COSTS, EXAMPLES, random_scenario
from tests.studies.test_plant_fronts import PAIRS, column, line

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")


def is_beaten(front, at):
    costs, failures = column(front, "total_cost"), column(front, "expected_failures")
    no_worse = (costs <= costs[at]) & (failures <= failures[at])
    return (no_worse & ((costs < costs[at]) | (failures < failures[at]))).any()


def recommended(rows, cheapest=None, for_plant=True):
    """Of a front whose rows are the planned cost, the failure cost and the failures."""

    def metrics(planned, failure_cost, failures):
        costs = {"planned_cost": planned, "failure_cost": failure_cost, "total_cost": planned + failure_cost}
        return costs | {"expected_failures": failures}

    front = Front(
        model="schedule",
        solver="exact",
        status="feasible",
        stop_reason="time_limit",
        objectives=[{"name": name, "sense": "min"} for name in ("planned_cost", "expected_failures")],
        points=[{"decision": {}, "metrics": metrics(*row)} for row in rows],
    )
    return with_recommendation(
        front, np.array(rows, float)[:, ::2], for_plant, cheapest and metrics(*cheapest)
    )


SPEND = [(80, 600, 64), (118, 290, 26), (190, 118, 13), (207, 105, 11), (260, 95, 9)]


@pytest.mark.parametrize("seed", range(len(PAIRS)))
def test_no_point_beats_a_marked_one_in_total_cost_and_failures(seed):
    front = maintopt.pareto(maintopt.load(random_scenario(300 + seed)), PAIRS[seed])
    assert (front.compromise is None) == (not front.points)
    assert not any(is_beaten(front, at) for at in (front.knee, front.compromise) if at is not None)


def test_nor_on_a_front_of_many_objectives():
    front = maintopt.pareto(maintopt.load(line(4, 8)), COSTS, options={"generations": 5}, warm_start=False)
    assert sum(is_beaten(front, at) for at in range(len(front.points))) > len(front.points) / 2
    assert not is_beaten(front, front.compromise)


def test_the_compromise_is_cheapest_if_failures_cost_double_wherever_the_front_ends():
    for rows in (SPEND, [*SPEND, (500, 90, 1)]):
        front = recommended(rows)
        assert (front.compromise, front.compromise_rule, front.warnings) == (3, "failures_cost_double", [])
    report = describe(front)
    assert "if failures cost twice" in report.headline
    assert "Against point 3, which has the least total cost, it has 15% fewer failures for 1.3% more" in (
        report.headline
    )
    table = next(report.parts(False))
    assert [row[table.columns.index("mark")] for row in table.rows[:3]] == ["beaten", "beaten", ""]


def test_a_balance_of_the_objectives_passes_over_beaten_points():
    # The second point balances spend and failures best, but the third costs less with half the failures.
    front = recommended(SPEND, for_plant=False)
    assert (front.compromise_rule, front.compromise, front.knee) == ("balance", 3, 3)


def test_a_plan_that_the_objectives_leave_out_is_named():
    (warning,) = recommended(SPEND, cheapest=(270, 20, 8)).warnings
    assert "total cost 290 and 8 expected failures, which beats the compromise" in warning
    front = recommended(SPEND, cheapest=(250, 40, 10))
    assert front.compromise == 4
    assert "no point has a total cost below 308" in front.warnings[0]


def test_objectives_that_ignore_failures_are_checked_against_the_least_total_cost():
    problem = maintopt.load(line(3, 6, scale=3.0))
    (warning,) = (
        text
        for text in maintopt.pareto(problem, "stop_cost,replacement_cost").warnings
        if "leave out" in text
    )
    assert f"{maintopt.solve(problem).objective:,.0f}" in warning
    assert "beats the compromise" in warning


def test_a_stored_front_keeps_its_compromise_and_says_if_that_is_beaten():
    assert "meets worst" in describe(stored("front")).headline
    old = replace(recommended(SPEND), compromise=1, compromise_rule="balance")
    assert "Another point beats it" in describe(old).headline


@pytest.fixture(scope="module")
def works():
    problem = maintopt.load(EXAMPLES / "works.toml")
    return problem, maintopt.pareto(problem, points=3, gap=0.3)


def test_each_point_has_the_figures_of_evaluate(works):
    problem, front = works
    for point in front.points:
        priced = maintopt.evaluate(problem, point.decision)
        assert point.metrics == pytest.approx(priced.metrics)
        assert point.within_horizon == pytest.approx(priced.details["within_horizon"])
        assert point.saving == pytest.approx(priced.details["saving"])
        assert front.current == pytest.approx(priced.details["current"])
    assert "Over the first 24 months alone" in describe(front).headline
    assert Front.from_dict(front.to_dict()) == front


def test_work_that_is_put_off_is_no_saving(works):
    front = Front.from_dict(works[1].to_dict())
    front.points[front.compromise]["saving"] |= {"net": 10.0, "put_off": 40_000.0}
    assert "only by putting work off" in describe(front).headline
    legend = maintopt.figures(front)["front"].axes[0].get_legend()
    assert "Today's programme" in [text.get_text() for text in legend.get_texts()]


def test_the_page_and_a_notebook_show_a_tiny_reliability_as_failures():
    problem = maintopt.load(line(2, 4, scale=1.0))
    shown = front_task(problem, ["total_cost", "reliability"])(lambda _: None).shown
    assert [axis["name"] for axis in shown["axes"]] == ["total_cost", "expected_failures"]
    assert "expected_failures" in maintopt.pareto(problem)._repr_html_()
