import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.stack.service import Lotwise
from tests.user.browsing import COUNT_BUDGETS, WIDE

expect.set_options(timeout=60_000)
# The first has no user interface to draw, and so takes far less time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    with Lotwise(tmp_path_factory.mktemp("user")) as lotwise:
        yield lotwise


@pytest.fixture
def client(service):
    with service.tenant() as tenant:
        yield tenant


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH")
    assert path, "CI must install Chromium"
    with sync_playwright() as playwright:
        offline = [
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--no-proxy-server",
            "--disable-quic",
        ]
        yield playwright.chromium.launch(executable_path=path, args=offline)


@pytest.fixture
def page(browser, service, client):
    """Signed in by keyboard. Any script error, alert, blocked asset or foreign request fails the test."""
    context = browser.new_context(base_url=service.url, viewport=WIDE)
    context.add_init_script(COUNT_BUDGETS)
    page, mishaps = context.new_page(), []
    page.on("pageerror", mishaps.append)
    page.on(
        "dialog", lambda dialog: (dialog.type == "confirm" or mishaps.append(dialog.message), dialog.accept())
    )
    page.on("request", lambda request: service.url in request.url or mishaps.append(request.url))
    page.on(
        "console",
        lambda line: line.type == "error" and "status of 4" not in line.text and mishaps.append(line.text),
    )
    page.goto("/")
    expect(page.get_by_label("Key", exact=True)).to_be_focused()
    page.keyboard.type(client.key)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_be_focused()
    yield page
    context.close()
    assert mishaps == []
