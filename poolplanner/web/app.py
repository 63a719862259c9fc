"""The Flask application."""

import mimetypes
from datetime import datetime
from pathlib import Path

from flask import Flask, Response, render_template
from jinja2 import StrictUndefined
from werkzeug.exceptions import HTTPException

from poolplanner.errors import PoolplannerError
from poolplanner.inputs import limits
from poolplanner.rendering import bundled_text
from poolplanner.reports.pages import FILTERS, shown
from poolplanner.web import fields
from poolplanner.web.guard import guard
from poolplanner.web.pages import (
    calls,
    changes,
    files,
    home,
    lab,
    results,
    robot,
    samples,
    stage,
    strategy,
    survey,
)
from poolplanner.web.site import Site
from poolplanner.web.wording import in_page_words, problem_of

MOST_UPLOAD_BYTES = limits.FILE_BYTES + limits.MEGABYTE
_PAGES = (home, lab, samples, strategy, survey, stage, robot, results, calls, changes, files)
_STATIC_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_EXPLANATIONS = {
    404: ("Not found", "There is no such page, run or file in this folder."),
    413: (
        "Too large",
        f"poolplanner takes up to {limits.FILE_BYTES // limits.MEGABYTE} MB at a time. Go back, "
        "and give fewer files, an export without the raw curves, or a log without its zip.",
    ),
    500: (
        "Something went wrong",
        "This is a fault in poolplanner, and its own window shows the details. A run is changed "
        "wholly or not at all: open it to see where it stands.",
    ),
}


def create_app(folder: Path, key: str, port: int) -> Flask:
    # On Windows these come from the registry, where a wrong one would make browsers refuse them.
    for suffix, kind in _STATIC_TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = Flask(__name__)
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=5 * limits.MEGABYTE,
        # A form of results has a field for each pool.
        MAX_FORM_PARTS=limits.SAMPLES,
    )
    app.jinja_options = {
        "autoescape": True,
        "undefined": StrictUndefined,
        "finalize": shown,
        "trim_blocks": True,
        "lstrip_blocks": True,
    }
    app.jinja_env.filters.update(FILTERS, worded=in_page_words, when=_when)
    app.jinja_env.globals.update(options=fields.OPTIONS, of_samples=fields.OF_SAMPLES, zip=zip)
    app.extensions["site"] = Site(folder)
    guard(app, key, port)
    for page in _PAGES:
        app.register_blueprint(page.routes)
    app.add_url_rule("/static/colours.css", "colours", _colours)
    app.register_error_handler(HTTPException, _refused)
    app.register_error_handler(PoolplannerError, _troubled)
    app.register_error_handler(OSError, _troubled)
    return app


def _colours() -> Response:
    return Response(bundled_text("colours.css"), mimetype="text/css")


def _when(moment: str) -> str:
    when = datetime.fromisoformat(moment)
    return f"{when.day} {when:%b %Y, %H:%M}"


def _refused(error: HTTPException) -> tuple[str, int]:
    code = error.code or 500
    title, text = _EXPLANATIONS.get(code, ("This page cannot be shown", error.description))
    return render_template("error.html.j2", title=title, lines=[text]), code


def _troubled(error: PoolplannerError | OSError) -> tuple[str, int]:
    lines = problem_of(error).lines
    return render_template("error.html.j2", title="This cannot be done", lines=lines), 409
