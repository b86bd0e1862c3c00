"""A numba whose private parts have changed costs time, and nothing else."""

import subprocess
import sys

import pytest
from numba.core.compiler import CompileResult

from mmssso.jit import fallback
from tests.jit.test_cache import ROOT, compilations, kept  # noqa: F401

WITHOUT_PRIVATE_PARTS = """
import sys
from typing import NamedTuple
import numba, numpy as np
from numba.core import caching, cpu, registry

registry.cpu_target.target_context.refresh()  # numba's own imports need what goes next
del caching.NullCache
del next(kind for kind in cpu.CPUTargetOptions.__mro__ if "_nrt" in vars(kind))._nrt
sys.modules["mmssso.jit.linking"] = None

from mmssso.jit.kernel import helper, kernel
from mmssso.jit.struct_ref import struct_ref

class Record(NamedTuple):
    values: np.ndarray

@helper
def first(record):
    return record.values[0]

@kernel
def twice(record):
    return 2 * first(record)

record = struct_ref(Record(np.array([21])))
print({twice(record) for _ in range(99)}, "_nrt" in twice.targetoptions)
"""


@pytest.mark.usefixtures("kept")
@pytest.mark.parametrize("call", ["_reduce", "_rebuild"])
def test_a_failure_to_save_or_to_load_is_told_once(call, monkeypatch, caplog):
    monkeypatch.setattr(fallback, "has_failed", False)
    if call == "_rebuild":
        compilations(1)
    monkeypatch.delattr(CompileResult, call)
    assert compilations(1, 0.5) == 2
    assert caplog.text.count("compiled on every run") == 1


def test_kernels_run_without_the_private_imports_and_options(tmp_path):
    (script := tmp_path / "script.py").write_text(WITHOUT_PRIVATE_PARTS)
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=ROOT)
    assert ran.stdout == "{42} False\n", ran.stderr
    assert ran.stderr.count("compiled on every run") == 1
