"""Questions about a valid plan: why a module is where it is, and what could go wrong."""
