"""The code, the cores and the packages that maintopt finds itself with."""

import os
import subprocess
import sys
import time

import highspy
import pytest

import maintopt
from maintopt.core import budget
from maintopt.core.cpu_quota import cpu_quota
from maintopt.core.version import source_digest
from maintopt.solvers.decomposition.lagrangian import search
from maintopt.solvers.decomposition.lagrangian.master import Master
from tests import programmes
from tests.schedules import EXAMPLES
from tests.solvers.algebraic.test_tasks import mill


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(text.encode())
    return root


def version_1(group, quota):
    return {f"cpu/{group}cpu.cfs_quota_us": f"{quota}\n", f"cpu/{group}cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("memberships", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000\n"}, None),
        ("0::/", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/", {"cpu.max": "5000 100000\n"}, 1),
        ("0::/", {"cpu.max": ""}, None),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "400000 50000", "c/cpu.max": "1 1"}, 3),
        ("2:cpu,cpuacct:/docker/host-path\n0::/", version_1("", 400000), 4),
        ("3:cpuset:/b\n2:cpu:/a", version_1("", -1) | version_1("a/", 200000) | version_1("b/", 1000), 2),
        ("2:cpu:/", version_1("", -1), None),
    ],
)
def test_the_tightest_cpu_quota_is_found(tmp_path, memberships, files, cores):
    write(tmp_path / "sys/fs/cgroup", files)
    assert cpu_quota(write(tmp_path, {"proc/self/cgroup": memberships})) == cores


def test_a_quota_caps_the_cores_that_are_asked_for(tmp_path, monkeypatch):
    assert cpu_quota(tmp_path) is None
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(budget, "cpu_quota", lambda: 3)
    for wanted, cores in (("", 3), ("8", 3), ("2", 2), ("0", 1)):
        monkeypatch.setenv("MAINTOPT_THREADS", wanted)
        assert budget.cores() == cores


def test_with_one_core_the_tree_waits_for_the_local_search(monkeypatch):
    events, advance, bound = [], search._advance, Master.bound

    def advancing(*arguments):
        events.append("(")
        time.sleep(0.02)  # Time for the tree to go on, if it does not wait.
        advance(*arguments)
        events.append(")")

    monkeypatch.setenv("MAINTOPT_THREADS", "1")
    monkeypatch.setattr(search, "_advance", advancing)
    monkeypatch.setattr(Master, "bound", lambda *given: events.append("b") or bound(*given))
    maintopt.solve(maintopt.load(EXAMPLES / "plant.toml"), "lagrangian", gap=0.005)
    order = "".join(events)
    assert "()b" in order
    assert "(b" not in order


def test_exact_works_after_a_program_has_run_highs_on_several_threads():
    problem = maintopt.load(EXAMPLES / "five_components.toml", settings={"goal.kind": "fuzzy", "horizon": 12})
    alone = maintopt.solve(problem, "exact")
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs = highspy.Highs()
        highs.setOptionValue("threads", 3)
        highs.addVariable()
        highs.run()
        after = maintopt.solve(problem, "exact")
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    assert (after.status, after.objective, after.bound) == ("optimal", alone.objective, alone.bound)


def test_the_digest_follows_the_source_but_not_its_line_ends(tmp_path):
    sources = ({"a/b.py": "x = 1\n"}, {"a/b.py": "x = 1\r\n", "b.pyc": ""}, {"a/b.py": "x = 2\n"})
    same, elsewhere, changed = (source_digest(write(tmp_path / str(at), it)) for at, it in enumerate(sources))
    assert same == elsewhere != changed


@pytest.mark.slow
def test_kernels_run_as_python():
    program = (
        f"import datetime, maintopt; print(maintopt.solve(maintopt.load({mill()}), 'lagrangian').objective)"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "RuntimeWarning" not in done.stderr
    assert float(done.stdout) == pytest.approx(programmes.brute_force(mill()).objective)


def test_a_missing_numba_is_explained():
    program = "import sys; sys.modules['numba'] = None; from maintopt.cli import main; main()"
    words = [sys.executable, "-c", program, "solve", EXAMPLES / "five_components.toml"]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("error: This needs numba, which is not installed.")


@pytest.mark.parametrize(
    ("solver", "module", "package"), [("nsga2", "pymoo", "pymoo"), ("mindtpy", "pounce", "pounce-solver")]
)
def test_a_solver_names_the_package_that_it_lacks(solver, module, package, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr("maintopt.solvers.protocol.find_executable", lambda _: None)
    with pytest.raises(maintopt.InputError, match=f"is not installed.*pip install {package}"):
        maintopt.solve(maintopt.load(EXAMPLES / "five_components.toml"), solver)
