"""`enumerate`: the manual's complete implicit enumeration."""
