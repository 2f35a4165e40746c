import subprocess
import sys

# A process of its own, since the clock would count any thread or child that an earlier test has left.
SCRIPT = """
import subprocess, sys, time
from maintopt.core.budget import Budget, on_cpu_time
from maintopt.core.compiling import CLOCK

WORK = "import time\\nwhile time.process_time() < 0.4: pass"
with on_cpu_time():
    budget = Budget(0.25)
    time.sleep(0.3)
    print(budget.spent)
    with CLOCK.paused():
        subprocess.run([sys.executable, "-c", WORK], check=True)
    print(budget.spent)
    subprocess.run([sys.executable, "-c", WORK], check=True)
    print(budget.spent)
"""


def test_a_child_is_charged_but_neither_waiting_nor_compiling_is():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "False", "True"], done.stderr
