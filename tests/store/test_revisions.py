"""Whatever is sent as a change gives a valid next version or a refusal, and never a crash."""

import contextlib
import copy
import random

from lotwise.config.settings import Settings
from lotwise.errors import ServiceError
from lotwise.importing.editing.showing import changes_between, shown_conflicts
from lotwise.store import revisions
from lotwise.store.database import Database
from lotwise.store.migrate import migrate

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.revising.differences import problem_changes
from lotmodels.revising.ids import ids_in
from tests.stack.requests import ROOT, example

EXAMPLES = sorted(f"{path.parent.name}/{path.stem}" for path in ROOT.glob("examples/*/*.json"))
ROUNDS = 12
ODD = [
    None,
    0,
    1,
    3,
    -1,
    2.5,
    10**9,
    "",
    "x",
    True,
    [],
    {},
    [1],
    [{}],
    [[]],
    {"$add": [{"id": "x"}]},
    {"$remove": [1]},
]
ODD += ["2027-03-09", "2027-03-02T06:00", "2027-03-02T06:00+01:00", "2200-12-31", "week", "month"]


def places(node):
    for key in node if isinstance(node, dict) else range(min(len(node), 3)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


def garbled(problem, draw):
    problem = copy.deepcopy(problem)
    if "calendar" in problem and draw.random() < 0.5:
        problem["calendar"]["start"] = draw.choice(ODD[-6:-2])
    for _ in range(draw.randrange(3)):
        node, key = draw.choice(draw.choice([list(places(problem)), [(problem, key) for key in problem]]))
        if (chance := draw.random()) < 0.3:
            del node[key]
        else:
            node[key] = (
                node[key] * 2
                if chance < 0.6 and isinstance(node[key], float)
                else copy.deepcopy(draw.choice(ODD))
            )
    return problem


def attempts(reviser, draw):
    choices = revisions.Choices(prefer=draw.choice(["stored", "new", None]))
    earlier = draw.randint(1, reviser.problem["version"])
    sent, item = garbled(reviser.version(earlier)["problem"], draw), min(ids_in(reviser.latest)["items"])
    yield lambda: reviser.put(sent, None)
    yield lambda: reviser.patched(sent, draw.random() < 0.5)
    yield lambda: reviser.imported(sent, None, choices)
    yield lambda: reviser.joined(earlier, revisions.checked(sent, "merge").problem, "merge", choices)
    yield lambda: reviser.renamed({"items": {item: f"{item}'"}})
    yield lambda: reviser.restored(earlier)


def test_garbled_changes_are_stored_whole_or_refused(tmp_path):
    database, draw, saved = (
        Database(Settings(data_dir=tmp_path, database_url=None, broker_url=None)),
        random.Random(0),
        0,
    )
    migrate(database)
    for name in EXAMPLES:
        revision = revisions.Revision(revisions.checked(example(name)["problem"], "put"))
        for _ in range(ROUNDS):
            if not revision.open_conflicts:
                with database.writing() as tx:
                    reviser = revisions.Reviser(database, revisions.store(tx, "t", name, revision))
                assert revisions.checked(reviser.latest, "put").problem == revision.version.problem
                saved += 1
            revision = revisions.Revision(revisions.checked(reviser.latest, "put"))
            with contextlib.suppress(InvalidInputError, InvalidFieldsError, ServiceError):
                revision = draw.choice(list(attempts(reviser, draw)))()
            list(problem_changes(reviser.latest, revision.version.problem, revision.version.renames))
            changes_between(reviser.latest, revision.version.problem, "point", revision.version.renames)
            shown_conflicts(reviser.latest, revision.conflicts, "point")
    database.engine.dispose()
    assert saved > len(EXAMPLES) * ROUNDS / 2
