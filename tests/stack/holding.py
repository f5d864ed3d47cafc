"""A run that is still under way when a fault comes, however slow the test is."""

import contextlib

import psycopg

from .processes import eventually
from .requests import lasting


@contextlib.contextmanager
def held_run(client, database_url):
    """The id of a run of 1.5 s, which cannot store its end while the block lasts, as its row is locked."""
    with contextlib.closing(psycopg.connect(database_url)) as connection:

        def caught():
            connection.rollback()
            run_id = client.submit(lasting(1.5))
            client.with_best(run_id)
            row = connection.execute("SELECT status FROM runs WHERE id = %s FOR UPDATE", [run_id])
            return row.fetchone() == ("running",) and run_id

        yield eventually(caught)
