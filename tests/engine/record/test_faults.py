"""What has flown stays flown, whatever is then done to the cargo list or to the fleet."""

import csv
import json
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest

import mmssso
from mmssso import cli
from tests.cases import DATA

FLOWN = "--flown-until 2027-11-15"
NOV = ["Fuel drum-3", "Fuel drum-4", "Generator"]


@pytest.fixture
def run(folder, capsys):
    """Gives a command's JSON result, or its exit status and all that it said."""
    shutil.copytree(DATA / "record", folder, dirs_exist_ok=True)

    def run(line, as_json=True):
        limits = "--iterations 300000 --workers 1" * (not line.startswith("check"))
        status = cli.run(shlex.split(f"{line} {limits} {'--json' * as_json}"))
        out, err = capsys.readouterr()
        return json.loads(out) if as_json else (status, " ".join((out + err).split()))

    return run


def loads(result, flown):
    return {x["flight"]: sorted(x["modules"]) for x in result["loads"] if x["flown"] == flown}


def to_come(result):
    ids = (name for load in loads(result, False).values() for name in load)
    return Counter(name.rstrip("-0123456789") for name in ids)


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("file", "more"),
    [("qty_up", {"Generator": 1, "Fuel drum": 2}), ("qty_down", {}), ("base", {"Fuel drum": 2})],
)
def test_flown_pieces_count_towards_their_rows_quantity(run, file, more):
    result = run(f"replan {file}.toml plan.csv {FLOWN}")
    assert loads(result, True) == {"Nov": NOV} and to_come(result) == {"Food": 1, **more}
    assert result["valid"] and result["moves"] == 0


def test_a_renamed_row_is_told_of_or_else_known_by_its_ref(run):
    result = run(f"replan renamed.toml plan.csv {FLOWN}")
    assert loads(result, True) == {"Nov": NOV}
    assert any("Generator 80kW" in text and "Generator," in text for text in result["warnings"])
    run("check base.toml plan.csv -o with_ref.csv")
    result = run(f"replan renamed.toml with_ref.csv {FLOWN}")
    assert to_come(result) == {"Fuel drum": 2, "Food": 1} and not result["warnings"]


def test_sorting_the_list_changes_nothing(run):
    assert run(f"replan same_sorted.toml same_plan.csv {FLOWN} -o new.csv")["moves"] == 0
    before, after = (
        {x["Ref"]: x["flight"] for x in rows_of(f)} for f in ("same_plan.csv", "new.csv")
    )
    assert before == after


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"reweighed.toml plan.csv {FLOWN}", "10 kg over"),
        ("late.toml plan.csv --delay Nov=4 --flown-until 2027-11-20", "2027-11-14, outside"),
    ],
)
def test_a_rule_that_the_past_broke_is_a_warning(run, line, words):
    for result in (run(f"replan {line} -o new.xlsx"), run(f"check {line.split()[0]} new.xlsx")):
        assert result["valid"] and result["value"] == 20 and loads(result, True) == {"Nov": NOV}
        assert [words in text for text in result["warnings"]] == [True]


@pytest.mark.parametrize("plan", ["new.csv", "new.xlsx", "new.json"])
def test_a_cancellation_lasts_until_it_is_taken_back(run, plan):
    run(f"replan base.toml plan.csv --cancel Dec {FLOWN} -o {plan}")
    line = f"replan added2.toml {plan} --flown-until 2027-11-22"
    result = run(line)
    assert result["status"] == "infeasible" and "--late-cost" in result["explanation"][0]["text"]
    events = {"flown_until": "2027-11-22", "cancelled": ["Dec"], "lost": [], "delayed": {}}
    assert result["events"] == events
    assert run(f"{line} --late-cost 1")["assignment"]["Gearbox"] == "Jan"
    assert run(f"{line} --restore Dec")["assignment"]["Gearbox"] == "Dec"
    assert not any(run(f"replan added2.toml {plan} --forget")["events"].values())
    solved = run(f"solve base.toml --start {plan}")
    assert "Dec" not in solved["assignment"].values() and loads(solved, True) == {"Nov": NOV}


def test_a_plan_of_an_earlier_release_has_no_events(run):
    assert not any(run("check base.toml week2.xlsx")["events"].values())


def test_a_planners_own_columns_come_through(run):
    before = {x["id"]: (x["Pallet no"], x["Loadmaster remark"]) for x in rows_of("annotated.csv")}
    run("replan added.toml annotated.csv -o annotated.csv")
    after = {x["id"]: (x["Pallet no"], x["Loadmaster remark"]) for x in rows_of("annotated.csv")}
    assert after == before | {"Gearbox": ("", "")}


def test_room_is_made_for_a_piece_with_a_keep_mark(run):
    assert run("replan base.toml edit.csv")["assignment"]["Generator"] == "Nov"
    edit("edit.csv", "launch\nGenerator,Dec,2027-11-10", "launch,keep\nGenerator,Dec,2027-11-10,x")
    for plan in ("edit.csv", "new.xlsx"):
        result = run(f"replan base.toml {plan} --move-cost 0 -o new.xlsx")
        assert result["valid"] and result["assignment"]["Generator"] == "Dec"
        assert result["keep"] == ["Generator"]


@pytest.mark.parametrize("file", ["ops_down.xlsx", "ops_down_nohold.xlsx"])
def test_supplies_that_have_flown_are_stock(run, file):
    old = run("check ops.xlsx ops.plan.xlsx")
    new = run(f"replan {file} ops.plan.xlsx --flown-until 2032-06-15")
    gone = {x["flight"]: sorted(x["modules"]) for x in old["loads"] if x["launch"] < "2032-06-15"}
    assert new["valid"] and loads(new, True) == gone and not new["shortages"]
    assert len(new["assignment"]) < len(old["assignment"])
    for supply, stock in old["stock"].items():
        assert [x for x in stock if x[0] < "2032-06"] == [
            x for x in new["stock"][supply] if x[0] < "2032-06"
        ]


def test_a_shortage_leads_and_one_flight_replaces_one(run):
    line = "replan ops.xlsx ops.plan.xlsx --cancel Cargo-2 --flown-until 2032-04-15"
    line += " --carry-most weight"
    result = run(line)
    assert result["flights_used"] == 4 and result["left"] == ["water-4"]
    assert [(x["supply"], x["from"][:7]) for x in result["shortages"]] == [
        ("water", "2032-04"),
        ("water", "2032-12"),
    ]
    said = run(line, as_json=False)[1]
    assert said.index("water") < said.index("alid plan")


def test_no_advice_is_about_the_past(run):
    result = run("replan ops.xlsx ops.plan.xlsx --delay Cargo-2=20 --flown-until 2032-03-31")
    [cause] = result["explanation"]
    assert cause["modules"] == ["water-4"] and "--late-cost" in cause["text"]
    assert not any(words in cause["text"] for words in ("max_modules", "Cargo-1", "earliest date"))


def test_a_lost_flight_is_paid_for_and_its_cargo_flies_again_later(run):
    run("replan base.toml plan.csv --flown-until 2027-12-15 -o flown.csv")
    for plan in ("plan.csv", "flown.csv"):
        result = run(f"replan base.toml {plan} --lost Dec -o new.csv")
        assert (result["moves"], result["value"], result["events"]["lost"]) == (3, 32, ["Dec"])
        assert [load["flight"] for load in result["loads"]] == ["Nov", "Jan"]
        assert run("check base.toml new.csv")["value"] == 32


def test_once_all_has_flown_there_is_nothing_to_plan(run):
    result = run("replan base.toml plan.csv --flown-until 2028-03-01 -o new.json")
    assert (result["status"], result["value"], result["bound"]) == ("optimal", 20, 20)
    assert not loads(result, False) and run("check base.toml new.json")["valid"]
    result = run("replan added.toml new.json")
    assert (
        result["status"] == "infeasible" and "No flight is left" in result["explanation"][0]["text"]
    )


def test_a_flight_that_has_flown_stays_though_the_fleet_drops_it(run):
    edit("fleet.csv", "Nov,1000,2027-11-10,10\n", "")
    result = run(f"replan base.toml plan.csv {FLOWN}")
    assert loads(result, True) == {"Nov": NOV} and "Nov" in result["warnings"][0]


def test_check_refuses_cargo_on_a_cancelled_flight(run):
    run("replan base.toml plan.csv --cancel Dec -o new.csv")
    edit("new.csv", "Food,Jan", "Food,Dec")
    result = run("check base.toml new.csv")
    assert [x["text"] for x in result["violations"]] == [
        "Flight Dec is cancelled, but is given module Food."
    ]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--cancel Nov", "--cancel Nov: that flight has flown"),
        ("--delay Nov=1", "--delay Nov: that flight has flown"),
        ("--delay Dec=1", "add --restore Dec"),
        ("--lost Feb", "--lost Feb: the plan has no such flight"),
        ("--lost Jan --cancel Jan", "cancelled too"),
        ("--restore Jan", "--restore Jan: the plan has no cancellation"),
    ],
)
def test_news_that_contradicts_the_record_is_refused(run, flags, words):
    run(f"replan base.toml plan.csv --cancel Dec {FLOWN} -o new.json")
    status, said = run(f"replan base.toml new.json {flags}", as_json=False)
    assert status == 2 and words in said


def test_a_results_problem_has_the_events_written_in(run):
    problem = mmssso.read("base.toml")
    plan = mmssso.read_plan("plan.csv")
    result = mmssso.replan(problem, plan, cancel=["Dec"], flown_until="2027-11-15")
    mmssso.write(result.problem, "after.json")
    assert mmssso.solve(mmssso.read("after.json")).assignment == result.assignment
    assert "max_modules" not in result.to_html()
    again = mmssso.replan(result.problem, result, restore=["Dec"], move_cost=0)
    assert again.value == 20 and again.events.flown_until == result.events.flown_until
    assert mmssso.Result.from_json(result.to_json(), problem).to_dict() == result.to_dict()


def test_a_spare_of_the_same_kind_takes_over_a_load_whatever_the_budget():
    modules = [{"id": f"m{k}", "size": {"weight": 3 + k % 7}} for k in range(90)]
    flights = [{"id": "f", "count": 6, "capacity": {"weight": 190}, "earliest": 0}]
    problem = mmssso.Problem(modules=modules, flights=flights, objective="flights", spacing=2)
    plan = {f"m{k}": f"f-{1 + k % 3}" for k in range(90)}
    result = mmssso.replan(problem, plan, cancel=["f-2"], iterations=0, workers=1)
    assert result.assignment == {m: "f-4" if t == "f-2" else t for m, t in plan.items()}
    assert result.moves == result.revision.moves_bound == 30 and not result.revision.shifts


def test_a_namesake_of_other_weight_and_dates_has_not_flown(run):
    for file in ("base.csv", "qty_up.csv"):
        Path(file).write_text(
            "".join(x[x.index(",") + 1 :] for x in Path(file).read_text().splitlines(True))
        )
    edit("qty_up.csv", "Generator,2,600,2027-11-01", "Generator,2,250,2027-12-01")
    run("check base.toml plan.csv -o old.csv")
    result = run(f"replan qty_up.toml old.csv {FLOWN}")
    assert to_come(result)["Generator"] == 2 and "Generator" in result["warnings"][0]


def test_lateness_that_is_paid_for_breaks_no_rule(run):
    line = "replan late.toml plan.csv --delay Nov=4 --flown-until 2027-11-20 --late-cost 3"
    for flags, value in (("", 26), ("--slack 1", 29)):
        result = run(f"{line} {flags}")
        assert (result["value"], result["warnings"]) == (value, [])
