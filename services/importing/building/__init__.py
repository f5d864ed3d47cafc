"""Step 4: joins what the tables hold into a problem, and validates it."""
