"""Simulated annealing of the sequences of runs; a linear program sets the quantities for each."""
