"""The shop floor of a stored production plan: released runs, confirmations and the dispatch list."""
