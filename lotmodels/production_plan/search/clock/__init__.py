"""The search by the clock: simulated annealing of each machine's runs, their quantities and their times."""
