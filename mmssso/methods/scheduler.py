"""Picks methods from the table, and shares the time and the cores between them.

Plans come from the first search that suits, by turns with any partner that it names. The
proofs that suit take turns on one core beside them.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import chain

from mmssso.core.portfolio import Turn, take_turns
from mmssso.core.run import Run
from mmssso.core.workers import side_by_side
from mmssso.methods.table import GENERAL, METHODS, Method

# Shares of the budget: the most for a first plan to beat, and the proofs' where they have no core
# to themselves.
BRIEF_SHARE, PROOF_SHARE = 0.15, 0.6
# A search that gives way does so after this share of the time, once the gap is this narrow.
LEAST_SEARCH_SHARE, NARROW_GAP = 0.1, 0.002


class Scheduler:
    """The methods for one run's problem. They can be given any part of that run."""

    def __init__(self, run: Run, after: str | None = None) -> None:
        """A method that hands on to others names itself as `after`, and gets the later rows."""
        self.arrays, self.ledger = run.arrays, run.ledger
        self.methods = list(METHODS.values())[list(METHODS).index(after) + 1 if after else 0 :]

    def search_and_prove(self, run: Run) -> None:
        """Lower the value and raise the bound, until they meet or the budget is spent."""
        proofs = self.proofs()
        while (first := next(proofs, None)) and first.proves == "first":
            self._prove_by(first, run)
            if run.is_over:
                return
        if first is None:
            self.search(run)
            return
        is_beside = run.workers > 1 and not run.is_repeatable
        if first.proves == "after a search" or not is_beside:
            self.search_briefly(run)
        if is_beside:
            self._prove_beside_search(run, chain([first], proofs))
        else:
            proving = run.part(PROOF_SHARE)
            self.prove(proving, chain([first], proofs))
            self.search(run)
            if proving.has_run_out:  # the search may have stalled, and left some time
                self.prove(run)
        if run.plan is None:  # the user is shown the nearest miss
            self.search(run)

    def search(self, run: Run) -> None:
        """Lower the value, until it meets the bound or the searches stall."""
        special, has_general = self.special_search, self._suits(GENERAL)
        general = partial(self._search_by, GENERAL)
        if special is None:
            take_turns(run, [Turn(general)] if has_general else [])
            return
        turns = [Turn(partial(self._search_by, special))]
        name, share = special.partner(self.arrays) or (None, 0)
        if name and not self.ledger.asked_for and self._suits(METHODS[name]):
            # As much again is kept back, for whichever of the two does better.
            trial = (1 - 2 * share) / (1 - share) if share < 0.5 else 1
            first = Turn(partial(self._search_by, METHODS[name]), share)
            turns = [first, turns[0]._replace(share=trial)]
        take_turns(run, turns)
        if has_general and run.value == math.inf and not run.is_over:
            # A tight fleet needs a method that can repair.
            self._run(GENERAL, GENERAL.code.find_a_plan, run)
            take_turns(run, turns if run.value < math.inf else [Turn(general)])

    def search_briefly(self, run: Run) -> None:
        """A good plan to start a proof from, at a small share of the budget."""
        enough = 0.1 + (self.arrays.modules / 100) ** 2
        seconds = 0 if run.is_repeatable else run.seconds_left
        share = min(BRIEF_SHARE, enough / seconds) if seconds else BRIEF_SHARE
        self.search(run.part(share))

    def prove(self, run: Run, proofs: Iterable[Method] | None = None) -> None:
        """Give each proof its turn."""
        turns = (
            Turn(partial(self._prove_by, method), method.proof_share(self.arrays))
            for method in proofs or self.proofs()
        )
        if not (run.solved or run.should_stop()):
            take_turns(run, turns)

    def proofs(self) -> Iterator[Method]:
        """Those that suit. Each is asked only when its turn comes, which may spare its import."""
        return (method for method in self.methods if method.proves and self._suits(method))

    @cached_property
    def special_search(self) -> Method | None:
        searches = [m for m in self.methods if m.searches and m is not GENERAL]
        return next(filter(self._suits, searches), None)

    def why_not(self, method: Method) -> str | None:
        if method.name in self.ledger.left_out:
            return "it was left out"
        return method.why_not(self.arrays, method.name == self.ledger.asked_for)

    def explain_the_rest(self, run: Run) -> None:
        """Note why each method that was never asked did not run."""
        ending = "the gap was closed without it" if run.solved else "its turn did not come"
        for name, method in METHODS.items():
            reason = "it was left out" if name in self.ledger.left_out else None
            reason = reason or method.misfit(self.arrays, name == self.ledger.asked_for)
            if not (reason or method.proves) and (chosen := vars(self).get("special_search")):
                reason = f"{chosen.name} was chosen"
            self.ledger.passed_over(name, reason or ending)

    def _suits(self, method: Method) -> bool:
        if reason := self.why_not(method):
            self.ledger.passed_over(method.name, reason)
        return not reason

    def _prove_beside_search(self, run: Run, proofs: Iterable[Method]) -> None:
        """The proofs take one core, and hear of every plan that the others find meanwhile.
        Whichever side ends first leaves its cores to the other."""
        proving, searching = run.part(), run.part()
        proving.workers, searching.workers = 1, run.workers - 1
        gives_way = bool(self.special_search and self.special_search.gives_way)
        has_stalled = False

        def is_narrow() -> bool:
            is_near = run.value - run.bound < NARROW_GAP * abs(run.bound)
            return is_near and run.used > LEAST_SEARCH_SHARE

        def prove(thread: Run) -> None:
            proving.ends_when(lambda: run.solved or thread.is_interrupted)
            self.prove(proving, proofs)
            searching.interrupt()

        def search(thread: Run) -> None:
            nonlocal has_stalled
            searching.ends_when(lambda: run.solved or thread.is_interrupted)
            if gives_way:
                searching.ends_when(is_narrow)
            self.search(searching)
            has_stalled, proving.workers = not searching.should_stop(), run.workers

        if not run.is_over:
            side_by_side(run, [prove, search])
        if not has_stalled:
            self.search(run)
        if proving.has_run_out:
            run.give_up()

    def _search_by(self, method: Method, run: Run) -> None:
        self._run(method, method.code.search, run)

    def _prove_by(self, method: Method, run: Run) -> None:
        if not (run.solved or run.should_stop()):
            self._run(method, method.code.prove, run)

    def _run(self, method: Method, work: Callable[[Run], None], run: Run) -> None:
        turn = run.part()
        turn.method = method.name
        with self.ledger.timing(method.name, run.clock):
            work(turn)
        if turn.has_run_out:
            run.give_up()
