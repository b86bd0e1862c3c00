"""What a valid plan's value and bound mean to a planner."""

import math

from mmssso.core.outcome import Outcome
from mmssso.model.costs import cost_parts
from mmssso.model.manifest import amount_text
from mmssso.model.problem import Problem
from mmssso.report.left import carries_most, left_amount
from mmssso.report.text import number, percent
from mmssso.wording import counted


def value_name(problem: Problem) -> str:
    """What `value` measures in this problem."""
    if problem.objective == "flights":
        return "Left behind" if carries_most(problem) else "Cost"
    is_plain = cost_parts(problem) == ["interference"] and not problem.sites
    return "Interference" if is_plain else "Value"


def change_text(problem: Problem, change: float) -> str:
    """What follows "would": `add 250 to the cost`."""
    name, amount = value_name(problem).lower(), number(abs(change), 7)
    if carries_most(problem):
        name, amount = "cargo left behind", left_amount(problem, abs(change))
    if change > 0:
        return f"add {amount} to the {name}"
    return f"lower the {name} by {amount}" if change else f"not change the {name}"


def flight_cost(problem: Problem) -> float | None:
    """What every flight costs, if a plan's value only counts its flights."""
    costs = {flight.cost for flight in problem.flights}
    return min(costs) if len(costs) == 1 and cost_parts(problem) == ["flights"] else None


def proof(result: Outcome) -> str:
    """What is proved of the value."""
    problem, bound, is_optimal = result.problem, result.bound, result.status == "optimal"
    if result.revision and result.revision.fresh:  # a better plan is known, and is told of
        return ""
    if bound is None:
        return "No bound is proved, so a better plan may exist."
    if cost := flight_cost(problem):
        least = math.ceil(bound / cost - 1e-9)
        fewer = "No plan needs fewer flights."
        return fewer if is_optimal else f"Every plan needs at least {counted(least, 'flight')}."
    if carries_most(problem):
        if is_optimal:
            return "No plan leaves less." if result.left else ""
        if bound <= 0:
            return "A plan that leaves less may exist."
        return f"Every plan leaves at least {left_amount(problem, bound)}."
    if problem.objective == "flights" and is_optimal:
        return f"It costs {number(result.value)}, and no plan costs less."
    if is_optimal:
        return f"No plan has a lower {value_name(problem).lower()}."
    return f"Its gap to the proved bound is {percent(result.gap)}; a better plan may exist."


def fresh_plan(result: Outcome) -> str:
    """What planning from nothing would save, as far as a search has shown."""
    if result.revision is None or result.status == "optimal":
        return ""
    if (fresh := result.revision.fresh) is None:
        return "A short search for a fresh plan found no better one."
    saving = f"save {number(fresh.saving, 7)}"
    if cost := flight_cost(result.problem):
        saving = f"save {counted(round(fresh.saving / cost), 'flight')}"
    elif carries_most(result.problem):
        saving = f"fly {left_amount(result.problem, fresh.saving)} more"
    return f"A fresh plan was found that would {saving}, and move {counted(fresh.moves, 'module')}."


def balance(result: Outcome) -> str:
    """How level the loads are, in the size with the most emphasis, where that is the aim."""
    problem, emphasis = result.problem, result.problem.effective_emphasis
    if problem.objective == "flights" or problem.sites or not any(emphasis.values()):
        return ""
    size = max(emphasis, key=lambda name: emphasis[name])
    loads = {load.flight: load.size[size] for load in result.loads or ()}
    fleet = {name: f for f in problem.flights if f.max_modules != 0 for name in f.ids}
    if len(fleet) < 2 or not loads:
        return ""

    def amount(total: float) -> str:
        return amount_text(problem, size, float(f"{total:.6g}"))

    if problem.equalize == "spare":
        room = {name: problem.real_capacity(f.capacity[size]) for name, f in fleet.items()}
        spare = [room[name] - loads.get(name, 0) for name in fleet]
        return f"The spare {size} runs from {amount(min(spare))} to {amount(max(spare))}."
    totals = [loads.get(name, 0) for name in fleet]
    mean = math.fsum(totals) / len(totals)
    if math.isclose(min(totals), max(totals), rel_tol=1e-12):
        return f"Every flight carries the same {size}, {amount(mean)}."
    if mean <= 0:
        return ""
    above, below = percent(max(totals) / mean - 1), percent(1 - min(totals) / mean)
    most, least = (
        ("heaviest", "lightest") if size in ("weight", "mass") else ("largest", "smallest")
    )
    return (
        f"The {most} load is {above} above the mean {size} of {amount(mean)},"
        f" and the {least} {below} below it."
    )
