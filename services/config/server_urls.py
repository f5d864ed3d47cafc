"""The URLs of Postgres and Redis. No error quotes one, since any part of it may be a misplaced password."""

import re
import ssl
from typing import Any
from urllib.parse import quote, unquote, urlsplit

_DATABASE_FORM = "postgresql://user:password@host:5432/database"
_BROKER_FORM = "redis://:password@host:6379/0 or rediss://..."


def _split(url: str, schemes: str, form: str, misread: str) -> tuple[str, str]:
    """The user and password, and the URL without them. A parser would take `misread` for their end."""
    scheme, separator, rest = url.partition("://")
    if not separator or not re.fullmatch(schemes, scheme):
        raise ValueError(f"must have the form {form}")
    credentials, _, place = rest.rpartition("@")
    if set(credentials) & set(misread):
        raise ValueError(
            "the password, user name or an option has a character that must be percent-encoded: "
            "write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25"
        )
    public = f"{scheme}://{place}"
    try:
        urlsplit(public).port  # noqa: B018 (reading it checks it)
    except ValueError:
        raise ValueError(f"has no valid host and port; it must have the form {form}") from None
    return credentials, public


def with_password(url: str, password: str | None) -> str:
    """A checked URL with `password`, which may hold any character, in place of its own."""
    if password is None:
        return url
    scheme, _, rest = url.partition("://")
    credentials, _, place = rest.rpartition("@")
    return f"{scheme}://{credentials.partition(':')[0]}:{quote(password, safe='')}@{place}"


def check_database_url(url: str) -> str:
    _split(url, r"postgres(ql)?(\+\w+)?", _DATABASE_FORM, misread="@")
    return url


def redis_options(url: str) -> dict[str, Any]:
    """The arguments of a `redis.ConnectionPool`. Celery is set up from these too, so that the two agree."""
    from redis.connection import parse_url

    credentials, public = _split(url, "rediss?", _BROKER_FORM, misread="/?#")
    user, _, password = credentials.partition(":")
    options: dict[str, Any] = {"host": "localhost", "port": 6379, "db": 0}
    options |= parse_url(public)  # type: ignore[no-untyped-call]
    options |= {name: unquote(text) for name, text in (("username", user), ("password", password)) if text}
    if url.startswith("rediss:"):
        # Celery's spelling is CERT_REQUIRED, and Redis's is required.
        checks = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
        options["ssl_cert_reqs"] = checks
        options.setdefault("ssl_check_hostname", checks != "none")
    return options


def check_broker_url(url: str) -> str:
    import redis

    options = redis_options(url)
    try:
        redis.ConnectionPool(**options).make_connection()  # Does not connect.
    except (TypeError, redis.RedisError):
        raise ValueError("has an unknown option or value after ?; the ssl_ options need rediss://") from None
    if authorities := options.get("ssl_ca_certs"):
        try:
            ssl.create_default_context(cafile=authorities)
        except OSError as error:
            raise ValueError(f"ssl_ca_certs is not a readable PEM file: {error.strerror}") from None
    return url
