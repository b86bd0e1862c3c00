"""Finds the module that a planner means."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from heapq import nlargest

from mmssso.errors import Fault, InputError
from mmssso.model.bulk import bulk_of
from mmssso.model.entities import Module
from mmssso.model.load_sheet import ids_text, piece_names
from mmssso.model.manifest import label
from mmssso.model.problem import Problem, misplaced
from mmssso.model.scalars import scalar
from mmssso.wording import listed

# Of a long list, only the names that share the most pairs of letters are compared in full.
MOST_COMPARED = 200


def module_meant(
    problem: Problem,
    assignment: Mapping[str, str | None],
    given: object,
    warn: Callable[[str], None],
) -> Module:
    """By its id or else its name, in any case. Of equal pieces, one that is left goes first."""
    word = given.id if isinstance(given, Module) else scalar(given)
    if isinstance(word, bool) or not isinstance(word, str | int):
        raise misplaced("module", given, "give a module's id or name")
    word = str(word)
    if module := next((m for m in problem.modules if m.id == word), None):
        return module
    names, by_name = piece_names(problem), defaultdict[str, dict[str, Module]](dict)
    for m in problem.modules:
        for name in filter(None, (m.id, names[m.id], bulk_of(m))):
            by_name[name][m.id] = m
    spellings = [word] if word in by_name else [x for x in by_name if _folded(x) == _folded(word)]
    found = list({own: m for name in spellings for own, m in by_name[name].items()}.values())
    place = f"module {word!r}"
    if not found and word in problem.flight_ids:
        raise InputError([Fault(place, "is a flight; name a module, such as one that it carries")])
    if not found:
        raise InputError([Fault(place, f"is not in the problem; {_nearest(word, list(by_name))}")])
    if len({(m.type, m.size, m.destination) for m in found}) > 1:
        choices = listed(list(map(label, found)))
        raise InputError([Fault(place, f"could be any of {choices}; give one of those ids")])
    module = next((m for m in found if assignment[m.id] is None), found[0])
    if found[1:]:
        ids = ids_text([m.id for m in found])
        warn(f"{word} is {len(found):,} modules ({ids}). This is about {module.id} alone.")
    return module


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _nearest(word: str, names: list[str]) -> str:
    word = _folded(word[:100])
    pairs = {word[k : k + 2] for k in range(len(word) - 1)}
    by_folded = {_folded(name): name for name in names}
    likely = nlargest(
        MOST_COMPARED, by_folded, key=lambda x: (sum(pair in x for pair in pairs), -len(x))
    )
    whole_word = [name for name in likely if word and word in name]
    near = get_close_matches(word, likely, n=1) or whole_word
    if near:
        return f"did you mean {by_folded[near[0]]!r}?"
    return f"the nearest is {by_folded[get_close_matches(word, likely, n=1, cutoff=0)[0]]!r}"
