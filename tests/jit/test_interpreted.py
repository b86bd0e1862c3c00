"""Under NUMBA_DISABLE_JIT=1 kernels run as Python, for a debugger or a measure of coverage."""

from typing import NamedTuple

import numba
import numpy as np

from mmssso.jit import struct_ref


class Record(NamedTuple):
    values: np.ndarray


def test_a_reference_needs_no_compiled_code(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    monkeypatch.setattr(struct_ref, "_write_image", struct_ref._write_image.py_func)
    record = Record(np.arange(3))
    assert struct_ref.struct_ref(record).values is record.values
