"""Whom the server lets in."""

from contextlib import nullcontext
from unittest.mock import Mock

import panel as pn
import pytest

from trajscan_app.cli import main
from trajscan_app.dashboard import server


@pytest.fixture
def started(monkeypatch, capsys):
    """What Panel is asked to listen on, and what the terminal is told. Nothing does listen."""
    monkeypatch.setattr(pn, "serve", serve := Mock())
    monkeypatch.setattr(server, "_free_port", lambda *_: 5006)
    monkeypatch.setattr(server, "_warm_up", Mock())
    monkeypatch.setattr(server, "lasting", nullcontext)

    def started(*options):
        assert main(["serve", "--no-browser", *options]) == 0
        return serve.call_args.kwargs, capsys.readouterr().err

    return started


def test_it_listens_on_loopback_and_only_to_its_own_page(started):
    asked, said = started()
    assert asked["address"] == "127.0.0.1"
    assert sorted(asked["websocket_origin"]) == ["127.0.0.1:5006", "localhost:5006"]
    assert "warning" not in said


def test_any_other_address_gets_a_warning(started):
    asked, said = started("--address", "0.0.0.0")
    assert asked["address"] == "0.0.0.0"
    assert "warning: anyone who can reach 0.0.0.0 port 5006" in said
