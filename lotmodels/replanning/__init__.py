"""A solution in force, as it stands in a problem that has changed since."""
