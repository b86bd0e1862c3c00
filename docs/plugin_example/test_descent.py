from mmssso.testing.conformance import Conformance


class TestDescent(Conformance):
    solver = "descent"
    iterations = 200
