"""Numba compiles global arrays and enumerations into a kernel, so its fingerprint has them."""

from enum import IntEnum

import numpy as np
import pytest

from mmssso.jit.fingerprint import fingerprint


def of_a_kernel_that_reads(value):
    return fingerprint(lambda: value, ())


@pytest.mark.parametrize(
    "make",
    [
        lambda k: np.array([0, k]),
        lambda k: np.zeros((k, 2 // k)),
        lambda k: IntEnum("Side", {"FIRST": k}),
    ],
    ids=["contents", "shape", "member"],
)
def test_only_another_value_gives_another_fingerprint(make):
    first, again, other = (of_a_kernel_that_reads(make(k)) for k in (1, 1, 2))
    assert first == again != other
