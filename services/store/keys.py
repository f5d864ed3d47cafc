"""API keys. Only a digest is stored; a key has 256 random bits, so a fast hash is enough."""

import hashlib
import secrets

from sqlalchemy import bindparam, select

from ..errors import NotFoundError
from .database import Row, Transaction
from .tables import api_keys

# Also owns what was stored before the first key existed.
DEFAULT_TENANT = "default"

_HOLDER = select(api_keys.c.tenant, api_keys.c.operator, api_keys.c.read_only).where(
    api_keys.c.digest == bindparam("digest"), api_keys.c.revoked_at.is_(None)
)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def create(
    tx: Transaction, tenant: str, name: str | None = None, operator: bool = False, read_only: bool = False
) -> str:
    """The key, which holds its own id: `lw_<id>_<secret>`."""
    key_id = secrets.token_hex(6)
    key = f"lw_{key_id}_{secrets.token_hex(32)}"
    tx.run(
        api_keys.insert().values(
            id=key_id,
            tenant=tenant,
            created_at=tx.now,
            name=name,
            digest=_digest(key),
            operator=operator,
            read_only=read_only,
        )
    )
    return key


def revoke(tx: Transaction, key_or_id: str) -> None:
    which = (api_keys.c.id == key_or_id) | (api_keys.c.digest == _digest(key_or_id))
    if tx.first(select(api_keys).where(which)) is None:
        raise NotFoundError("There is no such key; `lotwise keys list` shows the ids.")
    tx.run(api_keys.update().where(which, api_keys.c.revoked_at.is_(None)).values(revoked_at=tx.now))


def every(tx: Transaction) -> list[Row]:
    return tx.all(select(api_keys).order_by(api_keys.c.created_at))


def any_made(tx: Transaction) -> bool:
    """Revoked keys count: revoking the last one must not open the service to all."""
    return tx.value(select(api_keys.c.id).limit(1)) is not None


def holder(tx: Transaction, key: str) -> Row | None:
    return tx.first(_HOLDER, {"digest": _digest(key)})
