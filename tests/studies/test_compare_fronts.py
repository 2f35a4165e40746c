import numpy as np
import pytest

import maintopt
from maintopt.studies.compared_fronts import measure_fronts
from maintopt.studies.fronts.indicators import attainment_surface

COSTS, OUTPUTS = [0, 4, 10, 5, 20], [100, 160, 200, 150, 0]


class Five(maintopt.Problem):
    """The first three decisions are the front."""

    space = maintopt.Box(maintopt.Range("n", 0, 4, step=1))
    objectives = (maintopt.Objective("cost"), maintopt.Objective("output", "max"))

    def evaluate(self, decisions, sampling):
        chosen = [int(decision["n"]) for decision in decisions]
        return maintopt.Evaluation({"cost": np.take(COSTS, chosen), "output": np.take(OUTPUTS, chosen)})


def measured(*fronts, given=None, status="feasible"):
    rows = [
        {
            "settings": {"file": "five"},
            "status": status if front else "infeasible",
            "warnings": [],
            "points": [
                {"metrics": {"cost": COSTS[n], "output": OUTPUTS[n]}, "status": status, "gap": 0}
                for n in front
            ],
        }
        for front in fronts
    ]
    return rows, measure_fronts(rows, Five(), Five.objectives, given or {})


def test_indicators_worked_by_hand():
    (ends, middle, behind, none), reference = measured([0, 2], [1], [3], [])
    assert reference["reference_point"] == {"cost": 11, "output": 90}
    assert (reference["ideal"], reference["scale"]) == (
        {"cost": 0, "output": 200},
        {"cost": 10, "output": 100},
    )
    assert (len(reference["reference_set"]), reference["hypervolume"]) == (3, 4 * 10 + 6 * 70 + 1 * 110)
    keys = ("hypervolume", "igd_plus", "epsilon")
    assert [ends[key] for key in keys] == pytest.approx([10 * 10 + 110, 0.6 / 3, 0.6])
    assert [middle[key] for key in keys] == pytest.approx([7 * 70, 0.8 / 3, 0.4])
    assert [behind[key] for key in keys] == pytest.approx([6 * 60, (1 + 0.02**0.5) / 3, 0.5])
    assert middle["relative_hypervolume"] == pytest.approx(490 / 570)
    assert [none[key] for key in (*keys, "status")] == [None, None, None, "unknown"]


def test_a_reference_set_of_one_point_and_a_refuted_proof():
    (best, behind), reference = measured([1], [3], given={"cost": 6}, status="optimal")
    assert reference["reference_point"] == {"cost": 6, "output": 149}
    assert [(row["hypervolume"], row["epsilon"], row["status"]) for row in (best, behind)] == [
        (22, 0, "optimal"),
        (1, 1, "feasible"),
    ]


def test_attainment_counts_a_seed_that_found_nothing():
    fronts = [np.array([[1.0, 4], [3, 1]]), np.array([[2.0, 2]]), np.zeros((0, 2))]
    assert [attainment_surface(fronts, count).tolist() for count in (1, 2, 3)] == [
        [[1, 4], [2, 2], [3, 1]],
        [[2, 4], [3, 2]],
        [],
    ]


def test_a_comparison_of_fronts_is_saved_and_opens_again(tmp_path):
    def poor(problem, *, time_limit, seed, report, objectives):
        return [{"n": 3}]

    solvers = {"all_5%": "scan", "poor": poor, "unfit": "exact"}
    comparison = maintopt.compare({"a&b": Five()}, solvers, objectives="cost,output", workers=2)
    assert [row["hypervolume"] for row in comparison.rows] == [570, 360, None]
    assert [item["mean_rank"] for item in comparison.ranks] == [1, 2] * 3
    maintopt.save(comparison, tmp_path)
    text = (tmp_path / "comparison.tex").read_text("utf-8")
    assert r"Instance & all\_5\% & poor \\" in text
    assert r"a\&b & \textbf{1} & 0.6316 \\" in text
    stored = maintopt.load_result(tmp_path)
    assert stored.to_dict() == comparison.to_dict()
    (axes,) = maintopt.figures(stored)["attainment_1"].axes
    assert axes.lines[0].get_xydata()[1:-1].tolist() == [[0, 100], [4, 160], [10, 200]]


def test_mistakes_are_found_before_any_run():
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.compare([Five(), Five()], "scan", objectives="cost,outptu", points=1, max_evaluations=0)
    assert len(raised.value.mistakes) == 3
    with pytest.raises(maintopt.InputError, match="is for fronts"):
        maintopt.compare(Five(), "scan", points=5)
