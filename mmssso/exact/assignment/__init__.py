"""Assignment costs within capacities: a Lagrangian bound, and the search that it guides."""
