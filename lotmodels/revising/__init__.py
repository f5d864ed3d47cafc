"""A problem from one version to the next, as plain JSON: its ids, its dates, its rows, and merging."""
