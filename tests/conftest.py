import json
import subprocess
import sys
from dataclasses import dataclass

import pytest


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def run(tmp_path):
    """Run the real command in a scratch folder."""

    def command(*arguments):
        words = [sys.executable, "-m", "maintopt", *map(str, arguments)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300)
        assert "Traceback" not in done.stderr
        return Run(done.returncode, done.stdout, done.stderr)

    return command
