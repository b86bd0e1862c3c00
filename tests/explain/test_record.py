"""Explanations and violations where a plan has events or keep marks."""

import random
import re
from dataclasses import replace

import pytest

import mmssso
from mmssso import Problem
from mmssso.formats.adjusting import adjusted
from mmssso.model.assignment import Assignment, Marks
from tests.explain.reading import is_promised, repaired

QUICK = {"iterations": 3000, "workers": 1}
FLEET = [
    {"id": f"f{k}", "capacity": {"weight": 10}, "earliest": 10 * k, "latest": 10 * k}
    for k in (1, 2, 3)
]


def piece(name, weight=1, **keys):
    return {"id": name, "size": {"weight": weight}, **keys}


def told(problem, plan, **news):
    result = mmssso.replan(problem, plan, **news, **QUICK)
    assert result.status == "infeasible"
    return " ".join(cause.text for cause in result.explanation)


def kept(flights, *names):
    return Assignment(flights, marks=Marks(kept=frozenset(names or flights)))


def test_keep_marks_that_overload_a_flight_are_the_cause_and_the_fewest_go():
    problem = Problem(modules=[piece("a", 6), piece("b", 5), piece("c", 4)], flights=FLEET)
    text = told(problem, kept(dict.fromkeys("abc", "f1")))
    assert "The keep column holds modules a, b on flight f1." in text
    assert "To fix this, remove the keep mark of module a." in text
    assert not re.search("allow|raise|new flight|--carry-most", text)


def test_many_marks_make_one_cause():
    names = [f"m{k}" for k in range(20)]
    problem = Problem(modules=list(map(piece, names)), flights=FLEET)
    assert told(problem, kept(dict.fromkeys(names, "f1"))).count("remove the keep marks") == 1


def test_a_mark_is_not_blamed_where_removing_it_would_not_help():
    text = told(Problem(modules=[piece("a", 11)], flights=FLEET), kept({"a": "f1"}))
    assert "To fix this, raise the weight capacity of flight f1 to 11." in text


@pytest.mark.parametrize("until", [None, 12])
def test_cargo_that_is_lost_misses_its_date(until):
    problem = Problem(modules=[piece("a", latest=10), piece("b")], flights=FLEET)
    text = told(problem, {"a": "f1", "b": "f2"}, lost=["f1"], flown_until=until)
    assert "Flight f1 had module a aboard." in text
    assert "Module a misses its date: it is due by 10" in text
    assert "move the latest date of module a to 20" in text and "add --late-cost" in text
    assert not re.search("earliest|--restore|new flight", text)


def test_a_lock_to_a_cancelled_flight_is_told_as_that():
    problem = Problem(modules=[piece("a", priority=0, start="f2"), piece("b")], flights=FLEET)
    text = told(problem, {"a": "f2", "b": "f1"}, cancel=["f2"])
    assert "priority 0 locks it to flight f2, which is cancelled" in text
    assert "To fix this, change the priority of module a from 0 to 1." in text
    assert "If flight f2 can fly after all, leave out its --cancel" in text


def test_restore_is_offered_only_where_it_gives_a_plan():
    problem = Problem(modules=[piece("a", 6), piece("b", 6)], flights=FLEET)
    earlier = mmssso.replan(problem, {"a": "f1", "b": "f2"}, cancel=["f2"], **QUICK)
    more = replace(problem, modules=[*problem.modules, piece("c", 6)])
    assert "replan with --restore f2: a valid plan then exists" in told(more, earlier)
    assert mmssso.replan(more, earlier, restore=["f2"], **QUICK).valid
    assert "--restore" not in told(more, earlier, flown_until=25)
    assert "--restore" not in told(replace(more, modules=[*more.modules, piece("d", 6)]), earlier)


def test_with_every_flight_gone_no_limit_is_blamed():
    problem = Problem(modules=[piece("a"), piece("b", latest=35), piece("c")], flights=FLEET)
    assert told(problem, {"a": "f1"}, flown_until=40) == (
        "The plan has been flown up to 40. No flight is left for modules b, c. As a first step,"
        " add one to the fleet. Even that comes too late for module b."
    )


def base(**supply):
    return Problem(
        activities=[{"id": "crew", "start": 0, "end": 60, "uses": {"water": 1}}],
        supplies=[{"id": "water", "amount": 20, "stock": 20, "size": {"weight": 1}, **supply}],
        flights=[{"id": "van", "count": 6, "earliest": 0, "latest": 90}],
    )


def test_a_supply_that_misses_its_date_gets_a_reserve_that_works():
    plan = Assignment({"water-1": "van-1", "water-2": "van-2"}, {"van-1": 5, "van-2": 30})
    news = {"delay": {"van-2": 5}, "flown_until": 32}
    text = told(base(reserve=10), plan, **news)
    assert "water-2 misses its date: it is due by 30, and no flight" in text
    assert "To fix this, lower the reserve of water to 7." in text and "earliest" not in text
    assert mmssso.replan(base(reserve=7), plan, **news, **QUICK).valid
    text = told(base(reserve=10), plan, delay={"van-2": 20}, flown_until=45)
    assert "--late-cost" in text and not re.search("reserve|More flights|earliest", text)


def test_copies_are_named_in_runs_and_changed_as_they_were_written():
    vans = [{"id": "van", "count": 6, "capacity": {"weight": 10}}]
    problem = Problem(modules=[piece(f"m{k}", 10) for k in range(6)], flights=vans)
    text = told(problem, {f"m{k}": f"van-{k + 1}" for k in range(6)}, cancel=["van-1"])
    assert "flights van-2 to van-6" in text and "capacity of the van flights to 20" in text


def random_week(seed):
    rng = random.Random(seed)
    modules = [
        piece(f"m{k}", rng.randint(2, 7), earliest=(day := rng.randint(0, 25)), latest=day + 15)
        for k in range(6)
    ]
    flights = [
        {"id": "van", "count": 3, "capacity": {"weight": 10}, "earliest": 0, "latest": 30},
        {"id": "jet", "capacity": {"weight": 14}, "earliest": 15, "latest": 40},
    ]
    keys = rng.choice([{}, {"equalize": "spare"}, {"spacing": 3}, {"before": [["m0", "m1", 4]]}])
    problem = Problem(modules=modules, flights=flights, **keys)
    if not (first := mmssso.solve(problem, **QUICK)).valid:
        return random_week(seed + 10_000)
    flown = [load.flight for load in first.loads]
    launches = {load.flight: load.launch for load in first.loads}
    flights = {m: rng.choice([t, t, t, *flown]) for m, t in first.assignment.items()}
    marks = Marks(kept=frozenset(rng.sample(sorted(flights), rng.choice([0, 0, 3]))))
    hit = rng.choice(sorted(set(flights.values())))
    news = rng.choice([{"cancel": [hit]}, {"lost": [hit]}, {"delay": {hit: 12}}])
    news["flown_until"] = rng.choice([None, 8, 16, 24, 32])
    return problem, Assignment(flights, launches, marks=marks), news


def follow_advice(seed):
    """Whether there was advice to follow."""
    problem, plan, news = random_week(seed)
    result = mmssso.replan(problem, plan, **news, **QUICK)
    texts = [cause.text for cause in result.explanation]
    assert "max_modules" not in " ".join([*texts, *(x.text for x in result.violations)])
    if not is_promised(result):
        return False
    marks = r"remove the keep marks? of modules? (.*?)(?:; and |(?=\.))"
    freed = set(re.findall(r"m\d", " ".join(re.findall(marks, " ".join(texts)))))
    rest = [re.sub(marks, "", text).replace("To fix this, .", "") for text in texts]
    causes = [replace(cause, text=x) for cause, x in zip(result.explanation, rest, strict=True)]
    changed = repaired(problem, replace(result, explanation=causes))
    plan = plan.changed(marks=Marks(kept=plan.marks.kept - freed))
    assert mmssso.replan(changed, plan, **news, **QUICK).valid, texts
    return True


def test_advice_that_is_followed_gives_a_plan_under_the_same_events():
    assert sum(map(follow_advice, range(28, 48))) >= 6


def violations(problem, plan, **terms):
    problem = adjusted(problem, None, terms.get("margin"), terms.get("slack"))
    return [violation.text for violation in mmssso.check(problem, plan).violations]


def test_a_violation_says_why_its_figures_are_lower():
    problem = Problem(modules=[piece("a", 11, latest=21)], flights=FLEET)
    over, late = violations(problem, {"a": "f2"}, margin=0.05, slack=2)[::-1]
    assert over.endswith("11 of 9.5, which is 10 less the margin of 5%.")
    assert "(on 20)" in late and late.endswith("The slack of 2 has made each module due sooner.")


def test_a_violation_names_a_bulk_once():
    problem = Problem(
        modules=[piece("fuel", 8, split={"weight": 1}, flights=["f2"]), piece("air")],
        flights=FLEET,
        interference=[{"between": ["fuel", "air"], "value": "never"}],
    )
    assert violations(problem, {module.id: "f1" for module in problem.modules}) == [
        "Flight f1 is not allowed to carry modules fuel (8 parts).",
        "Flight f1 carries fuel (8 parts) and air, which must never fly together.",
    ]


def test_a_fixed_launch_is_told_as_one_date():
    problem = Problem(modules=[piece("a"), piece("b")], flights=FLEET, before=[["a", "b", 15]])
    assert "a is on flight f1 (on 10)" in violations(problem, {"a": "f1", "b": "f2"})[0]


def test_a_delayed_launch_is_not_called_the_flights_own_window():
    problem = Problem(modules=[piece("a", latest=12)], flights=FLEET)
    result = mmssso.replan(problem, {"a": "f1"}, delay={"f1": 5}, **QUICK)
    assert "its delayed launch (on 15)" in result.violations[0].text
