"""What-ifs: a problem with some values changed, and how its cost compares."""
