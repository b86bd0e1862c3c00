import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from mmssso import Limits, Problem, SolverError
from mmssso.engine.isolation import Overrun, Request, solve_isolated
from tests.cases import DATA, ROOT

TOYS = DATA / "toys"
PROBLEM = Problem(
    modules=[{"id": f"m{i}", "size": {"weight": i}} for i in (1, 2, 3, 4)],
    flights=[{"id": "f", "count": 2}],
)
DEALT = 1 * 3 + 2 * 4


pytestmark = pytest.mark.usefixtures("toys")


def solve(name, **more):
    return solve_isolated(Request(PROBLEM, name, {}, Limits(time_limit=60)), **more)


def eventually(condition):
    for _ in range(3000):
        if condition():
            return True
        time.sleep(0.02)
    return False


def have_ended(folder):
    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return eventually(lambda: all(ended(int(file.name)) for file in folder.iterdir()))


def test_stray_output_is_kept_away_and_notices_are_passed_on(capfd, caplog):
    result = solve("noisy").result
    assert (result.solver, result.value, result.problem) == ("noisy", DEALT, PROBLEM)
    assert capfd.readouterr().out == ""
    assert caplog.messages == ["100% noisy"]


@pytest.mark.slow
def test_peak_memory_is_the_childs_own():
    ballast = b"x" * 300 * 2**20
    assert solve("hungry").peak_bytes > 200 * 2**20
    assert solve("deal").peak_bytes < len(ballast)


def test_a_crash_says_how():
    with pytest.raises(SolverError, match="exit status 7, after printing: out of licences"):
        solve("exits")


@pytest.mark.slow
def test_the_deadline_leaves_out_compilation():
    assert solve("compiles", deadline=1.5).result.value == DEALT


@pytest.mark.slow
def test_the_deadline_kills_a_blocked_solver_and_its_helper(tmp_path):
    with pytest.raises(Overrun, match="deadline of 1 s"):
        solve("blocks", deadline=1)
    assert have_ended(tmp_path)


def test_ctrl_c_keeps_the_best_plan():
    result = solve("patient", on_notice=lambda *_: os.kill(os.getpid(), signal.SIGINT)).result
    assert (result.stop, result.value) == ("interrupted", DEALT)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end a blocked child")
def test_a_killed_parent_leaves_no_orphan(tmp_path):
    script = f"import sys; sys.path += {[str(TOYS), str(ROOT)]!r}\n"
    script += "from tests.engine.test_isolation import solve; solve('blocks')"
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        started = eventually(lambda: len(list(tmp_path.iterdir())) == 2)
        parent.kill()
    assert started
    assert have_ended(tmp_path)
