"""Whom the server lets in. Foreign names appear only in headers: all of it runs on loopback."""

import base64
import http.client
import json
import re
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from bokeh.util.token import get_token_payload

import trajscan
from tests.app.driver import serving
from tests.makers import table_of, walks
from trajscan_app.cli.arguments import parse
from trajscan_app.dashboard.access import Access

SECRET = "a b&ç"
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": base64.b64encode(bytes(16)).decode(),
}
# Uploads travel over the socket, and have no route of their own.
ROUTES = ["/", "/ws", "/assets/theme.css", "/static/js/bokeh.min.js", "/autoload.js", "/leave"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("server") / "walks.csv"
    table_of(walks(0, 20), hit=[0, 1] * 10).to_csv(path, index=False)
    return path, "--crs=planar", "--permutations=0"


@pytest.fixture(scope="module")
def proxied(data):
    with serving(*data, "--allow-host", "Maps.test") as running:
        yield running


@pytest.fixture(scope="module")
def locked(data):
    with serving(*data, "--token", SECRET) as running:
        yield running


def ask(server, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port)
    try:
        connection.request(method, path, headers=(SOCKET if path == "/ws" else {}) | headers)
        reply = connection.getresponse()
        reply.text = reply.read().decode()
        return reply
    finally:
        connection.close()


def bokeh_token(page):
    return re.search(r'"token":\s*"([^"]+)"', page.text)[1]


def page_and_socket(server, **headers):
    """The statuses of a visit, as a browser makes it."""
    page = ask(server, "/", **headers)
    protocol = {"Sec-WebSocket-Protocol": f"bokeh, {bokeh_token(page)}"}
    return page.status, ask(server, "/ws", **headers, **protocol).status


@pytest.mark.slow
class TestRealServer:
    @pytest.mark.parametrize("host", ["other.test", "localhost.other.test:80", "a.maps.test"])
    def test_a_foreign_host_is_refused_on_every_route(self, proxied, host):
        for path in ROUTES:
            for headers in ({}, {"Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}):
                reply = ask(proxied, path, Host=host, **headers)
                assert (reply.status, "--allow-host" in reply.text) == (403, True), path
        assert ask(proxied, "/", "POST", Host=host).status == 403

    @pytest.mark.parametrize("origin", ["http://other.test", "http://localhost:1", "null", "*", ""])
    def test_a_foreign_origin_is_refused_on_every_route(self, proxied, origin):
        for path in ROUTES:
            reply = ask(proxied, path, Origin=origin)
            assert (reply.status, "its own page" in reply.text) == (403, True), path
            assert reply.getheader("Access-Control-Allow-Origin") is None

    @pytest.mark.parametrize("host", ["localhost:9000", "127.0.0.1:1", "[::1]:80", "maps.test:81"])
    def test_a_tunnels_port_and_an_allowed_name_work(self, proxied, host):
        assert page_and_socket(proxied, Host=host, Origin=f"http://{host}") == (200, 101)

    def test_a_proxy_may_rewrite_the_host(self, proxied):
        assert page_and_socket(proxied, Origin="https://maps.test") == (200, 101)

    def test_only_a_server_that_is_open_to_others_warns(self, proxied, locked):
        assert "anyone who can reach Maps.test can see this data" in proxied.log()
        assert "anyone" not in locked.log()

    def test_nothing_is_served_without_the_token(self, locked):
        cookie = f"trajscan-{urlsplit(locked.url).port}=wrong"
        for path in [*ROUTES, "/?token=", "/?token=a", "/?token=%ff"]:
            for headers in ({}, {"Cookie": cookie}):
                reply = ask(locked, path, **headers)
                assert (reply.status, "needs its token" in reply.text) == (403, True), path
                assert reply.getheader("Set-Cookie") is None

    def test_the_token_moves_from_the_address_to_a_cookie(self, locked):
        link = f"/?shape=disk&{urlsplit(locked.url).query}&view=1,2,3"
        first = ask(locked, link)
        assert (first.status, first.getheader("Location")) == (302, "./?shape=disk&view=1,2,3")
        cookie, *flags = first.getheader("Set-Cookie").split("; ")
        assert {"HttpOnly", "SameSite=Lax"} <= set(flags)
        assert page_and_socket(locked, Cookie=cookie) == (200, 101)
        page = ask(locked, "/", Cookie=cookie)
        assert cookie.partition("=")[2] not in json.dumps(get_token_payload(bokeh_token(page)))
        assert ask(locked, link, Host="other.test", Cookie=cookie).status == 403


@pytest.mark.parametrize(
    ("host", "on_loopback", "on_all"),
    [
        ("localhost:1", True, True),
        ("LOCALHOST.", True, True),
        ("app.localhost", True, True),
        ("192.0.2.7:5006", False, True),
        ("[2001:db8::7]:5006", False, True),
        ("desk:5006", False, True),
        ("desk.local", False, True),
        ("desk.office.test", False, True),
        ("desk.other.test", False, False),
        ("127.0.0.1.other.test", False, False),
        ("other.test@localhost", False, False),
        ("notlocalhost", False, False),
        ("", False, False),
    ],
)
def test_a_wider_server_also_answers_to_its_machines_names(monkeypatch, host, on_loopback, on_all):
    monkeypatch.setattr(socket, "gethostname", lambda: "Desk")
    monkeypatch.setattr(socket, "getfqdn", lambda: "desk.office.test")
    request = SimpleNamespace(headers={"Host": host})
    served = [not Access(at, 5006, [], None).refusal(request) for at in ("127.0.0.1", "0.0.0.0")]
    assert served == [on_loopback, on_all]


@pytest.mark.parametrize("name", ["*", "*.maps.test", "https://maps.test", "a,b", ""])
def test_an_allowed_host_is_one_name(name):
    with pytest.raises(trajscan.TrajscanError, match="one host name"):
        Access("127.0.0.1", 5006, [name], None)


def test_an_empty_secret_does_not_leave_the_server_open():
    with pytest.raises(trajscan.TrajscanError, match="empty"):
        Access("127.0.0.1", 5006, [], parse(["--token", ""]).token)


def test_a_token_is_made_unless_one_is_given(data):
    alone, before_file = parse(["--token"]), parse(["--token", str(data[0])])
    assert len(alone.token) == len(before_file.token) == 32
    assert alone.token != before_file.token
    assert before_file.files == [str(data[0])]
    assert parse([]).token is None
    assert parse([]).address == "127.0.0.1"
