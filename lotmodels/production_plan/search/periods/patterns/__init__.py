"""An annealing of the setups alone, which estimates each pattern's linear program from its dual."""
