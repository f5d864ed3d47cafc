"""The Celery queue on Redis. A message carries only a run id, and sends a slot to that run's lane."""

import logging
import os
import time
from collections.abc import Sequence
from typing import Any

import redis
from celery import Celery

from ..config.server_urls import redis_options
from ..store.runs import Ticket
from ..store.tables import LANES

log = logging.getLogger(__name__)

TASK = "lotwise.execute"

_TIMEOUT_SECONDS = 2
_PAUSE_AFTER_FAILURE_SECONDS = 2


def queue_name(lane: str) -> str:
    return f"lotwise.{lane}"


def celery_app(broker_url: str) -> Any:
    # Celery prefers these to what it is told, at each use; they would be meant for another program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    options = redis_options(broker_url)
    host = f"[{options['host']}]" if ":" in options["host"] else options["host"]
    # The password stays out of the URL, which Celery logs. `fixups` would load a Django project.
    app = Celery(
        "lotwise", broker=f"redis://{host}:{options['port']}/{options['db']}", set_as_current=False, fixups=[]
    )
    app.conf.update(
        broker_user=options.get("username"),
        broker_password=options.get("password"),
        broker_use_ssl={name: value for name, value in options.items() if name.startswith("ssl_")},
        accept_content=["json"],
        task_ignore_result=True,
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_timeout=_TIMEOUT_SECONDS,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        # Without timeouts a worker can wait for ever on a Redis that has gone.
        broker_transport_options={
            "socket_timeout": _TIMEOUT_SECONDS + 3,
            "socket_connect_timeout": _TIMEOUT_SECONDS,
            "socket_keepalive": True,
            "health_check_interval": 10,
            "max_retries": 0,
        },
    )
    return app


def redis_client(broker_url: str) -> Any:
    timeouts: dict[str, Any] = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT_SECONDS)
    return redis.Redis(connection_pool=redis.ConnectionPool(**timeouts | redis_options(broker_url)))


def answers(client: Any) -> bool:
    try:
        client.ping()
    except redis.RedisError as error:
        log.warning("broker unavailable", extra={"cause": str(error)})
        return False
    return True


class BrokerQueue:
    def __init__(self, broker_url: str) -> None:
        self._app = celery_app(broker_url)
        self._redis = redis_client(broker_url)
        self._paused_until = 0.0

    def publish(self, tickets: Sequence[Ticket]) -> None:
        # After a failure, callers should not each wait for the same timeout.
        if time.monotonic() < self._paused_until:
            return
        for ticket in tickets:
            try:
                self._app.send_task(TASK, [ticket.run_id], queue=queue_name(ticket.lane))
            except Exception as error:
                log.warning("could not publish", extra={"run_id": ticket.run_id, "cause": str(error)})
                self._paused_until = time.monotonic() + _PAUSE_AFTER_FAILURE_SECONDS
                return

    def restore(self, waiting: Sequence[Ticket]) -> None:
        for lane in LANES:
            tickets = [ticket for ticket in waiting if ticket.lane == lane]
            try:
                present = self._redis.llen(queue_name(lane)) if tickets else 0
            except redis.RedisError as error:
                log.warning("broker unavailable", extra={"cause": str(error)})
                return
            # Any message serves any run of its lane, so only their number matters.
            self.publish(tickets[present:])

    def why_not_ready(self) -> str | None:
        return None if answers(self._redis) else "The broker cannot be reached; accepted runs wait for it."
