"""Exact methods that need no model: enumeration, subset sum, and branch and bound."""
