"""What guesses are worth, against brute force, and how that is reported."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

import maintopt
from tests.commands import command

END = 1.2815515655
PERIODS = 8
# The scale, the range, the cost of a failure and that of a replacement.
PARTS = {
    "gearbox": (8, 2.0, 900, 300),
    "pump": (6, 1.3, 400, 150),
    "frame": (200, 1.5, 100, 5000),
    "belt": (5, 1.0, 300, 100),
}
ROWS = ["".join(row) for row in itertools.product("-R", repeat=PERIODS)]


def scenario(**more):
    components = [
        {"name": name, "scale": scale, "shape": 2, "life_uncertainty": factor, "current_life": 4}
        | {"failure_cost": failure, "replacement_cost": replacement}
        for name, (scale, factor, failure, replacement) in PARTS.items()
    ]
    return {"model": "schedule", "horizon": PERIODS, "stop_cost": 0, "components": components} | more


def costs(name, scores):
    """By row of ROWS and score."""
    scale, factor, failure, replacement = PARTS[name]
    wear = [sum(n**2 for n in map(len, row.replace("R", "-,").split(","))) for row in ROWS]
    failures = np.outer(wear, (scale * factor ** (np.asarray(scores) / END)) ** -2.0)
    return failure * failures + replacement * np.array([[row.count("R")] for row in ROWS])


def true_value(name):
    scores = np.linspace(-8, 8, 1601)
    weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    return (costs(name, scores) @ weights).min() - costs(name, scores).min(axis=0) @ weights


@pytest.fixture(scope="module")
def checked():
    return maintopt.check_guesses(maintopt.solve(maintopt.load(scenario()), simulate=True))


def test_values_are_near_brute_force_and_a_guess_that_changes_nothing_is_left_out(checked):
    guesses = checked.details["guesses"]
    assert (guesses["count"], guesses["valued"]) == (3, 3)
    assert [guess["component"] for guess in guesses["worth_checking"]] == ["gearbox", "pump"]
    for guess in guesses["worth_checking"]:
        assert guess["value"] == pytest.approx(true_value(guess["component"]), rel=0.1)
    assert guesses["worth_checking"][0]["mtbf_low"] == pytest.approx(4 * math.gamma(1.5))


def test_what_a_poor_plan_loses_is_not_counted_as_the_value_of_a_guess():
    problem = maintopt.load(scenario())
    poor = maintopt.evaluate(problem, {"plan": dict.fromkeys(PARTS, "RRRRRRRR")})
    guesses = maintopt.check_guesses(poor).details["guesses"]
    values = {guess["component"]: guess["value"] for guess in guesses["worth_checking"]}
    assert values == pytest.approx({name: true_value(name) for name in ("gearbox", "pump")}, rel=0.1)
    assert {job["verdict"] for job in guesses["jobs"] if job["name"] == "frame"} == {"unsettled"}


def test_a_job_holds_only_if_a_best_plan_for_each_end_has_it(checked):
    jobs = checked.details["guesses"]["jobs"]
    assert {job["name"] for job in jobs} == {"gearbox", "pump"}
    for job in jobs:
        ends = costs(job["name"], [-END, END])
        has_job = [row[job["period"] - 1] == "R" for row in ROWS]
        lost = (ends[has_job].min(axis=0) - ends.min(axis=0)).max()
        assert lost < 15 if job["verdict"] == "holds" else lost > 0
    assert "depends" in {job["verdict"] for job in jobs}


def test_the_saving_at_each_end_is_that_of_brute_force(checked):
    names = ("gearbox", "pump")
    planned = [ROWS.index(checked.decision["plan"][name]) for name in names]
    ends = [costs(name, [-END, END]) for name in names]
    short, long = sum(own[row] - own.min(axis=0) for own, row in zip(ends, planned, strict=True))
    assert checked.details["guesses"]["savings"] == pytest.approx({"short": short, "long": long}, abs=15)


def test_a_job_that_a_rule_fixes_holds():
    problem = maintopt.load(scenario(fixed=[{"component": "frame", "period": 3, "action": "R"}]))
    jobs = maintopt.check_guesses(maintopt.solve(problem)).details["guesses"]["jobs"]
    assert [job["verdict"] for job in jobs if job["name"] == "frame"] == ["holds"]


def test_with_no_time_or_no_plan_at_an_end_it_says_so(checked, tmp_path):
    hurried = maintopt.check_guesses(checked, time_limit=1e-9)
    maintopt.save(hurried, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "The time ran out" in page
    assert "No plan that keeps the limits was found" in page


def test_it_is_saved_reported_and_opened_again(checked, tmp_path):
    maintopt.save(checked, tmp_path / "out")
    assert maintopt.load_result(tmp_path / "out/result.json").details["guesses"] == checked.details["guesses"]
    page = (tmp_path / "out/report.html").read_text()
    for words in (
        "How far the cost may vary",
        "Guesses most worth checking",
        "Jobs that hold",
        "3 lives are",
    ):
        assert words in page
    assert "p90_standard_error" in (tmp_path / "out/ranges.csv").read_text()
    assert "gearbox" in (tmp_path / "out/guesses.csv").read_text()
    assert "depends" in (tmp_path / "out/firm_jobs.csv").read_text()


def test_the_command_gives_it_all_with_simulate(tmp_path):
    (path := tmp_path / "plant.json").write_text(json.dumps(scenario()))
    done = command("solve", path, "--simulate")
    assert "The life most worth checking is that of gearbox" in " ".join(done.out.split())
    assert "Saving on today" in done.out
    assert "guesses" not in command("solve", path, "--json").json["details"]


@pytest.mark.parametrize("censored_at", [np.inf, 45])
def test_a_fit_gives_a_range_that_suits_its_hazard_at_any_confidence(censored_at):
    """Where few have failed, the scale's interval is wide only because another shape would make up for it."""
    random = np.random.default_rng(0)
    lives = 100 * random.weibull(3, (100, 300))
    records = {
        "component": np.repeat([f"c{number}" for number in range(100)], 300).tolist(),
        "time": np.minimum(lives, censored_at).ravel().tolist(),
        "event": np.where(lives < censored_at, "failure", "suspension").ravel().tolist(),
    }
    fit = maintopt.fit(records, "weibull", confidence=0.99)
    header, *rows = fit.component_rows()
    ages = np.quantile(lives[lives < censored_at], np.linspace(0.05, 0.95, 10)) if censored_at < 100 else 100
    covered = []
    for row in (dict(zip(header, row, strict=True)) for row in rows):
        error = np.log((ages / row["scale"]) ** row["shape"] / (ages / 100) ** 3) / row["shape"]
        covered.append(np.abs(error) < math.log(row["life_uncertainty"]))
    assert 0.7 < np.mean(covered) < 0.92
