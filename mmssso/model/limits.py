"""The stated limits on input. Each is checked before the memory that it guards is spent."""

MODULES = 1_000_000
FLIGHTS = 1_000_000
SIZE_NAMES = 100
NUMBER = 1e15
# Cells of any one table built from a problem: sizes, allowed flights and costs, rules, sites.
TABLE_CELLS = 25_000_000
WORKERS = 256
RUNS = 10_000_000  # of a simulation
# A solver that would need more declines.
SOLVER_BYTES = 4 * 2**30

# Of a file, and of a gzip file or a workbook once it is unpacked.
FILE_BYTES = 512 * 2**20
NESTING = 32
# The edges of a graph, or the rules that a table comes to once its copies are spelled out.
RULES = 5_000_000
# Of one sheet, blank rows included. These are also the most that Excel holds.
ROWS = 1_048_576
COLUMNS = 16_384
# Of all the sheets of a file, once whatever it repeats or shares is spelled out.
CELLS = 50_000_000
CHARACTERS = FILE_BYTES
