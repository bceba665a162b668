"""Serving the workbench, to this computer only."""

import socket
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flask import Flask
from waitress import create_server

from viscoreduce.api import records
from viscoreduce.api.workbench import contents, editing
from viscoreduce.messages import InputError, option
from viscoreduce.web.app import LARGEST_UPLOAD, create_app

LOOPBACK = "127.0.0.1"


def bound(port: int) -> socket.socket:
    """A socket on a port that no other program has.

    Waitress would bind with SO_REUSEADDR, by which Windows lets two servers share a port. Elsewhere
    that only lets a restarted server have its port again at once.
    """
    own = socket.socket()
    try:
        if sys.platform == "win32":
            own.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
        else:
            own.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        own.bind((LOOPBACK, port))
        own.listen()
    except OSError as error:
        own.close()
        cause = f"port {port} cannot be used: {error.strerror}. Choose another port."
        raise InputError(cause, option("port")) from None
    return own


def _compute_ahead(app: Flask) -> None:
    """Verify the records and summarise the runs between pages, so that no page has to wait."""
    turn = app.config["TURN"]

    def let_pages_through(*_: int) -> None:
        turn.release()
        time.sleep(0.001)
        turn.acquire()

    lab = records.LabState(app.config["LAB"], confined=True)
    with turn, suppress(InputError):
        records.verify(lab, progress=let_pages_through)
        for run in contents.sheets(lab, lab.runs):
            contents.summary(lab, run)
            let_pages_through()


def run(root: Path, port: int, browser: bool, say: Callable[[str], None]) -> None:
    """Serve the lab until interrupted."""
    editing.known_names()  # loads CoolProp before there are threads: that redirects standard output
    app = create_app(root)
    server = create_server(
        app,
        sockets=[bound(port)],
        threads=8,
        # The margin lets the application refuse a large upload with a page that says why.
        max_request_body_size=4 * LARGEST_UPLOAD,
    )
    address = f"http://{LOOPBACK}:{server.effective_port}/"
    say(f"The workbench is at {address} (Ctrl+C stops it)")
    if browser:
        webbrowser.open(address)
    threading.Thread(target=_compute_ahead, args=(app,), daemon=True).start()
    server.run()
