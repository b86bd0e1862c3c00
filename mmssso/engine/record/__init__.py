"""A plan is a record: what has happened stays so, and only the rest is planned or checked."""
