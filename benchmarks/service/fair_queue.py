"""How long another tenant's run of 1 s waits behind a what-if of 50 scenarios.

The peer is the same run posted by the what-if's own tenant, which waits in order of arrival.
"""

import argparse
import time
from datetime import datetime

from tabulate import tabulate

from tests.stack.requests import lasting

from .harness import MODES, running


def waited(client, run_id):
    run = client.ended(run_id)
    return (
        datetime.fromisoformat(run["started_at"]) - datetime.fromisoformat(run["created_at"])
    ).total_seconds()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=1.5, help="for each scenario")
    seconds, rows = parser.parse_args().seconds, []
    scenarios = [{"name": str(number)} for number in range(50)]
    for mode in MODES:
        with running(mode, slots=2) as service, service.tenant() as busy, service.tenant() as other:
            busy.submit(lasting(seconds, scenarios=scenarios), "/v1/what-ifs")
            own, waits = busy.submit(lasting(1)), []
            for pause in (0.1, 0.4, 0.7, 1.0, 1.3):
                time.sleep(pause)
                waits.append(waited(other, other.submit(lasting(1))))
            rows.append([mode, sum(waits) / len(waits), max(waits), waited(busy, own)])
    print(
        tabulate(
            rows, ["", "another tenant, mean s", "longest", "in order of arrival"], "github", floatfmt=".1f"
        )
    )


if __name__ == "__main__":
    main()
