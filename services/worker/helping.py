"""A slot's time as the helper of a run that another slot leads."""

import contextlib
import logging
import math
import threading

from lotmodels.core.budget import MAX_SECONDS, Budget
from lotmodels.core.control import Control
from lotmodels.solver.roles import assist

from ..config.settings import Settings
from ..errors import UnavailableError
from ..store import helpers
from ..store.database import Database
from .heartbeat import INTERVAL_SECONDS
from .mailbox import StoredMailbox
from .slot import Slot

log = logging.getLogger(__name__)


def _keep_place(database: Database, place: helpers.Place, slot: Slot, control: Control) -> None:
    while not control.wait_for_cancel(INTERVAL_SECONDS):
        # Nothing is lost with a helper, so it stops at once when its worker does.
        staying = not slot.stopping
        with contextlib.suppress(UnavailableError), database.writing() as tx:
            staying = staying and helpers.stay(tx, place)
        if not staying:
            slot.expect_end_within(2 * place.seconds)
            control.cancel()


def help_run(settings: Settings, database: Database, slot: Slot, place: helpers.Place) -> None:
    """Returns when the run's attempt is over, or the slot is needed otherwise."""
    log.info("helping")
    control = Control(Budget(seconds=MAX_SECONDS), settings.threads)
    slot.expect_end_within(2 * MAX_SECONDS)
    keeper = threading.Thread(target=_keep_place, args=(database, place, slot, control), daemon=True)
    keeper.start()
    failed = False
    try:
        with control:
            assist(place.helper_id, StoredMailbox.of_helper(database, place.helper_id), control)
    except Exception:
        log.exception("helping failed; the run goes on without this worker")
        failed = True
    finally:
        control.cancel()
        keeper.join()
        slot.expect_end_within(math.inf)
    with contextlib.suppress(UnavailableError), database.writing() as tx:
        if failed:
            helpers.lose(tx, slot.name)
        else:
            helpers.leave(tx, place)
