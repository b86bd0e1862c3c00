"""Solvers that hand one of the manual's models to HiGHS or CP-SAT."""
