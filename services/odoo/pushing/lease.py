"""Only one push at a time may compare and write, or each would create the orders that it finds missing.

Odoo's API has no lock. So a push leaves a token and then looks for others' tokens, and of two that do so at
once, at least one sees the other. A token is an archived search filter: any user may make one, and no screen
shows it. That of a push which has died runs out.
"""

import contextlib
import random
import time
import uuid
from collections.abc import Callable, Iterator
from datetime import timedelta

from ..connection import Connection, OdooError, text_of

TOKENS = "ir.filters"
LEASE, _RENEWAL = timedelta(seconds=30), timedelta(seconds=5)
_NAME = "Lotwise is pushing"
_ANY = [("name", "like", _NAME), ("active", "=", False)]


def _valid_tokens(odoo: Connection) -> list[int]:
    return odoo.search(TOKENS, [*_ANY, ("write_date", ">", text_of(odoo.now - LEASE))])


def _remove(odoo: Connection, tokens: list[int]) -> None:
    if tokens and odoo.field(TOKENS, "user_id"):  # There, a user may delete only their own.
        odoo.write(TOKENS, tokens, {"user_id": odoo.user})
    if tokens:
        odoo.call(TOKENS, "unlink", tokens)


def _acquire(odoo: Connection) -> int | None:
    if _valid_tokens(odoo):
        return None
    values = {"name": f"{_NAME} {uuid.uuid4()}", "model_id": "mrp.production", "active": False}
    (token,) = odoo.create(TOKENS, [values])
    if _valid_tokens(odoo) == [token]:
        return token
    _remove(odoo, [token])
    return None


@contextlib.contextmanager
def sole_push(odoo: Connection, tell: Callable[[str], None]) -> Iterator[None]:
    """Waits until no other push is at work in the database."""
    if (token := _acquire(odoo)) is None:
        tell(f"Waiting for another push to end. One that was cut off counts for {LEASE.seconds} seconds.")
    while token is None:
        time.sleep(random.uniform(0.5, 1.5))
        token = _acquire(odoo)
    renewed = odoo.now

    def renew(model: str) -> None:
        nonlocal renewed
        if model != TOKENS and odoo.now - renewed >= _RENEWAL:
            odoo.write(TOKENS, odoo.search(TOKENS, [*_ANY, ("id", "=", token)]), {"active": False})
            if _valid_tokens(odoo) != [token]:
                raise OdooError(f"This push stood still for {LEASE.seconds} seconds, and another took over.")
            renewed = odoo.now

    _remove(odoo, odoo.search(TOKENS, [*_ANY, ("write_date", "<", text_of(odoo.now - 2 * LEASE))]))
    odoo.before_call = renew
    try:
        yield
    finally:
        odoo.before_call = None
        # Odoo may still be working on a call that it has not answered, so the next push must wait.
        if odoo.has_answered:
            with contextlib.suppress(OdooError):
                _remove(odoo, [token])
