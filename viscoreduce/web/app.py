"""The workbench's application."""

import mimetypes
import threading
from contextlib import ExitStack
from pathlib import Path

from flask import Flask, Response, g, render_template, request, url_for
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import HTTPException

from viscoreduce.api.workbench import drafts
from viscoreduce.documents import html
from viscoreduce.documents.blocks import Document
from viscoreduce.documents.numbers import temperature_unit
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError, front_end
from viscoreduce.web import (
    budgets,
    context,
    dropped,
    editing,
    fitting,
    forms,
    guards,
    home,
    manual,
    planning,
    records,
    reporting,
    rigs,
    runs,
)

_PAGES = (
    home,
    forms,
    editing,
    runs,
    budgets,
    fitting,
    planning,
    reporting,
    records,
    rigs,
    dropped,
    manual,
)
_NEVER_WAIT = ("static", "document_style", "forms.autosave", "budgets.progress", "manual.show")


def _error_page(message: str, status: int) -> tuple[str, int]:
    return context.page(
        Document("That did not work"), template="error.html", message=message
    ), status


def _scope_requests(app: Flask) -> None:
    """Run each request with the workbench's wording and the chosen unit of temperature.

    Pages are computed one at a time, because plots and fluid caches are not thread-safe.
    """

    @app.before_request
    def enter() -> None:
        g.scope = scope = ExitStack()
        scope.enter_context(front_end("workbench"))
        scope.enter_context(temperature_unit("K" if context.display("T_unit") == "K" else "degC"))
        if request.endpoint not in _NEVER_WAIT:
            scope.enter_context(app.config["TURN"])

    @app.teardown_request
    def leave(_: BaseException | None) -> None:
        g.pop("scope", ExitStack()).close()


def create_app(root: Path) -> Flask:
    """The workbench for the lab in `root`."""
    # Windows takes these from its registry, where another program may have made them plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.config.update(LAB=root.resolve(), NOTES={}, TURN=threading.Lock())
    app.jinja_env.loader = ChoiceLoader(
        [PackageLoader("viscoreduce.web"), PackageLoader("viscoreduce.documents")]
    )
    html.prepare(app.jinja_env)
    app.jinja_env.globals.update(
        address=context.address,
        address_of=forms.address_of,
        display=context.display,
        explain_address=lambda code: url_for("manual.show", name="warnings", _anchor=code),
        next_step=home.next_step,
        zip=zip,
    )
    guards.install(app, drafts.token(Lab(root.resolve(), confined=True)))
    _scope_requests(app)
    for module in _PAGES:
        app.register_blueprint(module.pages)

    @app.get("/document.css")
    def document_style() -> Response:
        return Response(render_template("document.css"), mimetype="text/css")

    @app.errorhandler(InputError)
    def bad_input(error: InputError) -> tuple[str, int]:
        return _error_page(str(error), 400)

    @app.errorhandler(drafts.GoneError)
    def gone(_: drafts.GoneError) -> tuple[str, int]:
        """The browser's Back button leads here after Save, and nothing has gone wrong."""
        page = context.page(Document("This form is finished"), template="finished.html")
        return page, 200 if request.method == "GET" else 400

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int] | Response:
        if error.code == 403:  # no page, as pages hold the token
            return Response(error.description, 403, mimetype="text/plain")
        too_large = f"The upload is larger than the limit of {guards.LARGEST_UPLOAD / 1e6:g} MB."
        return _error_page(
            too_large if error.code == 413 else str(error.description), error.code or 500
        )

    return app
