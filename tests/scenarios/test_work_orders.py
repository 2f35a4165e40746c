"""Reading work orders as a maintenance system exports them."""

import datetime
import json

import pandas as pd
import pytest

import maintopt
from maintopt import InputError

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")

TASKS = [
    {"name": "Service", "asset": asset, "frequency": "3M", "last_done": "2023-10-15", "cost": 100}
    for asset in ("P-1", "P-2")
]
KEYS = {"time_unit": "month", "start": "2024-01-01", "horizon": 12, "tasks": TASKS}
HEADER = "Equipment;Description;Work type;Status;Actual finish;Actual cost\n"


@pytest.fixture
def load(tmp_path):
    def load(rows, **keys):
        (path := tmp_path / "orders.csv").write_text(HEADER + rows, "utf-8")
        return maintopt.Schedule(**KEYS | keys, history=path)

    return load


def test_an_export_is_stored_as_rows_and_its_omissions_are_named(load, tmp_path):
    problem = load(
        "p-1;SERVICE;PM;CLOSE;20.01.2024;1.120,50\n"
        "P-2;Service;PM;CAN;21.01.2024;\n"
        "P-2;Service;Preventive;WAPPR;;\n"
        "P-2;Shaft broke;Breakdown;REL CNF TECO;03.02.2024;900\n"
        "P-1;Paint the door;PM;COMP;04.02.2024;5\n"
        "P-1;Service;PM;COMP;15.04.2025;5\n"
    )
    assert problem.scenario["history"][:2] == [
        {"name": "SERVICE", "asset": "p-1", "date": "2024-01-20", "cost": 1120.5},
        {"name": "Shaft broke", "asset": "P-2", "date": "2024-02-03", "event": "failed", "cost": 900},
    ]
    said = " ".join(problem.warnings)
    for words in ("are cancelled", "are open", "Paint the door", "dated after", "'P-2: Service' overdue"):
        assert words in said
    assert (tmp_path / "orders.csv").resolve() in problem.sources
    result = maintopt.solve(problem)
    assert (result.metrics["failure_cost"], result.decision["plan"]["P-1: Service"][:4]) == (900, "M--M")
    (tmp_path / "orders.csv").unlink()
    stored = maintopt.load(json.loads(json.dumps(result.scenario)))
    assert maintopt.solve(stored).metrics == result.metrics


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("P-1;Service;ZX9;COMP;2024-02-01;5", "is not a known word"),
        ("P-1;Service;PM;COMP;soon;5", "is not a date"),
        ("P-1;Service;PM;COMP;2024-02-01;-5", "is negative"),
        (f"P-1;Service;PM;COMP;{datetime.date.today() + datetime.timedelta(9)};5", "is in the future"),
    ],
    ids=["word", "date", "cost", "future"],
)
def test_a_mistake_names_its_cell(load, row, words):
    with pytest.raises(InputError, match=words) as error:
        load(f"P-2;Service;PM;COMP;2024-01-15;5\n{row}\n")
    assert "orders.csv" in str(error.value)
    assert "row 3" in str(error.value)


def test_ticks_and_remarks(tmp_path):
    (path := tmp_path / "orders.csv").write_text(
        "Task,Date,Completed,Outcome\n"
        "P-1: Service,2024-01-10,Y,No fault found\n"
        "P-1: Service,2024-02-10,Y,Replaced with new belts\n"
        "P-2: Service,2024-01-10,N,\n"
    )
    orders = maintopt.Schedule(**KEYS, history=path).spec.history
    assert [order.event for order in orders] == ["done", "replaced"]


def test_a_history_that_matches_nothing_is_a_mistake(load):
    with pytest.raises(InputError, match="names no task or component"):
        load("X-9;Paint;PM;COMP;2024-01-15;5\n")


@pytest.mark.parametrize(
    "history",
    [
        [maintopt.WorkOrder(name="P-1: Service", date=datetime.date(2024, 2, 1), cost=7)],
        pd.DataFrame(
            {"Task": ["Service"], "Asset": "P-1", "Date": pd.to_datetime(["2024-02-01"]), "Cost": 7}
        ),
    ],
    ids=["builder", "frame"],
)
def test_python_forms(history):
    (job,) = maintopt.Schedule(**KEYS, history=history).data.history.jobs
    assert (job.row, job.period, job.cost) == (0, 2, 7)


def test_the_example_plans_again_in_april(tmp_path):
    problem = maintopt.load(maintopt.example("works", tmp_path), scenarios="april", strict=True)
    assert (problem.data.past, len(problem.data.history.failures)) == (3, 1)
    assert not any("overdue" in warning or "no such task" in warning for warning in problem.warnings)


def test_an_order_is_done_on_the_day_of_the_sites_own_clock(load):
    [order] = load("P-1;Service;PM;Closed;2024-01-31T23:30:00-05:00;90\n").scenario["history"]
    assert order["date"] == "2024-01-31"


def test_what_an_export_writes_for_no_value_is_an_empty_cell_and_is_named(load):
    problem = load("P-1;Service;PM;Closed;2024-01-20;NULL\nP-2;Service;PM;;00.00.0000;\n")
    assert problem.scenario["history"] == [{"name": "Service", "asset": "P-1", "date": "2024-01-20"}]
    said = " ".join(problem.warnings)
    assert "'NULL' in the column 'Actual cost' was read as an empty cell" in said
    assert "the orders that have no date were left out" in said
