"""`--late-cost`, `--margin` and `--slack`, as flags and in a tradeoff."""

import json
import shlex
from pathlib import Path

import pytest

import mmssso
from mmssso import InputError, cli
from mmssso.bench.cases import cases_of
from mmssso.bench.experiment import ProblemSet
from mmssso.engine.variation import varied
from mmssso.examples import EXAMPLES

TEXT = """
objective = "flights"
modules = [
  {id = "own", size = {weight = 10}, earliest = 10, latest = 20, late_cost = 1},
  {id = "open", size = {weight = 10}},
  {id = "water", size = {weight = 40}, latest = 30, split = {weight = 10}, notes = {worth = "8"}},
]
flights = [{id = "f", count = 4, capacity = {weight = 100}, min_load = {weight = 10}}]
activities = [{id = "crew", start = 20, end = 40, level = 1, uses = {food = 1}}]
supplies = [{id = "food", amount = 10, size = {weight = 5}, reserve = 2, hold = 15}]
"""
FLAGS = {"late_cost": 8, "margin": "10%", "slack": 3}


@pytest.fixture
def run(folder, capsys):
    Path("p.toml").write_text(TEXT)
    return lambda line: (cli.run(shlex.split(line)), *capsys.readouterr())


def edited(old, new, **flags):
    Path("edited.toml").write_text(TEXT.replace(old, new))
    return mmssso.read("edited.toml", **flags)


def test_they_change_the_problem_and_keep_the_real_values(run):
    problem = mmssso.read("p.toml", **FLAGS)
    terms = {m.id: (m.latest, problem.real_latest(m), m.late_cost) for m in problem.modules}
    assert (terms["own"], terms["open"]) == ((17, 20, 1), (None, None, None))
    assert (terms["water-4"], terms["food-1"]) == ((27, 30, 2), (15, 18, 8))
    assert (problem.flights[0].capacity, problem.real_capacity(90)) == ({"weight": 90}, 100)


def test_the_command_read_tables_and_experiments_agree(run):
    wanted = mmssso.read("p.toml", **FLAGS)
    Path("read.toml").write_text(TEXT + '[read]\nlate-cost = 8\nmargin = "10%"\nslack = 9\n')
    assert mmssso.read("read.toml", slack=3) == wanted
    assert cases_of("s", ProblemSet(files=("p.toml",), read=FLAGS), [Path()])[0].problem == wanted
    for name in ("out.json", "out.xlsx"):
        assert run(f"convert p.toml {name} --late-cost 8 --margin 0.1 --slack 3")[0] == 0
        again = mmssso.read(name)
        assert (again.modules, again.flights) == (wanted.modules, wanted.flights)
        assert (again.supplies[0].reserve, again.supplies[0].late_cost) == (5, 8)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--margin 10", "give 10%"),
        ("--margin 100%", "--margin"),
        ("--margin -0.1", "--margin"),
        ("--margin lots", "--margin"),
        ("--late-cost -1", "--late-cost"),
        ("--slack nan", "--slack"),
        ("--slack 11", "modules[0] (id 'own').latest"),
        ("--margin 95%", "flights[0] (id 'f').min_load.weight"),
    ],
)
def test_convert_refuses(run, flags, message):
    status, _, err = run(f"convert p.toml out.json {flags}")
    assert (status, message in err, Path("out.json").exists()) == (2, True, False)


def test_too_much_is_no_input_error_but_leaves_no_plan(run):
    for flags in ({"slack": 16}, {"margin": 0.95}):
        assert mmssso.solve(mmssso.read("p.toml", **flags), workers=1).status == "infeasible"


def test_dates_take_whole_days():
    with pytest.raises(InputError, match=r"--slack.*whole number"):
        mmssso.read(EXAMPLES["outpost"].path, slack=0.5)
    with pytest.raises(InputError, match=r"--slack.*calendar"):
        mmssso.read(EXAMPLES["outpost"].path, slack=1e9)


def test_a_flag_that_changes_nothing_says_so():
    problem = mmssso.read(EXAMPLES["five"].path, margin=0.1)
    assert problem.reading_warnings[-1].startswith("--margin changes nothing")


@pytest.mark.parametrize(("key", "value"), [("late_cost", 4), ("margin", 0.25), ("slack", 0)])
def test_a_tradeoff_replaces_the_flag(run, key, value):
    wanted = mmssso.read("p.toml", **FLAGS | {key: value})
    found = varied(mmssso.read("p.toml", **FLAGS), key, value)
    assert (found, found.margin, found.slack) == (wanted, wanted.margin, wanted.slack)


@pytest.mark.parametrize(
    ("key", "old", "new"),
    [
        ("reserve", "reserve = 2", 5),
        ("hold", "hold = 15", 30),
        ("level.crew", "level = 1", 3),
        ("capacity.weight", "weight = 100", 50),
    ],
)
def test_the_flags_hold_while_another_key_varies(run, key, old, new):
    wanted = edited(old, f"{old.partition('=')[0]}= {new}", **FLAGS)
    assert varied(mmssso.read("p.toml", **FLAGS), key, new) == wanted


def test_the_tradeoff_command(run):
    status, out, _ = run("tradeoff p.toml --vary margin=0,0.1,60% --workers 1 --json")
    points = [(p["at"], p["result"]["value"]) for p in json.loads(out)["points"]]
    assert (status, points) == (0, [(0, 1), (0.1, 1), (0.6, 2)])
    _, out, _ = run("tradeoff p.toml --vary late-cost=none --workers 1 --json")
    assert json.loads(out)["vary"] == "late_cost"
    assert run("tradeoff p.toml --vary margin=5,10")[0] == 2


def test_more_flights_share_the_turnaround(run):
    for name in ("f", "1"):
        change = ('id = "f", count = 4', f'id = "{name}", turnaround = 5')
        for problem in (edited(*change, flights=3), varied(edited(*change), "flights", 3)):
            assert [(f.vehicle, f.turnaround) for f in problem.fleet] == [(name, 5)] * 3


def test_carry_most_drops_rates_and_shares_a_note_among_parts(run):
    problem = edited("count = 4", "rate = {weight = 1}", carry_most="worth")
    assert (problem.flights[0].rate, problem.modules[2].leave_cost) == ({}, 2)


def test_a_plan_shows_the_real_dates_and_inspect_the_terms(run):
    assert run("solve p.toml --slack 3 --workers 1 -o plan.csv")[0] == 0
    assert ",10,20," in next(x for x in Path("plan.csv").read_text().split() if x[:4] == "own,")
    assert all(x in run("inspect p.toml --margin 5%")[1] for x in ("Terms: late_cost", "of 5%"))
