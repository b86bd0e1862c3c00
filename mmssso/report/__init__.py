"""Results for people to read: in a terminal, on a page and in a notebook."""
