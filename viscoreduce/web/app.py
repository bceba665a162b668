"""The workbench's application, and what keeps other web sites away from the lab."""

import mimetypes
import re
import secrets
import threading
from contextlib import ExitStack
from pathlib import Path

from flask import Flask, Response, abort, g, render_template, request, url_for
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import HTTPException

from viscoreduce.api.workbench import drafts
from viscoreduce.api.workbench.editing import known_names
from viscoreduce.api.workbench.rigs import all_rigs
from viscoreduce.documents import html
from viscoreduce.documents.numbers import T_unit, shown_T, temperature_unit
from viscoreduce.lab.folder import Lab
from viscoreduce.messages import InputError, front_end
from viscoreduce.web import analysis, context, editing, forms, home, manual, records, rigs, runs

LARGEST_UPLOAD = 20_000_000

_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; img-src 'self' data:; style-src 'self'; script-src 'self'; "
        "connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cache-Control": "no-store",  # going back must not show a form as it once was
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}
_NEVER_WAIT = ("static", "document_style", "forms.autosave", "runs.progress", "manual.show")


def _guard(app: Flask, token: str) -> None:
    """Refuse a foreign Host (DNS rebinding), cross-site posts and large uploads."""
    app.jinja_env.globals["token"] = token
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_UPLOAD, MAX_FORM_MEMORY_SIZE=LARGEST_UPLOAD)

    @app.before_request
    def check() -> None:
        host = request.headers.get("Host", "")
        if not _OWN_HOST.fullmatch(host):
            abort(403, "The workbench answers only to 127.0.0.1 and localhost.")
        if request.method in ("GET", "HEAD"):
            return
        own = f"http://{host}"
        site = request.headers.get("Sec-Fetch-Site", "same-origin")
        if request.headers.get("Origin", own) != own or site not in ("same-origin", "none"):
            abort(403, "This form comes from another site.")
        if not secrets.compare_digest(request.form.get("token", "").encode(), token.encode()):
            abort(403, "This form is not from this lab's workbench.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _error_page(message: str, status: int) -> tuple[str, int]:
    return context.page("That did not work", "error.html", message=message, status=status), status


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
        fluid_names=known_names,
        rig_names=lambda: [one.name for one in all_rigs(context.lab())],
        shown_T=shown_T,
        T_unit=T_unit,
        unit=context.unit,
        zip=zip,
    )
    _guard(app, drafts.token(Lab(root.resolve(), confined=True)))
    _scope_requests(app)
    for module in home, forms, editing, runs, analysis, records, rigs, manual:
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
        page = context.page("This form is finished", "finished.html")
        return page, 200 if request.method == "GET" else 400

    @app.errorhandler(HTTPException)
    def refused(error: HTTPException) -> tuple[str, int] | Response:
        if error.code == 403:  # no page, as pages hold the token
            return Response(error.description, 403, mimetype="text/plain")
        too_large = f"The upload is larger than the limit of {LARGEST_UPLOAD / 1e6:g} MB."
        message = too_large if error.code == 413 else str(error.description)
        return _error_page(message, error.code or 500)

    return app
