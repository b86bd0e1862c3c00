"""Numba's private parts only save time, and any release may change them. So where one fails,
kernels are compiled without it, and are not kept."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numba

has_failed = False


@contextmanager
def private_calls() -> Iterator[None]:
    """Skip the rest of the block if it raises, and say so the first time."""
    global has_failed
    try:
        yield
    except Exception as error:
        if not has_failed:
            has_failed = True
            logging.getLogger("mmssso").warning(
                "The kernel cache does not work with numba %s (%r), so kernels are compiled on"
                " every run. An earlier numba may mend that.",
                numba.__version__,
                error,
            )
