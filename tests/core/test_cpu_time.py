import subprocess
import sys
import time

from maintopt.core.budget import Budget, on_cpu_time
from maintopt.core.compiling import CLOCK

WORK = "import time\nwhile time.process_time() < 0.3: pass"


def test_a_child_is_charged_but_neither_waiting_nor_compiling_is():
    with on_cpu_time():
        budget = Budget(0.25)
        time.sleep(0.3)
        assert not budget.spent
        with CLOCK.paused():
            subprocess.run([sys.executable, "-c", WORK], check=True)
        assert not budget.spent
        subprocess.run([sys.executable, "-c", WORK], check=True)
        assert budget.spent
