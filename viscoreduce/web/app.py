"""The workbench's application."""

import mimetypes
import threading
from pathlib import Path

from flask import Flask, Response, g, render_template, request
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import HTTPException

from viscoreduce.api.workbench import drafts
from viscoreduce.documents import html
from viscoreduce.documents.blocks import Callout, Document
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError, front_end
from viscoreduce.web import (
    context,
    dropped,
    editing,
    fitting,
    forms,
    guards,
    home,
    records,
    reporting,
    rigs,
    runs,
)

_NEVER_WAIT = ("static", "document_style", "forms.autosave")


def _error_page(message: str, status: int) -> tuple[str, int]:
    return context.page(Document("That did not work", [Callout("bad", message)])), status


def _serialise_requests(app: Flask) -> None:
    """Compute one page at a time, because plots and fluid caches are not thread-safe."""
    turn = app.config["TURN"]

    @app.before_request
    def wait() -> None:
        if request.endpoint not in _NEVER_WAIT:
            g.has_turn = turn.acquire()

    @app.teardown_request
    def release(_: BaseException | None) -> None:
        if g.pop("has_turn", False):
            turn.release()


def create_app(root: Path) -> Flask:
    """The workbench for the lab in `root`."""
    # Windows takes these from its registry, where another program may have made them plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.wsgi_app = front_end("workbench")(app.wsgi_app)  # type: ignore[method-assign]
    app.config.update(LAB=root.resolve(), NOTES={}, TURN=threading.Lock())
    app.jinja_env.loader = ChoiceLoader(
        [PackageLoader("viscoreduce.web"), PackageLoader("viscoreduce.documents")]
    )
    html.prepare(app.jinja_env)
    app.jinja_env.globals.update(address_of=forms.address_of, zip=zip)
    guards.install(app, drafts.token(Lab(root.resolve(), confined=True)))
    _serialise_requests(app)
    for module in home, forms, editing, runs, fitting, reporting, records, rigs, dropped:
        app.register_blueprint(module.pages)

    @app.get("/document.css")
    def document_style() -> Response:
        return Response(render_template("document.css"), mimetype="text/css")

    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> tuple[str, int]:
        return _error_page(str(error), 400)

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int] | Response:
        if error.code == 403:  # no page, as pages hold the token
            return Response(error.description, 403, mimetype="text/plain")
        too_large = f"The upload is larger than the limit of {guards.LARGEST_UPLOAD / 1e6:g} MB."
        return _error_page(
            too_large if error.code == 413 else str(error.description), error.code or 500
        )

    return app
