"""A first run: other processes compile the kernels, and Ctrl-C does not wait for them."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import maintopt
from maintopt.solvers.decomposition.lagrangian import annealing, pricing
from maintopt.studies import warm_up

pytestmark = pytest.mark.slow

ONE_KERNEL = """
import numpy as np
from maintopt.solvers.decomposition.lagrangian.pieces import Pieces, loss_of

pieces = Pieces(np.zeros(1, int), np.zeros(1), np.ones((1, 1)), np.full(1, -np.inf), -1)
print(loss_of(pieces, np.array([3.0])), sum(loss_of.stats.cache_misses.values()))
"""


def test_the_caller_compiles_nothing_itself(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "MAINTOPT_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", ONE_KERNEL], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["3.0", "0"]


@pytest.mark.parametrize("example", ["works", "plant"])
def test_ctrl_c_ends_a_first_run_and_its_workers(example, tmp_path):
    """The sawmill compiles while it is loaded, and the dairy within its search."""
    command = [sys.executable, "-m", "maintopt", "solve", f"scenarios/{example}.toml"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as child:
        assert any("first run only" in line for line in child.stderr)
        # Once a worker is well into its imports, the command is sure to be waiting for it.
        workers = []
        while not any(worker.cpu_times().user > 0.2 for worker in workers):
            assert child.poll() is None
            time.sleep(0.02)
            workers = psutil.Process(child.pid).children()
        child.send_signal(signal.SIGINT)
        assert "Traceback" not in child.stderr.read()
    assert child.returncode == 130
    assert not psutil.wait_procs(workers, timeout=30)[1]
    assert not list(tmp_path.rglob("*anneal*.kernel"))


def test_working_ahead_compiles_the_very_kernels_that_the_examples_need():
    warm_up.search()
    warm_up.schedules()
    for example in ("works", "plant"):
        maintopt.solve(maintopt.load(f"scenarios/{example}.toml"), options=warm_up.BRIEFLY)
    assert len(annealing.anneal.signatures) == len(pricing.price_blocks.signatures) == 1
