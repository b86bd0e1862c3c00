"""`risk`: slacks against a trial of each day, chances against closed forms, and losses against
brute force."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

import mmssso
from mmssso import InputError, Problem
from mmssso.core.chances import Chance
from mmssso.engine.questions.hazards import hazards_of
from mmssso.engine.questions.simulation import Simulation
from mmssso.model.assignment import Assignment
from mmssso.model.slips import Network
from mmssso.testing import brute_force
from tests.effort import sized
from tests.engine.questions.plans import late_with, pushed, timetabled, without_turnaround
from tests.operations import pantry

LONGEST = 150


def larder(**keys):
    """The pantry with flights to spare, a week in reserve and a longer hold."""
    problem = pantry()
    supplies = [replace(problem.supplies[0], reserve=7, hold=35)]
    return replace(problem, supplies=supplies, flights=[{"id": "f", "count": 12}], **keys)


def by_flight(problem, plan, **arguments):
    return {x.flight: x for x in mmssso.risk(problem, plan, **arguments).flights}


def three_flights(**keys):
    """They launch on days 0, 10 and 20, with 5, 15 and 30 days in hand."""
    dates = {"a": (0, 5), "b": (10, 25), "c": (20, 50)}
    modules = [{"id": m, "earliest": x, "latest": y} for m, (x, y) in dates.items()]
    flights = [{"id": "f", "count": 2, "max_modules": 1, "cost": 7}, {"id": "g", "max_modules": 1}]
    problem = Problem(objective="flights", modules=modules, **{"flights": flights} | keys)
    return problem, {"a": "f-1", "b": "f-2", "c": "g"}


def slacks_agree(seed):
    """Returns how many were set by another flight's cargo."""
    problem, result = timetabled(seed)
    found = by_flight(problem, result, time_limit=0) if result.valid else {}
    for name, flight in found.items():
        trials = (
            late_with(problem, result, pushed(problem, result, {name: d})) for d in range(LONGEST)
        )
        days, late = next(((d - 1, late) for d, late in enumerate(trials) if late), (None, {None}))
        assert flight.slack == days and flight.limited_by in late
    if found:
        network, rng = Network(problem, result.loads), np.random.default_rng(seed)
        slips, names = rng.integers(0, 20, (len(found), 5)), [x.flight for x in network.loads]
        dates = network.planned[:, None] + network.delays(slips * 1.0, slips * 0.0)
        for own, run in zip(slips.T, dates.T, strict=True):
            expected = pushed(problem, result, dict(zip(names, own, strict=True)))
            assert run.tolist() == [expected[name] for name in names]
    return sum(flight.limited_on not in (name, None) for name, flight in found.items())


def test_slacks_and_pushes_agree_with_a_trial_of_each_day():
    assert sum(map(slacks_agree, range(sized(20, 40)))) > sized(7, 15)


def test_launches_that_wait_for_each_other_slip_as_one():
    problem, plan = three_flights(before=[("b", "c"), ("c", "b")])
    flights = by_flight(problem, plan, time_limit=0)
    assert (flights["g"].slack, flights["g"].limited_by, flights["g"].limited_on) == (5, "b", "f-2")


def test_with_independent_flights_on_time_has_a_closed_form():
    problem, plan = three_flights()
    arguments = {"slip": {None: 4, "g": 20}, "loss": {"f": 0.2, "f-1": "10%"}, "reflight": 12}
    risk = mmssso.risk(problem, plan, **arguments, runs=200_000, time_limit=0)

    def within(days, mean):
        return 1 - math.exp(-days / mean)

    each = [0.9 * within(5, 4), 0.8 * within(15, 4) + 0.2 * within(3, 4), within(30, 20)]
    assert risk.chances.on_time.low < math.prod(each) < risk.chances.on_time.high
    assert risk.on_time == pytest.approx(math.prod(each), abs=0.003) and risk.supplied == 1
    own = {x.flight: 1 - x.late_chance for x in risk.flights}
    assert own == pytest.approx(dict(zip(plan.values(), each, strict=True)))
    assert risk.flights[0].flight == "f-1"


def test_a_lost_load_holds_up_what_waits_for_it_and_nothing_else():
    def on_time(**keys):
        problem, plan = three_flights(**keys)
        free = replace(
            problem, modules=[replace(problem.modules[0], latest=None), *problem.modules[1:]]
        )
        return mmssso.risk(free, plan, loss={"f-1": 1}, reflight=26, time_limit=0).on_time

    assert (on_time(spacing=10), on_time(before=[("a", "b")])) == (1, 0)


def test_the_interval_is_wilsons():
    for successes in (0, 3, 500, 1000):
        low, high = binomtest(successes, 1000).proportion_ci(method="wilson")
        assert Chance.of(successes, 1000) == pytest.approx((successes / 1000, low, high), abs=1e-9)


def test_a_seed_repeats_and_another_differs():
    found = [mmssso.risk(*three_flights(), slip=9, seed=s, time_limit=0) for s in (1, 1, 2)]
    assert found[0].to_json() == found[1].to_json() and found[0].on_time != found[2].on_time


def test_running_out_agrees_with_the_shortages_of_the_same_dates():
    recycling = {"id": "plant", "start": 60, "end": 90, "uses": {"food": -9}}
    problem = pantry()
    problem = replace(problem, activities=[*problem.activities, recycling])
    result, rng = mmssso.solve(problem), np.random.default_rng(0)
    simulation = Simulation(result, hazards_of(problem, 1, None, 60, 1, 0))
    loads = simulation.network.loads
    arrivals = simulation.network.planned[:, None] + rng.integers(-60, 14, (len(loads), 200))
    expected = [
        bool(
            replace(
                result, loads=[replace(x, launch=t) for x, t in zip(loads, run, strict=True)]
            ).shortages
        )
        for run in arrivals.T.tolist()
    ]
    assert simulation.supplies[0].run_out(arrivals).tolist() == expected
    assert 20 < sum(expected) < 180


def test_a_band_holds_the_planned_stock_or_lies_below_it():
    problem = pantry()
    result = mmssso.solve(problem)
    calm, rough = (mmssso.risk(problem, result, slip=s, time_limit=0).bands[0] for s in (0, 10))
    assert calm.low.tolist() == calm.high.tolist() and calm.low.min() >= 0
    assert (rough.low <= rough.high).all() and (rough.high <= calm.high + 1e-9).all()
    assert rough.low.min() < 0


def test_what_has_flown_is_not_disturbed():
    problem, plan = three_flights()
    later = mmssso.replan(problem, plan, flown_until=10)
    risk = mmssso.risk(problem, later, slip={"f": 1000}, time_limit=0)
    assert [x.flight for x in risk.flights] == ["g"] and risk.on_time == 1


def test_the_slack_flag_gives_days_in_hand(tmp_path):
    mmssso.write(larder(), path := tmp_path / "pantry.json")
    problem = mmssso.read(path, slack=9)
    assert {x.slack for x in mmssso.risk(problem, mmssso.solve(problem)).flights} == {9}


def least_harm(problem, result, lost):
    """By brute force: the days late, the moves and the added cost; `None` without a plan."""
    day, move = 10**6, 10**3
    launches, at = {x.flight: x.launch for x in result.loads}, result.assignment
    launch = launches[lost]
    gone = {name for name, x in launches.items() if x < launch or name == lost}
    fleet = [
        replace(f, earliest=launch + problem.spacing) for f in problem.fleet if f.id not in gone
    ]
    cargo = [
        replace(m, late_cost=None if m.latest is None else day)
        for m in problem.modules
        if at[m.id] not in gone - {lost}
    ]
    cargo = [
        replace(m, earliest=max(m.earliest, launch + 1)) if at[m.id] == lost else m for m in cargo
    ]
    costs = [
        {"module": m.id, "flight": f.id, "cost": move}
        for m in cargo
        for f in fleet
        if at[m.id] != f.id
    ]
    left = replace(problem, modules=cargo, flights=fleet, assignment_costs=[], is_derived=True)
    left = replace(left, assignment_costs=[mmssso.AssignmentCost(**cost) for cost in costs])
    if not (fleet and (best := brute_force(left))):
        return None
    paid = sum(f.cost for f in problem.fleet if f.id in gone)
    value = round(best.value)
    return value // day, value % day // move, value % move + paid - result.value


def losses_agree(seed):
    problem, _ = timetabled(seed, modules=4, flights=2, before=[])
    problem = without_turnaround(problem)
    if seed % 2:
        problem = replace(problem, flights=[replace(problem.flights[0], count=2 + seed % 3)])
    result, kinds = mmssso.solve(problem, "enumerate"), []
    for name, flight in (by_flight(problem, result) if result.valid else {}).items():
        lost, truth = flight.if_lost, least_harm(problem, result, name)
        assert lost.proved and (lost.cost is None) == (truth is None)
        if truth:
            assert (lost.moves, lost.cost) == truth[1:]
            assert lost.days_late <= truth[0] <= lost.days_late * len(lost.late)
        kinds.append("none" if truth is None else "late" if truth[0] else "on time")
    return kinds


@pytest.mark.usefixtures("unexplained")
def test_losses_agree_with_brute_force():
    assert {kind for seed in range(14) for kind in losses_agree(seed)} == {
        "none",
        "late",
        "on time",
    }


def test_a_loss_gives_its_cost_its_lateness_and_its_shortages():
    problem = larder(spacing=20)
    result = mmssso.solve(problem)
    first = min(result.loads, key=lambda load: load.launch)
    keys = json.loads(mmssso.risk(problem, result).to_json())
    lost = next(x["if_lost"] for x in keys["flights"] if x["flight"] == first.flight)
    # The next flight has no limits, so it goes sooner and takes the lost cargo too.
    assert (lost["cost"], lost["late"], lost["days_late"]) == (0, ["food-1", "food-2"], 20)
    assert [(x["supply"], x["from"], x["to"]) for x in lost["shortages"]] == [("food", 0, 13)]


def test_the_flight_that_cannot_be_replaced_leads():
    flights = [{"id": "f", "count": 4, "max_modules": 1}, {"id": "g"}]
    problem, plan = three_flights(flights=flights)
    modules = [*problem.modules[:2], replace(problem.modules[2], flights=["g"])]
    first = mmssso.risk(replace(problem, modules=modules), plan).flights[0]
    assert (first.flight, first.if_lost.cost, first.if_lost.left) == ("g", None, ("c",))


def test_a_plan_with_no_dates_has_no_limits():
    problem = Problem(objective="flights", modules=[{"id": "a"}], flights=[{"id": "f", "count": 2}])
    risk = mmssso.risk(problem, {"a": "f-1"}, slip=5, loss=0.5)
    assert (risk.flights[0].slack, risk.flights[0].if_lost.cost, risk.on_time) == (None, 1, 1)


def test_cargo_that_is_late_as_planned_has_no_slack():
    modules = [{"id": "a", "latest": 5, "late_cost": 1}]
    problem = Problem(modules=modules, flights=[{"id": "f"}])
    risk = mmssso.risk(problem, Assignment({"a": "f"}, {"f": 8}), slip=0, time_limit=0)
    assert (risk.flights[0].slack, risk.on_time) == (0, 0)
    assert "Even as planned, some cargo is late: a" in risk.to_html()


def test_ctrl_c_keeps_what_is_known():
    def press(line):
        if line.startswith("Losing flight 2 of 3"):
            raise KeyboardInterrupt

    risk = mmssso.risk(*three_flights(), slip=1, progress=press)
    assert risk.interrupted and [x.if_lost is None for x in risk.flights] == [False, True, True]
    with pytest.raises(KeyboardInterrupt):
        mmssso.risk(*three_flights(), progress=press, raise_on_interrupt=True)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"loss": 5}, "--loss: '5' will not do; a chance is at most 1, so for 5 per cent give 5%"),
        ({"loss": {"f": "101%"}}, "--loss f: '101%' will not do"),
        ({"slip": -1}, "--slip: '-1' will not do"),
        ({"slip": math.nan}, "--slip: 'nan' will not do"),
        ({"slip": {"f-9": 1}}, "--slip f-9: there is no such flight; did you mean"),
        ({"reflight": "soon"}, "--reflight: 'soon' will not do"),
        ({"runs": 0}, "--runs: '0' will not do"),
        ({"runs": 10**9}, "from 1 to 10,000,000"),
    ],
)
def test_bad_numbers_are_refused_by_their_flag(arguments, said):
    with pytest.raises(InputError) as error:
        mmssso.risk(*three_flights(), **arguments)
    assert said in str(error.value)


def test_a_tradeoff_says_what_each_week_of_slack_buys():
    curve = mmssso.tradeoff(larder(), "slack", [0, 7, 14], slip=7, runs=50_000)
    for point, keys in zip(curve.points, curve.to_dict()["points"], strict=True):
        exact = (1 - math.exp(-point.at / 7)) ** point.result.flights_used
        assert keys["on_time"] == pytest.approx(exact, abs=0.01)
        assert keys["supplied_interval"][0] <= point.supplied and point.on_time < point.supplied
    assert "The price of safety" in curve.to_html()
    assert "on_time" not in mmssso.tradeoff(larder(), "slack", [0]).to_dict()["points"][0]


def test_a_shortage_that_is_over_does_not_count():
    problem = larder()
    problem = replace(problem, supplies=[replace(problem.supplies[0], late_cost=9)])
    result = mmssso.solve(problem)
    first = min(result.loads, key=lambda load: load.launch).flight
    later = mmssso.replan(problem, result, delay={first: 10}, flown_until=5)
    risk = mmssso.risk(problem, later, slip=0.1, time_limit=0)
    assert later.shortages and risk.supplied == 1 and "Even as planned" not in risk.to_html()
