"""What has been released may grow, but may never shrink or change. See docs/checks.md."""

import json
import re
from pathlib import Path

import pytest

import maintopt
from tests import surface

DATA = Path(__file__).parent / "data"
# What each of these saved is in data/releases.
RELEASES = ("be3fafd", "7e6fbd9")
RELEASED = json.loads((DATA / "released_surface.json").read_text(encoding="utf-8"))


def _required(fact):
    return set(fact.removeprefix("requires: ").split(", ")) - {"nothing"}


def is_kept(fact, facts, section):
    if section == "json_keys":
        # A key that was empty or null may have come to hold keys of its own.
        return any(path == fact or path.startswith((f"{fact}.", f"{fact}[]")) for path in facts)
    # What was required may have become optional.
    if str(fact).startswith("requires: "):
        return any(now.startswith("requires: ") and _required(now) <= _required(fact) for now in facts)
    if re.fullmatch(r"(\d+|keyword): \w+", str(fact)):
        return any(now.partition("=")[0] == fact for now in facts)
    return fact in facts


# Of the module's scope, so that it looks before any fixture of a single test has patched the package.
@pytest.fixture(scope="module", params=surface.SECTIONS)
def observed(request):
    return request.param, surface.SECTIONS[request.param]()


def test_nothing_released_is_lost(observed):
    (section, present), lost = observed, []
    for subject, released in RELEASED[section].items():
        facts = present.get(subject, [])
        missing = [fact for fact in released if not is_kept(fact, facts, section)]
        if missing:
            lost.append(
                f"{subject} has lost {missing}. Not pinned: {[f for f in facts if f not in released]}"
            )
        elif _is_header(section, subject) and [fact for fact in facts if fact in released] != released:
            lost.append(f"{subject} had its columns in the order {released}, and now has {facts}")
    assert not lost, "\n".join(lost)


def _is_header(section, subject):
    return subject.endswith(".csv") or (section == "tables" and ": " in subject)


@pytest.mark.parametrize("model", RELEASED["scenario_keys"])
def test_every_scenario_key_is_known_and_takes_what_it_took(model):
    keys = RELEASED["scenario_keys"][model]
    assert [key for key, values in keys.items() if not values and not surface.knows(model, key)] == []
    pairs = [(key, value) for key, values in keys.items() for value in values]
    assert [pair for pair in pairs if not surface.accepts(model, *pair)] == []


@pytest.mark.parametrize("kind", ["schedule", "front", "study"])
@pytest.mark.parametrize("release", RELEASES)
def test_what_a_release_saved_opens_whole(release, kind):
    path = DATA / "releases" / release / f"{kind}.json"
    stored, outcome = json.loads(path.read_text(encoding="utf-8")), maintopt.load_result(path)
    assert stored["format"] == 1
    assert stored.items() <= outcome.to_dict().items()
    assert maintopt.tables(outcome)["summary"]


@pytest.mark.parametrize("release", RELEASES)
def test_a_scenario_and_plan_of_a_release_keep_their_figures(release):
    folder = DATA / "releases" / release
    stored = json.loads((folder / "schedule.json").read_text(encoding="utf-8"))
    problem = maintopt.load(stored["scenario"])
    result = maintopt.evaluate(problem, maintopt.load_plan(folder / "plan.csv", problem))
    assert result.decision["plan"] == stored["decision"]["plan"]
    assert {name: result.metrics[name] for name in stored["metrics"]} == pytest.approx(stored["metrics"])
