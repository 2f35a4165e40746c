import itertools

import pytest

import maintopt
from maintopt.reports.latex import escaped
from maintopt.studies.ranking import Ranking, holm, instances_needed


def ranking(sense="min", **by_solver):
    """Each solver has a list of instances, and each of those an objective or a tuple of them, by seed."""
    rows = [
        {
            "settings": {"file": str(file), "solver": solver},
            "objective": None if value == "unavailable" else value,
            "stop_reason": value,
            "details": {"goal": {"sense": sense}},
        }
        for solver, instances in by_solver.items()
        for file, values in enumerate(instances)
        for value in (values if isinstance(values, tuple) else [values])
    ]
    return Ranking(rows, "objective")


def test_a_run_with_no_answer_is_the_worst():
    lucky, steady = ranking("max", lucky=[(9, None, None)], steady=[(1, 3, None)]).by_instance()
    keys = ("answered", "best", "median", "worst", "mean", "rank")
    assert [lucky[key] for key in keys] == [1, 9, None, None, 9, 2]
    assert [steady[key] for key in keys] == [2, 3, 1, None, 2, 1]


def test_mean_ranks_share_ties_and_leave_out_what_was_not_run():
    found = ranking(a=[1, 5, 1], b=[1 + 1e-12, 4, 2], c=[2, None, "unavailable"], d=["unavailable"] * 3)
    ranks = [(item["solver"], item["instances"], item["mean_rank"]) for item in found.mean_ranks()]
    assert ranks == [("a", 2, 1.75), ("b", 2, 1.25), ("c", 2, 3)]
    assert [test["instances"] for test in found.tests()] == [3, 2, 2]


def test_the_p_value_is_that_of_every_assignment_of_signs():
    # The second's one win is on the largest instance, but is the smallest as a share.
    (test,) = ranking(a=[1e6, *[100] * 7], b=[999_000, 101, 102, 103, 104, 105, None, 100]).tests()
    sums = [sum(ranks) for ranks in itertools.product(*((0, rank) for rank in range(1, 8)))]
    assert test["p_value"] == pytest.approx(2 * sum(total <= 1 for total in sums) / len(sums))
    assert [test[key] for key in ("wins", "ties", "losses", "unanswered", "verdict")] == [6, 1, 1, 1, "first"]


def test_seeds_are_no_instances():
    (test,) = ranking(a=[(1,) * 30] * 5, b=[(2,) * 30] * 5).tests()
    assert (test["instances"], test["p_value"], test["verdict"]) == (5, 1 / 16, "too_few_instances")


@pytest.mark.parametrize(("count", "verdict"), [(6, "too_few_instances"), (7, "second")])
def test_more_pairs_take_more_instances(count, verdict):
    tests = ranking(a=[3] * count, b=[2] * count, c=[1] * count).tests()
    assert [test["verdict"] for test in tests] == [verdict] * 3
    assert [instances_needed(pairs) for pairs in (1, 3, 6)] == [6, 7, 8]


def test_equal_solvers_show_no_difference():
    (test,) = ranking(a=[1, None] * 4, b=[1, None] * 4).tests()
    assert (test["ties"], test["p_value"], test["verdict"]) == (8, 1, "no_difference_shown")


def test_holm_worked_by_hand():
    assert holm([0.04, 0.01, 0.03, 0.6, 0.9]) == pytest.approx([0.12, 0.05, 0.12, 1, 1])


def test_text_stays_text_in_latex():
    assert escaped("[a]_1 & 5% \\input{x}\n--") == r"{[}a]\_1 \& 5\% \textbackslash{}input\{x\} -{}-"


def test_the_evaluations_are_limited_and_a_solver_that_cannot_count_says_so():
    problem = maintopt.generate("line", size=3, periods=8)
    evolved, exact = maintopt.compare(problem, "nsga2,exact", max_evaluations=150, workers=2).rows
    assert (evolved["details"]["evaluations"], evolved["stop_reason"]) == (150, "evaluation_limit")
    assert exact["reason"].startswith("It cannot count evaluations.")
