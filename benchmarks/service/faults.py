"""The faults of the soak."""

import contextlib
import random
import signal
import threading
import time
from collections import Counter

import psutil

from tests.stack.servers import Postgres
from tests.stack.service import Lotwise


class Faults:
    """For a service behind PgBouncer. One at a time; each returns once its victim is back."""

    def __init__(self, service: Lotwise, rng: random.Random, servers: contextlib.ExitStack) -> None:
        self.service, self.pooler, self.rng, self.servers = service, service.postgres, rng, servers

    def _outlast_a_lease(self) -> None:
        time.sleep(self.service.settings.lease_seconds + 1.5)

    def kill_slot(self) -> None:
        worker = psutil.Process(self.rng.choice(self.service.workers).popen.pid)
        with contextlib.suppress(IndexError, psutil.NoSuchProcess):
            self.rng.choice(worker.children()).kill()

    def kill_worker(self) -> None:
        worker = self.rng.choice(self.service.workers)
        worker.kill()
        worker.alive.unlink(missing_ok=True)
        worker.start().until(worker.alive.exists)

    def freeze_worker(self) -> None:
        worker = self.rng.choice(self.service.workers)
        worker.signal_all(signal.SIGSTOP)
        self._outlast_a_lease()
        worker.signal_all(signal.SIGCONT)

    def kill_api(self) -> None:
        self.service.api.kill()
        self.service.start_api()

    def empty_redis(self) -> None:
        self.service.redis.process.kill()
        self.service.redis.start()

    def crash_postgres(self) -> None:
        self.pooler.postgres.crash()
        self.pooler.postgres.start()

    def make_postgres_read_only(self) -> None:
        with self.pooler.postgres.read_only():
            self._outlast_a_lease()

    def restart_pgbouncer(self) -> None:
        self.pooler.restart()

    def fail_over(self) -> None:
        """To a standby that has every commit, as a synchronous one does. Its promotion takes a while."""
        old = self.pooler.postgres
        new = self.servers.enter_context(contextlib.closing(Postgres(durable=True, primary=old).start()))
        self.pooler.process.kill()
        new.catch_up_with(old)
        old.crash()
        self.pooler.postgres = new
        self.pooler.start()
        self._outlast_a_lease()
        new.promote()

    def inflict(self, enough: threading.Event) -> Counter[str]:
        """Goes through all faults in random order, again and again."""
        faults = [
            *[self.kill_slot] * 3,
            self.kill_worker,
            self.freeze_worker,
            self.kill_api,
            self.empty_redis,
            self.crash_postgres,
            self.make_postgres_read_only,
            self.restart_pgbouncer,
            self.fail_over,
        ]
        done: Counter[str] = Counter()
        while True:
            for fault in self.rng.sample(faults, len(faults)):
                if enough.wait(self.rng.uniform(0.5, 3)):
                    return done
                fault()
                done[fault.__name__] += 1
