"""The command, pointed at a real Odoo or at a recording of one."""

import contextlib
import json
from datetime import date, timedelta
from pathlib import Path

from click.testing import CliRunner
from lotwise.cli.main import main

from . import paint_works
from .relay import Relay, forwarding, is_write
from .staff import Staff


class Stage:
    """`staff` is None in a replay. `memory` holds what a replay cannot find out."""

    def __init__(self, version, relay, folder, memory, staff=None, server=None):
        self.version, self.relay, self.folder, self.memory = version, relay, folder, memory
        self.staff, self.server = staff, server
        self.monday = date.fromisoformat(memory["monday"])

    def remember(self, name, find):
        if self.staff:
            self.memory[name] = find()
        return self.memory[name]

    def day(self, number):
        """Counts from Monday, which is 0."""
        return (self.monday + timedelta(number)).isoformat()

    def age_tokens(self):
        """As if half a minute had passed since the last sign of life from any push."""
        if self.staff:
            self.server.sql(
                self.staff.database, "update ir_filters set write_date = write_date - interval '31 s'"
            )

    def environment(self, login="planner", key=None):
        return {
            "LOTWISE_ODOO_URL": self.relay.url,
            "LOTWISE_ODOO_DATABASE": self.memory["database"],
            "LOTWISE_ODOO_LOGIN": login if self.version < 19 else "",
            "LOTWISE_ODOO_KEY": key or f"{login}-test-key",
            "NO_PROXY": "*",
        }

    def run(self, *words, login="planner", key=None, code=0):
        environment = self.environment(login, key) | {"LOTWISE_API_KEY": None}
        before = len(self.relay.calls)
        done = CliRunner().invoke(main, ["odoo", *map(str, words)], env=environment, catch_exceptions=False)
        assert code is None or done.exit_code == code, done.output
        assert environment["LOTWISE_ODOO_KEY"] not in done.output
        done.calls = self.relay.calls[before:]
        done.writes = list(filter(is_write, done.calls))
        return done

    def pull(self, *flags, day=0):
        done = self.run("pull", "--start", f"{self.day(day)}T06:00", *flags)
        return json.loads(done.stdout), done.stderr

    def push(self, request, result, *flags, **options):
        for name, document in (("request", request), ("result", result)):
            (self.folder / f"{name}.json").write_text(json.dumps(document))
        return self.run("push", self.folder / "request.json", self.folder / "result.json", *flags, **options)


@contextlib.contextmanager
def live_stage(server, folder):
    """With a fresh paint works."""
    template = server.template(Path(paint_works.__file__), lambda name: paint_works.fill(server, name))
    database = server.copy_of(template)
    for login in ("planner", "storekeeper", "foreman"):
        server.new_key(database, login)
    staff = Staff(server, database, paint_works.COMPANY)
    memory = {"database": database, "monday": paint_works.next_monday(staff).isoformat()}
    with Relay(forwarding(server.url)) as between:
        yield Stage(server.version, between, folder, memory, staff, server)
