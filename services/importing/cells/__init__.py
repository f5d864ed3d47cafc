"""For every step: one cell as a number, a date, a duration, a weekday or a name."""
