"""Three ways to state interference to CP-SAT: by pairs, by load totals, and between sites."""

from collections.abc import Iterator

import numpy as np

from mmssso.formulations.building import heed
from mmssso.formulations.sat.model import Model
from mmssso.formulations.scaling import scaled
from mmssso.model.arrays import Arrays, Bools, Floats
from mmssso.model.grouping import members

# Peak memory, measured on two workers: for a pair on a flight, and for a pair on two sites.
BYTES_A_PAIR = 1_000
BYTES_A_ROUTE = 6_000
LARGEST_TOTAL = 2**20


def charge_pairs(model: Model, *, products: bool) -> None:
    """Σ q_ij · [i and j share a flight]. Without `products`, only what `charge_totals` omits."""
    cp = model.cp
    for i, j, q in _priced_pairs(model.arrays, products):
        heed(model.run)
        here, there = model.on[i], model.on[j]
        if here.keys().isdisjoint(there):
            continue
        together = model.flag()
        model.charge(together, q)
        for t, x in here.items():
            can_share = t in there and t in model.flown_loads
            if q < 0:
                cp.add_bool_or([~together, ~x, *([there[t]] if can_share else [])])
            elif can_share:
                cp.add_bool_or([~x, ~there[t], together])


def part_clashing_pairs(model: Model) -> None:
    """The manual's q_ij = ∞: two modules with no date in common share no flight."""
    a = model.arrays
    for i, here in enumerate(() if a.soft_dates else model.on):
        heed(model.run)
        for j in np.flatnonzero(a.opens > a.closes[i]).tolist():
            heed(model.run)
            for t in here.keys() & model.on[j].keys() & model.flown_loads.keys():
                model.cp.add_implication(here[t], ~model.on[j][t])


def charge_totals(model: Model) -> None:
    """The product form, as ½ Σ_s p_s (Σ_t A_ts² − Σ_i a_is²), for sizes that are not negative.

    Each total is squared about the mean, so the bound starts at that of equal loads.
    """
    a, cp = model.arrays, model.cp
    for k in np.flatnonzero(a.emphasis * a.size.sum(axis=0)):
        size = a.size[:, k]
        whole, unit, _ = scaled(size, LARGEST_TOTAL * size.max() / size.sum())
        weight, total = a.emphasis[k] * unit**2 / 2, int(whole.sum())
        mean = round(total / a.flights)
        model.constant += weight * (2 * mean * total - a.flights * mean**2 - int(whole @ whole))
        most = max(mean, total - mean) ** 2
        for t in range(a.flights):
            heed(model.run)
            excess, square = cp.new_int_var(-mean, total - mean, ""), cp.new_int_var(0, most, "")
            cp.add(model.total(t, whole) == mean + excess)
            cp.add_multiplication_equality(square, [excess, excess])
            model.charge(square, weight, most)


def charge_sites(model: Model) -> None:
    """Σ q_ij · c_pq · I_ip · I_jq over i ≠ j, in Adams and Johnson's linear form.

    A pair takes one route (p, q). The routes from p sum to I_ip, and those to q sum to I_jq.
    """
    cp, slots = model.cp, model.arrays.slots.tolist()
    for i, j, table in _route_costs(model.arrays):
        costs = table.tolist()
        arriving = {q: [~x] for q, x in model.on[j].items()}
        for p, x in model.on[i].items():
            heed(model.run)
            leaving = [~x]
            for q in arriving:
                if p != q or slots[p] > 1:
                    route = model.flag()
                    model.charge(route, costs[p][q])
                    leaving.append(route)
                    arriving[q].append(route)
            cp.add_exactly_one(leaving)
        for routes in arriving.values():
            cp.add_exactly_one(routes)


def pair_bytes(a: Arrays, *, products: bool) -> float:
    """The memory that `charge_pairs` needs, at most."""
    return BYTES_A_PAIR * a.flights * _count_pairs(a, products)


def clash_bytes(a: Arrays) -> float:
    """The memory that `part_clashing_pairs` needs, at most."""
    return 0 if a.soft_dates else BYTES_A_PAIR * a.flights * _count_clashes(a)


def site_bytes(a: Arrays) -> float:
    """The memory that `charge_sites` needs, at most."""
    pairs = int(_linked(a).sum()) if a.has_sites else _count_pairs(a, True)
    return BYTES_A_ROUTE * a.flights**2 * pairs


def _linked(a: Arrays) -> Bools:
    return np.triu(np.logical_or(a.flows, a.flows.T), 1)


def _route_costs(a: Arrays) -> Iterator[tuple[int, int, Floats]]:
    """Each pair with its cost on every two flights. Without sites, c_pq is 1 where p = q."""
    if a.has_sites:
        for i, j in np.argwhere(_linked(a)).tolist():
            yield i, j, a.flows[i, j] * a.multipliers + a.flows[j, i] * a.multipliers.T
    else:
        for i, j, q in _priced_pairs(a, True):
            yield i, j, np.diag(np.where(a.dummy, 0.0, q))


def _count_clashes(a: Arrays) -> int:
    return int(np.searchsorted(np.sort(a.closes), a.opens).sum())


def _count_pairs(a: Arrays, products: bool) -> int:
    every = a.modules * (a.modules - 1) // 2
    if products and a.emphasis.any():
        return every
    tagged = np.bincount(a.tag, minlength=len(a.rule_start) - 1)
    ruled = tagged[a.rule_owners()] * tagged[a.rule_tag] * (a.rule_value != 0)
    return min(every, int(ruled.sum()) // 2 + a.soft_dates * _count_clashes(a))


def _priced_pairs(a: Arrays, products: bool) -> Iterator[tuple[int, int, float]]:
    """Each pair that may share a flight and costs something there."""
    tagged = members(a.tag, len(a.rule_start) - 1)
    priced = a if products else a._replace(emphasis=np.zeros_like(a.emphasis))
    for i in range(a.modules):
        if priced.emphasis.any() or a.soft_dates:
            others = np.arange(i + 1, a.modules)
        else:
            first, last = a.rule_start[a.tag[i] : a.tag[i] + 2]
            ruled = [j for g in a.rule_tag[first:last] for j in tagged[g].tolist() if j > i]
            others = np.array(ruled, dtype=np.int64)
        if not len(others):
            continue
        row = np.array([i])
        (q,), (barred,) = priced.pair_table(row, others)
        if not products:  # a penalty replaces the product, which the totals have counted
            q -= a.clashes(row, others)[0] * (a.size[others] @ (a.size[i] * a.emphasis))
        for k in np.flatnonzero(~barred & (q != 0)):
            yield i, int(others[k]), float(q[k])
