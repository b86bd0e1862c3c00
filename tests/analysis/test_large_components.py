"""A problem too large for a table of every module and flight is split by its prices alone."""

import pytest

from mmssso import Problem
from mmssso.analysis import decomposition
from mmssso.model.encoding import encode


@pytest.mark.parametrize("cells", [decomposition.FIT_CELLS, 0])
@pytest.mark.parametrize(
    ("last", "parts"),
    [(["g"], [([1, 3], [2]), ([0, 2, 4], [0, 1])]), (["f", "g"], [([0, 1, 2, 3, 4], [0, 1, 2])])],
)
def test_modules_that_share_no_flight_are_apart(monkeypatch, cells, last, parts):
    monkeypatch.setattr(decomposition, "FIT_CELLS", cells)
    allowed = [["f"], ["g"], ["f"], last, ["f"]]
    problem = Problem(
        modules=[{"id": f"m{i}", "flights": own} for i, own in enumerate(allowed)],
        flights=[{"id": "f", "count": 2}, {"id": "g"}],
    )
    found = decomposition.components(encode(problem))
    assert [(part.modules.tolist(), part.flights.tolist()) for part in found] == parts
