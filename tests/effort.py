"""How many cases a random test tries. `make test-long` tries them all."""

import os

IS_LONG = bool(os.environ.get("MMSSSO_LONG_TESTS"))


def sized(usual, long):
    """A count of cases, or the tally that so many must reach."""
    return long if IS_LONG else usual
