"""Whom the server lets in. Every request is checked here before any route sees it."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher, Rule
from tornado.web import Application, RequestHandler

import trajscan

_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_.-]+))(?::[0-9]{1,5})?")
_COOKIE_DAYS = 30


def is_loopback(name: str) -> bool:
    address = _plain_address(name)
    return address.is_loopback if address else name.rpartition(".")[2] == "localhost"


class Access:
    """The host names that the server answers to, and the token that it asks for.

    Any web page can point a name of its own at this machine, and the browser then lets it read
    the replies. That name is in the Host header, so only known names are served.
    """

    def __init__(self, address: str, port: int, allowed: Sequence[str], token: str | None) -> None:
        self.allowed = [host.lower() for host in allowed]
        for host in self.allowed:
            if not _name_in(host):
                raise trajscan.TrajscanError(
                    f"--allow-host takes one host name, such as maps.example.org, not {host!r}."
                )
        if token is not None and not (token.strip() and token.isprintable()):
            raise trajscan.TrajscanError(
                "The secret after --token is empty or unprintable. Leave it out to have one made."
            )
        self.token = token
        self.local = is_loopback(address.lower())
        self._names = {address.lower(), *map(_name_in, self.allowed)}
        if not self.local:
            machine = socket.gethostname().lower()
            short = machine.partition(".")[0]
            self._names |= {machine, short, f"{short}.local", socket.getfqdn().lower()}
        self._names.discard("")
        # Browsers share cookies among a host's ports, so each server names its own.
        self.cookie_name = f"trajscan-{port}"
        self.cookie_value = hmac.new((token or "").encode(), b"cookie", "sha256").hexdigest()

    def guard(self, application: Application) -> None:
        application.add_handlers(".*", [Rule(_Stopped(self), _Door, {"access": self})])

    def refusal(self, request: HTTPServerRequest) -> str | None:
        """Why this request is not served, if it is not."""
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        if not self._knows(_name_in(host)):
            return (
                "trajscan does not answer to this host name. If the name is yours, start the "
                "server with --allow-host NAME."
            )
        # A proxy may put the server's own address in Host, and leave its name only in Origin.
        own = {f"{scheme}://{at}" for scheme in ("http", "https") for at in (host, *self.allowed)}
        if origin is not None and origin.lower() not in own:
            return "trajscan answers only to its own page, and this request came from another."
        if self.token and not self._has_token(request, self.token):
            return (
                "This server needs its token. Open the address that trajscan printed when it "
                "started, which ends in ?token=..., and then this link again."
            )
        return None

    def _knows(self, name: str) -> bool:
        by_address = not self.local and _plain_address(name) is not None
        return by_address or is_loopback(name) or name in self._names

    def _has_token(self, request: HTTPServerRequest, token: str) -> bool:
        given = request.query_arguments.get("token", [b""])[-1]
        cookie = request.cookies.get(self.cookie_name)
        return hmac.compare_digest(given, token.encode()) or hmac.compare_digest(
            cookie.value.encode() if cookie else b"", self.cookie_value.encode()
        )


class _Stopped(Matcher):
    """Matches what is refused, and a visit to the page with the token in its address."""

    def __init__(self, access: Access) -> None:
        self._access = access

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        shows_token = request.path == "/" and "token" in request.query_arguments
        return {} if shows_token or self._access.refusal(request) else None


class _Door(RequestHandler):
    def initialize(self, access: Access) -> None:
        self._access = access

    def prepare(self) -> None:
        access = self._access
        self.set_header("Cache-Control", "no-store")
        if refusal := access.refusal(self.request):
            self.set_status(403)
            self.set_header("Content-Type", "text/plain; charset=utf-8")
            self.finish(refusal + "\n")
            return
        # The token moves to a cookie, so that an address copied from the page does not hold it.
        if access.token:
            self.set_cookie(
                access.cookie_name,
                access.cookie_value,
                expires_days=_COOKIE_DAYS,
                httponly=True,
                samesite="Lax",
            )
        rest = {name: v for name, v in self.request.query_arguments.items() if name != "token"}
        self.redirect("./" + (f"?{urlencode(rest, doseq=True, safe=',')}" if rest else ""))


def _name_in(host: str) -> str:
    """Without its port, which a tunnel may change. Empty if `host` is malformed."""
    parts = _HOST.fullmatch(host)
    return (parts["ipv6"] or parts["name"]).removesuffix(".") if parts else ""


def _plain_address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
