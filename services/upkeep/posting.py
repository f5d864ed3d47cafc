"""Posting to a receiver that may never answer, without using up anything that other posts need."""

import asyncio
import socket
import ssl
import threading
from concurrent.futures import Future

import httpx

# For all but a host's last address, so that one that is dead leaves time for the next.
_CONNECT_SECONDS = 3


def _look_up(host: str, found: Future[list[str]]) -> None:
    try:
        entries = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
        found.set_result(list(dict.fromkeys(str(entry[4][0]) for entry in entries)))
    except (OSError, UnicodeError) as error:
        found.set_exception(httpx.ConnectError(str(error)))


class Poster:
    """Each post has its own connection. So none waits for a pool, and no cookie passes between tenants."""

    def __init__(self) -> None:
        self._certificates = ssl.create_default_context()
        self._lookups: dict[str, Future[list[str]]] = {}

    async def _addresses(self, host: str) -> list[str]:
        """A lookup cannot be cancelled, and the event loop has four threads for all of them. Here a host
        that is slow to resolve takes one thread of its own, however many posts wait for it."""
        if host not in self._lookups or self._lookups[host].done():
            found = self._lookups[host] = Future()
            found.set_running_or_notify_cancel()
            threading.Thread(target=_look_up, args=(host, found), daemon=True).start()
        return await asyncio.wrap_future(self._lookups[host])

    async def post(self, url: httpx.URL, headers: dict[str, str], content: str) -> httpx.Response:
        """The answer, whose body is not read. Redirects are not followed."""
        host = url.raw_host.decode()

        async def post_to(address: str, connect_seconds: float | None) -> httpx.Response:
            request = httpx.Request(
                "POST",
                url.copy_with(host=address),
                headers={"host": url.netloc.decode(), **headers},
                content=content,
                extensions={"sni_hostname": host, "timeout": {"connect": connect_seconds}},
            )
            async with httpx.AsyncHTTPTransport(self._certificates, trust_env=False) as transport:
                response = await transport.handle_async_request(request)
                await response.aclose()
            return response

        *first, last = await self._addresses(host)
        for address in first:
            try:
                return await post_to(address, _CONNECT_SECONDS)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await post_to(last, None)
