"""The table of methods, what the scheduler makes of it, and what users are told."""

import json
import re
from dataclasses import replace

import pytest

import mmssso
from mmssso import Declined, InputError, cli
from mmssso.bench import generate
from mmssso.methods.table import METHODS
from mmssso.model.encoding import encode
from mmssso.model.rules import RULES
from mmssso.testing import brute_force, random_problem
from tests.campaigns import campaign
from tests.cases import ROOT
from tests.effort import sized

WORK = {"iterations": 100_000, "workers": 2}


def ran(result):
    return {use.name for use in result.methods if use.seconds is not None}


def test_the_table_in_the_docs_is_this_table():
    text = (ROOT / "docs/solvers.md").read_text(encoding="utf-8").partition("## Methods")[2]
    table = text[text.index("| `") :].partition("\n\n")[0]
    rows = [[cell.strip() for cell in row.split("|")[1:6]] for row in table.splitlines()]

    def row_of(method):
        fewest, most = method.modules
        ends = [f"from {fewest:,}"] * (fewest > 1) + [f"to {most:,}"] * (most < 1e9)
        gives = ["plans"] * method.searches + ["bounds"] * bool(method.proves)
        objective = f"`{method.objective}`" if method.objective else "both"
        rules = ", ".join(f"`{rule}`" for rule in method.handles)
        lacks = set(RULES) - {*method.handles, "together"}
        rules = "all but `load_costs`" if lacks == {"load_costs"} else rules if lacks else "all"
        return [f"`{method.name}`", ", ".join(gives), objective, " ".join(ends), rules]

    assert rows == [row_of(method) for method in METHODS.values()]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_each_row_has_its_code_and_gives_reasons(method):
    assert set(method.handles) <= set(RULES)
    assert hasattr(method.code, "search") == method.searches
    assert hasattr(method.code, "prove") == bool(method.proves)
    for seed in range(20):
        a = encode(random_problem(seed, before=seed % 5 == 0))
        reason = method.why_not(a, is_asked_for=True)
        assert reason is None or re.fullmatch(r"[a-z].*[^.]", reason)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.usefixtures("unexplained")
def test_each_method_alone_is_true_under_the_rules_that_it_lists(name, monkeypatch):
    monkeypatch.setitem(METHODS, name, METHODS[name]._replace(modules=(1, 100)))
    method, rules = METHODS[name], list(METHODS[name].handles)
    others = {"without": [other for other in METHODS if other not in (name, "general")]}
    for seed in range(sized(1, 2) * len(rules) + 4):
        mix = rules[seed % len(rules) :][: 1 + seed // len(rules)] if rules else []
        problem = random_problem(seed, objective=method.objective, **dict.fromkeys(mix, True))
        result = mmssso.solve(problem, options=others, iterations=20_000, workers=1)
        best = brute_force(problem)
        assert ran(result) <= {name, "general"}
        assert result.status != ("infeasible" if best else "feasible"), seed
        assert not best or result.bound is None or result.bound <= best.value + 1e-6, seed


@pytest.mark.parametrize("limits", [WORK, {"time_limit": 60, "workers": 2}])
def test_a_result_names_its_methods(limits):
    result = mmssso.solve(generate("supply", modules=16).problem, **limits)
    assert (result.status, result.proved_by) == ("optimal", "column-generation")
    assert result.found_by in ran(result) == {"general", "column-generation"}
    assert sorted(use.name for use in result.methods) == sorted(METHODS)
    assert all((use.seconds is None) == bool(use.why_not) for use in result.methods)
    again = mmssso.Result.from_json(result.to_json(), result.problem)
    assert (again.found_by, again.methods) == (result.found_by, result.methods)


def test_other_solvers_a_start_and_the_cheap_bound_get_their_credit():
    problem = generate("supply", modules=8).problem
    exact = mmssso.solve(problem, "enumerate")
    assert (exact.found_by, exact.proved_by) == ("enumerate", "enumerate")
    started = mmssso.solve(problem, "search", start=exact, **WORK)
    assert (started.found_by, started.proved_by) == ("start", "cheap-bound")
    checked = mmssso.check(problem, exact)
    assert (checked.found_by, checked.proved_by, checked.methods) == (None, None, ())


def test_credit_passes_through_presolve():
    problem = generate("supply", modules=9, dates=False).problem
    result = mmssso.solve(replace(problem, together=[[m.id for m in problem.modules[:2]]]), **WORK)
    assert (result.found_by, result.proved_by) == ("general", "enumerate")


@pytest.mark.parametrize("text", ["without=stretches,benders", 'without=["stretches", "benders"]'])
def test_methods_can_be_left_out(text):
    assert "stretches" in ran(mmssso.solve(campaign(40), **WORK))
    result = mmssso.solve(campaign(40), f"auto {text}", **WORK)
    assert result.valid and not {"stretches", "benders"} & ran(result)
    assert json.loads(result.to_json())["options"] == {"without": ["stretches", "benders"]}


def test_leaving_out_too_much_or_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="did you mean 'stretches'"):
        mmssso.solve(campaign(30), "search without=streches")
    with pytest.raises(InputError, match="both asked for and left out"):
        mmssso.solve(campaign(30), "search without=stretches method=campaign")
    with pytest.raises(Declined, match="leave out fewer"):
        mmssso.solve(generate("supply", modules=8).problem, "search without=general")


@pytest.mark.parametrize("generator", ["campaign", "supply", "packing", "qap", "graph"])
def test_the_general_method_runs_no_special_one(generator):
    problem = generate(generator, modules=30).problem
    assert ran(mmssso.solve(problem, "search method=general", **WORK)) <= {"general"}
    proofs = {"components", "column-generation", "enumerate", "cpsat", "cpsat-sites"}
    result = mmssso.solve(problem, "auto method=general", iterations=5000, workers=1)
    assert ran(result) <= {"general", *proofs}


def test_the_command_shows_the_methods(folder, capfd):
    mmssso.write(campaign(30), "p.json")
    assert cli.run(["solve", "p.json", "--iterations", "50000", "--show-methods"]) == 0
    printed = capfd.readouterr().out
    assert re.search(r"stretches +ran for [\d.]+ s", printed)
    assert re.search(r'max-cut +it is for the objective "interference"', printed)
