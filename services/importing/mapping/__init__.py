"""Step 2: which column of a table fills which field, in which unit, and which rows count."""
