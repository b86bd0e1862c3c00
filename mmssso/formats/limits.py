"""The stated limits on files. Those on the problem itself are in `mmssso.ceilings`."""

from mmssso import ceilings

# Also the limit on a gzip file or a workbook once it is unpacked.
FILE_BYTES = 512 * 2**20
NESTING = 32
EDGES = 5_000_000
# A table has room for a title, blank rows and totals around the most modules allowed.
ROWS = ceilings.MODULES + 10_000
COLUMNS = 1_000
CELLS = 50_000_000
