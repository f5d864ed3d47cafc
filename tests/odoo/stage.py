"""The command, pointed at a real Odoo or at a recording of one."""

import json
from datetime import date, timedelta

from click.testing import CliRunner
from lotwise.cli.main import main

from .relay import WRITES, method_of


class Stage:
    """`staff` is None in a replay. `memory` holds what a replay cannot find out."""

    def __init__(self, version, relay, folder, memory, staff=None, server=None):
        self.version, self.relay, self.folder, self.memory = version, relay, folder, memory
        self.staff, self.server, self.recorded_calls = staff, server, None
        self.monday = date.fromisoformat(memory["monday"])

    def remember(self, name, find):
        if self.staff:
            self.memory[name] = find()
        return self.memory[name]

    def end_recording(self):
        """What follows depends on the search, which may change."""
        self.recorded_calls = len(self.relay.calls)

    def day(self, number):
        """Counts from Monday, which is 0."""
        return (self.monday + timedelta(number)).isoformat()

    def run(self, *words, login="planner", key=None, code=0):
        environment = {
            "LOTWISE_ODOO_URL": self.relay.url,
            "LOTWISE_ODOO_DATABASE": self.memory["database"],
            "LOTWISE_ODOO_LOGIN": login if self.version < 19 else None,
            "LOTWISE_ODOO_KEY": (key := key or f"{login}-test-key"),
            "LOTWISE_API_KEY": None,
            "NO_PROXY": "*",
        }
        before = len(self.relay.calls)
        done = CliRunner().invoke(main, ["odoo", *map(str, words)], env=environment, catch_exceptions=False)
        assert code is None or done.exit_code == code, done.output
        assert key not in done.output
        done.calls = self.relay.calls[before:]
        done.writes = [call for call in done.calls if method_of(call) in WRITES]
        return done

    def pull(self, *flags, day=0):
        done = self.run("pull", "--start", f"{self.day(day)}T06:00", *flags)
        return json.loads(done.stdout), done.stderr

    def push(self, request, result, *flags, **options):
        for name, document in (("request", request), ("result", result)):
            (self.folder / f"{name}.json").write_text(json.dumps(document))
        return self.run("push", self.folder / "request.json", self.folder / "result.json", *flags, **options)
