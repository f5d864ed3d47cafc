"""Step 3, for a history or an order list: its quantities by item and date, and their fit."""
