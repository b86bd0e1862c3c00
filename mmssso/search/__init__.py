"""Solvers that search over plans directly."""
