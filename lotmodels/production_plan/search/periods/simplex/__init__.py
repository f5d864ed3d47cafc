"""Linear programs that are solved again after small changes: generalized networks, and those with uses."""
