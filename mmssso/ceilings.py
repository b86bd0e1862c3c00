"""The stated limits on input. Each is checked before the memory that it guards is spent."""

MODULES = 1_000_000
FLIGHTS = 1_000_000
SIZE_NAMES = 100
NUMBER = 1e15
# Cells of any one table built from a problem: sizes, allowed flights and costs, rules, sites.
TABLE_CELLS = 25_000_000
WORKERS = 256
# A solver that would need more declines.
SOLVER_BYTES = 4 * 2**30
