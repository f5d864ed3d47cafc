"""A stored problem of a running service, for the commands that work on one."""

from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import click

from .flags import Command

if TYPE_CHECKING:
    import httpx

Document = dict[str, Any]

# Reading a large workbook may take two minutes.
_TIMEOUT_SECONDS = 300


class Service:
    def __init__(self, client: "httpx.Client", name: str = "") -> None:
        self._client, self.path = client, f"/v1/problems/{quote(name, safe='')}".removesuffix("/")

    def call(
        self,
        method: str,
        part: str = "",
        version: int | None = None,
        retry_seconds: float = 0,
        **options: Any,
    ) -> Document:
        """With `version`, it goes ahead only while that is the latest."""
        from . import runners

        headers = options.pop("headers", {}) | ({"If-Match": f'"{version}"'} if version else {})
        path = part if part.startswith("/v1/") else self.path + part
        return runners.call(self._client, method, path, retry_seconds, headers=headers, **options)

    def download(self, part: str, query: Document) -> bytes:
        return self._client.get(self.path + part, params=query).raise_for_status().content

    def every(self, part: str = "") -> list[Document]:
        page = self.call("GET", part, params={"limit": 1000})
        items: list[Document] = page["items"]
        while page["next_cursor"]:
            page = self.call("GET", part, params={"limit": 1000, "cursor": page["next_cursor"]})
            items += page["items"]
        return items

    def latest(self) -> int:
        return int(self.call("GET", "/versions", params={"limit": 1})["items"][0]["version"])


def service_flags(command: Command) -> Command:
    server: Document = {"envvar": "LOTWISE_SERVER", "default": "http://127.0.0.1:8000", "show_default": True}
    command = click.option("--key", envvar="LOTWISE_API_KEY", show_envvar=True, help="Its API key.")(command)
    return click.option("--server", metavar="URL", show_envvar=True, help="The service.", **server)(command)


def connect(server: str, key: str | None, name: str = "") -> Service:
    from . import runners  # Slow to load, and every command loads this module.

    client = runners.client_for(server, key, _TIMEOUT_SECONDS)
    return Service(click.get_current_context().with_resource(client), name)
