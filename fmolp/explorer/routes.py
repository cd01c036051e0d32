"""What the page may ask of the server. Nothing is answered without the token and the server's own Host."""

import io
import secrets
from importlib import resources
from pathlib import PurePath
from typing import Any

from flask import Blueprint, Flask, Response, abort, render_template_string, request, send_file

from fmolp.errors import InputError
from fmolp.explorer.answer import Answer
from fmolp.explorer.entries import Entries
from fmolp.explorer.form import form_of
from fmolp.explorer.iterations import iterations_table
from fmolp.explorer.overlay import file_name, overlay_text
from fmolp.explorer.session import Impossible, Overtaken, Session
from fmolp.explorer.views import answer_view, front_view, iterations_view, objectives_view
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

    # Each message stands under the path of its control, or under "" if it has none.
    @app.errorhandler(Impossible)
    def refuse_entries(error: Impossible) -> tuple[Reply, int]:
        return {"errors": error.faults, "objectives": objectives_view(error.revision, error.objectives)}, 422

    @app.errorhandler(InputError)
    def refuse(error: InputError) -> tuple[Reply, int]:
        return {"errors": {"": str(error)}}, 422

    @app.errorhandler(Overtaken)
    def give_way(_: Overtaken) -> tuple[Reply, int]:
        return {"errors": {"": "A change in another window came first. Reload this page to solve it again."}}, 409

    @app.errorhandler(500)
    def fail(_: Exception) -> tuple[Reply, int]:
        return {"errors": {"": "fmolp failed on this change; the terminal says why."}}, 500

    return app


def _conversation(session: Session) -> Blueprint:
    """Whatever acts on an answer is told which, by its id."""
    routes = Blueprint("conversation", __name__)
    form = form_of(session.instance, session.settings) | {"start": session.start.model_dump()}

    @routes.get("/session")
    def everything() -> Reply:
        shown = session.answers.get(request.args.get("answer", ""), session.answer)
        return {
            "form": form,
            "state": session.entries.model_dump(),
            "answer": shown and answer_view(session, shown),
            "iterations": iterations_view(session),
        }

    @routes.post("/answer")
    def answer() -> Reply:
        return {"answer": answer_view(session, session.change(validated(Entries, request.get_json())))}

    @routes.post("/front/<answer>")
    def front(answer: str) -> Reply:
        return {"front": front_view(session.held(answer).model, session.front(answer))}

    @routes.get("/progress")
    def progress() -> Reply:
        return {"progress": dict(zip(("text", "done", "total"), session.progress, strict=True))}

    @routes.get("/iterations")
    def iterations() -> Reply:
        return {"iterations": iterations_view(session)}

    @routes.put("/iterations/<answer>")
    def keep(answer: str) -> Reply:
        session.keep(answer, request.args.get("number", type=int))
        return {"iterations": iterations_view(session)}

    @routes.delete("/iterations/<answer>")
    def forget(answer: str) -> Reply:
        session.forget(answer)
        return {"iterations": iterations_view(session)}

    @routes.get("/files/<name>")
    def download(name: str) -> Response:
        if name not in _FILES:
            abort(404)
        file, answers = PurePath(name), list(map(session.held, request.args.getlist("answer")))
        if not answers:
            raise InputError("no iteration has been kept" if file.stem == "iterations" else "there is no answer yet")
        content = _content(session, file, answers)
        data = io.BytesIO(content.encode() if isinstance(content, str) else content)
        return send_file(data, "application/octet-stream", True, file_name(file, answers))

    return routes


def _content(session: Session, file: PurePath, answers: list[Answer]) -> str | bytes:
    if file.stem == "overlay":
        return overlay_text(session.instance, session.earlier, answers[0], session.folder)
    if file.stem == "comparison":
        return render(answers[0].comparison, file.suffix, Options())
    options = Options(titled=True)
    grids = [iterations_table(session, answers, options)]
    return (
        to_docx(grids) if file.suffix == ".docx" else render_grids(grids, file.suffix, options, session.instance.name)
    )
