"""The table of methods, their scheduler, and the two solvers that are made of them."""
