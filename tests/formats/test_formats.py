"""Files, JSON and TOML problems, the benchmark formats, and the flags that change a problem."""

import gzip
import json
import os
from itertools import permutations

import pytest

import mmssso
from mmssso import InputError
from mmssso.formats import files
from mmssso.model import limits
from mmssso.testing import random_problem
from tests.cases import DATA
from tests.effort import sized

SMALL = {
    "modules": [{"id": "café", "size": {"weight": 2}}, {"id": "b", "size": {"weight": 3}}],
    "flights": [{"id": "f", "count": 2, "capacity": {"weight": 9}}],
}


@pytest.fixture
def read(tmp_path):
    def read(name, content, **flags):
        content = json.dumps(content, ensure_ascii=False) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return mmssso.read(tmp_path / name, **flags)

    return read


def refusal(read, name, content, **flags):
    with pytest.raises(InputError) as caught:
        read(name, content, **flags)
    assert name in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize("name", ["p.json", "p.toml", "p.JSON.gz", "p.toml.gz", "p.xlsx"])
@pytest.mark.parametrize("seed", range(sized(10, 25)))
def test_a_problem_reads_back_whole(tmp_path, caplog, name, seed):
    problem = random_problem(seed)
    mmssso.write(problem, tmp_path / name)
    assert "read back" not in caplog.text
    assert mmssso.read(tmp_path / name) == problem


@pytest.mark.parametrize("name", ["p.json", "p.toml", "p.xlsx"])
def test_the_rarer_keys_read_back(tmp_path, name):
    sizes = {"mass": -1 / 3, "cost": 0.1 + 0.2, "tank_kg": 1.234, "Crew": 1e-9}
    notes = {"weight": "heavy", "Bay": "7", "Pallets": "3", "id": "x"}
    problem = mmssso.Problem(
        name="=1+1",
        emphasis={},
        negative_sizes=True,
        units={"mass": "kg"},
        gap=1.5,
        modules=[
            {"id": "007", "size": sizes, "name": "\x1b[31m", "notes": notes, "flights": []},
            {"id": " b ", "earliest": "2031-03-04", "start": "1-2", "priority": 0},
        ],
        flights=[{"id": "1", "count": 2, "capacity": {"cost": 3, "Crew": 2}, "cost": 0}],
        sites={"multipliers": [[0, 1], [2, 0.5]], "flows": [[1, 0], [0, 3]]},
    )
    mmssso.write(problem, tmp_path / name)
    assert mmssso.read(tmp_path / name) == problem


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("name", ["p.json", "p.toml"])
def test_any_encoding_and_line_end(read, tmp_path, name, encoding, end):
    clean = mmssso.Problem(**SMALL)
    mmssso.write(clean, tmp_path / name)
    text = (tmp_path / name).read_text(encoding="utf-8")
    assert read(name, text.replace("\n", end).encode(encoding)) == clean


def test_a_code_page_is_never_guessed_silently(read, caplog):
    text = json.dumps(SMALL, ensure_ascii=False)
    read("p.json", text.encode("cp1252"))
    assert "Windows-1252. If 'café' on line 1" in caplog.text
    russian = text.replace("café", "Кислород").encode("cp1251")
    assert "--encoding" in refusal(read, "p.json", russian)
    assert read("p.json", russian, encoding="cp1251").modules[0].id == "Кислород"
    assert "not known" in refusal(read, "p.json", russian, encoding="klingon")


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("p.json", "", "is empty"),
        ("p.toml", "\ufeff \n", "is empty"),
        ("p.json", b"\x00\x01\x02\x00\x00\xff", "not a text file"),
        ("p.json.gz", gzip.compress(b"{}" * 99, mtime=0)[:-9], "damaged gzip"),
        ("p.json", '{\n "modules": [1 2]}', "line 2, column 16"),
        ("p.json", '{"modules": [1,]}', "comma comes before"),
        ("p.json", '{"modules": [', "ends early"),
        ("p.json", "[1]", "not a table"),
        ("p.toml", 'name = "a"\ngap = = 1', "line 2, column 7"),
        ("p.toml", "gap = 1\ngap = 2\n", "line 2"),
        ("p.json", '{"modules": [{"id": "a", "type": "x", "type": "y"}]}', "'type' is repeated"),
        ("p.json", "[" * 100_000, "nested past"),
        ("p.json", '{"name":' + "[" * 40 + "]" * 40 + "}", "nested past"),
        ("p.toml", "a = " + "[" * 100_000, "nested past"),
        ("p.toml", "a." * 100_000 + "a = 1", "nested past"),
        ("p.json", '{"gap": ' + "9" * 5000 + "}", "thousands of digits"),
        ("p.json", {**SMALL, "gap": float("nan")}, "gap: nan is not a finite"),
        ("p.json", {**SMALL, "objectve": "flights"}, "did you mean 'objective'"),
        ("p.json", {**SMALL, "format": 2, "novelty": 1}, "upgrade mmssso"),
        ("p.json", {"flights": SMALL["flights"]}, "modules: there are none"),
        ("p.json", {"modules": SMALL["modules"]}, "add --capacity weight=LIMIT"),
        ("p.json", {**SMALL, "modules": "gone.csv"}, "modules: gone.csv: cannot be read"),
        ("p.txt", "1", "add --format"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_are_refused_with_the_place_and_the_mend(read, name, content, said):
    assert said in refusal(read, name, content)


def test_size_is_limited_packed_or_not(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    assert "limit of 1 MiB" in refusal(read, "p.json", b" " * 2**21)
    assert "limit of 1 MiB" in refusal(read, "p.json.gz", gzip.compress(b" " * 2**21))


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="free some space"):
        files.write_atomically(tmp_path / "plan.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    files.write_atomically(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("name", "said"), [("no/p.json", "no folder"), ("d.json", "is a folder"), ("p.dat", ".toml")]
)
def test_a_write_that_cannot_work_says_why(tmp_path, name, said):
    (tmp_path / "d.json").mkdir()
    with pytest.raises(InputError, match=said):
        mmssso.write(mmssso.Problem(**SMALL), tmp_path / name)


def test_qaplib_gives_the_standard_objective(read):
    a, b = [[1, 2, 0], [5, 0, 3], [4, 1, 2]], [[2, 7, 1], [0, 3, 6], [9, 4, 1]]
    problem = read("q.dat", "3\r\n\r\n1 2 0 5\r\n0 3 4 1 2\r\n\r\n2 7 1\r\n0 3 6 9\r\n4 1\r\n")
    for p in permutations(range(3)):
        plan = {str(i + 1): str(p[i] + 1) for i in range(3)}
        expected = sum(a[i][j] * b[p[i]][p[j]] for i in range(3) for j in range(3))
        assert mmssso.check(problem, plan).value == expected


def test_gset_gives_the_weight_inside_the_parts(read):
    problem = read("g.txt", "4 4 \n1 2 1\n2 1 2\n3 4 -1\n2 3 1\n", format="gset", flights=2)
    assert mmssso.check(problem, {"1": "1", "2": "1", "3": "2", "4": "2"}).value == 1 + 2 - 1
    assert "--flights" in refusal(read, "g.txt", "2 1\n1 2 1", format="gset")


def test_packing_files(read, caplog):
    vectors = read("v.vbp", "2\n10 20\n2\n1 2 3\n-4 5\n1\n")
    assert [tuple(m.size.values()) for m in vectors.modules] == [(1, 2)] * 3 + [(-4, 5)]
    assert (vectors.objective, len(vectors.flight_ids)) == ("flights", 4)
    assert "1 negative size" in caplog.text
    plain = read("b.txt", "2\r\n10\r\n6\r\n7\r\n", format="bpp")
    assert [(m.id, m.size["weight"]) for m in plain.modules] == [("1", 6), ("2", 7)]
    assert plain.flights[0].capacity == {"weight": 10}


@pytest.mark.parametrize(
    ("format", "text", "said"),
    [
        ("qaplib", "99999999999", "line 1: '99999999999' is past the limit"),
        ("qaplib", "2\n1 2 3 4\n1 2", "ends after 2 of 4 numbers for the second matrix"),
        ("qaplib", "1\n1\n1\n8", "line 4: '8' comes after"),
        ("gset", "2 999999999999", "past the limit"),
        ("gset", "2 1\n1 3 1", "line 2: '3' is not a vertex"),
        ("vbp", "1\n9\n1\n2 99999999999", "line 4: '99999999999' takes the modules past"),
        ("vbp", "1\n9\n1\n2 1.5", "line 4: '1.5' is not a demand"),
        ("bpp", "2\n9\n1\nnan", "line 4: 'nan' is not a usable number"),
        ("bpp", "2\n9\n-1\n1", "line 3: '-1' is negative"),
    ],
)
def test_bad_benchmark_files(read, format, text, said):
    assert said in refusal(read, "b.txt", text, format=format, flights=2)


def test_flags_change_a_problem_of_any_format(read):
    problem = read("p.json", SMALL, objective="flights", flights=3, capacity={"Mass": 5})
    assert (problem.objective, problem.flight_ids) == ("flights", ("f-1", "f-2", "f-3"))
    assert problem.flights[0].capacity == {"weight": 5}
    numbered = {**SMALL, "flights": [{"id": "1"}, {"id": "2"}]}
    assert read("p.json", numbered, flights=3).flight_ids == ("1", "2", "3")


def test_flags_that_cannot_apply_are_never_ignored(read, caplog):
    mixed = {**SMALL, "flights": [{"id": "big"}, {"id": "small"}]}
    assert "cannot tell which" in refusal(read, "p.json", mixed, flights=3)
    assert "leave out --flights" in refusal(read, "q.dat", "1 1 1", flights=3)
    assert "no module has such a size" in refusal(read, "p.json", SMALL, capacity={"volume": 1})
    read("p.json", SMALL, decimal="comma")
    assert "change nothing" in caplog.text
    for flags in ({"flights": 0}, {"flights": 10**9}, {"capacity": {"weight": -1}}, {"dates": "x"}):
        with pytest.raises(InputError, match=f"--{next(iter(flags))}"):
            read("p.json", SMALL, **flags)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('{"assignment": null}', "found none"),
        ('{"modules": []}', "holds no plan"),
        ('{"assignment": {"a": [1]}}', "assignment.a"),
        ('{"format": 2, "assignment": {}}', "upgrade"),
    ],
)
def test_bad_json_plans(tmp_path, text, said):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=said):
        mmssso.read_plan(tmp_path / "plan.json")


def test_the_manuals_plan_scores_as_the_manual_says():
    plan = mmssso.read_plan(DATA / "station-1971-plan.json")
    assert mmssso.check(mmssso.read(DATA / "station.json"), plan).value == pytest.approx(
        1103, abs=1
    )


def test_text_columns_that_cargo_and_fleet_share_are_no_sizes(tmp_path):
    (tmp_path / "cargo.csv").write_text("id,mass,Mission,Destination,Crew\na,1,Alpha,Moon,2")
    (tmp_path / "fleet.csv").write_text("Mission,Destination,Max mass,Crew\nAlpha,Moon,9,4")
    (tmp_path / "both.toml").write_text('modules = "cargo.csv"\nflights = "fleet.csv"')
    problem = mmssso.read(tmp_path / "both.toml")
    assert problem.modules[0].notes == {"Mission": "Alpha"}
    assert problem.modules[0].destination == "Moon"
    assert problem.flights[0].capacity == {"weight": 9, "crew": 4}


def test_an_encoding_for_the_cargo_list_spares_a_problem_file_in_utf8(tmp_path):
    (tmp_path / "cargo.csv").write_text("id,mass\nВода,1", encoding="cp1251")  # noqa: RUF001
    (tmp_path / "year.toml").write_text('name = "Луна"\nmodules = "cargo.csv"', encoding="utf-8")
    problem = mmssso.read(tmp_path / "year.toml", flights=1, encoding="cp1251")
    assert (problem.name, problem.modules[0].id) == ("Луна", "Вода")
