"""Fixtures that several test folders share."""

import gc
from importlib import import_module

import pytest

from tests.cases import DATA
from tests.effort import IS_LONG


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """What is imported stays, so the garbage collector need not comb through it, then or later."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def unexplained(monkeypatch):
    """For tests that read no explanation. Finding one takes far longer than a tiny solve does.

    What counting proves is still proved, and the long run explains everything.
    """
    if not IS_LONG:
        monkeypatch.setattr("mmssso.explain._explained", lambda *_: [])


@pytest.fixture
def toys(tmp_path, monkeypatch):
    """The toy solvers, installed as a plugin. Each notes its process id in `tmp_path`."""
    monkeypatch.syspath_prepend(DATA / "toys")
    monkeypatch.setenv("TOY_PIDS", str(tmp_path))
    return import_module("toy_solvers")
