"""Sends the stored webhook messages, signed as the Standard Webhooks specification says."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx
from standardwebhooks.webhooks import Webhook

from lotmodels.core.errors import InvalidInputError

from .. import __version__
from ..config.settings import Settings
from ..store import webhooks
from ..store.database import Database, Row
from ..store.webhooks import Answer
from .posting import Poster

_TIMEOUT_SECONDS = 10
_POLL_SECONDS = 0.25
# The most tries begun at once, which keeps the transaction short and the event loop free.
_ROUND = 40
# Well within the usual limit of 1,024 open files. Those above the shared ones are for tenants that have none.
_SHARED_CONNECTIONS, _MOST_CONNECTIONS = 300, 500


def allowed_url(url: str, hosts: Collection[str]) -> httpx.URL:
    """Parses `url` as the sender will, and refuses it unless its host is in `hosts`. No DNS is asked."""
    try:
        parsed = httpx.URL(url)
        host = parsed.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        raise InvalidInputError("url", "is not a valid URL") from None
    if parsed.scheme not in ("http", "https") or not host or parsed.userinfo:
        raise InvalidInputError("url", "must be an http or https URL with no user name or password in it")
    host = f"[{host}]" if ":" in host else host
    port = parsed.port if parsed.port is not None else 443 if parsed.scheme == "https" else 80
    if not 0 < port < 2**16:
        raise InvalidInputError("url", "has a port outside 1 to 65535")
    if host not in hosts and f"{host}:{port}" not in hosts:
        raise InvalidInputError(
            "url", f"{host}:{port} is not allowed; the operator can add it to LOTWISE_WEBHOOK_HOSTS"
        )
    return parsed


def next_to_send(due: Sequence[Row], busy: Collection[Row]) -> list[Row]:
    """The endpoints that get a connection now. Tenants with the fewest go first, then by the order given."""
    held, busy_ids = Counter(endpoint["tenant"] for endpoint in busy), {endpoint["id"] for endpoint in busy}
    ranked = []
    for endpoint in due:
        if endpoint["id"] not in busy_ids:
            ranked.append((held[endpoint["tenant"]], endpoint))
            held[endpoint["tenant"]] += 1
    ranked.sort(key=lambda entry: entry[0])
    return [
        endpoint
        for connections, (rank, endpoint) in enumerate(ranked[:_ROUND], len(busy))
        if connections < (_SHARED_CONNECTIONS if rank else _MOST_CONNECTIONS)
    ]


def retry_after_seconds(header: str) -> float:
    """From a number of seconds or a date. 0 for anything else."""
    if header.isascii() and header.isdigit():
        return float(header)
    with contextlib.suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(header)
        return max(0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
    return 0


@dataclass(frozen=True, eq=False)
class _Try:
    endpoint: Row
    delivery: Row
    outcome: asyncio.Task[Answer]


class WebhookSender:
    """One message at a time per endpoint, so that a slow receiver holds up only itself.

    It works in rounds, which take one thread and one connection to the database, however many tries wait.
    """

    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._poster = Poster()
        self._tries: list[_Try] = []

    async def __aenter__(self) -> "WebhookSender":
        return self

    async def __aexit__(self, *_: object) -> None:
        for each in self._tries:
            each.outcome.cancel()
        await asyncio.gather(*(each.outcome for each in self._tries), return_exceptions=True)

    async def send_due(self) -> None:
        """Goes on until nothing is due or under way."""
        while True:
            if ended := [each for each in self._tries if each.outcome.done()]:
                await asyncio.to_thread(self._record, ended)
                self._tries = [each for each in self._tries if each not in ended]
            taken = await asyncio.to_thread(self._take, [each.endpoint for each in self._tries])
            self._tries += [_Try(*pair, asyncio.create_task(self._try(*pair))) for pair in taken]
            if not self._tries:
                return
            if len(taken) < _ROUND:
                outcomes = [each.outcome for each in self._tries]
                await asyncio.wait(outcomes, timeout=_POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED)

    def _take(self, busy: list[Row]) -> list[tuple[Row, Row]]:
        """Endpoints, each with its next message."""
        with self._database.reading() as tx:
            endpoints = next_to_send(webhooks.endpoints_due(tx), busy)
        if not endpoints:
            return []
        with self._database.writing() as tx:
            return [
                (endpoint, delivery)
                for endpoint in endpoints
                if (delivery := webhooks.take_due(tx, endpoint["id"], hold_seconds=2 * _TIMEOUT_SECONDS))
            ]

    def _record(self, ended: list[_Try]) -> None:
        with self._database.writing() as tx:
            for each in ended:
                webhooks.record_try(
                    tx, each.delivery, each.outcome.result(), self._settings.webhook_retry_seconds
                )

    async def _try(self, endpoint: Row, delivery: Row) -> Answer:
        try:
            async with asyncio.timeout(_TIMEOUT_SECONDS):
                response = await self._post(endpoint, delivery)
        except TimeoutError:
            return Answer(None, f"no answer within {_TIMEOUT_SECONDS} s")
        except Exception as failure:  # Whatever one receiver causes, the others' messages must go on.
            return Answer(None, str(failure) or type(failure).__name__)
        if response.is_success:
            return Answer(response.status_code)
        error = "redirects are not followed" if response.is_redirect else "not accepted"
        return Answer(
            response.status_code, error, retry_after_seconds(response.headers.get("retry-after", ""))
        )

    async def _post(self, endpoint: Row, delivery: Row) -> httpx.Response:
        # Checked again, since the operator may have struck the host from the list.
        url = allowed_url(endpoint["url"], self._settings.webhook_hosts)
        now = datetime.now(UTC)
        headers = {
            "accept": "*/*",
            "content-type": "application/json",
            "user-agent": f"Lotwise/{__version__}",
            "webhook-id": delivery["id"],
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(endpoint["secret"]).sign(delivery["id"], now, delivery["payload"]),
        }
        return await self._poster.post(url, headers, delivery["payload"])
