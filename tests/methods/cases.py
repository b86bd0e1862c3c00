"""One method of the table by itself, for the tests of that method."""

from mmssso.methods.table import METHODS
from mmssso.model.encoding import encode


def suits(name, problem):
    return not METHODS[name].why_not(encode(problem), is_asked_for=True)
