"""Whether a call from loopback was relayed by a reverse proxy, whose own caller may be anyone."""

import contextlib
import functools
from pathlib import Path

import psutil
from starlette.requests import Request

_FORWARDING_HEADERS = ("forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_PROXIES = {"nginx", "openresty", "haproxy", "caddy", "apache2", "httpd", "traefik", "envoy", "socat"}


def is_relayed(request: Request) -> bool:
    """A bare `proxy_pass` adds no header. It speaks HTTP/1.0, or else only its process gives it away."""
    if request.scope["http_version"] == "1.0" or any(name in request.headers for name in _FORWARDING_HEADERS):
        return True
    caller = request.scope["client"]
    # The server makes one such pair for each connection. The cache keeps it alive, so no other gets its id.
    return _is_proxys_port(caller[1], id(caller), caller)


@functools.lru_cache(maxsize=256)
def _is_proxys_port(port: int, *_connection: object) -> bool:
    for process in psutil.process_iter(["name"]):
        if process.info["name"] in _PROXIES:
            with contextlib.suppress(psutil.NoSuchProcess):
                if _may_hold(process, port):
                    return True
    return False


def _may_hold(process: psutil.Process, port: int) -> bool:
    try:
        return any(each.laddr.port == port for each in process.net_connections("tcp"))
    except psutil.AccessDenied:
        # Another user's process hides its sockets, but Linux tells whose a socket is.
        return process.uids().effective in _owners(port)


def _owners(port: int) -> set[int]:
    """The users who have a TCP connection from this port."""
    rows = [
        line.split()
        for table in Path("/proc/net").glob("tcp*")
        for line in table.read_text().splitlines()[1:]
    ]
    return {int(row[7]) for row in rows if row[1].endswith(f":{port:04X}") and row[9] != "0"}
