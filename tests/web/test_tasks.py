"""The page with a scenario that has tasks."""

import pytest
import tomli_w

import maintopt
from maintopt.web.inputs import Inputs
from maintopt.web.pricing import describe_layout, describe_plan
from maintopt.web.state import State
from tests.reported import stored

pytestmark = pytest.mark.filterwarnings("ignore::maintopt.InputWarning")


def test_a_plan_of_tasks_has_its_rows_and_its_figures():
    result = stored("tasks")
    inputs = Inputs.of_upload("mill.toml", tomli_w.dumps(result.scenario).encode())
    state = State.of(inputs).with_plan(dict(result.plan))
    rows, priced = describe_layout(state.result)["components"], describe_plan(state.result, None, None)
    assert {row["name"]: priced["rows"][row["row"]] for row in rows} == dict(result.plan)
    actions = {row["name"]: row["actions"] for row in rows}
    assert (actions["overhaul"], actions["round"]) == (["M"], [])
    figures = {figure["name"]: figure["text"] for figure in priced["figures"]}
    jobs = [job for job in maintopt.tables(result)["work"] if job["stage"] == "planned"]
    assert figures["Jobs"] == str(len(jobs))
    assert figures["With the lookahead"] == f"{result.objective:,.0f}"
