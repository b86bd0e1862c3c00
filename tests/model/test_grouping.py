"""Equal rows share a number, whether the table is sorted or hashed."""

import numpy as np
import pytest

from mmssso.model.grouping import MOST_SORTED_CELLS, row_numbers


@pytest.mark.parametrize("rows", [50, MOST_SORTED_CELLS])
def test_rows_share_a_number_just_when_they_are_equal(rows):
    table = np.random.default_rng(0).choice([0.0, -0.0, 1.0, -1.0, 0.1, np.inf], (rows, 3))
    numbers = row_numbers(table).tolist()
    distinct = set(map(tuple, table.tolist()))
    assert len(set(zip(numbers, map(tuple, table.tolist()), strict=True))) == len(distinct)
    assert set(numbers) == set(range(len(distinct)))
