"""Cargo lists, fleets, rules and plans as CSV, TSV and XLSX."""
