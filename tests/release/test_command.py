"""The commands, flags and exit statuses in docs/command.md, manual-1971.md and bench.md."""

import json
import re
import subprocess
import sys

import pytest

import mmssso

from .common import RESULT_KEYS, holds, words

pytestmark = pytest.mark.usefixtures("here")

READING = (
    "--format --objective --capacity --flights --encoding --decimal --dates "
    "--carry-most --sheet --column --sizes --skip-bad-rows --config"
)
LIMITS = "--time-limit --iterations --seed --workers"
SOLVING = f"{READING} {LIMITS} --solver --option --json -o"
FLAGS = {
    "solve": f"{SOLVING} --start",
    "replan": f"{SOLVING} --start --cancel --delay --flown-until --move-cost",
    "tradeoff": f"{SOLVING} --vary",
    "inspect": f"{READING} --all --json",
    "export": f"{READING} --solver --option --json -o",
    "check": f"{READING} --json -o",
    "compare": f"{READING} {LIMITS} --solvers --json -o",
    "convert": READING,
    "example": "-o --force",
    "solvers": "",
    "deck": "--time-limit",
    "bench": "--data --out --jobs --scheduler --sets --solvers --quick --report --force",
}
INTERRUPTING = """
import os, signal, time

class Interrupts:
    def declines(self, problem):
        return None

    def solve(self, problem, run):
        run.offer([0] * len(problem.modules))
        os.kill(os.getpid(), signal.SIGINT)
        while not run.should_stop():
            time.sleep(0.01)
"""


@pytest.mark.parametrize("name", FLAGS)
def test_each_command_takes_its_flags(command, name):
    assert set(re.findall(r"-[-\w]+", command(f"{name} --help").out)) >= set(words(FLAGS[name]))
    # An unknown flag is refused even beside --help.
    bare = words("--json --force --quick --report --all --skip-bad-rows")
    line = " ".join(flag if flag in bare else f"{flag} 1" for flag in words(FLAGS[name]))
    command(f"{name} --help {line}")
    command(f"{name} --help --no-such-flag", 2)


def test_the_version_and_the_solvers_are_shown(command):
    assert mmssso.__version__ in command("--version").out
    listing = command("solvers").out
    assert all(text in listing for text in ("model5", "levels_pair", "Tries every plan."))


def test_solve_writes_plans_that_check_and_start_read(command, here):
    plans = words("out.json out.csv out.tsv out.xlsx")
    flags = "--solver model5 --option steps=0 --time-limit 30 --iterations 999 --seed 4 --workers 1"
    outputs = " ".join(f"-o {name}" for name in [*plans, "out.html"])
    result = json.loads(command(f"solve plain.json {flags} --json {outputs}").out)
    limits = {"time_limit": 30, "iterations": 999, "seed": 4, "workers": 1}
    assert holds(result, {"solver": "switch", "options": {"steps": 0}, "limits": limits})
    assert result.keys() >= set(RESULT_KEYS) and "<html" in (here / "out.html").read_text("utf-8")
    for plan in plans:
        checked = json.loads(command(f"check plain.json {plan} --json").out)
        assert checked["assignment"] == result["assignment"]
    started = command("solve plain.json --solver released-last --start out.csv --json")
    assert json.loads(started.out)["value"] == result["value"]


def test_flags_override_the_config_file(command, here):
    (here / "c.toml").write_text(
        'format = 1\nsolver = "switch"\ntime-limit = 25\niterations = 500\nseed = 7\nworkers = 1\n'
        "[options]\nlevels_pair = 3\n"
    )
    result = json.loads(command("solve plain.json --config c.toml --seed 8 --json").out)
    limits = {"time_limit": 25, "iterations": 500, "seed": 8, "workers": 1}
    assert holds(result, {"solver": "switch", "options": {"levels_pair": 3}, "limits": limits})


def test_the_reading_flags_keep_their_meaning(command, here):
    (here / "list.txt").write_bytes("id;weight;latest\nщи;1,234;03/04/2031\n".encode("cp1251"))
    command(
        "convert list.txt out.json --format table --encoding cp1251 --decimal comma "
        "--dates day-first --flights 2 --capacity weight=5 --objective flights"
    )
    made = mmssso.read(here / "out.json")
    module = made.modules[0]
    assert (module.id, module.size["weight"], str(module.latest)) == ("щи", 1.234, "2031-04-03")
    assert (made.objective, list(made.flight_ids)) == ("flights", ["F-1", "F-2"])
    assert made.fleet[1].capacity == {"weight": 5}


@pytest.mark.parametrize(
    ("flags", "text", "modules"),
    [
        ("qaplib", "2\n0 1\n1 0\n0 3\n3 0\n", 2),
        ("gset --flights 2", "3 2\n1 2 1\n2 3 1\n", 3),
        ("vbp", "2\n9 9\n1\n3 4 2\n", 2),
        ("bpp", "3\n10\n4 5 6\n", 3),
        ("vsbpp", "2\n10 2 3\n6 1 2\n2\n4 2\n5 1\n", 3),
        ("sscflp", "2 3\n9 9\n5 6\n1 2 3\n1 2\n3 4\n5 6\n", 3),
        ("gap", "2 3\n1 2 3\n4 5 6\n1 1 1\n2 2 2\n3 4\n", 3),
        ("dimacs", "c a path\np edge 3 2\ne 1 2\ne 2 3\n", 3),
    ],
)
def test_the_published_formats_are_read(command, here, flags, text, modules):
    (here / "in.txt").write_text(text)
    command(f"convert in.txt out.toml --format {flags}")
    assert len(mmssso.read(here / "out.toml").modules) == modules


def test_compare_gives_results_and_what_was_skipped(command, here):
    line = "compare sites.json --solvers released-exact,switch --iterations 99 --json -o c.html"
    table = json.loads(command(line).out)
    assert holds(table["results"], [{"solver": "released-exact", "status": "optimal"}])
    assert list(table["skipped"]) == ["switch"] and (here / "c.html").exists()


def test_the_examples_are_written_and_the_deck_runs(command):
    listing = command("example").out
    for file in words("lunar.json outpost.json base.toml template.csv five.deck station.deck"):
        name = file.partition(".")[0]
        assert name in listing
        command(f"example {name} -o {file}")
    command("example five -o five.deck", 2)
    command("example five -o five.deck --force")
    assert "G=  0.32838036E+03" in command("deck five.deck --time-limit 60").out


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("solve plain.json", 0),
        ("solve plain.json --capacity weight=5", 1),
        ("solve missing.json", 2),
        ("solve plain.json -o missing/plan.json", 2),
        ("solve sites.json --solver switch", 2),
        ("solve plain.json --solver released-boast", 3),
    ],
)
def test_exit_statuses_keep_their_meaning(command, line, status):
    told = command(line, status)
    assert told.out if status < 2 else told.err


def test_ctrl_c_keeps_the_plan_and_exits_with_130(here, environment):
    (here / "interrupting.py").write_text(INTERRUPTING)
    info = here / "interrupting-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: interrupting\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[mmssso.solvers]\nmine = interrupting:Interrupts\n")
    line = [sys.executable, *words("-m mmssso solve plain.json --solver mine --json")]
    done = subprocess.run(line, cwd=here, env=environment, capture_output=True, text=True)
    assert done.returncode == 130, done.stderr
    assert holds(json.loads(done.stdout), {"stop": "interrupted", "value": 56})
