"""A worker that fails ends the others, and its error reaches the caller."""

import time

import pytest

from mmssso import Problem
from mmssso.core.budget import Limits
from mmssso.core.run import Run
from mmssso.core.workers import side_by_side
from mmssso.model.encoding import encode


def test_the_others_do_not_use_up_the_time():
    run = Run(encode(Problem(modules=[{"id": "a"}], flights=[{"id": "f"}])), Limits(20, None))

    def patient(part):
        while not part.should_stop():
            time.sleep(0.001)

    def failing(part):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        side_by_side(run, [patient, failing])
    assert run.seconds < 10
