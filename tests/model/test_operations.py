"""Modules, stock and launches from a plan of operations, against a day-by-day simulation."""

import pickle
import random
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import pairwise, product

import pytest

import mmssso
from mmssso.examples import EXAMPLES
from tests.effort import sized
from tests.operations import pantry

DAYS = range(-30, 40)


def random_keys(rng, last=30):
    def activity(k):
        start = rng.randrange(last)
        uses = {name: rng.choice([0.1, 0.2, 0.3, 0.7, 1, -0.1, -0.3]) for name in "ab"}
        end, level = rng.randint(start, last), rng.choice([1, 3, 0.5])
        return {"id": f"x{k}", "start": start, "end": end, "level": level, "uses": uses}

    def supply(name):
        reserve = rng.randrange(3)
        return {
            "id": name,
            "amount": rng.choice([0.3, 0.9, 2.1, 3]),
            "size": {"volume": rng.randint(1, 5)},
            "stock": rng.choice([0, 0.3, 0.6]),
            "reserve": reserve,
            "hold": rng.choice([None, reserve + 6, reserve + 12]),
        }

    return {"activities": [activity(k) for k in range(4)], "supplies": [*map(supply, "ab")]}


def exact(number):
    return Fraction(str(number))


def use_on(day, name, keys):
    active = (a for a in keys["activities"] if a["start"] <= day < a["end"])
    return sum(exact(a["level"]) * exact(a["uses"][name]) for a in active)


def simulated_modules(keys):
    for supply in keys["supplies"]:
        name, hold, stock, k = supply["id"], supply["hold"], exact(supply["stock"]), 0
        for day in DAYS:
            stock -= use_on(day, name, keys)
            while stock < 0:
                stock, k = stock + exact(supply["amount"]), k + 1
                yield f"{name}-{k}", None if hold is None else day - hold, day - supply["reserve"]


def simulated_stock(keys, plan, launches, uses):
    """The lowest stock at any day's end, and the most volume at any day's start."""
    lowest, volumes = 0, [0.0] * len(DAYS)
    for supply in keys["supplies"]:
        name, stock = supply["id"], supply["stock"]
        arrivals = [launches[flight] for module, flight in plan.items() if module[0] == name]
        for k, day in enumerate(DAYS):
            stock += supply["amount"] * arrivals.count(day)
            volumes[k] += stock / supply["amount"] * supply["size"]["volume"]
            stock -= uses[name][k]
            lowest = min(lowest, stock)
    return lowest, max(volumes)


def test_the_modules_are_those_of_a_simulation():
    for seed in range(100):
        keys = random_keys(random.Random(seed))
        problem = mmssso.Problem(**keys, modules=[{"id": "m"}], flights=[{"id": "f"}])
        made = [(m.id, m.earliest, m.latest) for m in problem.modules[1:]]
        assert made == list(simulated_modules(keys)), seed


def test_stock_never_runs_out_and_no_launches_need_less_storage():
    compared = 0
    for seed in range(sized(80, 250)):
        rng = random.Random(seed)
        keys, spacing = random_keys(rng, last=10), rng.choice([0, 2, 3, 4])
        rules = {"gap": rng.choice([0, 0, 1]), "spacing": spacing}
        flights = [{"id": name, "earliest": rng.randint(-9, -3), "latest": 10} for name in "pqr"]
        problem = mmssso.Problem(**keys, **rules, modules=[{"id": "m"}], flights=flights)
        ids = [module.id for module in problem.modules]
        pair = rng.sample(ids, 2) if len(ids) > 1 and seed % 2 else None
        problem = replace(problem, before=[pair] if pair else [])
        plan = {name: rng.choice("pqr") for name in ids}
        result = mmssso.check(problem, plan)
        if not result.valid:
            continue
        uses = {name: [float(use_on(day, name, keys)) for day in DAYS] for name in "ab"}
        names = [load.flight for load in result.loads]
        windows = [range(x.earliest, x.latest - rules["gap"] + 1) for x in result.loads]
        peaks = {}
        for dates in product(*windows):
            launches, order = dict(zip(names, dates, strict=True)), sorted(dates)
            is_spaced = all(b - a >= spacing for a, b in pairwise(order))
            if is_spaced and (not pair or launches[plan[pair[0]]] <= launches[plan[pair[1]]]):
                lowest, peaks[dates] = simulated_stock(keys, plan, launches, uses)
                assert lowest > -1e-9, seed
        ours = peaks[tuple(load.launch for load in result.loads)]
        assert result.storage["volume"] == pytest.approx(ours), seed
        assert ours == pytest.approx(min(peaks.values())), seed
        assert all(amount >= 0 for line in result.stock.values() for _, amount in line), seed
        compared += 1
    assert compared > sized(25, 80)


def test_an_earlier_plans_launches_come_before_storage():
    problem, plan = pantry(), {f"food-{k + 1}": f"f-{k // 2 + 1}" for k in range(8)}
    late = mmssso.check(problem, plan)
    assert [load.launch for load in late.loads] == [0, 20, 40, 60]
    early = replace(late, loads=(replace(late.loads[0], launch=-4), *late.loads[1:]))
    assert [load.launch for load in mmssso.check(problem, early).loads] == [-4, 20, 40, 60]


def test_copies_have_no_doubled_or_stale_modules():
    problem = replace(pantry(), modules=[{"id": "crane"}])
    assert len(problem.modules) == 9
    assert replace(problem, gap=1).modules == pickle.loads(pickle.dumps(problem)).modules
    halved = replace(problem, activities=[replace(problem.activities[0], level=1)])
    assert [module.latest for module in halved.modules] == [None, 0, 20, 40, 60]
    assert replace(halved, activities=problem.activities) == problem
    assert [m.id for m in replace(problem, activities=(), supplies=()).modules] == ["crane"]
    assert (
        mmssso.Problem(modules=problem.modules, flights=problem.flights).modules == problem.modules
    )


@pytest.mark.parametrize("extension", ["json", "toml", "xlsx"])
@pytest.mark.parametrize("read", [pantry, lambda: mmssso.read(EXAMPLES["base"].path)])
def test_a_written_problem_reads_back(read, extension, tmp_path, caplog):
    crane = {"id": "crane", "size": dict.fromkeys(read().size_names, 1)}
    problem = replace(read(), modules=[crane], before=[["crane", "food"]])
    problem = replace(problem, together=[["crane", "food-2"]])
    mmssso.write(problem, path := tmp_path / f"p.{extension}")
    assert mmssso.read(path) == problem
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_an_edited_file_makes_its_modules_afresh(tmp_path):
    mmssso.write(pantry(), path := tmp_path / "p.json")
    path.write_text(path.read_text("utf-8").replace('"amount": 10', '"amount": 40'), "utf-8")
    assert [module.latest for module in mmssso.read(path).modules] == [0, 40]


def test_a_workbook_needs_no_cargo_sheet(tmp_path):
    from mmssso.formats.tables import workbook_out
    from mmssso.formats.tables.sheet import Sheet

    crew = ("crew", date(2031, 1, 1), date(2031, 6, 30), 4, 1.8, "first")
    sheets = [
        Sheet([("Activity", "Start", "End", "Level", "Food (kg)", "Remark"), crew], "Activities"),
        Sheet(
            [("Supply", "Amount", "Mass (kg)", "Stock", "Hold (days)"), ("food", 120, 135, 100, 9)],
            "Supplies",
        ),
    ]
    (path := tmp_path / "p.xlsx").write_bytes(workbook_out.to_bytes(sheets))
    problem = mmssso.read(path, capacity={"weight": 500})
    assert [m.latest for m in problem.modules[:2]] == [date(2031, 1, 14), date(2031, 1, 31)]
    assert problem.modules[0].size == {"weight": 135}
    sheets[1].rows[1] = ("food", 0, 135, 100, 9)
    path.write_bytes(workbook_out.to_bytes(sheets))
    with pytest.raises(mmssso.InputError, match=r"sheet 'Supplies'.*cell B2"):
        mmssso.read(path, flights=3)


@pytest.mark.parametrize(
    ("key", "change", "said"),
    [
        ("activities", {"uses": {"fod": 1}}, r"uses.fod: there is no supply 'fod'; did you mean"),
        ("activities", {"end": -1}, r"\(id 'crew'\).end: -1 is before start"),
        ("activities", {"start": 0.5}, r"start: 0.5 is not a whole number"),
        ("activities", {"end": "2031-01-01"}, r"start: 0 is a number, but other times are dates"),
        ("supplies", {"reserve": 16}, r"\(id 'food'\).hold: 15 is shorter than the reserve"),
        ("supplies", {"amount": 0}, r"amount: 0 will not do"),
        ("supplies", {"amount": 1e-9}, r"amount: the problem comes to 80,000,000,000 modules"),
        ("supplies", {"stock": 80}, r"none ever runs out"),
    ],
)
def test_bad_operations_name_their_place(key, change, said):
    problem = pantry()
    with pytest.raises(mmssso.InputError, match=said):
        replace(problem, **{key: [replace(getattr(problem, key)[0], **change)]})


def test_a_listed_module_may_not_take_a_made_id():
    with pytest.raises(mmssso.InputError, match="supply 'food' makes a module of this id"):
        replace(pantry(), modules=[{"id": "food-3", "type": "food"}])


def test_a_rule_may_name_a_supply_that_is_never_needed():
    supplies = [*pantry().supplies, {"id": "idle", "amount": 1}]
    problem = replace(pantry(), supplies=supplies, before=[["idle", "food"], ["food", "idle"]])
    assert mmssso.solve(problem, workers=1).value == 4
