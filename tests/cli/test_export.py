"""Exported models, read back and solved by HiGHS and CP-SAT themselves, and by CBC."""

import json
import subprocess

import highspy
import pulp
import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

import mmssso
from mmssso import cli
from mmssso.formulations.backends.model_files import linear_file
from mmssso.testing import brute_force, random_problem

ROUND = {"nine_decimals": False, "scales": False}


def export(problem, file, capfd, *flags):
    mmssso.write(problem, "problem.json")
    status = cli.run(["export", "problem.json", "-o", file, "--json", *flags])
    printed = capfd.readouterr()
    return json.loads(printed.out) if status == 0 else (status, printed.err)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), [name for name, value in values if value > 0.5]


@pytest.fixture
def by_cbc():
    """A reader that shares no code with the writer."""
    kinds = filter(None, (pulp.COIN_CMD, getattr(pulp, "PULP_CBC_CMD", None)))
    program = next(filter(None, (kind().available() for kind in kinds)), None)
    if not program:
        pytest.skip("PuLP 4 ships no CBC")

    def solve(path):
        answer = path.with_suffix(".sol")
        line = [program, path, "solve", "solution", answer]
        log = subprocess.run(line, capture_output=True, text=True, check=True).stdout
        assert "###" not in log  # its reader's mark for a complaint
        verdict, *columns = (row.split() for row in answer.read_text().splitlines())
        if verdict[0] != "Optimal":
            return None
        return float(verdict[-1]), [name for _, name, value, _ in columns if float(value) > 0.5]

    return solve


def by_cp_sat(path):
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    is_binary = path.suffix == ".pb"
    text = (
        cp_model_pb2.CpModelProto.FromString(path.read_bytes()) if is_binary else path.read_text()
    )
    assert model.proto.parse_text_format(str(text))
    solver.parameters.num_workers = 1
    solver.parameters.catch_sigint_signal = False  # or it would unset Python's handler
    if solver.solve(model) == cp_model.INFEASIBLE:
        return None
    values = zip(model.proto.variables, solver.response_proto.solution, strict=True)
    return solver.objective_value, [variable.name for variable, value in values if value]


def plan_of(key, ones):
    plan, flight_of, free = {}, {}, [iter(group) for group in key["flights"]]
    for i, t, *load in (map(int, name.split("_")[1:]) for name in ones if name.startswith("x_")):
        if (t, *load) not in flight_of:
            flight_of[t, *load] = next(free[t])
        plan |= dict.fromkeys(key["modules"][i], flight_of[t, *load])
    return plan


def assert_is_the_optimum(problem, key, found):
    best = brute_force(problem)
    assert (found is None) == (best is None)
    if best:
        result = mmssso.check(problem, plan_of(key, found[1]))
        assert result.status == "feasible" and not key["is_surrogate"]
        assert [found[0], result.value] == pytest.approx([best.value] * 2, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_a_linear_model_has_the_problems_optimum(seed, folder, capfd):
    problem = random_problem(seed, objective="flights", together=seed % 3 == 0, **ROUND)
    file = "model.lp" if seed % 2 else "model.mps"
    key = export(problem, file, capfd, "--solver", "configuration-ip")
    if isinstance(key, tuple):
        assert key[0] == 2 and "fits no flight" in key[1] and brute_force(problem) is None
    else:
        assert_is_the_optimum(problem, key, by_highs(folder / file))


@pytest.mark.filterwarnings("ignore:.*PULP_CBC_CMD")
@pytest.mark.parametrize("file", ["model.lp", "model.mps"])
@pytest.mark.parametrize("solver", ["assignment-lp", "configuration-ip"])
def test_cbc_reads_the_same_model(solver, file, by_cbc, folder, capfd):
    # Split modules would fit on 2.5 flights.
    problem = mmssso.Problem(
        modules=[mmssso.Module(f"m{i}", {"weight": 4}) for i in range(5)],
        flights=[mmssso.Flight("f", {"weight": 10}, count=5)],
        objective="flights",
    )
    key = export(problem, file, capfd, "--solver", solver)
    found = by_cbc(folder / file)
    assert found[0] == pytest.approx(by_highs(folder / file)[0], rel=1e-6)
    if not key["is_surrogate"]:
        assert_is_the_optimum(problem, key, found)


@pytest.mark.filterwarnings("ignore:.*PULP_CBC_CMD")
@pytest.mark.parametrize("extension", [".lp", ".mps"])
def test_cbc_keeps_general_integers_whole(extension, by_cbc, folder):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    count = highs.addIntegral(ub=9, obj=1)
    highs.addConstr(2 * count >= 5)
    (path := folder / f"model{extension}").write_bytes(linear_file(highs, {}, extension, []))
    assert by_cbc(path) == (3, ["v0"])


@pytest.mark.parametrize("seed", range(24))
def test_a_proto_has_the_problems_optimum(seed, folder, capfd):
    rules = {"leave_cost": seed % 4 == 0, "together": seed % 5 == 0, "spacing": seed % 7 == 0}
    problem, file = random_problem(seed, **rules, **ROUND), "model.pb" + "txt" * (seed % 2)
    solver = (["cpsat"], ["cpsat", "--option", "formulation=pairs"], ["qap"])[seed % 3]
    key = export(problem, file, capfd, "--solver", *solver)
    assert_is_the_optimum(problem, key, by_cp_sat(folder / file))


@pytest.mark.parametrize("seed", range(4))
def test_a_rounded_model_gives_a_lower_bound(seed, folder, capfd):
    problem = random_problem(seed, modules=5, objective="interference", nine_decimals=True)
    export(problem, "model.pb", capfd, "--solver", "cpsat")
    if best := brute_force(problem):
        found = by_cp_sat(folder / "model.pb")[0]
        assert found <= best.value + 1e-9 and found == pytest.approx(best.value, rel=1e-6)


@pytest.mark.parametrize("file", ["model.mps", "model.lp"])
def test_model_one_keeps_its_costs_and_any_id_stays_a_comment(file, folder, capfd):
    odd = "a\nENDATA\nend é"
    costs = [(odd, "f", 30), (odd, "g", 70), ("b", "f", 10), ("b", "g", 90)]
    problem = mmssso.Problem(
        modules=[{"id": odd}, {"id": "b"}],
        flights=[{"id": name, "max_modules": 1} for name in "fg"],
        assignment_costs=[mmssso.AssignmentCost(*cost) for cost in costs],
    )
    key = export(problem, file, capfd, "--solver", "model1")
    value, ones = by_highs(folder / file)
    assert (value, plan_of(key, ones), key["is_surrogate"]) == (80, {odd: "g", "b": "f"}, True)
    assert 'module 1: "b"' in (folder / file).read_text()


@pytest.mark.parametrize(
    ("solver", "file", "words"),
    [
        ("search", "m.mps", "no single model"),
        ("column-generation", "m.lp", "no single model"),
        ("cpsat", "m.mps", ".pbtxt"),
        ("model2", "m.pb", ".mps"),
        ("model2", "m.lp", "does not handle spacing"),
    ],
)
def test_what_cannot_be_exported_is_refused(solver, file, words, folder, capfd):
    problem = mmssso.Problem(
        modules=[{"id": "a", "earliest": 0, "latest": 9}, {"id": "b", "earliest": 0, "latest": 9}],
        flights=[{"id": "f", "count": 2}],
        spacing=20,
    )
    status, message = export(problem, file, capfd, "--solver", solver)
    assert status == 2 and words in message and not (folder / file).exists()
