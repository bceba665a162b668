"""The server's socket and files, where Windows differs. Its part is played by stand-ins."""

import mimetypes
import socket
import sys
from unittest.mock import Mock

import pytest

from viscoreduce.messages import InputError
from viscoreduce.web import server


def test_a_second_server_cannot_share_the_port():
    with server.bound(0) as first:
        host, port = first.getsockname()
        with pytest.raises(InputError, match=f"port {port} cannot be used"):
            server.bound(port)
    assert host == "127.0.0.1"


def test_on_windows_the_port_is_claimed_exclusively_before_it_is_bound(monkeypatch):
    own = Mock()
    with monkeypatch.context() as patched:
        patched.setattr(sys, "platform", "win32")
        patched.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
        patched.setattr(socket, "socket", lambda: own)
        server.bound(0)
    assert [call[0] for call in own.mock_calls] == ["setsockopt", "bind", "listen"]
    own.setsockopt.assert_called_with(socket.SOL_SOCKET, -5, 1)


@pytest.mark.slow
def test_scripts_are_scripts_whatever_the_registry_says(lab, visit):
    mimetypes.add_type("text/plain", ".js")
    assert visit(lab).get("/static/workbench.js").mimetype == "text/javascript"
