from mmssso.testing.conformance import Conformance


class TestDescent(Conformance):
    solver = "descent"
    cases = 5
    iterations = 200
