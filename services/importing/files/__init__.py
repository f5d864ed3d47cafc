"""Step 1: from bytes to tables, whichever the format."""
