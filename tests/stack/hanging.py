"""Webhook endpoints on loopback that take a connection and never answer."""

import contextlib
import socket
import threading

from lotwise.store import webhooks


class Hanging:
    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.connections = []
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                self.connections.append(self._listener.accept()[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._listener.shutdown(socket.SHUT_RDWR)
        for each in (self._listener, *self.connections):
            each.close()

    def give_messages(self, database, tenants):
        """So many tenants get as many endpoints here as they may have, each with a message that is due."""
        for tenant in (f"hanging-{number}" for number in range(tenants)):
            with database.writing() as tx:
                for _ in range(webhooks.MAX_WEBHOOKS):
                    webhooks.create(tx, tenant, f"http://{self.address}/")
                run = dict.fromkeys(webhooks.ANNOUNCED, "x")
                webhooks.announce(tx, {**run, "tenant": tenant, "finished_at": tx.now})
