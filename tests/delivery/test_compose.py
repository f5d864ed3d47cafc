"""docker-compose.yml without a container engine: its schema, and its own commands and variables."""

import json
import os
import re
import secrets
import subprocess

import pytest
import yaml

from tests.stack.forking import forked_bin
from tests.stack.processes import BIN, Process, clean_environment, free_port
from tests.stack.programs import redis_server
from tests.stack.requests import ROOT, example
from tests.stack.servers import Postgres
from tests.stack.service import Client

TEXT = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]


def test_the_file_fits_the_compose_schema():
    command = [
        BIN / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        ROOT / "docker-compose.yml",
    ]
    assert subprocess.run(command).returncode == 0


def test_only_the_api_is_published_and_no_secret_has_a_default():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert set(re.findall(r"\$\{(\w+PASSWORD)(..)", TEXT)) == {
        ("POSTGRES_PASSWORD", ":?"),
        ("REDIS_PASSWORD", ":?"),
    }


def test_the_image_is_not_root_and_runs_the_apis_command():
    dockerfile = (ROOT / "Dockerfile").read_text()
    assert int(re.search(r"^USER (\d+)$", dockerfile, re.MULTILINE)[1]) > 0
    assert json.loads(re.search(r"^CMD (.*)$", dockerfile, re.MULTILINE)[1]) == SERVICES["api"]["command"]


def test_its_commands_variables_and_health_checks_make_a_working_service(tmp_path, request):
    passwords = {
        name: "a/b@c#d?e%41:" + secrets.token_hex(8) for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD")
    }
    variables = SERVICES["postgres"]["environment"]
    postgres = Postgres(variables["POSTGRES_USER"], passwords["POSTGRES_PASSWORD"]).start()
    request.addfinalizer(postgres.close)
    postgres.new_database(variables["POSTGRES_DB"])
    api_port = free_port()
    # What a container has to itself must be moved: host names, ports and the one path.
    here = {
        "@postgres:": "@127.0.0.1:",
        "//redis:": "//127.0.0.1:",
        "5432": postgres.port,
        "6379": free_port(),
        "8000": api_port,
        "/tmp/alive": tmp_path / "alive",
    }
    text = re.sub("|".join(here), lambda found: str(here[found[0]]), TEXT)
    services = yaml.safe_load(re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: passwords[found[1]], text))[
        "services"
    ]

    def environment(name):
        path = os.pathsep.join(
            map(str, (forked_bin(), BIN, redis_server().parent, postgres.bin, os.environ["PATH"]))
        )
        return clean_environment(**services[name]["environment"], PATH=path)

    def healthy(name):
        form, *command = services[name]["healthcheck"]["test"]
        return not subprocess.run(
            command, shell=form == "CMD-SHELL", env=environment(name), capture_output=True
        ).returncode

    assert healthy("postgres")
    key = subprocess.check_output(["lotwise", "keys", "create"], env=environment("api"), text=True).strip()
    for name in ("redis", "api", "worker"):
        assert not healthy(name)
        process = Process(services[name]["command"], tmp_path / f"{name}.log", environment(name)).start()
        request.addfinalizer(process.kill)
        process.until(lambda name=name: healthy(name))
    run = Client(f"http://127.0.0.1:{api_port}", key).solve(example("make_to_order/basic"))
    assert run["result"]["objective"]["value"] == pytest.approx(4.1404, rel=0.02)
