import json

import pytest

import maintopt
from maintopt.reports.save import TABLES
from tests.reported import KINDS, STORED, priced, scenario, stored

CHARTS = {
    "schedule": {"memberships", "spend", "effective_age"},
    "plant": {"spend", "effective_age", "load_1"},
    "tasks": {"spend", "effective_age", "load_1", "load_2"},
    "simulated": {"curve"},
    "infeasible": set(),
    "front": {"front"},
    "study": {"study"},
    "comparison": {"progress_1"},
    "fit": {"fit_pump", "fit_پمپ"},
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_of_format_1_opens_whole_and_has_its_charts(kind):
    outcome = stored(kind)
    assert json.loads((STORED / f"{kind}.json").read_text()).items() <= outcome.to_dict().items()
    assert set(maintopt.figures(outcome)) == CHARTS[kind]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "fit"])
def test_every_table_of_a_search_is_known_before_it_starts(kind):
    assert {name for name in maintopt.tables(stored(kind)) if "/" not in name} <= set(TABLES)


def test_the_tables_of_a_simulation_with_guesses_are_known_too():
    keys = scenario(["a"], horizon=24)
    keys["components"][0]["life_uncertainty"] = 2
    result = maintopt.check_guesses(maintopt.solve(maintopt.load(keys), simulate=True))
    assert {"ranges", "firm_jobs"} <= set(maintopt.tables(result)) <= set(TABLES)


def test_a_saved_result_gives_the_same_tables(tmp_path):
    result = priced(start="2027-01-01", inflation={"per_year": 0.1})
    maintopt.save(result, tmp_path)
    again = maintopt.load_result(tmp_path)
    assert again.to_dict() == result.to_dict()
    assert maintopt.tables(again) == maintopt.tables(result)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format": 2, "points": []}', "format = 2: is later than format 1"),
        ('{"format": 1, "stop_reason": "gap"}', "is not a whole result"),
        ('{"format": 1, "rows": 3}', "rows = 3: is damaged"),
        ('{"format": 1, "stop_', "is not JSON"),
        pytest.param("[" * 100_000, "is not JSON", id="nested"),
        ("[]", "is not a maintopt result"),
        (None, "cannot be read"),
    ],
)
def test_anything_else_is_refused_by_name(tmp_path, text, words):
    if text:
        (tmp_path / "result.json").write_text(text)
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.load_result(tmp_path / "result.json")
