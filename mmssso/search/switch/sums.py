"""PARGEN and FCNGEN: the sums φ of one module on one flight, and G of a whole plan."""

from mmssso.arrays import Arrays
from mmssso.kernel import inline, kernel
from mmssso.search.switch.interference import Stage, flight_terms, pair_terms
from mmssso.search.switch.loads import END, Loads


@inline
def module_sums(
    a: Arrays, stage: Stage, loads: Loads, i: int, t: int
) -> tuple[float, float, float, float]:
    """Module i with all else on flight t: breaches, φ = Σ q, conflicts, and Σ |q|."""
    breaches, phi, _ = flight_terms(a, stage, i, t)
    conflicts, mass = 0.0, abs(phi)
    j = loads.head[t]
    while j != END:
        if j != i:
            barred, q, conflict = pair_terms(a, stage, i, j)
            breaches += barred
            phi += q
            conflicts += conflict
            mass += abs(q)
        j = loads.after[j]
    return breaches, phi, conflicts, mass


@kernel
def total_interference(a: Arrays, stage: Stage, loads: Loads) -> float:
    """G = ½ Σ φ. A fictitious module has no φ of its own, so its terms are added once more."""
    total = 0.0
    for i in range(len(loads.flight)):
        _, phi, conflicts, _ = module_sums(a, stage, loads, i, loads.flight[i])
        total += phi + a.penalty * conflicts + flight_terms(a, stage, i, loads.flight[i])[1]
    return total / 2
