"""A real Odoo on loopback, with a fresh database for each use.

A start script downloads and installs it once, into LOTWISE_ODOO_ROOT. Its database is then only copied.
"""

import base64
import hashlib
import os
import secrets
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from tests.stack.processes import Process, accepts, free_port
from tests.stack.requests import ROOT

SCRIPT = Path(os.environ.get("LOTWISE_ODOO_SCRIPT", ROOT.parent / "shared/tools/odoo/run.sh"))
HOME = Path(os.environ.get("LOTWISE_ODOO_ROOT", Path(tempfile.gettempdir()) / "lotwise-odoo"))
DEMO = "demo"


class UnavailableError(Exception):
    """This machine cannot have that Odoo."""


def _python_for(version):
    """Version 14 needs an old one."""
    names = ["python3"] if version > 14 else [os.environ.get("LOTWISE_ODOO_PYTHON", "python3.9"), "python3.8"]
    for path in filter(None, map(shutil.which, names)):
        if subprocess.run([path, "-V"], capture_output=True).returncode == 0:
            return path
    raise UnavailableError(f"Odoo {version} needs Python 3.8 or 3.9; name one in LOTWISE_ODOO_PYTHON")


def _install(version):
    if not SCRIPT.exists():
        raise UnavailableError(f"there is no start script {SCRIPT}; name it in LOTWISE_ODOO_SCRIPT")
    shutil.rmtree(HOME / str(version) / "pg/data", ignore_errors=True)  # Of a try that failed.
    environment = os.environ | {"ROOT": str(HOME), "PY": _python_for(version), "PORT": str(free_port())}
    up = subprocess.run([SCRIPT, "up", str(version)], env=environment, capture_output=True, text=True)
    subprocess.run([SCRIPT, "down", str(version)], env=environment, capture_output=True)
    if up.returncode:
        raise UnavailableError(f"{SCRIPT} could not start Odoo {version}: {(up.stdout + up.stderr)[-500:]}")


class Odoo:
    def __init__(self, version):
        self.version, self.folder, self.port = version, HOME / str(version), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self._programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
        self._copies = []

    def _postgres(self, *words):
        command = [self._programs[-1] / "pg_ctl", "-D", self.folder / "pg/data", *words]
        subprocess.run(command, user="postgres", cwd="/", check=True, stdout=subprocess.DEVNULL)

    def __enter__(self):
        if os.geteuid() or not self._programs:
            raise UnavailableError("the start script needs root, and Debian's package postgresql")
        if not (self.folder / "odoo.pid").exists():  # The script's last step writes it.
            _install(self.version)
        settings = f"-c listen_addresses= -k {self.folder / 'pg'} -c fsync=off -c jit=off"
        self._postgres("-w", "-l", self.folder / "pg/log", "-o", settings, "start")
        lines = (self.folder / "odoo.conf").read_text().splitlines()
        own = [line for line in lines if not line.startswith(("db_name", "http_port", "logfile"))]
        conf = self.folder / "tests.conf"
        conf.write_text("\n".join([*own, f"http_port = {self.port}", "log_level = warn"]))
        command = [self.folder / "venv/bin/python", self.folder / "deb/usr/bin/odoo", "-c", conf]
        environment = os.environ | {"PYTHONPATH": str(self.folder / "deb/usr/lib/python3/dist-packages")}
        (self.folder / "tests.log").unlink(missing_ok=True)
        self._process = Process(command, self.folder / "tests.log", environment)
        try:
            self._process.start().until(lambda: accepts(self.port))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.kill()
        try:
            for name in self._copies:
                self.sql("postgres", f"drop database if exists {name} with (force)")
        finally:
            self._postgres("-m", "fast", "stop")

    def sql(self, database, statement, values=None):
        place = {"host": str(self.folder / "pg"), "user": "odoo", "dbname": database}
        with psycopg.connect(**place, autocommit=True) as connection:
            cursor = connection.execute(statement, values)
            return cursor.fetchall() if cursor.description else None

    def _copy(self, template, name):
        others = "select pg_terminate_backend(pid, 5000) from pg_stat_activity where datname = %s"
        self.sql("postgres", others, [template])
        self.sql("postgres", f"create database {name} template {template} strategy file_copy")

    def copy_of(self, template):
        """The name of a new database, which lasts as long as the server runs."""
        self._copies.append(name := f"copy_{secrets.token_hex(4)}")
        self._copy(template, name)
        return name

    def template(self, source, fill, base=DEMO):
        """A database that `fill` has worked on. It is kept until the file `source` changes."""
        name = f"{source.stem}_{hashlib.sha256(source.read_bytes() + base.encode()).hexdigest()[:8]}"
        if not self.sql("postgres", "select 1 from pg_database where datname = %s", [name]):
            fill(work := self.copy_of(base))
            self._copy(work, name)
        return name

    def new_key(self, database, login, is_expired=False):
        """Odoo makes keys only in a dialog, so this stores one as that does."""
        key, salt = f"{'expired' if is_expired else login}-test-key", secrets.token_bytes(16)
        parts = (salt, hashlib.pbkdf2_hmac("sha512", key.encode(), salt, 6000))
        encoded = (base64.b64encode(each, b"./").decode().rstrip("=") for each in parts)
        self.sql(
            database,
            "insert into res_users_apikeys (name, user_id, index, key) "
            "select 'Lotwise', id, %s, %s from res_users where login = %s",
            [key[:8], "$".join(["$pbkdf2-sha512$6000", *encoded]), login],
        )
        if is_expired:
            self.sql(
                database,
                "update res_users_apikeys set expiration_date = '2020-01-01' where index = %s",
                [key[:8]],
            )
        return key
