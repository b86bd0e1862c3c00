"""Random edits and events, week after week, each replan reading the last one's file."""

import csv
import random
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

import mmssso
from mmssso.testing import random_problem
from mmssso.testing.oracle import _Judge
from tests.effort import sized

START, WEEKS = date(2031, 1, 6), 9
NAMES = ["Crate", "Crate", "Drum", "Pump", "Tent", "Rations"]
LIMITS = {"iterations": 20_000, "workers": 1, "solver": "search level_ties=false"}


class Planner:
    """Knows each row by its `Ref`, which the program may or may not be shown."""

    def __init__(self, seed, key):
        self.rng, self.key, self.rows, self.made = random.Random(seed), key, [], 0
        for _ in range(6):
            self.add()
        fleet = [[f"W{k}", 900, START + timedelta(7 * k), 10] for k in range(2 * WEEKS)]
        self.write("fleet.csv", ["id", "Payload (kg)", "launch date", "cost"], fleet)
        Path("p.toml").write_text(
            'objective = "flights"\nmodules = "cargo.csv"\nflights = "fleet.csv"'
        )

    def add(self):
        rng, self.made = self.rng, self.made + 1
        ready = START + timedelta(rng.randint(0, 7 * WEEKS))
        # With no key to go by, weights tell namesakes apart.
        row = [f"R{self.made}", rng.choice(NAMES), rng.randint(1, 4), 100 + 7 * self.made, ready]
        self.rows.append(row)

    def edit(self):
        rng, row = self.rng, self.rng.choice(self.rows)
        match rng.randrange(6 if self.key else 4):
            case 0:
                self.add()
            case 1:
                rng.shuffle(self.rows)
            case 2:
                row[2] = rng.randint(1, 5)
            case 3 if len(self.rows) > 3:
                self.rows.remove(row)
            case 4:
                row[1] = rng.choice(NAMES)
            case 5:
                row[3] += 30

    def problem(self):
        header = [self.key, "Item", "Qty", "Mass (kg)", "Ready"]
        first = 0 if self.key else 1
        self.write("cargo.csv", header[first:], [row[first:] for row in self.rows])
        return mmssso.read("p.toml", sizes="per-piece")

    def ref(self, module):
        if self.key == "id":
            return module.id.partition("-")[0]
        return module.notes["Ref"] if self.key else f"R{(module.size['weight'] - 100) / 7:.0f}"

    def write(self, name, header, rows):
        with Path(name).open("w", newline="") as file:
            csv.writer(file).writerows([header, *rows])


@pytest.mark.parametrize("key", ["id", "Ref", None])
@pytest.mark.parametrize("extension", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("seed", range(sized(1, 2)))
def test_the_past_never_changes(seed, extension, key, folder):
    planner, path = Planner(f"{seed}{extension}", key), f"plan.{extension}"
    rng, result = planner.rng, mmssso.solve(planner.problem(), **LIMITS)
    past, gone, delayed = {}, set(), {}

    def loads_of(result):
        modules = {module.id: module for module in result.problem.modules}
        return {
            x.flight: (x.launch, Counter(planner.ref(modules[name]) for name in x.modules))
            for x in result.loads
        }

    for week in range(WEEKS):
        mmssso.write_plan(result, path)
        planned, news = loads_of(result), {}
        for _ in range(rng.randint(0, 3)):
            planner.edit()
        if (ahead := sorted(planned.keys() - past.keys())) and rng.random() < 0.5:
            flight = rng.choice(ahead)
            news = rng.choice([{"cancel": [flight]}, {"delay": {flight: rng.randint(1, 9)}}])
        elif past and rng.random() < 0.2:
            news = {"lost": [rng.choice(sorted(past))]}
        for flight in [*news.get("cancel", ()), *news.get("lost", ())]:
            gone.add(flight)
            past.pop(flight, None), planned.pop(flight), delayed.pop(flight, None)
        for flight, days in news.get("delay", {}).items():
            delayed[flight] = planned[flight][0] + timedelta(days)
            planned[flight] = delayed[flight], planned[flight][1]
        today, problem = START + timedelta(7 * week + 3), planner.problem()
        past |= {flight: load for flight, load in planned.items() if load[0] <= today}
        plan = mmssso.read_plan(path, problem=problem)
        result = mmssso.replan(problem, plan, flown_until=today, **news, **LIMITS)

        now = loads_of(result)
        assert result.valid and gone.isdisjoint(now)
        assert {x.flight: now[x.flight] for x in result.loads if x.flown} == past
        assert all(now[flight][0] > today for flight in now.keys() - past.keys())
        assert all(now[flight][0] == delayed[flight] for flight in now.keys() & delayed.keys())
        flown = sum((load for _, load in past.values()), Counter())
        wanted = Counter({row[0]: row[2] for row in planner.rows})
        assert sum((load for _, load in now.values()), Counter()) == wanted | flown


@pytest.mark.parametrize("seed", range(sized(17, 40)))
def test_what_is_left_is_the_problem_with_its_past_held(seed):
    """The oracle has the whole problem, with the events written in."""
    rng = random.Random(seed)
    rules = (
        "before",
        "spacing",
        "lag",
        "turnaround",
        "late_cost",
        "min_load",
        "leave_cost",
        "sites",
    )
    asked = dict.fromkeys(rng.sample(rules[:-1], 3) if seed % 8 else rules[-1:], True)
    plain = dict.fromkeys(("conflict_penalty", "locks", "allowed", "never", "max_modules"), False)
    problem = random_problem(seed, modules=5, flights=4, windows=True, gap=False, **plain, **asked)
    first = mmssso.solve(problem, "enumerate", workers=1)
    launches = [load.launch for load in first.loads or () if load.launch is not None]
    if not (first.valid and launches):
        assert first.status in ("infeasible", "optimal")
        return
    ahead = [load.flight for load in first.loads if (load.launch or 0) > min(launches)]
    result = mmssso.replan(
        problem, first, flown_until=min(launches), cancel=ahead[:1], move_cost=0, workers=1
    )
    best = min((value for value, _, _ in _Judge(result.problem).plans()), default=None)
    assert result.valid == (best is not None) and not result.warnings
    if result.valid:
        assert result.value == pytest.approx(best) and result.bound <= result.value
        assert sum(result.costs.parts.values()) == pytest.approx(best)
        assert mmssso.check(problem, result).value == pytest.approx(best)
