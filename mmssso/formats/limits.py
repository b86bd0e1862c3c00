"""The stated limits on files. Those on the problem itself are in `mmssso.ceilings`."""

# Also the limit on a gzip file or a workbook once it is unpacked.
FILE_BYTES = 512 * 2**20
NESTING = 32
# The edges of a graph, or the rules that a table comes to once its copies are spelled out.
RULES = 5_000_000
# Of one table, blank rows included. These are also the most that Excel holds.
ROWS = 1_048_576
COLUMNS = 16_384
CELLS = 50_000_000
