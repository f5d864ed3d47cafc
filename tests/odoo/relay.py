"""Stands between the command and an Odoo, to record their calls, to replay them, or to break one."""

import gzip
import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
from lotwise.odoo.pushing.lease import TOKENS

RECORDINGS = Path(__file__).with_name("recordings")
_READS = (
    None,
    "version_info",
    "fields_get",
    "search",
    "search_count",
    "read",
    "has_access",
    "check_access_rights",
)


def method_of(call):
    path, body = call["path"], call["body"]
    return path.rpartition("/")[2] if path != "/jsonrpc" else [*body["params"]["args"], *[None] * 5][4]


def is_write(call):
    """Of the plant's data, which the token of a push is not."""
    return (
        bool(call["body"])
        and method_of(call) not in _READS
        and TOKENS not in f"{call['path']} {call['body']}"
    )


def load(name):
    return json.loads(gzip.decompress((RECORDINGS / f"{name}.json.gz").read_bytes()))


def save(name, recording):
    (RECORDINGS / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(recording).encode(), mtime=0))


class Relay:
    """`answer` turns a call and its headers into a status, headers and a text, or into None to hang up."""

    def __init__(self, answer):
        self.answer, self.calls, relay = answer, [], self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.do_POST()

            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "null")
                relay.calls.append(call := {"path": self.path, "body": body})
                call["answer"] = relay.answer(call, self.headers)
                if call["answer"] is not None:
                    status, headers, text = call["answer"]
                    self.send_response_only(status)
                    for header in headers.items():
                        self.send_header(*header)
                    self.end_headers()
                    self.wfile.write(text.encode())

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01]).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


def forwarding(url):
    client = httpx.Client(base_url=url, timeout=300, trust_env=False)

    def answer(call, headers):
        if call["path"].endswith("version_info"):  # A new command, with no cookies.
            client.cookies.clear()
        if call["body"] is None:
            return client.get(call["path"]).status_code, {}, ""
        own = {name: headers[name] for name in ("Authorization", "X-Odoo-Database") if name in headers}
        response = client.post(call["path"], json=call["body"], headers=own)
        text = response.text
        if "Traceback" in text or (not text.startswith(("{", "[")) and response.is_error):
            text = _without_trace(text)
        return response.status_code, {"Date": response.headers.get_list("Date")[0]}, text

    return answer


def _without_trace(text):
    """It names this machine's paths."""
    if not text.startswith("{"):
        return "<html></html>"
    body = json.loads(text)
    body.get("error", {}).get("data", body).pop("debug", None)
    return json.dumps(body)


def _without_uuids(call):
    return re.sub(r"\w{8}(-\w{4}){3}-\w{12}", "", json.dumps([call["path"], call["body"]], sort_keys=True))


def replaying(calls):
    """The calls must come as they were recorded."""
    expected = iter(calls)

    def answer(call, _):
        recorded = next(expected, {"path": None, "body": None})
        if _without_uuids(recorded) == _without_uuids(call):
            return recorded["answer"]
        message = f"not the recorded call; if that is meant, run make test-odoo RECORD=1: {call}"
        error = {"name": "Replay", "message": message}
        return 500, {}, json.dumps(error | {"error": {"data": error}})

    return answer
