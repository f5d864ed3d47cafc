"""A lead and its helpers as threads of this process."""

import contextlib
import threading

from lotmodels.core.budget import MAX_SECONDS, Budget
from lotmodels.core.control import Control
from lotmodels.core.team import Team
from lotmodels.solver.roles import assist


class Mailbox:
    def __init__(self, outgoing, incoming, only=None):
        self.outgoing, self.incoming, self.only = outgoing, incoming, only

    def send(self, messages):
        self.outgoing.update(messages)
        return True

    def receive(self):
        return {name: self.incoming.pop(name) for name in list(self.incoming) if self.only in (None, name)}


class Vanishing(Mailbox):
    """Of a helper that is lost after so many answers."""

    def __init__(self, *arguments, answers):
        super().__init__(*arguments)
        self.answers = answers

    def send(self, messages):
        self.answers -= 1
        return self.answers < 0 or super().send(messages)


@contextlib.contextmanager
def team_of(*answers):
    """One helper for each number, which is how many answers it gives before it is lost."""
    tasks, replies, control = {}, {}, Control(Budget(seconds=MAX_SECONDS))
    failures = []

    def work(name, count):
        try:
            assist(name, Vanishing(replies, tasks, name, answers=count), control)
        except Exception as failure:
            failures.append(failure)

    threads = [threading.Thread(target=work, args=(str(at), count)) for at, count in enumerate(answers)]
    for thread in threads:
        thread.start()
    try:
        with Team(Mailbox(tasks, replies)) as team:
            yield team
    finally:
        control.cancel()
        for thread in threads:
            thread.join()
    if failures:
        raise failures[0]
