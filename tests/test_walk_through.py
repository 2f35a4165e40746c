"""What docs/walk-through.md says of the sawmill, checked by the page's own commands."""

import re
from pathlib import Path

import pytest

import maintopt
from tests.test_docs import blocks, commands

PAGE = Path(__file__).parents[1] / "docs" / "walk-through.md"


def test_the_walk_through_tells_what_its_commands_give(run_here):
    shown = [arguments for kind, _, code in blocks(PAGE) if kind == "sh" for arguments in commands(code)]
    for arguments in shown:
        if arguments[0] == "explain":
            moves = {move["period"]: move for move in run_here(*arguments, "--json").json["moves"]}
        else:
            done = run_here(*arguments)
            assert done.code == 0, (arguments, done.err)
    issued, cut, april = (maintopt.load_result(folder) for folder in ("issued", "cut", "april"))

    amounts = re.findall(r"€([\d,]*\d)", PAGE.read_text(encoding="utf-8"))
    saving, spend, delay = (int(amount.replace(",", "")) for amount in amounts)
    # Plans within the gap of 1% may differ by 5% of the saving.
    assert issued.gap <= 0.01
    assert issued.details["saving"]["net"] == pytest.approx(saving, rel=0.05)
    assert cut.details["cut"]["previous_spend"] == pytest.approx(spend, rel=0.05)
    assert moves[19]["change"] == pytest.approx(delay, rel=0.1)

    assert [stop.period for stop in issued.plan.stops] == [7, 19, 31]
    proposed = {change["task"]: change["proposed"] for change in issued.details["frequency_changes"]}
    assert proposed["Renew wheel bearings"] == "2Y"
    largest = max(maintopt.tables(cut)["cut"], key=lambda job: job["saving"])
    assert (largest["component"], largest["change"]) == ("Overhaul rotor", "moved")
    assert cut.metrics["total_cost"] > issued.metrics["total_cost"]
    changes = {(change["component"], change["from_period"]): change for change in april.details["changes"]}
    assert changes["Renew drive belts", 7]["change"] == "dropped"
    assert len(april.details["slips"]) == 2
