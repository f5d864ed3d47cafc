"""PgBouncer in front of Postgres, and nginx in front of the API."""

import shutil
import tempfile
from pathlib import Path

import psycopg

from .docs import blocks
from .processes import Process, accepts, free_port
from .programs import program, unprivileged


class PgBouncer:
    """In transaction mode. It can stand in for its Postgres as the argument of `Lotwise`."""

    def __init__(self, postgres, sessions=4):
        command = [program("pgbouncer"), "pgbouncer.ini"]
        self.postgres, self.sessions, self.port = postgres, sessions, free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="lotwise-pgbouncer-"))
        self.process = Process(command, self.folder / "log", **unprivileged(self.folder))

    def start(self):
        """Forwards to whichever server `self.postgres` is by now."""
        (self.folder / "users").write_text(f'"{self.postgres.user}" "{self.postgres.password}"\n')
        # Round robin gives a client another session for each transaction, as a busy pooler does.
        (self.folder / "pgbouncer.ini").write_text(f"""
[databases]
* = host=127.0.0.1 port={self.postgres.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {self.port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users
pool_mode = transaction
default_pool_size = {self.sessions}
server_round_robin = 1
server_login_retry = 1
max_client_conn = 200
""")
        self.process.start().until(lambda: accepts(self.port))
        return self

    def restart(self):
        self.process.kill()
        self.start()

    def new_database(self):
        return self.postgres.new_database().replace(f":{self.postgres.port}/", f":{self.port}/")

    def ask_each_session(self, url, query):
        """The rows that `query` gives in each of the server's sessions, all of which are held at once."""
        clients = [psycopg.connect(url) for _ in range(self.sessions)]
        try:
            return [client.execute(query).fetchall() for client in clients]
        finally:
            for client in clients:
                client.rollback()
                client.close()

    def close(self):
        self.process.kill()
        shutil.rmtree(self.folder)


class Nginx:
    """Serves `api_url` under /lotwise/, by default with the location block of docs/operating.md."""

    def __init__(self, folder, api_url, location=None):
        self.port = free_port()
        self.origin = f"http://127.0.0.1:{self.port}"
        self.url = f"{self.origin}/lotwise"
        (location,) = [location] if location else blocks("docs/operating.md", "nginx")
        assert "http://127.0.0.1:8000" in location
        uses = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        # A read timeout of 1 s stands in for nginx's own 60, so that a test need not wait for that.
        (folder / "nginx.conf").write_text(f"""
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    {" ".join(f"{use}_temp_path nginx_{use};" for use in uses)}
    proxy_read_timeout 1s;
    server {{
        listen 127.0.0.1:{self.port};
        {location.replace("http://127.0.0.1:8000", api_url)}
    }}
}}
""")
        command = [program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
        self.process = Process(command, folder / "nginx.log")

    def start(self):
        self.process.start().until(lambda: accepts(self.port))
        return self

    def close(self):
        self.process.kill()
