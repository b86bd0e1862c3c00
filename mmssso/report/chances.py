"""Simulated chances, and what was assumed for them, in words."""

from collections.abc import Callable, Mapping

from mmssso.core.chances import Chance, Hazards
from mmssso.report.text import number
from mmssso.wording import counted, listed


def chance_text(value: float) -> str:
    """Only a chance of 0 or 1 reads as that."""
    if 0 < value < 0.001 or 0.999 < value < 1:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return f"{round(100 * value, 1):g}%"


def interval_text(chance: Chance) -> str:
    """`41.2% (40.2% to 42.2%)`, or the figure alone if it is certain."""
    told = chance_text(chance.value)
    if chance.low == chance.high:
        return told
    return f"{told} ({chance_text(chance.low)} to {chance_text(chance.high)})"


def hazards_text(hazards: Hazards) -> str:
    """What the simulation assumed."""
    slip = _by_flight(hazards.slip, days_word)
    loss = _by_flight(hazards.loss, lambda chance: f"{number(100 * chance)}%")
    parts = [f"Launches slip by a mean of {slip}." if hazards.slip else "No launch slips."]
    if hazards.loss:
        later = days_word(hazards.reflight)
        parts.append(f"The chance of losing a flight is {loss}, and its load comes {later} later.")
    if any(hazards.slip.values()) or any(chance % 1 for chance in hazards.loss.values()):
        runs = counted(hazards.runs, "run")
        parts.append(f"Chances are from {runs}, with 95% confidence intervals.")
    return " ".join(parts)


def days_word(days: float) -> str:
    """Where times are not whole numbers, a flight may follow another by a mere instant."""
    if 0 < days < 1e-4:
        return "an instant"
    return f"{number(days, 6)} day{'s' * (days != 1)}"


def _by_flight(values: Mapping[str | None, float], spelt: Callable[[float], str]) -> str:
    own = [f"{spelt(value)} for {name}" for name, value in values.items() if name is not None]
    rest = spelt(values.get(None, 0))
    return f"{listed(own)}, and {rest} for any other" if own else rest
