"""By the clock, for levels that must pass within a day: an annealing of each day's list of lots.

A day's lots start in the order of its list, each as early as its machine and its components allow. They may
overrun the day at a price. That is rough, but a move takes a tenth of the time of one in `clock/`.
"""
