"""What the command's exit status means."""

from enum import IntEnum


class ExitStatus(IntEnum):
    VALID = 0
    NO_VALID_PLAN = 1
    BAD_INPUT = 2
    SOLVER_FAILED = 3
    INTERRUPTED = 130

    @classmethod
    def of(cls, *, valid: bool, interrupted: bool = False) -> "ExitStatus":
        if interrupted:
            return cls.INTERRUPTED
        return cls.VALID if valid else cls.NO_VALID_PLAN
