"""A kind whose adapter says that no item table can describe it.

The choices are fixed as the modules load, so a new process marks `flow` as such a kind before it loads them.
"""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import dataclasses, json, sys
from lotwise.kinds.importer import NotImportable
from lotwise.kinds.registry import ADAPTERS

ADAPTERS["flow"] = dataclasses.replace(ADAPTERS["flow"], importer=NotImportable("write it as JSON"))

from click.testing import CliRunner
from lotwise.api.app import create_app
from lotwise.api.context import Context
from lotwise.api.waiting import Waiting
from lotwise.cli.main import main
from lotwise.config.settings import Settings
from lotwise.store.database import Database
from lotwise.store.migrate import migrate
from starlette.testclient import TestClient

settings = Settings(data_dir=sys.argv[1], database_url=None, broker_url=None)
database = Database(settings)
migrate(database)
client = TestClient(create_app(Context(settings, database, None, Waiting(database))), "http://127.0.0.1")

def command(words):
    done = CliRunner().invoke(main, ["import", *words.split()], input="id")
    return [done.exit_code, done.output]

def upload(kind):
    return client.post("/v1/imports/problem", files={"items": b"id"}, data={"kind": kind}).json()

print(json.dumps({
    "spec": client.get("/openapi.json").json(),
    "routes": [upload("flow"), client.get("/v1/templates/flow").json()],
    "unknown": upload("flwo"),
    "commands": [command("problem --kind flow --items -"), command("template flow")],
    "help": [command("problem --help")[1], command("template --help")[1]],
}))
"""
REASON = "flow cannot be built from an item table; write it as JSON"


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    return json.loads(
        subprocess.check_output([sys.executable, "-c", SCRIPT, tmp_path_factory.mktemp("data")])
    )


def test_whoever_names_it_is_told_why_and_what_to_do(answers):
    for refusal in answers["routes"]:
        assert refusal["status"] == 422
        assert refusal["errors"] == [{"field": "kind", "item": None, "message": REASON}]
    for exit_code, output in answers["commands"]:
        assert (exit_code, REASON in output) == (2, True)


def test_it_is_left_out_of_every_list_of_choices(answers):
    spec = answers["spec"]
    lists = [
        spec["components"]["schemas"]["ProblemUpload"]["properties"]["kind"]["enum"],
        spec["paths"]["/v1/templates/{kind}"]["get"]["parameters"][0]["schema"]["enum"],
        answers["unknown"]["detail"],
    ]
    for choices in lists:
        assert ("make_to_stock" in choices, "flow" in choices) == (True, False)
    for text in answers["help"]:
        assert ("|dated_demand" in text, "|flow" in text) == (True, False)
