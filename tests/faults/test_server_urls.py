"""What the URLs of Postgres and Redis may hold, and whom a `rediss://` URL trusts."""

import traceback
from urllib.parse import quote

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from kombu.exceptions import OperationalError
from lotwise.cli.main import main
from lotwise.config.server_urls import check_broker_url, redis_options
from lotwise.config.settings import Settings
from lotwise.queue.broker import BrokerQueue, celery_app
from pydantic import ValidationError
from sqlalchemy import make_url

from tests.stack.certificates import Authority
from tests.stack.servers import Redis

# Only read, never connected to.
URLS = {
    "database_url": "postgresql://lotwise:{}@unused.invalid/lotwise",
    "broker_url": "rediss://:{}@unused.invalid:6379/0",
}


def test_bare_signs_that_cannot_be_misread_stay_allowed():
    read = Settings(
        database_url=URLS["database_url"].format("a/b?c#d"), broker_url=URLS["broker_url"].format("a@b")
    )
    assert make_url(read.database_url).password == "a/b?c#d"
    assert redis_options(read.broker_url)["password"] == "a@b"


@pytest.mark.parametrize(
    ("name", "password"),
    [
        *(("broker_url", f"4711{sign}hunter") for sign in "/#?"),
        ("broker_url", "hunter/4711"),
        ("database_url", "4711@hunter"),
    ],
)
def test_a_password_that_needs_encoding_is_refused_and_never_shown(name, password):
    urls = {each: url.format(password if each == name else "plain") for each, url in URLS.items()}
    variables = {f"LOTWISE_{each.upper()}": url for each, url in urls.items()}
    result = CliRunner().invoke(main, ["worker"], env=variables)
    assert result.exit_code == 2
    assert f"LOTWISE_{name.upper()}: " in result.output
    assert "/ as %2F" in result.output
    with pytest.raises(ValidationError) as caught:
        Settings(**urls)
    shown = result.output + "".join(traceback.format_exception(caught.value))
    assert "hunter" not in shown
    assert "4711" not in shown


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("redis://user:hunter/0", "host and port"),
        ("amqp://:hunter@unused.invalid", "must have the form"),
        ("redis://unused.invalid?hunter=1", "unknown option"),
        ("redis://:hunter@unused.invalid?ssl_cert_reqs=required", "need rediss://"),
        ("rediss://:hunter@unused.invalid?ssl_ca_certs=/no/such.pem", "not a readable PEM file"),
    ],
)
def test_a_malformed_url_gets_its_cause(url, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        check_broker_url(url)
    assert "hunter" not in str(caught.value)


@settings(max_examples=15)
@given(st.text(min_size=1))
def test_any_encoded_password_reaches_both_clients(password):
    urls = {name: url.format(quote(password, safe="")) for name, url in URLS.items()}
    assert "unused.invalid" not in repr(Settings(**urls))
    assert redis_options(urls["broker_url"])["password"] == password
    assert celery_app(urls["broker_url"]).connection_for_write().password == password


@pytest.mark.parametrize(
    ("name", "trusted", "complaint"),
    [
        ("IP:127.0.0.1", True, None),
        ("IP:127.0.0.1", False, "certificate verify failed"),
        ("DNS:other.invalid", True, "mismatch"),
    ],
)
def test_both_clients_verify_the_certificate_and_its_name(
    tmp_path, request, caplog, name, trusted, complaint
):
    authority = Authority(tmp_path / "authority")
    redis = Redis(tmp_path, authority.issue(name)).start()
    request.addfinalizer(redis.process.kill)
    url = f"{redis.url}?ssl_ca_certs={authority.certificate}" if trusted else redis.url
    assert (BrokerQueue(url).why_not_ready() is None) == (complaint is None)
    app = celery_app(url)
    for connection in (app.connection_for_read(), app.connection_for_write()):
        with connection:
            if complaint is None:
                assert connection.ensure_connection(max_retries=0).default_channel.client.ping()
            else:
                assert complaint in caplog.records[0].cause
                with pytest.raises(OperationalError, match=complaint):
                    connection.ensure_connection(max_retries=0)
