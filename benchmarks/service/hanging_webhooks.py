"""From a run's end to its message at a live endpoint, with and without others that never answer."""

import sys
import time

from tabulate import tabulate

from tests.stack.hanging import Hanging
from tests.stack.processes import eventually
from tests.stack.receiver import Receiver
from tests.stack.requests import tiny

from .bystander import HEADERS, measure
from .harness import MODES, running

MESSAGES = 8


def _slowest_message(client, messages):
    delays = []
    for _ in range(MESSAGES):
        messages.clear()
        client.solve(tiny())
        ended = time.monotonic()
        delays.append(eventually(lambda: messages)[0].at - ended)
    return max(delays)


def _cost(mode, tenants):
    with (
        Receiver() as receiver,
        Hanging() as hanging,
        running(mode, webhook_hosts=f"{receiver.address},{hanging.address}") as service,
        service.tenant() as client,
    ):
        client.solve(tiny())
        client.post("/v1/webhooks", json={"url": f"http://{receiver.address}/live"}).raise_for_status()
        time.sleep(8)  # Until the service has started all of its processes.

        def action():
            hanging.give_messages(service.database, tenants)
            return _slowest_message(client, receiver.messages["/live"])

        return measure(service, client, action)


def main() -> None:
    rows = []
    for mode in sys.argv[1:] or MODES:
        costs = {tenants: _cost(mode, tenants) for tenants in (0, 12, 120)}
        rows += [
            [mode, 20 * tenants, cost.answer, *cost.cells()[1:], cost.answer / costs[0].answer]
            for tenants, cost in costs.items()
        ]
    headers = ["", "hanging endpoints", "slowest message s", *HEADERS[1:], "x none hanging"]
    print(tabulate(rows, headers, "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
