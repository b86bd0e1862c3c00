"""The optional rules that presolve leaves, in CP-SAT."""

import math
from collections import Counter

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from mmssso.formulations.building import heed
from mmssso.formulations.sat.launches import time_launches
from mmssso.formulations.sat.model import Model
from mmssso.formulations.scaling import LARGEST_SIZE, scaled
from mmssso.model.arrays import NO_COUNTER, Ints


def add_side_constraints(model: Model) -> None:
    if model.arrays.is_timetabled or model.arrays.curve.any():
        time_launches(model)
    for k in np.flatnonzero(model.arrays.min_load.any(axis=0)).tolist():
        _fill_loads(model, k)
    for t in model.flown_loads if len(model.arrays.term_value) else ():
        _count_sets(model, t)


def _fill_loads(model: Model, k: int) -> None:
    """The least loads in size k. Sizes are rounded up here, so that no valid load is lost."""
    a = model.arrays
    negated, unit, _ = scaled(-a.size[:, k], LARGEST_SIZE)
    for t, load in model.flown_loads.items():
        if load and a.min_load[t, k]:
            heed(model.run)
            least = math.ceil(min(a.min_load[t, k] / unit - 1e-3, np.abs(negated).sum() + 1))
            model.cp.add(model.total(t, -negated) >= least * model.any_of(list(load.values())))


def _count_sets(model: Model, t: int) -> None:
    """A term's sets on a flight are a product of binomial coefficients of its counters."""
    a, cp, load = model.arrays, model.cp, model.aboard[t]
    entries = a.counted[np.isin(a.counted[:, 0], list(load))]
    for counters, value, is_never in zip(a.term_counters, a.term_value, a.term_never, strict=True):
        heed(model.run)
        chosen = Counter(counters[counters != NO_COUNTER].tolist())
        counted = {c: entries[entries[:, 1] == c, 0] for c in chosen}
        most = math.prod(math.comb(len(counted[c]), k) for c, k in chosen.items())
        if most and is_never:
            lacks = {c: model.flag() for c in chosen}
            for c, k in chosen.items():
                cp.add(_count(load, counted[c]) < k).only_enforce_if(lacks[c])
            cp.add_bool_or(lacks.values())
        elif most and not a.fewest_flights:
            sets = cp.new_int_var(0, most, "")
            factors = [_binomial(model, load, counted[c], k) for c, k in chosen.items()]
            cp.add_multiplication_equality(sets, factors)
            model.charge(sets, value, most)


def _count(load: dict[int, IntVar], modules: Ints) -> LinearExpr:
    return LinearExpr.sum([load[i] for i in modules.tolist()])


def _binomial(model: Model, load: dict[int, IntVar], modules: Ints, chosen: int) -> IntVar:
    table = [math.comb(count, chosen) for count in range(len(modules) + 1)]
    count, ways = model.cp.new_int_var(0, len(modules), ""), model.cp.new_int_var(0, table[-1], "")
    model.cp.add(count == _count(load, modules))
    model.cp.add_element(count, table, ways)
    return ways
