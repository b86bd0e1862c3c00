"""The experiment runner behind `mmssso bench`.

Data runs one way: `experiment` (the file) → `cases` and `entrants` → `grid` (jobs and their keys)
→ `runner` or `cluster` → `store` (rows) → `measures` → `report`. Solving processes import this
package for `entrants`, so nothing is imported here.
"""
