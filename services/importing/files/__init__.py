"""Step 1: from bytes to tables, whichever the format, and which sheet or file is which table."""
