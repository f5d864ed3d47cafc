"""Step 3, for the other tables: items, rates, machines, changeovers, working time and settings."""
