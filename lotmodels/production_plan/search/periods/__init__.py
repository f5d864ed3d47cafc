"""The search by periods: simulated annealing of the sequences, with a linear program for the lots."""
