import gc
import re
import subprocess
import sys

import pytest

import maintopt
from maintopt.cli.app import OBJECTS_PER_COLLECTION
from maintopt.studies.outcomes import Comparison, Front, Study
from tests import commands

# What each warning says when a solver's plan, bound or proof failed its check.
DISCARDED = re.compile("(was|were) discarded")


def pytest_configure(config):
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    config.addinivalue_line("markers", "discards: the test asks for a plan or a bound that fails its check")


@pytest.fixture(autouse=True, scope="session")
def scratch_workspace(tmp_path_factory):
    """No test may touch the user's own saved work."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MAINTOPT_WORKSPACE", str(tmp_path_factory.mktemp("workspace")))
        yield


@pytest.fixture(autouse=True)
def warnings_seen(request, monkeypatch):
    """Fail each test in which a plan or a bound is discarded, unless it is marked `discards`.

    Discarding keeps a solver's fault from the user, and would keep it from the tests as well.
    """
    seen = []

    def watching(construct):
        def watched(self, **fields):
            construct(self, **fields)
            seen.extend(self.warnings)

        return watched

    for outcome in (maintopt.Result, Front, Study, Comparison):
        monkeypatch.setattr(outcome, "__init__", watching(outcome.__init__))
    yield seen
    discarded = set(filter(DISCARDED.search, seen))
    assert not discarded or request.node.get_closest_marker("discards"), discarded


@pytest.fixture
def run(tmp_path, warnings_seen):
    """Run the real command in a scratch folder."""

    def command(*arguments):
        words = [sys.executable, "-m", "maintopt", *map(str, arguments)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300)
        assert "Traceback" not in done.stderr
        warnings_seen.extend([*done.stdout.splitlines(), *done.stderr.splitlines()])
        return commands.Run(done.returncode, done.stdout, done.stderr)

    return command


@pytest.fixture
def run_here(tmp_path, warnings_seen, monkeypatch):
    """As `run`, but in this process. It does not see what C code or Python's `warnings` print."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        done = commands.command(*arguments)
        assert "Traceback" not in done.err
        warnings_seen.extend([*done.out.splitlines(), *done.err.splitlines()])
        return done

    return command
