"""The runner, through its command: real processes, real kills and a real Dask cluster."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from mmssso import cli, read_plan
from mmssso.bench import attempt, runner
from tests.cases import DATA

TOYS = DATA / "toys" / "toy_solvers.py"
PROBLEMS = """
iterations = 50
[problems.made]
generator = "supply"
parameters = { modules = 12, dates = false }
"""


@pytest.fixture(autouse=True)
def script(folder, tmp_path, monkeypatch):
    shutil.copy(TOYS, "toys.py")
    Path("pids").mkdir()
    monkeypatch.setenv("TOY_PIDS", str(tmp_path / "pids"))


def solver(label, name, more=""):
    return f"[solvers.{label}]\nname = 'toys.py:{name}'\n{more}\n"


def write(*solvers):
    Path("trial.toml").write_text(PROBLEMS + "".join(solvers))


def bench(*flags):
    return cli.run(["bench", "trial.toml", *flags])


def stored(folder="trial.results"):
    return {file: json.loads(file.read_text()) for file in Path(folder).glob("runs/*.json")}


def table():
    with Path("trial.results", "runs.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def solving():
    """The solving processes that have started so far."""
    return [int(file.name) for file in Path("pids").iterdir()]


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("gave up waiting")


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_grid_is_run_stored_and_reported(capsys, monkeypatch):
    monkeypatch.setattr(runner, "usable_cores", lambda: 1)
    write(solver("guess", "Guess", "options.tries = [1, 40]"), solver("picky", "Picky"))
    assert bench("--jobs", "2") == 0
    out, err = capsys.readouterr()
    assert "2 runs at once × 1 worker is more than the 1 core" in err
    assert "[3/3" in err
    assert "the best that these runs found" in out
    assert "picky declined 1 run" in out
    few, many, picky = table()
    assert (few["label"], few["iterations"], many["iterations"]) == ("guess tries=1", "1", "40")
    assert float(few["gap"]) > float(many["gap"]) == 0
    assert (picky["status"], picky["reason"]) == ("declined", "it is Tuesday")
    file = Path("trial.results", "runs", many["key"] + ".json")
    row = stored()[file]
    assert row["history"][-1][1] == row["value"] == float(many["value"])
    assert row["hardware"]["cores"] >= 1 and "numpy" in row["versions"]
    assert len(read_plan(file)) == 12
    assert "Performance profile" in Path("trial.results", "report.html").read_text()

    assert bench() == 0
    assert "0 to make" in capsys.readouterr().err
    with Path("toys.py").open("a") as script:
        script.write("# changed\n")
    assert bench("--report", "--solvers", "guess") == 0
    assert "Made by another build than this one: 2 runs" in capsys.readouterr().out


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_it_resumes_after_a_kill_or_ctrl_c(how):
    write(solver("first", "Guess"), solver("second", "Guess", "options.wait_while = 'hold'"))
    Path("hold").touch()
    with subprocess.Popen([sys.executable, "-m", "mmssso", "bench", "trial.toml"]) as command:
        try:
            wait_until(lambda: len(solving()) == 2)
        finally:
            command.send_signal(how)
    assert command.returncode == (130 if how == signal.SIGINT else -how)
    wait_until(lambda: all(map(has_ended, solving())))
    before = stored()
    assert len(before) == 1
    Path("hold").unlink()
    assert bench() == 0
    assert len(solving()) == 3
    assert len(stored()) == 2 and before.items() <= stored().items()


def test_a_torn_row_is_made_again(capsys):
    write(solver("guess", "Guess"))
    bench()
    [(file, row)] = stored().items()
    file.write_bytes(file.read_bytes()[:200])
    assert bench() == 0
    assert "is damaged" in capsys.readouterr().err
    assert stored()[file]["assignment"] == row["assignment"]


@pytest.mark.slow
def test_a_crash_and_a_time_out_are_rows_and_are_tried_again():
    write(
        solver("crashes", "Flaky", "options.flag = 'Segfault'"),
        solver("hangs", "Flaky", "options.flag = 'Blocks'\ndeadline = 1.5"),
    )
    flags = Path("Segfault"), Path("Blocks")
    for flag in flags:
        flag.touch()
    assert bench("--jobs", "2") == 3
    assert [row["status"] for row in table()] == ["crashed", "timeout"]
    for flag in flags:
        flag.unlink()
    assert bench("--jobs", "2") == 0
    assert [row["status"] for row in table()] == ["feasible", "feasible"]


def test_a_worker_with_another_build_refuses(monkeypatch):
    builds = iter(["the client's", "the worker's"])
    monkeypatch.setattr(attempt, "installation", lambda: next(builds))
    write(solver("deal", "Deal"))
    assert bench() == 3
    assert "has another build of mmssso" in table()[0]["reason"]


def test_without_dask_the_error_says_how_to_install_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    write(solver("deal", "Deal"))
    assert bench("--scheduler", "tcp://127.0.0.1:8786") == 2
    assert 'pip install ".[dask]"' in capsys.readouterr().err


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, in a folder that holds none of our files."""
    pytest.importorskip("distributed")
    away, processes = tmp_path / "away", []
    away.mkdir()

    def start(*words):
        common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *common, "--scheduler-file", "dask.json"]
        processes.append(subprocess.Popen(command, cwd=away))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".")
        about = away / "dask.json"
        wait_until(lambda: about.exists() and about.read_text().rstrip().endswith("}"))
        yield json.loads(about.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_plans(cluster):
    address, (_, *workers) = cluster
    hold = Path("hold").absolute()
    write(solver("guess", "Guess", f"options.wait_while = '{hold}'\nseeds = [1, 2, 3]"))
    hold.touch()
    words = [sys.executable, "-m", "mmssso", "bench", "trial.toml", "--scheduler", address]
    with subprocess.Popen([*words, "--out", "remote"]) as command:
        try:
            wait_until(solving)
            doomed = solving()[0]
            [worker] = [w for w in workers if w.pid == psutil.Process(doomed).ppid()]
            os.kill(worker.pid, signal.SIGKILL)
            wait_until(lambda: has_ended(doomed))
            hold.unlink()
            assert command.wait(120) == 0
        finally:
            command.kill()
    assert bench("--jobs", "2") == 0
    remote, local = (
        {file.name: row["assignment"] for file, row in stored(folder).items()}
        for folder in ("remote", "trial.results")
    )
    assert remote == local
    assert len({json.dumps(plan) for plan in local.values()}) == 3
