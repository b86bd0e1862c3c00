"""Mistakes in an experiment, in its table of known values and in its folder of results."""

import os

import pytest

from mmssso import InputError, bench
from mmssso.bench.keys import Key
from mmssso.bench.known import read_known
from mmssso.bench.store import Row, Store

MADE = {"generator": "supply"}
SOUND = {"iterations": 1, "problems": {"made": MADE}, "solvers": {"search": {}}}

pytestmark = pytest.mark.usefixtures("folder")


def with_set(**keys):
    return SOUND | {"problems": {"made": keys}}


@pytest.mark.parametrize(
    ("experiment", "arguments", "words"),
    [
        (7, {}, "a file's name, or a dict"),
        (SOUND, {"jobs": 0}, "--jobs 0 is too few"),
        (SOUND, {"data": "nowhere"}, "is not a folder"),
        (SOUND, {"force": True, "report_only": True}, "give one of them"),
        (SOUND, {"quick": True}, "has no [quick] table"),
        (SOUND, {"sets": ["mad"]}, "has no 'mad'"),
        (SOUND | {"problems": {}}, {}, "problems: is missing"),
        (with_set(generator="suply"), {}, "'suply' is not known"),
        (with_set(files="*.json", parameters={"modules": 3}), {}, "go with a generator"),
        (with_set(**MADE, known="known.csv"), {}, "read and known go with files"),
        (with_set(**MADE, solvers=[]), {}, "solvers: is empty"),
        (with_set(files="*.json", known=3), {}, "name a CSV file"),
    ],
)
def test_a_bad_experiment_is_refused_before_anything_is_written(
    folder, experiment, arguments, words
):
    with pytest.raises(InputError) as caught:
        bench.run(experiment, **arguments)
    assert words in str(caught.value)
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,value\n,3", "line 2: names no file"),
        ("file,status,value\na,optimal", "line 2: stops short of the value"),
        ("file,value,Value\na,1,2", "two columns named value"),
        ("file,value,flights\na,1,2.5", "'2.5' is not a count"),
        ("file,value,flights\na,1,0", "'0' is not a count"),
    ],
)
def test_a_bad_table_of_known_values_names_the_mistake(folder, text, words):
    (folder / "known.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_known(folder / "known.csv")


def test_a_file_cannot_hold_results(folder):
    (folder / "out").write_text("")
    with pytest.raises(InputError, match="cannot hold results"):
        Store(folder / "out").prepare()


def test_a_damaged_run_counts_as_not_made(folder, caplog):
    store, key = Store(folder), Key("task", "code")
    store.prepare()
    store.put(key, row := Row(status="timeout"))
    assert store.get(key) == row
    (folder / "runs" / f"{key}.json").write_text('{"status": "time')
    assert store.get(key) is None and "is damaged" in caplog.text


def test_a_run_of_another_build_is_the_newest_of_its_task(folder):
    store = Store(folder)
    store.prepare()
    for code, time in {"a": 1000, "b": 3000, "c": 2000}.items():
        store.put(Key("task", code), Row(status="timeout"))
        os.utime(folder / "runs" / f"task-{code}.json", (time, time))
    assert store.latest(Key("task", "new")) == Key("task", "b")
    assert store.latest(Key("task", "a")) == Key("task", "a")
    assert store.latest(Key("other", "new")) == Key("other", "new")
