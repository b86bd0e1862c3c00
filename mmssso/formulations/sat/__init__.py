"""The CP-SAT parts that Models III and IV share."""
