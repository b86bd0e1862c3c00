"""The commands, run in this process."""

import csv
import errno
import json
import os
import re
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest

import mmssso
from mmssso import cli
from mmssso.examples import EXAMPLES
from tests.cases import DATA

FIVE = EXAMPLES["five"].path.read_text()
# Dealt out in turn, a and c fly together, and so do b and d: 1·3 + 2·4 = 11.
CARGO = {
    "modules": [{"id": name, "size": {"weight": k}} for k, name in enumerate("abcd", 1)],
    "flights": [{"id": "f", "count": 2, "capacity": {"weight": 6}}],
}
DEALT = {"a": "f-1", "b": "f-2", "c": "f-1", "d": "f-2"}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(folder, toys, capsys):
    """Runs a command line in an empty folder that holds cargo.json, with the toy solvers."""
    Path("cargo.json").write_text(json.dumps(CARGO))

    def run(line):
        status = cli.run(line.split())
        return Outcome(status, *capsys.readouterr())

    return run


def assert_refused(outcome, *words):
    assert (outcome.status, outcome.out) == (2, "")
    for word in words:
        assert word in outcome.err


def test_help_lists_every_command(run):
    for outcome in (run("--help"), run("")):
        commands = re.findall(r"^  ([a-z]+)  ", outcome.out, re.MULTILINE)
        assert (
            " ".join(commands)
            == "solve compare check replan why risk tradeoff inspect deck bench solvers "
            "example convert export"
        )
        assert outcome.status == 0
    assert run("--version").out == f"mmssso {mmssso.__version__}\n"


def test_solve_shows_a_manifest(run):
    outcome = run("solve cargo.json --solver deal")
    assert outcome.status == 0
    assert outcome.out.startswith("Valid plan on 2 flights")
    assert "4 of 6" in outcome.out


def test_solve_writes_every_output_and_each_plan_reads_back(run):
    plans = ["p.json", "p.csv", "p.tsv", "p.xlsx"]
    outcome = run("solve cargo.json --solver deal --json -o p.html -o " + " -o ".join(plans))
    assert (outcome.json["value"], outcome.json["assignment"]) == (11, DEALT)
    assert "Valid plan on 2 flights" in Path("p.html").read_text()
    for plan in plans:
        assert run(f"check cargo.json {plan} --json").json["assignment"] == DEALT


def test_an_invalid_plan_exits_1(run):
    outcome = run("solve cargo.json --solver deal --capacity weight=5")
    assert outcome.status == 1
    assert "Flight f-2 is 1 over its weight capacity" in outcome.out


def test_a_start_plan_is_never_made_worse(run):
    level = {"a": "f-1", "d": "f-1", "b": "f-2", "c": "f-2"}
    Path("p.json").write_text(json.dumps({"assignment": level}))
    assert run("solve cargo.json --solver deal --start p.json -o p.json").status == 0
    assert json.loads(Path("p.json").read_text())["assignment"] == level


def test_reading_flags_reach_every_command(run):
    rows = "name;масса;latest\nВода;1,250;03/04/2031\nПища;2,500;05/06/2031\n"  # noqa: RUF001
    Path("list.csv").write_bytes(rows.encode("cp1251"))
    flags = "--encoding cp1251 --decimal comma --dates day-first --flights 2 --objective flights"
    result = run(f"solve list.csv --solver deal --json -o p.json {flags}").json
    assert result["value"] == 2
    assert result["loads"][0]["modules"] == ["Вода"]
    assert (result["loads"][0]["latest"], *result["loads"][0]["size"].values()) == (
        "2031-04-03",
        1.25,
    )
    assert run(f"check list.csv p.json --json {flags}").json["loads"] == result["loads"]
    compared = run(f"compare list.csv --solvers deal --json {flags}").json
    assert compared["results"][0]["loads"] == result["loads"]
    assert run(f"convert list.csv list.toml {flags}").status == 0
    assert run("check list.toml p.json --json").json["loads"] == result["loads"]


def with_module(**keys):
    return json.dumps(CARGO | {"modules": [{"id": "a", "size": {"weight": 1}}, {"id": "x"} | keys]})


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("bad.json", with_module(size={"weight": float("nan")}), ["weight", "finite"]),
        ("bad.json", with_module(size={"weight": -1}), ["'x'", "weight", "give 0 or more"]),
        ("bad.json", with_module(earliest=5, latest=2), ["'x'", "latest", "swap"]),
        ("bad.json", with_module(id="a"), ["modules[1]", "its own id"]),
        ("bad.json", with_module(flights=["f-3"]), ["'x'", "no flight 'f-3'", "f-1"]),
        ("bad.json", with_module(sise={}), ["sise", "did you mean 'size'"]),
        ("bad.json", "", ["empty"]),
        ("bad.json", '{"modules": [', ["line 1"]),
        ("bad.deck", FIVE.replace("  12.0 1 3 1 2", ""), ["line 4"]),
        ("bad.deck", FIVE.replace("NPL=5", "NPL=6"), ["NPL"]),
        ("bad.deck", "", ["empty"]),
        ("bad.csv", "id,weight\na,1\n", ["--capacity", "--flights"]),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_mend(run, name, content, words):
    Path(name).write_text(content)
    assert_refused(run(f"solve {name} --solver deal --json"), name, *words)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve none.json --solver deal", ["none.json", "check the name"]),
        ("solve cargo.json --solver swich", ["did you mean 'switch'"]),
        ("solve cargo.json --solver guess --option trys=3", ["did you mean 'tries'"]),
        ("solve cargo.json --solver guess --option tries=x", ["tries", "whole number"]),
        ("solve cargo.json --option tries", ["--option", "a name and a value"]),
        ("solve cargo.json --time-limit nan", ["--time-limit", "finite"]),
        ("solve cargo.json --workers 0", ["--workers", "1 or more"]),
        ("solve cargo.json --solver deal --capacity weight=6,000", ["--capacity weight", "plain"]),
        ("solve cargo.json --solver picky", ["cargo.json", "picky", "it is Tuesday"]),
        ("solve cargo.json --sead 1", ["--seed"]),
        ("compare cargo.json --solvers deal,swich", ["did you mean 'switch'"]),
        ("compare cargo.json --solvers ,", ["--solvers"]),
        ("convert cargo.json cargo.json", ["is an input"]),
        ("convert cargo.json cargo.pdf", [".toml"]),
    ],
)
def test_bad_flags(run, line, words):
    assert_refused(run(line), *words)


def test_an_error_cannot_steer_the_terminal(run):
    Path("bad.json").write_text(with_module(size={"\x1b[2J": -1}))
    outcome = run("solve bad.json --solver deal")
    assert_refused(outcome, r"\x1b[2J")
    assert "\x1b" not in outcome.err


def test_a_crash_exits_3_and_shows_where(run):
    status, out, err = run("solve cargo.json --solver raises")
    assert (status, out) == (3, "")
    assert err.endswith("\nError: raises crashed: ZeroDivisionError: oops\n")
    assert 'raise ZeroDivisionError("oops")' in err and "supervision.py" not in err


@pytest.mark.parametrize("spelling", ["time_limit", "time-limit"])
def test_flags_override_the_config(run, spelling):
    config = f'solver = "guess"\n{spelling} = 4\nseed = 7\nworkers = 1\n[options]\ntries = 3\n'
    Path("c.toml").write_text(config)
    stored = run("solve cargo.json --config c.toml --json").json
    assert (stored["solver"], stored["seed"], stored["iterations"]) == ("guess", 7, 3)
    flagged = run("solve cargo.json --config c.toml --json --seed 0 --option tries=5").json
    assert flagged["limits"] == {"time_limit": 4, "iterations": None, "seed": 0, "workers": 1}
    assert flagged["iterations"] == 5
    other = run("solve cargo.json --config c.toml --json --solver deal")
    assert (other.json["solver"], other.json["seed"]) == ("deal", 7)
    assert "options are for guess" in other.err


def test_a_config_may_come_through_a_pipe(run):
    pipe, feed = os.pipe()
    with os.fdopen(feed, "w") as file:
        file.write('solver = "deal"\nseed = 7\n[read]\nobjective = "flights"\n')
    with os.fdopen(pipe):
        stored = run(f"solve cargo.json --config /dev/fd/{pipe} --json").json
    assert (stored["solver"], stored["seed"]) == ("deal", 7)
    assert stored["value"] == stored["flights_used"]


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ("time_limt = 3", "did you mean 'time_limit'"),
        ("time_limit = 3\ntime-limit = 4", "twice"),
        ("seed = -1", "seed: -1 is negative"),
        ("solver = 3", "in quotes"),
        ("solver = 'swich'", "did you mean 'switch'"),
        ("solver = switch", "line 1"),
        ("options = 3", "[options]"),
        ("format = 2", "format 1"),
        ("solver = 'guess'\n[options]\ntrys = 1", "did you mean 'tries'"),
    ],
)
def test_bad_config(run, config, words):
    Path("c.toml").write_text(config)
    assert_refused(run("solve cargo.json --config c.toml"), "c.toml", words)


def test_a_deck_sets_the_default_options_of_switch(run):
    Path("a.deck").write_text(FIVE.replace("NPT=1", "NPT=1,LV1=3,LV2=4"))
    options = run("solve a.deck --solver model5 --option levels-pair=2 --json").json["options"]
    assert (options["levels_all"], options["levels_pair"]) == (3, 2)
    options = run("compare a.deck --solvers switch --json").json["results"][0]["options"]
    assert (options["levels_all"], options["levels_pair"]) == (3, 4)


@pytest.mark.parametrize(
    ("output", "words"),
    [("p.pdf", ".html"), ("no/p.json", "no folder"), ("cargo.json", "is an input")],
)
def test_outputs_are_checked_before_solving(run, output, words):
    assert_refused(run(f"solve cargo.json --solver raises -o p.json -o {output}"), output, words)
    assert [path.name for path in Path().iterdir()] == ["cargo.json"]


def test_no_input_is_overwritten_under_another_name(run):
    Path("link.json").symlink_to("cargo.json")
    assert_refused(run("solve cargo.json -o link.json"), "is an input")
    Path("list.csv").write_text("id,weight\na,1\n")
    Path("outer.json").write_text(json.dumps(CARGO | {"modules": "list.csv"}))
    assert_refused(run("solve outer.json -o list.csv"), "is an input")


def test_a_failed_write_loses_neither_the_old_file_nor_the_plan(run, monkeypatch, tmp_path):
    failures = [OSError(errno.ENOSPC, "No space left on device")]

    def fail_once(descriptor):
        if failures:
            raise failures.pop()

    Path("p.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail_once)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    outcome = run("solve cargo.json --solver deal --json -o p.csv -o p.json")
    assert (outcome.status, Path("p.csv").read_text()) == (2, "old")
    spare = re.search(r"p\.csv: .*no space.* kept in (.+)", outcome.err)[1]
    assert mmssso.read_plan(spare) == mmssso.read_plan("p.json") == outcome.json["assignment"]


def test_ctrl_c_before_any_plan_spares_an_earlier_one(run, monkeypatch):
    monkeypatch.setattr("toy_solvers.Deal.solve", lambda self, problem, run: run.interrupt())
    Path("p.json").write_text("old")
    outcome = run("solve cargo.json --solver deal -o p.json -o q.json")
    assert (outcome.status, Path("p.json").read_text()) == (130, "old")
    assert json.loads(Path("q.json").read_text())["assignment"] is None


def test_check_scores_the_1971_plan(run):
    for name in ("station.json", "station-1971-plan.json"):
        shutil.copy(DATA / name, name)
    outcome = run("check station.json station-1971-plan.json")
    assert outcome.status == 1
    assert "This plan breaks rules" in outcome.out
    assert "module 60 (0 to 3) and module 61 (4 to 6)" in outcome.out


def test_check_blames_the_plan_for_an_unknown_flight(run):
    Path("p.json").write_text(json.dumps({"assignment": DEALT | {"a": "g"}}))
    assert_refused(run("check cargo.json p.json"), "p.json", "no flight 'g'")


def test_compare_keeps_results_and_reasons(run):
    outcome = run("compare cargo.json --solvers deal,picky -o c.json -o c.csv -o c.xlsx -o c.html")
    assert outcome.status == 0
    assert re.search(r"deal +feasible +yes +11 ", outcome.out)
    assert "picky: it is Tuesday" in outcome.out
    assert json.loads(Path("c.json").read_text())["skipped"] == {"picky": "it is Tuesday"}
    rows = csv.DictReader(Path("c.csv").read_text("utf-8-sig").splitlines())
    assert [(r["solver"], r["value"], r["reason"]) for r in rows] == [
        ("deal", "11", ""),
        ("picky", "", "it is Tuesday"),
    ]
    assert openpyxl.load_workbook("c.xlsx").active["D2"].value == 11
    assert "it is Tuesday" in Path("c.html").read_text()


def test_compare_without_a_valid_plan_exits_1(run):
    outcome = run("compare cargo.json --solvers picky")
    assert (outcome.status, outcome.out.splitlines()[0]) == (1, "No valid plan was found.")


def test_a_contradiction_is_loud_and_still_shows_the_table(run):
    outcome = run("compare cargo.json --solvers deal,boasts")
    assert outcome.status == 3
    assert outcome.out.startswith("The solvers contradict each other")
    assert re.search(r"deal +feasible", outcome.out)
    assert "A SOLVER IS WRONG: boasts" in outcome.err


def test_solvers_lists_options_and_survives_a_broken_plugin(run, monkeypatch, tmp_path):
    plugin = tmp_path / "broken-1.0.dist-info"
    plugin.mkdir()
    (plugin / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    (plugin / "entry_points.txt").write_text("[mmssso.solvers]\nbroken = no_such_module:Solver\n")
    monkeypatch.syspath_prepend(tmp_path)
    outcome = run("solvers")
    assert outcome.status == 0
    assert "switch (or model5)" in outcome.out
    assert "graves-whinston" in outcome.out
    assert "deal\n  Deals the modules out in turn." in outcome.out
    assert "tries=20" in outcome.out
    assert "broken\n  Not usable" in outcome.out


def test_example_lists_them(run):
    assert re.findall(r"^([a-z]+)  ", run("example").out, re.MULTILINE) == list(EXAMPLES)
    assert_refused(run("example luner"), "did you mean 'lunar'")
    assert_refused(run("example -o a.json"), "which example")


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_prints_its_file(run, name):
    assert run(f"example {name}") == (0, EXAMPLES[name].path.read_text("utf-8"), "")


@pytest.mark.parametrize("extension", ["json", "toml", "xlsx", "csv"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_example_says_what_to_run_next_and_it_runs(run, name, extension):
    written = run(f"example {name} -o my.{extension}")
    assert written.status == 0
    command = written.err.splitlines()[-1].removeprefix("  mmssso ")
    original = mmssso.read(EXAMPLES[name].path, capacity=EXAMPLES[name].capacity)
    solver = "search --iterations 1000" if original.optional_rules else "deal"
    result = run(f"{command} --solver {solver} --json").json
    assert list(result["assignment"]) == [module.id for module in original.modules]


def test_example_replaces_a_file_only_by_force(run):
    assert_refused(run("example lunar -o cargo.json"), "--force")
    assert json.loads(Path("cargo.json").read_text()) == CARGO
    assert run("example lunar -o cargo.json --force").status == 0
    assert mmssso.read("cargo.json") == mmssso.read(EXAMPLES["lunar"].path)


def test_convert_keeps_the_problem(run):
    assert run("convert cargo.json cargo.xlsx").status == 0
    assert run("convert cargo.xlsx cargo.toml").status == 0
    assert mmssso.read("cargo.toml") == mmssso.read("cargo.json")


def test_the_encoding_flag_serves_the_config_file(run):
    Path("old.toml").write_text('# Луна\nsolver = "switch"', encoding="cp1251")
    outcome = run("solve cargo.json --config old.toml --encoding cp1251 --json")
    assert outcome.json["solver"] == "switch"
