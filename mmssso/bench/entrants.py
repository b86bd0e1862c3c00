"""An experiment's solvers: one entrant for each combination of options."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from mmssso.bench.identity import identity_of
from mmssso.bench.keys import digest, versions_in
from mmssso.core.solver import Solver
from mmssso.engine import registry
from mmssso.engine.scripts import Script
from mmssso.engine.sources import imports_of
from mmssso.engine.strategy import Strategy


@dataclass(frozen=True)
class Entrant:
    """A solver with one choice of options, under the label that reports show."""

    label: str
    name: str
    solver: str | Script | Solver
    given: Mapping[str, Any]
    # Every option, with the defaults filled in.
    options: Mapping[str, Any]
    # What it depends on besides mmssso: its source files' digests, and its libraries' versions.
    versions: Mapping[str, str]
    # For a solver object, a digest of its code and its state, which options need not show.
    identity: str | None = None


def make_entrant(label: str, strategy: Strategy, versions: Mapping[str, str]) -> Entrant:
    """Check the options now, so that no run has to fail on them."""
    options, name = registry.options_of(strategy.make()), strategy.name
    return Entrant(label, name, strategy.script or name, strategy.options, options, versions)


def object_entrant(label: str, solver: Solver) -> Entrant:
    name, options = registry.name_of(solver), registry.options_of(solver)
    identity = identity_of(solver)
    return Entrant(label, name, solver, {}, options, versions_in(identity.imports), identity.digest)


def versions_of(strategy: Strategy) -> dict[str, str]:
    """Of everything that a solver imports, but for mmssso and Python's own library."""
    if script := strategy.script:
        imports = imports_of(script.text, script.path.parent)
        return {strategy.name.rpartition(":")[0]: digest(script.text), **versions_in(imports)}
    if strategy.name in registry.BUILT_IN:
        return {}
    point = metadata.entry_points(group=registry.GROUP)[strategy.name]
    imports = imports_of(f"import {point.module}", own=point.module.partition(".")[0])
    return ({point.dist.name: point.dist.version} if point.dist else {}) | versions_in(imports)
