import hashlib
import json
import tomllib

import pytest

import maintopt

# Of the instances as they were when the benchmark's figures were published.
DIGESTS = {
    ("plant", 7): "6a2ad3980c80",
    ("line", 7): "aa26aae40c1f",
    ("crew", 7): "53c7107f200d",
    ("site", 25): "58ea814b46c6",
    ("programme", 25): "d6f14cbde7c1",
    ("risk", 25): "e0453b881286",
}


@pytest.mark.parametrize(("kind", "size"), DIGESTS)
def test_a_seed_keeps_its_instance(kind, size, tmp_path):
    file = tmp_path / "instance.toml"
    problem = maintopt.generate(kind, size=size, periods=18, seed=3, out=file)
    text = json.dumps(tomllib.loads(file.read_text("utf-8")), sort_keys=True, default=str)
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == DIGESTS[kind, size]
    assert maintopt.load(file).scenario == problem.scenario


def test_another_file_is_replaced_only_when_asked(run_here, tmp_path):
    command, file = ("generate", "line", "--size", 3, "--periods", 4, "--out", "a.toml"), tmp_path / "a.toml"
    file.write_text("mine")
    refused = run_here(*command)
    assert (refused.code, file.read_text()) == (2, "mine")
    assert "--overwrite" in refused.err
    assert run_here(*command, "--overwrite").code == 0
    assert len(maintopt.load(file).scenario["components"]) == 3
    assert run_here(*command).code == 0


def test_every_mistake_at_once_and_before_any_work(tmp_path):
    with pytest.raises(maintopt.InputError) as raised:
        maintopt.generate("lien", size=10**12, periods=1001, seed=-1, out=tmp_path / "a.csv")
    assert len(raised.value.mistakes) == 5
    assert not list(tmp_path.iterdir())
