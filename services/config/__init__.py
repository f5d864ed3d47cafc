"""What an operator sets up: the settings, the servers' addresses and the logs."""
