"""Executes runs. Celery slots and embedded slots both call `Executor.take_turn`."""
