"""A linear-programming solver for generalized networks, made for re-solving after small changes."""
