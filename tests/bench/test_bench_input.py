"""Experiment files, known values and generators."""

import shutil
from pathlib import Path

import pytest

from mmssso import InputError
from mmssso.bench.experiment import read_experiment
from mmssso.bench.generators import GENERATORS, generate
from mmssso.bench.grid import jobs_of
from mmssso.bench.known import Known, read_known
from mmssso.testing import brute_force
from tests.cases import DATA

GUESS = "[solvers.guess]\nname = 'toys.py:Guess'\n"
MADE = "[problems.made]\ngenerator = 'supply'\n"


@pytest.fixture(autouse=True)
def script(folder):
    shutil.copy(DATA / "toys" / "toy_solvers.py", "toys.py")


def jobs(text, quick=False, data=None):
    Path("trial.toml").write_text(text)
    return jobs_of(read_experiment(Path("trial.toml"), quick=quick), data)


LAYERED = f"""
time_limit = 5
seeds = [1, 2]
[solvers.deal]
name = 'toys.py:Deal'
iterations = 7
seeds = [9]
{GUESS}
options.tries = [1, 2]
{MADE}
time_limit = 3
workers = 2
[problems.other]
generator = 'qap'
solvers = 'deal'
[quick]
time_limit = 0.1
seeds = [0]
"""


def test_a_solvers_limits_override_a_sets_which_override_the_files():
    assert [
        (j.case.set_name, j.entrant.label, *vars(j.limits).values()) for j in jobs(LAYERED)
    ] == [
        ("made", "deal", None, 7, 9, 2),
        ("made", "guess tries=1", 3, None, 1, 2),
        ("made", "guess tries=1", 3, None, 2, 2),
        ("made", "guess tries=2", 3, None, 1, 2),
        ("made", "guess tries=2", 3, None, 2, 2),
        ("other", "deal", None, 7, 9, 1),
    ]


def test_quick_overrides_them_all():
    limits = [job.limits for job in jobs(LAYERED, quick=True)]
    assert [(it.time_limit, it.iterations, it.seed) for it in limits] == [(0.1, None, 0)] * 4


def test_the_key_follows_content_and_not_names():
    def key(file="a.json", label="guess", more=""):
        text = f"[problems.p]\nfiles = '{file}'\n[solvers.{label}]\nname = 'toys.py:Guess'\n{more}"
        return jobs(text)[0].key

    for name, source in (("a", "01"), ("b", "01"), ("c", "02")):
        shutil.copy(DATA / f"tiny-{source}.json", f"{name}.json")
    first = key()
    assert first == key("b.json") == key(label="other") == key(more="options.tries = 20")
    changes = [
        "options.tries = 2",
        "time_limit = 2",
        "iterations = 2",
        "workers = 2",
        "seeds = [2]",
    ]
    keys = {first, key("c.json"), *(key(more=change) for change in changes)}
    Path("toys.py").write_text(Path("toys.py").read_text() + "# changed\n")
    assert len(keys | {key()}) == 8


def test_files_come_from_the_data_folder_with_their_known_values():
    found = jobs(GUESS + "[problems.p]\nfiles = 'tiny-0[16].json'\nknown = 'known.csv'", data=DATA)
    assert [(j.case.name, j.case.known.value) for j in found] == [
        ("tiny-01.json", 6.25),
        ("tiny-06.json", None),
    ]


def test_a_graph_is_a_problem_for_each_number_of_flights():
    Path("g.txt").write_text("3 3\n1 2 1\n2 3 1\n1 3 1\n")
    Path("known.csv").write_text("file,flights,value,cut,by\ng.txt,2,1,2,me\ng.txt,3,0,3,you\n")
    text = GUESS + "[problems.p]\nfiles = '*.txt'\nknown = 'known.csv'\nread.format = 'gset'\n"
    cases = [job.case for job in jobs(text)]
    assert [(len(c.problem.fleet), c.known.cut, c.known.extras) for c in cases] == [
        (2, 2, {"by": "me"}),
        (3, 3, {"by": "you"}),
    ]
    assert [job.case.name for job in jobs(text + "read.flights = 3")] == ["g.txt flights=3"]


@pytest.mark.parametrize(("cell", "figure"), [("1657.5", 1657.5), ("", None), ("Scholl", None)])
def test_a_published_figure_is_read_and_carried_along(cell, figure):
    Path("known.csv").write_text(f"file,value,published\na.json,10821,{cell}\n")
    [known] = read_known(Path("known.csv"))["a.json"]
    assert (known.published, known.extras) == (figure, {"published": cell})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("timelimit = 1\n" + MADE + GUESS, "timelimit: is not known; did you mean 'time_limit'"),
        ("seeds = 3\n" + MADE + GUESS, r"seeds: 3 is not a list of seeds"),
        ("format = 2\nnovelty = 1", "newer than this program's"),
        (MADE, "solvers: is missing"),
        (MADE + "[solvers.serch]", "solvers.serch: there is no solver 'serch'; did you mean"),
        (MADE + "[[solvers]]\nname = 'search'", r"solvers: .*\[solvers.NAME\]"),
        (MADE + GUESS + "options.trys = 1", "solvers.guess.trys: is not known"),
        (MADE + GUESS + "options.tries = []", "solvers.guess.tries: is an empty list"),
        (MADE + GUESS.replace("Guess", "Gess"), "no solver class 'Gess'; did you mean 'Guess'"),
        (MADE + "solvers = ['gues']\n" + GUESS, r"problems.made.solvers: there is no \[solvers"),
        (MADE + "parameters.modules = 1e9\n" + GUESS, "parameters.modules: .* past the limit"),
        (MADE + "files = 'a.json'\n" + GUESS, "either files or a generator"),
        ("[problems.p]\nfiles = 'no/*.json'\n" + GUESS, "problems.p.files: nothing .* --data"),
        ("[problems.p]\nfiles = '*.py'\nknown = {x = 1}\n" + GUESS, "'x' is not in the set"),
        ("[problems.p]\nfiles = '*.py'\nknown = {x = 'y'}\n" + GUESS, "known.x: 'y' is not a num"),
        (MADE + GUESS + "[quick]\ntime_limit = -1", "quick.time_limit: -1 is negative"),
    ],
)
def test_a_bad_experiment_names_the_file_the_place_and_the_mend(text, words):
    with pytest.raises(InputError, match=f"^trial.toml: .*{words}"):
        jobs(text)


@pytest.mark.parametrize(
    "content",
    [
        b"file,value,status\na,1234.5,optimal\n",
        b'\xef\xbb\xbfResults\r\n\r\n File , VALUE ,Status\r\na,"1,234.5",Optimal\r\n,,\r\n',
        "value;file;status\n1.234,5;a;optimal\n".encode("utf-16"),
    ],
)
def test_known_values_as_people_save_them(content):
    Path("known.csv").write_bytes(content)
    assert read_known(Path("known.csv")) == {"a": [Known(1234.5, "optimal")]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file;value\na;1.234", "line 2: value: '1.234' can be read in two ways"),
        ("file,value\na,nan", "line 2: value: 'nan' is not a number"),
        ("file,value\na,1\na,2", "line 3: repeats a"),
        ("file,value\na,1,5", "line 2: has more cells"),
        ("file,value,status\na,,best-known", "line 2: has a status of best-known but no value"),
        ("name,best\na,1", "has no header"),
    ],
)
def test_doubtful_known_values_are_refused(text, words):
    Path("known.csv").write_text(text)
    with pytest.raises(InputError, match=f"known.csv: {words}"):
        read_known(Path("known.csv"))


@pytest.mark.parametrize("name", GENERATORS)
def test_generators_follow_their_seed_and_make_problems_that_have_a_plan(name):
    first, again, other = (generate(name, modules=5, seed=seed).problem for seed in (1, 1, 2))
    assert first == again != other
    assert brute_force(first).value is not None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "modules"), [("level", 8), ("full", 6)])
def test_planted_optima_are_the_true_ones(name, modules, seed):
    problem, optimum = generate(name, modules=modules, per_flight=3, seed=seed)
    assert brute_force(problem).value == pytest.approx(optimum, rel=1e-12)
