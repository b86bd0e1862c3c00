"""What the second release's commands and flags mean. `test_command.py` lists the flags."""

import json
import shutil

import pytest

import mmssso

from .common import SECOND, holds, words

QUICK = "--iterations 2000 --workers 1"
READ = """[read]
flights = 1
capacity = {weight = "1 t"}
carry_most = "Value"
columns = {Amount = "quantity"}
sizes = "per-row"
skip_bad_rows = true
"""


@pytest.fixture(autouse=True)
def here(tmp_path):
    return shutil.copytree(SECOND, tmp_path, dirs_exist_ok=True)


def test_the_reading_flags_and_the_read_table_agree(command, here):
    (here / "config.toml").write_text(READ)
    (here / "listed.toml").write_text(f'modules = "cargo.csv"\n{READ}')
    command(
        "convert cargo.csv flags.json --flights 1 --capacity weight=1t --carry-most Value "
        "--column Amount=quantity --sizes per-row --skip-bad-rows"
    )
    command("convert cargo.csv config.json --config config.toml")
    for name in words("flags.json config.json listed.toml"):
        made = mmssso.read(here / name)
        assert [m.size["weight"] for m in made.modules] == [300, 300, 300, 500]
        assert (made.modules[0].leave_cost, made.objective) == (90, "flights")
        assert (made.fleet[0].capacity, made.fleet[0].cost) == ({"weight": 1000}, 0)


@pytest.mark.parametrize(
    ("line", "status", "part"),
    [
        (
            f"replan manifest.xlsx manifest-plan.xlsx --cancel lander-2 --delay lander-1=3 {QUICK}",
            0,
            {"moves": 3, "moves_bound": 3, "removed": [], "added": {}},
        ),
        (
            f"replan manifest.json revised-plan.csv --flown-until 2033-03-05 --move-cost 9 {QUICK}",
            0,
            {"moves": 0, "move_cost": 9, "shifts": []},
        ),
        (
            f"tradeoff operations.toml --vary hold=unlimited -o t.csv -o t.xlsx {QUICK}",
            0,
            {"vary": "hold", "points": [{"at": None, "result": {"value": 2}}]},
        ),
        (f"tradeoff operations.toml --vary flights=1 {QUICK}", 1, {"points": [{"storage": None}]}),
        (
            "inspect cargo.csv --skip-bad-rows --all",
            0,
            {
                "tables": [
                    {"columns": [{"letter": "A", "header": "Item", "role": "name"}, {}, {}, {}]}
                ]
            },
        ),
        ("inspect manifest.xlsx --sheet cargo", 0, {"warnings": []}),
        ("export operations.json --solver model1 -o m.lp", 0, {"is_surrogate": True}),
        ("export operations.json --solver model2 -o m.mps", 0, {"variables": "x_I_T_J"}),
        ("export manifest.json --solver qap -o m.pb", 0, {"variables": "x_I_T"}),
        ("export manifest.json --solver cpsat --option formulation=pairs -o m.pbtxt", 0, {}),
    ],
)
def test_each_command_keeps_its_json(command, line, status, part):
    assert holds(json.loads(command(f"{line} --json", status).out), part)


@pytest.mark.parametrize(
    "line", ["inspect cargo.csv", "export manifest.json --solver search -o m.lp"]
)
def test_bad_input_exits_with_2(command, line):
    assert command(line, 2).err
