"""What the page may ask of the server. Nothing is answered without the token and the server's own Host."""

import io
import secrets
from importlib import resources
from pathlib import PurePath
from typing import Any

from flask import Blueprint, Flask, Response, abort, render_template_string, request, send_file

from fmolp.errors import InputError
from fmolp.explorer.entries import BadEntry, Entries
from fmolp.explorer.form import form_of
from fmolp.explorer.iterations import iterations_table
from fmolp.explorer.overlay import file_name, overlay_text
from fmolp.explorer.session import Overtaken, Session
from fmolp.explorer.views import answer_view, front_view, iterations_view
from fmolp.formats.documents import validated
from fmolp.report.save import render, render_grids
from fmolp.report.tables.grid import Options
from fmolp.report.writers.office import to_docx

_ASSET_TYPES = {".js": "text/javascript", ".css": "text/css"}
_FILES = ("overlay.toml", "comparison.tex", "comparison.docx", "iterations.tex", "iterations.docx")
_LARGEST_REQUEST = 1 << 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

Reply = dict[str, Any]


def application(session: Session, host: str, token: str) -> Flask:
    """The page is at `/?token=TOKEN`. All else is under `/TOKEN/`, where its modules find each other by name."""
    app = Flask(__name__, static_folder=None, template_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST
    app.register_blueprint(_conversation(session), url_prefix=f"/{token}")
    assets = {file.name: file.read_bytes() for file in resources.files("fmolp.explorer").joinpath("page").iterdir()}

    @app.before_request
    def admit() -> Response | None:
        given = request.args.get("token", "") if request.path == "/" else request.path.split("/")[1]
        if request.headers.get("Host") == host and secrets.compare_digest(given.encode(), token.encode()):
            return None
        return Response("Open the whole address that fmolp explore printed.\n", 403, mimetype="text/plain")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/")
    def page() -> str:
        return render_template_string(assets["index.html"].decode(), token=token)

    @app.get(f"/{token}/<name>")
    def asset(name: str) -> Response:
        if name not in assets or PurePath(name).suffix not in _ASSET_TYPES:
            abort(404)
        return Response(assets[name], mimetype=_ASSET_TYPES[PurePath(name).suffix])

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[Reply, int]:
        return {
            "error": {"message": str(error), "control": error.control if isinstance(error, BadEntry) else None}
        }, 422

    @app.errorhandler(Overtaken)
    def give_way(_: Overtaken) -> tuple[Reply, int]:
        return {"error": {"message": "A newer change, made in another window, came first.", "control": ""}}, 409

    @app.errorhandler(500)
    def fail(_: Exception) -> tuple[Reply, int]:
        return {"error": {"message": "fmolp failed on this change; the terminal says why.", "control": ""}}, 500

    return app


def _conversation(session: Session) -> Blueprint:
    routes = Blueprint("conversation", __name__)
    form = form_of(session.instance, session.settings, session.objective_names) | {"start": session.start.model_dump()}

    @routes.get("/session")
    def everything() -> Reply:
        return {
            "form": form,
            "state": session.entries.model_dump(),
            "answer": session.answer and answer_view(session.answer),
            "iterations": iterations_view(session),
        }

    @routes.post("/answer")
    def answer() -> Reply:
        return {"answer": answer_view(session.change(validated(Entries, request.get_json())))}

    @routes.post("/front")
    def front() -> Reply:
        return {"front": front_view(*session.front())}

    @routes.get("/progress")
    def progress() -> Reply:
        return {"progress": dict(zip(("text", "done", "total"), session.progress, strict=True))}

    @routes.post("/iterations")
    def keep() -> Reply:
        session.keep()
        return {"iterations": iterations_view(session)}

    @routes.delete("/iterations/<int:number>")
    def forget(number: int) -> Reply:
        session.forget(number)
        return {"iterations": iterations_view(session)}

    @routes.get("/files/<name>")
    def download(name: str) -> Response:
        if name not in _FILES:
            abort(404)
        content = _content(session, PurePath(name))
        data = io.BytesIO(content.encode() if isinstance(content, str) else content)
        return send_file(data, "application/octet-stream", True, file_name(session.instance, name))

    return routes


def _content(session: Session, file: PurePath) -> str | bytes:
    if file.stem == "overlay":
        return overlay_text(session.instance, session.last_answer().revision)
    if file.stem == "comparison":
        return render(session.last_answer().comparison, file.suffix, Options())
    if not session.kept:
        raise InputError("no iteration has been kept")
    options = Options(titled=True)
    grids = [iterations_table(session.instance, session.kept, options)]
    return (
        to_docx(grids) if file.suffix == ".docx" else render_grids(grids, file.suffix, options, session.instance.name)
    )
