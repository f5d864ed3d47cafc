"""A service that has no key yet, with nginx in front of it."""

import contextlib
import urllib.request

import psutil
import pytest
from lotwise.api import relays

from tests.stack.proxies import Nginx
from tests.stack.service import Client, Lotwise

BARE = "location /lotwise/ { proxy_pass http://127.0.0.1:8000/; %s }"
LOCATIONS = {
    "bare": BARE % "",
    # What a bare block sends from nginx 1.29.7 on.
    "keep-alive": BARE % 'proxy_http_version 1.1; proxy_set_header Connection "";',
    "with the caller's host": BARE % "proxy_http_version 1.1; proxy_set_header Host $http_host;",
    "documented": None,
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    lotwise = Lotwise(tmp_path_factory.mktemp("open"))
    with contextlib.ExitStack() as stack:
        stack.push(lotwise)
        lotwise.api.start().until(lambda: lotwise.client.answers("/healthz"))
        yield lotwise


@pytest.mark.parametrize("location", LOCATIONS)
def test_nobody_gets_in_through_a_proxy_while_direct_calls_need_no_key(service, tmp_path, location):
    with contextlib.closing(Nginx(tmp_path, service.url, LOCATIONS[location]).start()) as nginx:
        for headers in ({}, {"Host": "localhost", "X-Forwarded-For": "127.0.0.1"}):
            refusal = Client(nginx.url).get("/v1/runs", headers=headers)
            assert (refusal.status_code, "lotwise keys create" in refusal.text) == (403, True)
        assert Client(nginx.url).get("/healthz").status_code == 200
        assert Client(service.url).get("/v1/runs").status_code == 200
        assert (
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{service.url}/v1/runs").read()
        )


def test_a_proxy_that_hides_its_sockets_is_known_by_their_owner(service):
    class Hidden(psutil.Process):
        def net_connections(self, kind):
            raise psutil.AccessDenied

    with Client(service.url) as client:
        _, port = client.get("/healthz").extensions["network_stream"].get_extra_info("client_addr")
        assert relays._may_hold(Hidden(), port)
    assert not relays._may_hold(Hidden(), port)
