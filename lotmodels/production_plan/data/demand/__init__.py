"""Uncertain demand: from the history to a forecast, its error, and the price of a shortage."""
